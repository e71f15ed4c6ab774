"""The engine, as the daemon sees it: particles in; steps, maps, progress and state out."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from streamrecon.engine import codec
from streamrecon.engine.classes.account import account_of, assignments_to, pooled_statistics
from streamrecon.engine.classes.inquiry import follow_scout, inquire
from streamrecon.engine.classes.members import Session
from streamrecon.engine.classes.mixture import Class, Mixture
from streamrecon.engine.context import Context, NotFiniteError
from streamrecon.engine.controller import ENOUGH_TO_START
from streamrecon.engine.duplicates import Duplicates
from streamrecon.engine.judge.examples import examples, junk_examples
from streamrecon.engine.judge.screening import unusable
from streamrecon.engine.optics import upkeep
from streamrecon.engine.optics.account import with_optics, with_refined_values
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.partition import EXCLUDED, WITHDRAWN, Partition
from streamrecon.engine.places import Places
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.subsets import Subset, Subsets
from streamrecon.engine.report import Assignments, Maps, Progress
from streamrecon.engine.state import State
from streamrecon.engine.visit.workers import NoWorkersError, Workers
from streamrecon.model.arrays import HostArray
from streamrecon.particles import Notice, ParticleSource

log = logging.getLogger(__name__)

# After this many steps in a row have given NaN the map is given up. After twice as many, the
# engine rests until the particles change.
MOST_FAILURES = 3
# A dropped step is reported for this many good ones.
ROLLBACK_NEWS = 20
# A subset's record is stored under its key plus this many times its class's slot.
RECORDS_A_CLASS = 2**32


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
        self._initial_map, self._places = initial_map, Places(source)
        self._duplicates = Duplicates(partition, self._places)
        session = Session(optics=self.context.optics)
        self.mixture = Mixture(self.context, session, [Subsets(partition)], initial_map)
        self._idle, self._no_workers = True, ""
        self._failures, self._rolled_back_at = 0, -np.inf
        self._described: Progress | None = None

    @property
    def state(self) -> State:
        """The main class's."""
        return self.mixture.main.state

    @property
    def subsets(self) -> Subsets:
        """The main class's."""
        return self.mixture.main.subsets

    @property
    def _all_subsets(self) -> list[Subsets]:
        return [one.subsets for one in self.mixture.classes]

    def extend(self, count: int) -> None:
        """The source now holds `count` particles."""
        partition = self.context.partition
        if count > partition.count:
            self._places.extend(count)
            partition.extend(count, self._places.clusters(partition.dealt))
            self._particles_changed()

    def withdraw(self, indices: HostArray) -> None:
        self._duplicates.release(indices, self.subsets)
        self._leave_out(indices, WITHDRAWN)

    def exclude(self, indices: HostArray) -> None:
        """From now on the operator excludes just these particles. No checkpoint holds that."""
        partition = self.context.partition
        if len(back := np.setdiff1d(partition.out_for(EXCLUDED), indices)):
            self.subsets.readmit(back, EXCLUDED)
            self._particles_changed()
        self._leave_out(indices, EXCLUDED)

    def _leave_out(self, indices: HostArray, reason: int) -> None:
        alive = self.context.partition.alive
        touched = self.context.partition.withdraw(indices, reason)
        for one in self.mixture.classes:
            one.subsets.due |= touched
        if alive != self.context.partition.alive:
            self._particles_changed()

    def follow_source(self, finer: HostArray) -> None:
        """The source may have another grid now, and has finer images of these particles."""
        self.mixture.follow_grid()
        for one in self.mixture.classes:
            one.subsets.due |= growth.outdated_by(self.context, one.subsets, finer)
        self._particles_changed()

    def _particles_changed(self) -> None:
        self._idle, self._described = False, None
        self._failures = min(self._failures, 2 * MOST_FAILURES - 1)

    def step(self, more_expected: bool) -> bool:
        """A second or so of work. False if there is none to do, or nobody to do it."""
        self._described, self._no_workers = None, ""
        try:
            worked = self._failures < 2 * MOST_FAILURES and self._work(more_expected)
            if worked:
                self._failures = 0
        except NoWorkersError as error:
            self._idle, self._no_workers = False, str(error) or "no worker is connected"
            return False
        except NotFiniteError as error:
            worked = True
            self._recover(error.suspects)
        if worked:
            self.mixture.session.iteration += 1
        self._idle = not worked
        return worked

    def _work(self, more_expected: bool) -> bool:
        mixture = self.mixture
        if mixture.session.scout is not None:
            follow_scout(mixture, mixture.session.scout)
            return True
        upkeep.prepare(self.context)
        worked = mixture.work(more_expected)
        worked |= self._set_aside_duplicates()
        worked |= upkeep.attend(self.context, self.state, self._all_subsets, not worked)
        # In the same step, so that no resolution is claimed before the class has been looked into.
        return inquire(mixture, idle=not worked) or worked

    def _set_aside_duplicates(self) -> bool:
        refinements = (one.state.refinement for one in self.mixture.classes)
        diameters = [one.geometry.diameter for one in refinements if one is not None]
        return bool(diameters) and self._duplicates.attend(self._all_subsets, min(diameters))

    def _recover(self, suspects: HostArray) -> None:
        """Leave out the particles that cause NaN. Only if none does is the map to blame."""
        self._rolled_back_at = self.mixture.session.iteration
        faulty = suspects[unusable(self.context.source, suspects)]
        if len(faulty):
            log.warning("%d particles give numbers that are not finite: left out", len(faulty))
            self.withdraw(faulty)
            return
        log.warning("a step gave numbers that are not finite, and was dropped")
        self._failures += 1
        if self._failures == MOST_FAILURES:
            self.mixture.start_over()

    def progress(self) -> Progress:
        self._described = self._described or with_optics(self.context, account_of(self.mixture))
        progress, partition = self._described, self.context.partition
        word, reason, warnings = progress.state, progress.state_reason, list(progress.warnings)
        if word == "waiting" and partition.alive:
            reason = f"{partition.alive:,} particles so far; a search wants {ENOUGH_TO_START:,}"
        if progress.iteration < self._rolled_back_at + ROLLBACK_NEWS:
            warnings.append(Notice("step_rolled_back", "a step gave NaN and was dropped"))
        if self._failures >= 2 * MOST_FAILURES:
            word, reason = "stalled", "every step gives NaN"
        if self._no_workers:
            word, reason = "stalled", self._no_workers
            warnings.append(Notice("no_workers", f"{reason}; particles are still being stored"))
        duplicates = len(self._duplicates.second_picks)
        return replace(
            progress,
            state=word,
            state_reason=reason,
            warnings=warnings,
            idle=self._idle,
            particles_used=partition.used + duplicates,
            particles_duplicate=duplicates,
            backlog=partition.alive - partition.used,
            subsets=len(self.subsets.all)
            or len(self.state.race.subsets if self.state.race else ()),
        )

    def maps(self, number: int | None = None) -> Maps | None:
        """Of class `number`, or of the main class.

        None before the first step. Empty maps once the particles have all been withdrawn.
        """
        chosen = self._class(number)
        context, state, refinement = self.context, chosen.state, chosen.state.refinement
        if not self.mixture.session.iteration:
            return None
        state.frame.published = True
        if refinement is not None and refinement.has_halves:
            maps = refinement.halves(context).maps(context.options.prior)
            return replace(
                maps,
                full=maps.full
                if state.preview is None
                else refinement.solver(context).on_working_grid(state.preview),
                micrographs=pooled_statistics(self.mixture).quality(),
                examples=examples(context, refinement, chosen.subsets),
                junk=junk_examples(context, refinement, self.mixture.newest_junk()),
            )
        if refinement is None and state.race is not None:
            return state.race.maps(context)
        grid = context.source.grid
        full = empty = np.zeros((grid.box,) * 3, np.float32)
        if refinement is not None:
            volume = refinement.volumes[0] if state.preview is None else state.preview
            full = refinement.solver(context).on_working_grid(volume)
        return Maps(full, empty, empty, grid.pixel_angstrom, np.zeros(0, np.float32))

    def _class(self, number: int | None) -> Class:
        return self.mixture.main if number is None else self.mixture.numbered(number)

    def assignments(self, number: int | None = None) -> Assignments:
        """The particles that fit class `number`, or the main class, better than any other."""
        return with_refined_values(self.context, assignments_to(self.mixture, self._class(number)))

    def duplicates(self) -> HostArray:
        """The particles that are set aside as second picks of a molecule, ascending."""
        return self._duplicates.second_picks

    def dump(self) -> dict[str, HostArray]:
        session = self.mixture.session
        session.random_state = json.dumps(self.context.rng.bit_generator.state)
        session.particles = self.context.partition.count
        session.roles, session.duplicates = self.context.partition.dealt, self._duplicates.pairs
        session.coordinate_matrices = self._places.matrices
        return codec.encode(session, self.context.backend)

    def record_versions(self) -> dict[int, int]:
        """A record needs storing again only when its version has changed."""
        return {
            one.member.slot * RECORDS_A_CLASS + key: subset.version
            for one in self.mixture.classes
            for key, subset in one.subsets.all.items()
        }

    def dump_record(self, record: int) -> dict[str, HostArray]:
        slot, key = divmod(record, RECORDS_A_CLASS)
        (owner,) = (one for one in self.mixture.classes if one.member.slot == slot)
        return codec.encode(owner.subsets.all[key], self.context.backend)

    def restore(
        self, core: dict[str, HostArray], records: Iterable[tuple[int, dict[str, HostArray]]]
    ) -> None:
        context = self.context
        session = codec.decode(Session, core, context.backend)
        stored: dict[int, dict[int, Subset]] = defaultdict(dict)
        for record, arrays in records:
            slot, key = divmod(record, RECORDS_A_CLASS)
            stored[slot][key] = codec.decode(Subset, arrays, context.backend)
        context.rng.bit_generator.state = json.loads(session.random_state)
        self._places.matrices = session.coordinate_matrices
        self._places.extend(session.particles)
        context.partition.extend(session.particles, roles=session.roles)
        self._duplicates.set_aside(session.duplicates)
        if session.particles:
            self._particles_changed()
        subsets = [self._restored(one.state, stored[one.slot]) for one in session.members]
        self.mixture, self._described = Mixture(context, session, subsets, self._initial_map), None
        context.optics = session.optics
        upkeep.resume(context, subsets)
        self.mixture.follow_grid()

    def _restored(self, state: State, stored: dict[int, Subset]) -> Subsets:
        """One class's subsets, with all that follows from them."""
        context, subsets = self.context, Subsets(self.context.partition)
        subsets.restore(stored)
        if state.verdict or (state.race and state.race.stage):
            context.partition.mark_used(context.partition.panel())
        for indices in state.race.subsets if state.race else []:
            context.partition.mark_used(indices)
        for subset in stored.values():
            if subset.fit is not None and state.refinement is not None:
                micrographs = context.source.rows(subset.fitted)["micrograph"]
                state.refinement.statistics.add(micrographs, subset.fit, state.refinement.symmetry)
        return subsets
