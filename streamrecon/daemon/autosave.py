"""When the engine's work is saved: maps for readers, checkpoints for a restart."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.compute import Compute, Steppable
from streamrecon.daemon.publisher import Publisher
from streamrecon.daemon.summary import Summary
from streamrecon.engine.report import Progress
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.store.reader import Contents
from streamrecon.settings import Settings

log = logging.getLogger(__name__)

# Copies are written while the engine goes on. On a finer grid they would take the memory that its
# next step needs, unless that is a device's.
LARGEST_COPIED_BOX = 128
# There a busy engine works this many times as long as a write held it up, before the next.
LEAST_PAUSE = 7


@dataclass
class Chore:
    """Something to do at intervals, but only if the engine has changed since it was last done."""

    interval_seconds: float
    last_tried: float
    needed: bool = False
    delays: deque[float] = field(default_factory=lambda: deque([0.0], maxlen=3))
    """How long the engine waited for it lately. Some snapshots take longer, to be sharpened."""

    def due(self, final: bool, busy: bool) -> bool:
        pause = LEAST_PAUSE * min(self.delays) if busy else 0
        overdue = time.monotonic() - self.last_tried >= max(self.interval_seconds, pause)
        return self.needed and (final or overdue)

    @contextmanager
    def timed(self, aside: bool) -> Iterator[None]:
        started = time.monotonic()
        yield
        if not aside:
            self.delays.append(time.monotonic() - started)


class Autosave:
    def __init__(
        self,
        settings: Settings,
        checkpoints: Checkpoints,
        publisher: Publisher,
        summary: Summary,
        alarms: Alarms,
    ) -> None:
        self._checkpoints = checkpoints
        self._publisher = publisher
        self._summary = summary
        self._alarms = alarms
        self._snapshot = Chore(settings.snapshot_seconds, last_tried=-math.inf)
        self._checkpoint = Chore(settings.checkpoint_seconds, last_tried=time.monotonic())
        self._milestones: set[object] = set()
        """The first map of each kind is published at once, not at the next interval."""
        self._writing = threading.Lock()
        self._closed = False
        self._writer = ThreadPoolExecutor(1, "writer")
        self._aside: Future[None] | None = None
        """What is being written while the engine goes on."""

    def resume(self, compute: Compute, contents: Contents) -> Steppable:
        engine = self._checkpoints.resume(compute.fresh_engine, contents)
        iteration = engine.progress().iteration
        source = self._checkpoints.resumed_from
        if self._checkpoints.damaged:
            outcome = f"went back to {source.name}" if source else "started the map again"
            self._alarms.set(
                "checkpoint_damaged",
                f"{self._checkpoints.damaged[0]} was unusable; {outcome}, and no particle is lost",
            )
            self._checkpoint.needed = True
        if source:
            log.info("resumed at iteration %d from %s", iteration, source)
        self._snapshot.needed = iteration != self._summary.facts["map_iteration"]
        return engine

    def engine_changed(self) -> None:
        self._snapshot.needed = self._checkpoint.needed = True

    def hurry(self) -> None:
        """Write whatever has changed at the next chance, without waiting for the intervals."""
        self._finish_writing()
        self._snapshot.last_tried = self._checkpoint.last_tried = -math.inf

    def attend(self, engine: Steppable, contents: Contents, *, final: bool = False) -> None:
        """Report the engine's progress, and have whatever is due written."""
        progress = engine.progress()
        self._summary.take(progress)
        milestone = _kind_of_map(progress)
        if milestone not in self._milestones:
            self._milestones.add(milestone)
            self._finish_writing()
            self._snapshot.last_tried = -math.inf
        with self._writing:
            if self._closed or not (final or self._aside is None or self._aside.done()):
                return
            self._finish_writing()
            aside = not final and self._has_room_to_copy(contents)
            writes = self._due(engine, contents, final, aside)
            if not aside:
                _each(writes)
            elif prepared := list(writes):
                self._aside = self._writer.submit(_each, prepared)

    def close(self) -> None:
        """Wait for any write in progress, and allow no other."""
        with self._writing:
            self._closed = True
            self._writer.shutdown()

    def _has_room_to_copy(self, contents: Contents) -> bool:
        on_device = self._summary.facts["backend"] == "cuda"
        return on_device or contents.grid is None or contents.grid.box <= LARGEST_COPIED_BOX

    def _finish_writing(self) -> None:
        """Raises what the writer's thread met, but for the disk's errors, which are alarms."""
        aside, self._aside = self._aside, None
        if aside is not None:
            aside.result()

    def _due(
        self, engine: Steppable, contents: Contents, final: bool, copy: bool
    ) -> Iterator[Callable[[], None]]:
        progress = engine.progress()
        if final and self._checkpoint.needed:
            # First, because sharpening large maps may outlast the patience of systemd.
            yield from self._checkpoint_of(engine, contents, copy)
        self._snapshot.needed |= self._publisher.owes_a_sharp_map(progress, final)
        if not self._snapshot.needed:
            self._publisher.maps_are_current()
        elif self._snapshot.due(final, busy=not progress.idle):
            self._snapshot.needed = False
            with self._snapshot.timed(aside=copy):
                if publish := self._publisher.prepare(engine, final, copy):
                    yield partial(self._publish, publish)
                    del publish  # Its maps may be large.
                else:
                    self._publisher.maps_are_current()
        if not final and self._checkpoint.due(final, busy=not progress.idle):
            with self._checkpoint.timed(aside=copy):
                yield from self._checkpoint_of(engine, contents, copy)

    def _publish(self, publish: Callable[[], bool]) -> None:
        if not publish():
            self._snapshot.needed = True
        self._snapshot.last_tried = time.monotonic()

    def _checkpoint_of(
        self, engine: Steppable, contents: Contents, copy: bool
    ) -> Iterator[Callable[[], None]]:
        started, self._checkpoint.needed = time.monotonic(), False
        try:
            write = self._checkpoints.prepare(engine, contents, copy)
        except OSError as error:
            self._not_saved(error)
        else:
            yield partial(self._save, write, time.monotonic() - started)

    def _save(self, write: Callable[[], None], preparing_seconds: float) -> None:
        started = time.monotonic() - preparing_seconds
        try:
            write()
        except OSError as error:
            self._not_saved(error)
        else:
            self._alarms.clear("checkpoint_failed")
            self._checkpoint.last_tried = time.monotonic()
            self._summary.facts.update(
                last_checkpoint_unix=time.time(), checkpoint_seconds=time.monotonic() - started
            )

    def _not_saved(self, error: OSError) -> None:
        self._alarms.set("checkpoint_failed", f"cannot write a checkpoint: {error}")
        self._checkpoint.needed, self._checkpoint.last_tried = True, time.monotonic()


def _each(writes: Iterable[Callable[[], None]]) -> None:
    for write in writes:
        write()
        del write


def _kind_of_map(progress: Progress) -> object:
    classes = frozenset(
        (one.number, one.frame, one.symmetry, one.resolution_angstrom is not None)
        for one in progress.classes
    )
    resolved = progress.resolution_angstrom is not None
    return progress.state, progress.frame, resolved, progress.main_class, classes
