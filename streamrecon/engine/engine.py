"""The engine, as the daemon sees it: particles in; steps, maps, progress and state out."""

import json
import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from streamrecon.engine import codec
from streamrecon.engine.context import Context, NotFiniteError
from streamrecon.engine.controller import ENOUGH_TO_START, Controller
from streamrecon.engine.judge.examples import examples
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.partition import Partition
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.subsets import Subset, Subsets
from streamrecon.engine.report import Assignments, ClassProgress, Maps, Progress
from streamrecon.engine.state import State
from streamrecon.engine.status import describe
from streamrecon.engine.visit.workers import NoWorkersError, Workers
from streamrecon.model.arrays import HostArray
from streamrecon.particles import Notice, ParticleSource

log = logging.getLogger(__name__)

# After this many steps in a row have given NaN the map is given up. After twice as many, the
# engine rests until the particles change.
MOST_FAILURES = 3
# A dropped step is reported for this many good ones.
ROLLBACK_NEWS = 20


class Engine:
    def __init__(
        self,
        source: ParticleSource,
        options: EngineOptions,
        workers: Workers,
        initial_map: tuple[HostArray, float] | None = None,
    ) -> None:
        partition, rng = Partition(source), np.random.default_rng(options.seed)
        self.context = Context(source, workers, options, partition, rng)
        self.subsets = Subsets(partition)
        self._controller = Controller(self.context, self.subsets, State(), initial_map)
        self._idle, self._no_workers = True, ""
        self._failures, self._rolled_back_at = 0, -np.inf
        self._described: Progress | None = None

    @property
    def state(self) -> State:
        return self._controller.state

    def extend(self, count: int) -> None:
        """The source now holds `count` particles."""
        if count > self.context.partition.count:
            self.context.partition.extend(count)
            self._particles_changed()

    def withdraw(self, indices: HostArray) -> None:
        alive = self.context.partition.alive
        self.subsets.due |= self.context.partition.withdraw(indices)
        if alive != self.context.partition.alive:
            self._particles_changed()

    def follow_source(self, finer: HostArray) -> None:
        """The source may have another grid now, and has finer images of these particles."""
        self._controller.follow_grid()
        self.subsets.due |= growth.outdated_by(self.context, self.subsets, finer)
        self._particles_changed()

    def _particles_changed(self) -> None:
        self._idle, self._described = False, None
        self._failures = min(self._failures, 2 * MOST_FAILURES - 1)

    def step(self, more_expected: bool) -> bool:
        """A second or so of work. False if there is none to do, or nobody to do it."""
        self._described, self._no_workers = None, ""
        try:
            worked = self._failures < 2 * MOST_FAILURES and self._controller.work(more_expected)
            if worked:
                self._failures = 0
        except NoWorkersError as error:
            self._idle, self._no_workers = False, str(error) or "no worker is connected"
            return False
        except NotFiniteError:
            log.warning("a step gave numbers that are not finite, and was dropped")
            worked, self._rolled_back_at = True, self.state.iteration
            self._failures += 1
            if self._failures == MOST_FAILURES:
                self._controller.start_over()
        if worked:
            self.state.iteration += 1
        self._idle = not worked
        return worked

    def progress(self) -> Progress:
        self._described = self._described or describe(self.context, self.state)
        progress, partition = self._described, self.context.partition
        word, reason, warnings = progress.state, progress.state_reason, list(progress.warnings)
        if word == "waiting" and partition.alive:
            reason = f"{partition.alive:,} particles so far; a search wants {ENOUGH_TO_START:,}"
        if self.state.iteration < self._rolled_back_at + ROLLBACK_NEWS:
            warnings.append(Notice("step_rolled_back", "a step gave NaN and was dropped"))
        if self._failures >= 2 * MOST_FAILURES:
            word, reason = "stalled", "every step gives NaN"
        if self._no_workers:
            word, reason = "stalled", self._no_workers
            warnings.append(Notice("no_workers", f"{reason}; particles are still being stored"))
        only = ClassProgress(
            1,
            1.0,
            progress.resolution_angstrom,
            progress.symmetry,
            progress.diameter_angstrom,
            progress.frame,
            symmetry_evidence=progress.symmetry_evidence,
        )
        return replace(
            progress,
            classes=[only] if progress.diameter_angstrom else [],
            state=word,
            state_reason=reason,
            warnings=warnings,
            idle=self._idle,
            particles_used=partition.used,
            backlog=partition.alive - partition.used,
            subsets=len(self.subsets.all)
            or len(self.state.race.subsets if self.state.race else ()),
        )

    def maps(self, number: int | None = None) -> Maps | None:
        """Of class `number`, or of the main class.

        None before the first step. Empty maps once the particles have all been withdrawn.
        """
        self._require(number)
        context, state, refinement = self.context, self.state, self.state.refinement
        if not state.iteration:
            return None
        state.frame.published = True
        if refinement is not None and refinement.has_halves:
            return replace(
                refinement.halves(context).maps(context.options.prior),
                micrographs=refinement.statistics.quality(),
                examples=examples(context, refinement, self.subsets),
            )
        if refinement is None and state.race is not None:
            return state.race.maps(context)
        grid = context.source.grid
        full = empty = np.zeros((grid.box,) * 3, np.float32)
        if refinement is not None:
            full = refinement.solver(context).on_working_grid(refinement.volumes[0])
        return Maps(full, empty, empty, grid.pixel_angstrom, np.zeros(0, np.float32))

    def _require(self, number: int | None) -> None:
        if number not in (None, 1):
            raise KeyError(f"there is no class {number}")

    def assignments(self, number: int | None = None) -> Assignments:
        """The particles that fit class `number`, or the main class, better than any other."""
        self._require(number)
        return self.subsets.assignments()

    def dump(self) -> dict[str, HostArray]:
        self.state.random_state = json.dumps(self.context.rng.bit_generator.state)
        self.state.particles = self.context.partition.count
        return codec.encode(self.state, self.context.backend)

    def record_versions(self) -> dict[int, int]:
        """A record needs storing again only when its version has changed."""
        return {key: subset.version for key, subset in self.subsets.all.items()}

    def dump_record(self, key: int) -> dict[str, HostArray]:
        return codec.encode(self.subsets.all[key], self.context.backend)

    def restore(
        self, core: dict[str, HostArray], records: Iterable[tuple[int, dict[str, HostArray]]]
    ) -> None:
        context = self.context
        state = codec.decode(State, core, context.backend)
        subsets = {key: codec.decode(Subset, record, context.backend) for key, record in records}
        context.rng.bit_generator.state = json.loads(state.random_state)
        self.extend(state.particles)
        self.subsets.restore(subsets)
        self._controller.state, self._described = state, None
        if state.verdict or (state.race and state.race.verdict):
            context.partition.mark_used(context.partition.panel())
        for indices in state.race.subsets if state.race else []:
            context.partition.mark_used(indices)
        for subset in subsets.values():
            if subset.fit is not None and state.refinement is not None:
                micrographs = context.source.rows(subset.fitted)["micrograph"]
                state.refinement.statistics.add(micrographs, subset.fit, state.refinement.symmetry)
        self._controller.follow_grid()
