"""File-system events, which only bring forward what a rescan would find anyway."""

import logging
import os
import threading
from typing import TYPE_CHECKING

from streamrecon.formats.picks.read import ENDINGS
from streamrecon.ingest.find.names import RECORDS

if TYPE_CHECKING:
    from watchdog.events import FileSystemEvent
    from watchdog.observers.api import BaseObserver

log = logging.getLogger(__name__)

# Beyond this many, the rescan is left to find them.
MAX_PATHS = 10_000
_ENDINGS = (".mrcs", ".mrc", *ENDINGS, *RECORDS)


class Events:
    def __init__(self, watch: str) -> None:
        self._watch = watch
        self._lock = threading.Lock()
        self._paths: set[str] = set()
        self._complete = True
        self._observer: BaseObserver | None = None
        self._tried = False
        self.arrived = threading.Event()

    def start(self) -> None:
        """Once only. In the background, since every folder of the project must be visited."""
        if not self._tried:
            self._tried = True
            self._starter = threading.Thread(target=self._observe, name="events", daemon=True)
            self._starter.start()

    def _observe(self) -> None:
        from watchdog import events
        from watchdog.observers import Observer

        handler = events.FileSystemEventHandler()
        handler.on_any_event = self._note  # type: ignore[method-assign]
        kinds: list[type[FileSystemEvent]] = [
            events.FileCreatedEvent,
            events.FileMovedEvent,
            events.FileClosedEvent,
            events.DirCreatedEvent,
            events.DirMovedEvent,
        ]
        observer = Observer()
        try:
            observer.schedule(handler, self._watch, recursive=True, event_filter=kinds)
            observer.start()
        except OSError as error:
            log.info("no file events for %s (%s); relying on rescans", self._watch, error)
        else:
            self._observer = observer
            # No event names what appeared between the last scan and now.
            with self._lock:
                self._complete = False
                self.arrived.set()

    def _note(self, event: "FileSystemEvent") -> None:
        path = os.fsdecode(event.dest_path or event.src_path)
        with self._lock:
            if event.is_directory or len(self._paths) >= MAX_PATHS:
                self._complete = False
            elif path.endswith(_ENDINGS):
                self._paths.add(path)
            else:
                return
            self.arrived.set()

    def take(self) -> tuple[set[str], bool]:
        """The files written since the last call, and whether they are all that has appeared."""
        with self._lock:
            self.arrived.clear()
            taken = self._paths, self._complete
            self._paths, self._complete = set(), True
        return taken

    def close(self) -> None:
        if self._tried:
            self._starter.join(1.0)
        if self._observer:
            self._observer.stop()
            self._observer.join(1.0)
