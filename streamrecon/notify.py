"""systemd's notification protocol, sd_notify(3). Does nothing outside systemd."""

import os
import socket
import time
from contextlib import suppress

# Beats come from busy loops; systemd needs far fewer.
BEAT_SECONDS = 1.0


class Notifier:
    def __init__(self) -> None:
        path = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + path[1:] if path.startswith("@") else path
        watched = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        timeout = os.environ.get("WATCHDOG_USEC", "")
        self._watched = watched and timeout.isdecimal()
        self._beat_seconds = min(BEAT_SECONDS, int(timeout) / 4e6) if self._watched else 0.0
        self._next_beat = 0.0
        self._status = ""

    def ready(self) -> None:
        self._send("READY=1")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def status(self, text: str) -> None:
        if text != self._status:
            self._status = text
            # A line break would start another assignment.
            self._send("STATUS=" + " ".join(text.split())[:500])

    def beat(self) -> None:
        """Call only when work has really advanced, or is rightly waiting."""
        if self._watched and time.monotonic() >= self._next_beat:
            self._next_beat = time.monotonic() + self._beat_seconds
            self._send("WATCHDOG=1")

    def _send(self, assignment: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.settimeout(1.0)
                sender.sendto(assignment.encode(errors="backslashreplace"), self._address)
