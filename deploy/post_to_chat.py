#!/usr/bin/env python3
"""A program for --on-event that posts each event to a chat's incoming webhook, as Slack's takes it.

The webhook's URL comes from the environment variable CHAT_WEBHOOK_URL.
"""

import json
import os
import sys
import time
import urllib.request
from html import escape

# All attempts together stay within the 30 s that streamrecon allows.
ATTEMPTS, TIMEOUT_SECONDS, PAUSE_SECONDS = 3, 7, 1


def main() -> None:
    url = os.environ.get("CHAT_WEBHOOK_URL", "")
    if not url.startswith(("https://", "http://")):
        sys.exit("set CHAT_WEBHOOK_URL to the webhook's URL")
    event = json.load(sys.stdin)
    # Escaped, because a chat takes <...> in a file's name for a link or a call to everyone.
    text = escape(f"{event['run']} on {event['host']}: {event['message']}", quote=False)
    body, headers = json.dumps({"text": text}).encode(), {"Content-Type": "application/json"}
    for attempts_left in reversed(range(ATTEMPTS)):
        try:
            request = urllib.request.Request(url, body, headers)
            urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS).close()
        except OSError as error:
            if not attempts_left:
                sys.exit(f"the webhook did not take the message: {error}")
            time.sleep(PAUSE_SECONDS)
        else:
            return


if __name__ == "__main__":
    main()
