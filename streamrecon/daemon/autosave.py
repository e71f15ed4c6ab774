"""When the engine's work is saved: maps for readers, checkpoints for a restart."""

import logging
import math
import threading
import time
from dataclasses import dataclass

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.compute import Compute, Steppable
from streamrecon.daemon.publisher import Publisher
from streamrecon.daemon.summary import Summary
from streamrecon.engine.report import Progress
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.store.reader import Contents
from streamrecon.settings import Settings

log = logging.getLogger(__name__)


@dataclass
class Chore:
    """Something to do at intervals, but only if the engine has changed since it was last done."""

    interval_seconds: float
    last_tried: float
    needed: bool = False

    def due(self, final: bool) -> bool:
        overdue = time.monotonic() - self.last_tried >= self.interval_seconds
        return self.needed and (final or overdue)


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

    def attend(self, engine: Steppable, contents: Contents, *, final: bool = False) -> None:
        """Report the engine's progress, and write whatever is due."""
        progress = engine.progress()
        self._summary.take(progress)
        milestone = _kind_of_map(progress)
        if milestone not in self._milestones:
            self._milestones.add(milestone)
            self._snapshot.last_tried = -math.inf
        with self._writing:
            if self._closed:
                return
            if final and self._checkpoint.due(final):
                # First, because sharpening large maps may outlast the patience of systemd.
                self._save(engine, contents)
            self._snapshot.needed |= self._publisher.owes_a_sharp_map(progress, final)
            if self._snapshot.due(final):
                self._publish(engine, final)
            if not self._snapshot.needed:
                self._publisher.maps_are_current()
            if not final and self._checkpoint.due(final):
                self._save(engine, contents)

    def close(self) -> None:
        """Wait for any write in progress, and allow no other."""
        with self._writing:
            self._closed = True

    def _publish(self, engine: Steppable, final: bool) -> None:
        started = time.monotonic()
        maps = engine.maps()
        self._snapshot.needed = False
        if maps is not None:
            self._snapshot.needed = not self._publisher.publish(engine, maps, started, final)
            self._snapshot.last_tried = time.monotonic()

    def _save(self, engine: Steppable, contents: Contents) -> None:
        started = time.monotonic()
        try:
            self._checkpoints.save(engine, contents)
        except OSError as error:
            self._alarms.set("checkpoint_failed", f"cannot write a checkpoint: {error}")
        else:
            self._alarms.clear("checkpoint_failed")
            self._checkpoint.needed = False
            self._summary.facts.update(
                last_checkpoint_unix=time.time(), checkpoint_seconds=time.monotonic() - started
            )
        self._checkpoint.last_tried = time.monotonic()


def _kind_of_map(progress: Progress) -> object:
    classes = frozenset(
        (one.number, one.frame, one.symmetry, one.resolution_angstrom is not None)
        for one in progress.classes
    )
    claimed = progress.resolution_angstrom is not None
    return progress.state, progress.frame, claimed, progress.main_class, classes
