"""Handing events to the program one at a time, in a thread that the run never waits for."""

import logging
import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from streamrecon.daemon.events.news import Event, Summary, Told
from streamrecon.daemon.events.program import run_program
from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.layout import Layout

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
# At the end of a run, the events that are left get this long together.
LAST_EVENTS_SECONDS = 5.0
LONGEST_MESSAGE = 2000
FROM_SUMMARY = ("state", "resolution_angstrom", "particles_accepted")


class _Record(BaseModel):
    format_version: int = FORMAT_VERSION
    told: Told
    waiting: deque[Event] = deque()


class Messenger:
    """An event is struck from the record before the program gets it, so none is given twice.

    Those still waiting when the daemon stops are given after its next start.
    """

    def __init__(
        self, program: Path, layout: Layout, previous: Summary, check_folder: Callable[[], None]
    ) -> None:
        """`check_folder` raises `RunError` once nothing may be written into the run's folder."""
        self._program, self._path, self._check_folder = program, layout.events, check_folder
        self._origin = {"run": str(layout.root.absolute()), "host": socket.gethostname()}
        self._saved = read_json(self._path)
        require_version(self._saved.get("format_version"), FORMAT_VERSION, self._path)
        try:
            self._record = _Record.model_validate(self._saved)
        except ValidationError:
            self._record = _Record(told=Told.before(previous))
        self._lock = threading.Lock()
        self._wake, self._closing, self._give_up = (threading.Event() for _ in range(3))
        self._thread = threading.Thread(target=self._deliver, name="events", daemon=True)
        self._thread.start()

    def observe(self, summary: Summary, target_angstrom: float | None) -> None:
        about = self._origin | {name: summary[name] for name in FROM_SUMMARY}
        about["time_unix"] = summary["updated_unix"]
        with self._lock:
            for event in self._record.told.news(summary, target_angstrom):
                message = event["message"][:LONGEST_MESSAGE]
                self._record.waiting.append(event | about | {"message": message})
        self._wake.set()

    def close(self) -> None:
        self._closing.set()
        self._wake.set()
        self._thread.join(LAST_EVENTS_SECONDS)
        self._give_up.set()
        self._thread.join(2.0)

    def _deliver(self) -> None:
        while True:
            self._wake.clear()
            is_last_round = self._closing.is_set()
            with self._lock:
                waiting = self._record.waiting
                event = waiting.popleft() if waiting and not self._give_up.is_set() else None
                content = self._record.model_dump() | {"waiting": list(waiting)}
            self._save(content)
            if event is None and is_last_round:
                return
            if event is None:
                self._wake.wait()
            elif fault := run_program(self._program, event, self._give_up):
                log.warning("for the event %s, %s %s", event["event"], self._program, fault)

    def _save(self, content: dict[str, object]) -> None:
        """A full disk must not keep the news of it from being told."""
        if content != self._saved:
            with suppress(OSError, RunError):
                self._check_folder()
                write_json(self._path, content)
                self._saved = content
