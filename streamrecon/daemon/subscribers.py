"""Answering subscribers. They ask and the daemon answers, so a late one misses nothing."""

import json
import threading
import time
from collections.abc import Callable
from typing import Any

from streamrecon.daemon.operators import Operators
from streamrecon.runfolder.class_files import NoSuchClassError
from streamrecon.runfolder.layout import Layout
from streamrecon.wire import messages
from streamrecon.wire.errors import MessageError
from streamrecon.wire.listener import RECEIVE_SECONDS, Listener

# How long a request for the next snapshot is held before the answer is "nothing new".
HOLD_SECONDS = 1.0


class Subscribers:
    """Reads maps from the output folder only, so it serves them before the engine has loaded."""

    def __init__(
        self, layout: Layout, summarise: Callable[[], dict[str, Any]], operators: Operators
    ) -> None:
        self._operators = operators
        self._layout = layout
        self._summarise = summarise
        self._held: dict[bytes, tuple[messages.GetSnapshot, float]] = {}
        self._frames: dict[tuple[int | None, bool], tuple[str, bytes]] = {}
        """For each kind of request, the id of the newest snapshot and the answer made from it."""

    def serve(self, listener: Listener, stop: threading.Event) -> None:
        while not stop.is_set():
            self._round(listener, RECEIVE_SECONDS)
        # A follower that is between two requests gets the last snapshot too.
        self._round(listener, 0)

    def _round(self, listener: Listener, timeout_seconds: float) -> None:
        if received := listener.receive(timeout_seconds):
            self._take(listener, *received)
        if self._held:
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
        elif isinstance(query, messages.Control):
            listener.reply(peer, messages.encode(self._operators.answer(query, listener)))
        else:
            hold = 0.0 if query.after is None else HOLD_SECONDS
            self._held[peer] = query, time.monotonic() + hold

    def _release(self, listener: Listener) -> None:
        kinds = {(query.class_number, query.sharp) for query, _ in self._held.values()}
        answers = {kind: self._answer(*kind) for kind in kinds}
        for peer, (query, deadline) in list(self._held.items()):
            answer = answers[query.class_number, query.sharp]
            if answer and (answer[0] is None or answer[0] != query.after):
                listener.reply(peer, answer[1])
            elif time.monotonic() >= deadline:
                listener.reply(peer, messages.encode(messages.NothingNew()))
            else:
                continue
            del self._held[peer]

    def _answer(self, class_number: int | None, sharp: bool) -> tuple[str | None, bytes] | None:
        """A refusal belongs to no snapshot."""
        kind = class_number, sharp
        known, _ = self._frames.get(kind, (None, b""))
        try:
            snapshot = self._layout.read_snapshot(known, class_number, sharp)
        except NoSuchClassError as error:
            return None, messages.encode(messages.Refused(reason=str(error)))
        except OSError:  # The snapshot in memory still serves.
            snapshot = None
        if snapshot:
            newest = json.loads(snapshot.summary)["snapshot_id"]
            self._frames = {key: held for key, held in self._frames.items() if held[0] == newest}
            self._frames[kind] = newest, messages.encode(snapshot)
        return self._frames.get(kind)
