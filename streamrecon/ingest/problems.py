"""Waits and rejections: kept for the status, and each logged once."""

import logging
import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from streamrecon.ingest.find.paths import Paths
from streamrecon.particles import Rejection, Wait

log = logging.getLogger(__name__)

# A shorter wait is an ordinary gap between two writes.
LOG_WAIT_AFTER_SECONDS = 1.0
# One wrong value can trouble thousands of micrographs.
LINES_A_MINUTE = 20


@dataclass(frozen=True)
class Trouble:
    """What a file is waited for, or why `rows` of its particles are refused."""

    wait: object = None
    refusal: object = None
    rows: int = 0


class Problems:
    """Each problem has an owner, such as a table or a stack. The next try at that replaces it."""

    def __init__(self, paths: Paths) -> None:
        self._paths = paths
        self.waits: dict[Hashable, Wait] = {}
        self.rejections: dict[Hashable, Rejection] = {}
        self._unlogged: dict[Hashable, Wait] = {}
        self._minute, self._lines = 0.0, 0
        self._troubled: dict[str, set[str]] = {}
        self.changed = False

    def note(
        self, owner: Hashable, path: str, wait: object = None, refusal: object = None, rows: int = 0
    ) -> None:
        """Set what the owner waits for, and why `rows` of its particles are refused."""
        self.wait(owner, path, wait)
        self.reject(owner, path, refusal, rows)

    def replace_all(self, kind: str, troubles: Mapping[str, Trouble]) -> None:
        """Make these, by path, the only problems of their kind."""
        for path in [*troubles, *self._troubled.get(kind, set()) - troubles.keys()]:
            one = troubles.get(path, Trouble())
            self.note((kind, path), path, one.wait, one.refusal, one.rows)
        self._troubled[kind] = set(troubles)

    def wait(self, owner: Hashable, path: str, cause: object | None) -> None:
        """With no cause, the wait is over."""
        before = self.waits.get(owner)
        if cause is None:
            self.changed |= self.waits.pop(owner, None) is not None
            self._unlogged.pop(owner, None)
            return
        wait = Wait(*self._split(path, cause), before.since_unix if before else time.time())
        if wait != before:
            self.waits[owner] = self._unlogged[owner] = wait
            self.changed = True

    def reject(self, owner: Hashable, path: str, cause: object | None, particles: int = 0) -> None:
        """With no cause, nothing is rejected any more."""
        if cause is None:
            self.changed |= self.rejections.pop(owner, None) is not None
            return
        rejection = Rejection(*self._split(path, cause), particles)
        if rejection != self.rejections.get(owner):
            self.rejections[owner] = rejection
            self.changed = True
            count = f"{particles:,} of the particles of " if particles else ""
            self._log(f"skipped {count}{rejection.path}: {rejection.reason}")

    def has(self, owner: Hashable) -> bool:
        return owner in self.waits or owner in self.rejections

    def log_waits(self, patient: bool = True) -> None:
        for owner, wait in list(self._unlogged.items()):
            if not patient or time.time() - wait.since_unix >= LOG_WAIT_AFTER_SECONDS:
                since = time.strftime("%H:%M:%S", time.localtime(wait.since_unix))
                self._log(f"{wait.path}: {wait.reason} (waiting since {since})")
                del self._unlogged[owner]

    def _split(self, path: str, cause: object) -> tuple[str, str]:
        """The file and the reason. A reader's message starts with the file that is at fault."""
        if isinstance(cause, OSError):
            return path, f"cannot be read: {cause.strerror or cause}"
        message = str(cause)
        if message.startswith(lead := f"{self._paths.absolute(path)}: "):
            return path, message.removeprefix(lead)
        if message.startswith("/") and ": " in message:
            at_fault, _, reason = message.partition(": ")
            return self._paths.relative(at_fault), reason
        return path, message

    def _log(self, line: str) -> None:
        if time.monotonic() >= self._minute:
            self._minute, self._lines = time.monotonic() + 60, 0
        self._lines += 1
        if self._lines <= LINES_A_MINUTE:
            log.warning("%s", line.encode(errors="backslashreplace").decode())
        elif self._lines == LINES_A_MINUTE + 1:
            log.warning("more files wait or are skipped; `streamrecon status` counts them all")
