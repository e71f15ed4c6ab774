"""Answering subscribers. They ask and the daemon answers, so a late one misses nothing."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from streamrecon.runfolder.layout import Layout
from streamrecon.wire import messages
from streamrecon.wire.errors import MessageError
from streamrecon.wire.listener import RECEIVE_SECONDS, Listener

# How long a request for the next snapshot is held before the answer is "nothing new".
HOLD_SECONDS = 1.0


class Subscribers:
    """Reads maps from the output folder only, so it serves them before the engine has loaded."""

    def __init__(self, layout: Layout, summarise: Callable[[], dict[str, Any]]) -> None:
        self._layout = layout
        self._summarise = summarise
        self._held: dict[bytes, tuple[str | None, float]] = {}
        self._snapshot_id: str | None = None
        self._frame = b""

    def serve(self, listener: Listener, stop: threading.Event) -> None:
        while not stop.is_set():
            self._round(listener, RECEIVE_SECONDS)
        # A follower that is between two requests gets the last snapshot too.
        self._round(listener, 0)

    def _round(self, listener: Listener, timeout_seconds: float) -> None:
        if received := listener.receive(timeout_seconds):
            self._take(listener, *received)
        if self._held:
            self._refresh()
            self._release(listener)

    def _take(self, listener: Listener, peer: bytes, frame: bytes) -> None:
        try:
            query = messages.decode(frame, messages.QUERIES)
        except MessageError as error:
            reason = f"this is the --publish address, which only answers questions ({error})"
            listener.reply(peer, messages.encode(messages.Refused(reason=reason)))
            return
        if isinstance(query, messages.GetStatus):
            status = messages.Status(summary=json.dumps(self._summarise()))
            listener.reply(peer, messages.encode(status))
        else:
            hold = 0.0 if query.after is None else HOLD_SECONDS
            self._held[peer] = query.after, time.monotonic() + hold

    def _refresh(self) -> None:
        with suppress(OSError):  # The snapshot in memory still serves.
            if snapshot := self._layout.read_snapshot(after=self._snapshot_id):
                self._snapshot_id = json.loads(snapshot.summary)["snapshot_id"]
                self._frame = messages.encode(snapshot)

    def _release(self, listener: Listener) -> None:
        for peer, (after, deadline) in list(self._held.items()):
            if self._snapshot_id not in (None, after):
                listener.reply(peer, self._frame)
            elif time.monotonic() >= deadline:
                listener.reply(peer, messages.encode(messages.NothingNew()))
            else:
                continue
            del self._held[peer]
