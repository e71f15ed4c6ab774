"""The loop that feeds the store's particles to the engine and steps it."""

import math
import threading
import time

from streamrecon.daemon.autosave import Autosave
from streamrecon.daemon.compute import Compute, Steppable
from streamrecon.daemon.grid.working_grid import WorkingGrid
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.daemon.picking.desk import Picking
from streamrecon.daemon.steering import Steering
from streamrecon.daemon.summary import Summary
from streamrecon.engine.report import Progress
from streamrecon.runfolder.store.reader import Contents, StoreReader

# More particles are expected for this long after the last, which bridges a burst's gaps.
QUIET_SECONDS = 2.0
# And for this long after a start, while no ingester has had its say.
FIRST_REPORT_SECONDS = 10.0
# An idle loop still has to notice that a snapshot is due or that the stream has gone quiet.
IDLE_SECONDS = 0.5


class Reconstructor:
    def __init__(
        self,
        store: StoreReader,
        ingesters: Ingesters,
        autosave: Autosave,
        summary: Summary,
        wake: threading.Event,
        grid: WorkingGrid,
        steering: Steering,
        picking: Picking,
    ) -> None:
        self._steering, self._picking = steering, picking
        self._store = store
        self._ingesters = ingesters
        self._autosave = autosave
        self._summary = summary
        self._wake = wake
        self._grid, self._grid_is_settled = grid, True
        self._started = self.last_beat = time.monotonic()
        self._last_arrival = -math.inf
        self._fed: Contents | None = None
        self._idle_on: tuple[Contents, bool] | None = None
        """What the store held, and whether more was expected, when there was nothing to do."""

    @property
    def settled(self) -> bool:
        """Nothing is left to do with the particles there are. A pause is not the end."""
        if not self._steering.lets_the_run_end:
            return False
        return self._idle_on == (self._store.contents, False) and self._grid_is_settled

    def run(self, compute: Compute, stop: threading.Event) -> None:
        self._summary.facts["backend"] = compute.backend_name
        while (contents := self._store.contents).grid is None and not stop.is_set():
            self._idle_on = contents, False
            self._summary.take(Progress())  # Micrographs without picks may have come.
            self._steering.note_applied(self._steering.commands)
            self._rest()
        if stop.is_set():
            return
        engine = self._autosave.resume(compute, contents)
        while not stop.is_set():
            self._grid_is_settled = False
            contents, worked = self._feed(engine), False
            if not self._steering.paused:
                worked = self._step(engine, contents)
                self._picking.attend(engine, contents)
                self._attend_to_grid(engine)
            self._summary.facts.update(
                device_memory_bytes=int(compute.device_memory_bytes()),
                workers=compute.worker_count(),
            )
            self._autosave.attend(engine, self._store.contents)
            self.last_beat = time.monotonic()
            if not worked:
                self._rest()
        self._autosave.attend(engine, self._feed(engine), final=True)

    def _attend_to_grid(self, engine: Steppable) -> None:
        before = self._store.grid
        self._grid_is_settled = self._grid.attend(engine)
        if self._store.grid != before:
            self._autosave.engine_changed()
        if not engine.progress().idle:
            self._idle_on = None

    def _rest(self) -> None:
        self._wake.wait(IDLE_SECONDS)
        self._wake.clear()
        self.last_beat = time.monotonic()

    def _feed(self, engine: Steppable) -> Contents:
        contents, before = self._store.contents, self._fed
        if limit := self._picking.templates.finest_limit_angstrom:
            engine.note_template(limit)
        engine.extend(contents.stored)
        passed_on = before.withdrawals if before else 0
        if contents.withdrawals > passed_on:
            engine.withdraw(self._store.withdrawn_indices(passed_on, contents.withdrawals))
            self._autosave.engine_changed()
        if before and contents.stored > before.stored:
            self._last_arrival = time.monotonic()
        self._fed = contents
        commands = self._steering.commands
        if self._steering.apply_to(engine, commands, contents):
            self._idle_on = None
            self._autosave.engine_changed()
        # The step that follows may be long, and the backlog should show meanwhile.
        self._summary.take(engine.progress())
        if len(commands) > len(self._steering.applied):
            self._steering.note_applied(commands)
            self._autosave.hurry()
            # The operator sees the command's result before the next step, which may be long.
            self._autosave.attend(engine, contents)
        return contents

    def _step(self, engine: Steppable, contents: Contents) -> bool:
        more_expected = self._more_expected()
        if self._idle_on == (contents, more_expected):
            return False
        started = time.monotonic()
        if not engine.step(more_expected):
            # An engine that did nothing, yet is not idle, is waiting for workers.
            self._idle_on = (contents, more_expected) if engine.progress().idle else None
            return False
        self._idle_on = None
        self._summary.facts["iteration_seconds"] = time.monotonic() - started
        self._autosave.engine_changed()
        return True

    def _more_expected(self) -> bool:
        now = time.monotonic()
        if now - self._last_arrival < QUIET_SECONDS:
            return True
        if present := self._ingesters.present():
            return any(ingester.alive and not ingester.caught_up for ingester in present)
        return now - self._started < FIRST_REPORT_SECONDS
