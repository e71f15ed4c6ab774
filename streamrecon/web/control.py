"""The operator's commands from the page, for those who have the run's secret.

The secret comes in a header of our own, never in a cookie. A browser adds such a header to another
site's request only if the server agrees beforehand, and this server never does.
"""

import hmac
import json
import uuid
from collections.abc import Callable
from email.message import Message
from http import HTTPStatus

from streamrecon.runfolder.control.verbs import RefusalError
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.page_secret import read_secret
from streamrecon.web.content.records import receipt_lines
from streamrecon.web.content.words import sentence
from streamrecon.web.server import Response, plain
from streamrecon.wire import messages

SECRET_HEADER = "X-Streamrecon-Secret"

Action = Callable[[Message, bytes], Response]
StoreCommand = Callable[[messages.Control], messages.Stored]


def control_actions(layout: Layout, store: StoreCommand) -> dict[str, Action]:
    """`store` raises `RefusalError`, `RunError` or `OSError`."""

    def for_the_owner(act: Callable[[bytes], Response]) -> Action:
        return lambda headers, body: _refusal(layout, headers) or act(body)

    return {
        "/operator": for_the_owner(lambda _: plain("You may command this run.", HTTPStatus.OK)),
        "/control": for_the_owner(lambda body: _command(store, body)),
    }


def _refusal(layout: Layout, headers: Message) -> Response | None:
    if _is_from_another_site(headers):
        return plain("Commands are taken only from the run's own page.", HTTPStatus.FORBIDDEN)
    # Read each time, so that deleting the file shuts every browser out at once.
    secret, given = read_secret(layout), str(headers.get(SECRET_HEADER, ""))
    if secret and hmac.compare_digest(secret.encode(), given.encode(errors="replace")):
        return None
    text = "This link cannot command the run. “streamrecon status” gives its owner one that can."
    return plain(text, HTTPStatus.FORBIDDEN)


def _is_from_another_site(headers: Message) -> bool:
    """Browsers say so only to HTTPS and loopback addresses. Elsewhere they name the origin."""
    if site := headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    hosts = {headers.get(name) for name in ("Host", "X-Forwarded-Host")}
    return "Origin" in headers and str(headers["Origin"]).partition("://")[2] not in hosts


def _command(store: StoreCommand, body: bytes) -> Response:
    try:
        posted = json.loads(body)
        verb, argument = (messages.sendable(posted.get(key, "")) for key in ("verb", "argument"))
        request = messages.Control(id=uuid.uuid4().hex, verb=verb, argument=argument)
    except (AttributeError, RecursionError, TypeError, ValueError):
        return plain(
            'Post JSON such as {"verb": "target", "argument": "3.5"}.', HTTPStatus.BAD_REQUEST
        )
    try:
        stored = store(request)
    except RefusalError as error:
        return plain(sentence(f"refused: {error}"), HTTPStatus.UNPROCESSABLE_ENTITY)
    except (OSError, RunError) as error:
        text = sentence(f"the command was not stored: {error}")
        return plain(text, HTTPStatus.SERVICE_UNAVAILABLE)
    return plain("\n".join(receipt_lines(stored.model_dump())), HTTPStatus.OK)
