"""The engine, as the daemon sees it: particles in; steps, maps, progress and state out."""

import json
import logging
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from streamrecon.engine import codec
from streamrecon.engine.account import results, wording
from streamrecon.engine.account.micrographs import Tally
from streamrecon.engine.account.progress import Account
from streamrecon.engine.commands import Command
from streamrecon.engine.context import Context, NotFiniteError
from streamrecon.engine.ctf_refinement import upkeep
from streamrecon.engine.ctf_refinement.account import with_optics, with_refined_values
from streamrecon.engine.decide import reporting
from streamrecon.engine.decide.agenda import next_task
from streamrecon.engine.decide.events import Task, Work
from streamrecon.engine.decide.facts import Facts
from streamrecon.engine.decide.lifecycle import Check
from streamrecon.engine.decide.run import Decision, RunState, Turn
from streamrecon.engine.duplicates import Duplicates
from streamrecon.engine.expectation.workers import NoWorkersError, Workers
from streamrecon.engine.measure.screening import unusable
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.partition import EXCLUDED, WITHDRAWN, Partition
from streamrecon.engine.places import Places
from streamrecon.engine.refine import growth
from streamrecon.engine.report import Assignments, Maps, Progress
from streamrecon.engine.schema import Session
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.engine.tasks.job import Job
from streamrecon.engine.tasks.table import PERFORMERS
from streamrecon.engine.tasks.workspace import ClassData, Workspace
from streamrecon.model.arrays import HostArray
from streamrecon.particles import Notice, ParticleSource

log = logging.getLogger(__name__)

# After this many steps in a row have given NaN the map is given up. After twice as many, the
# engine rests until the particles change.
MOST_FAILURES = 3
# A dropped step is reported for this many good ones, and a change of orientation for that many.
ROLLBACK_NEWS, TURN_NEWS = 20, 2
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
        self.run, self.workspace = RunState(), Workspace()
        self.main.subsets = Subsets(partition)
        self._initial_map, self._places = initial_map, Places(source)
        self._duplicates, self._tally = Duplicates(partition, self._places), Tally()
        self._idle, self._no_workers = True, ""
        self._failures, self._rolled_back_at = 0, -np.inf
        self._turn: tuple[Turn, int] | None = None
        self._described: Progress | None = None

    @property
    def main(self) -> ClassData:
        return self.workspace[self.run.main_slot]

    @property
    def _all_subsets(self) -> list[Subsets]:
        return [one.subsets for one in self.workspace.classes]

    def extend(self, count: int) -> None:
        """The source now holds `count` particles."""
        partition = self.context.partition
        if count > partition.count:
            self._places.extend(count)
            partition.extend(count, self._places.clusters(partition.dealt))
            self._wake()

    def withdraw(self, indices: HostArray) -> None:
        self._duplicates.release(indices, self.main.subsets)
        self._leave_out(indices, WITHDRAWN)

    def exclude(self, indices: HostArray) -> None:
        """From now on the operator excludes just these particles. No checkpoint holds that."""
        partition = self.context.partition
        if len(back := np.setdiff1d(partition.out_for(EXCLUDED), indices)):
            self.main.subsets.readmit(back, EXCLUDED)
            self._wake()
        self._leave_out(indices, EXCLUDED)

    def _leave_out(self, indices: HostArray, reason: int) -> None:
        alive = self.context.partition.alive
        touched = self.context.partition.withdraw(indices, reason)
        for subsets in self._all_subsets:
            subsets.due |= touched
        if alive != self.context.partition.alive:
            self._wake()

    def obey(self, commands: Sequence[Command]) -> None:
        """`commands` are all that the run has been given. Those not yet applied are applied."""
        for command in commands[self.run.commands_applied :]:
            self._perform(self._commit(self._decision().on_command(command)))
            self._wake()

    def note_template(self, limit_angstrom: float) -> None:
        """Some particles are picked with a map cut off there. No checkpoint holds that."""
        if limit_angstrom != self.context.template_angstrom:
            self.context.template_angstrom, self._described = limit_angstrom, None

    def follow_source(self, finer: HostArray) -> None:
        """The source may have another grid now, and has finer images of these particles."""
        self._follow_grid()
        for subsets in self._all_subsets:
            subsets.due |= growth.outdated_by(self.context, subsets, finer)
        self._wake()

    def _follow_grid(self) -> None:
        """Carry on if the source's grid has only become finer, and start over if it is another."""
        grid, classes = self.context.source.grid, self.workspace.classes
        stages = [stage for one in classes for stage in (one.refinement, one.search) if stage]
        if not all(growth.carries_over(stage.geometry, grid) for stage in stages):
            self._perform([Task(Work.GIVE_UP)])
        for one in classes:
            if one.refinement is not None and one.refinement.geometry.grid.box < grid.box:
                one.refinement.follow(grid)
                growth.outdate(one.subsets)
                one.passes.go_on()

    def _wake(self) -> None:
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
        self.workspace.iteration += worked
        self._idle = not worked
        if self._turn and (self._idle or self.workspace.iteration > self._turn[1] + TURN_NEWS):
            self._turn = None
        return worked

    def _work(self, more_expected: bool) -> bool:
        context = self.context
        for one in self.workspace.classes:
            one.passes.notice_size(context.partition.alive)
        upkeep.prepare(context)
        task = next_task(self.run, self.workspace.facts(context, more_expected), context.options)
        self._perform([task] if task else [])
        facts = self._facts()
        self._commit(Decision(self.run, facts, context.options).after_step())
        self.run = reporting.with_report_noted(self.run, facts)
        worked = self._set_aside_duplicates() or task is not None
        trusted = Check.SHAPE not in self.run.main.pending or self.run.has_reported
        return (
            upkeep.attend(context, self.main.refinement, trusted, self._all_subsets, not worked)
            or worked
        )

    def _perform(self, tasks: list[Task]) -> None:
        """The tasks, and then those that their events call for."""
        queue = deque(tasks)
        while queue:
            task = queue.popleft()
            job = Job(self.context, self.workspace, self.run, task.slot, self._initial_map)
            for event in PERFORMERS[task.work](job):
                queue += self._commit(self._decision().on_event(task.slot, event))

    def _facts(self) -> Facts:
        return self.workspace.facts(self.context)

    def _decision(self) -> Decision:
        return Decision(self.run, self._facts(), self.context.options)

    def _commit(self, decision: Decision) -> list[Task]:
        if turn := reporting.turn_to_announce(self.run, decision.run):
            self._turn = turn, self.workspace.iteration
        self.run = decision.run
        return decision.tasks

    def _set_aside_duplicates(self) -> bool:
        refinements = (one.refinement for one in self.workspace.classes)
        diameters = [one.geometry.diameter for one in refinements if one is not None]
        return bool(diameters) and self._duplicates.attend(self._all_subsets, min(diameters))

    def _recover(self, suspects: HostArray) -> None:
        """Leave out the particles that cause NaN. Only if none does is the map to blame."""
        self._rolled_back_at = self.workspace.iteration
        faulty = suspects[unusable(self.context.source, suspects)]
        if len(faulty):
            log.warning("%d particles give numbers that are not finite: left out", len(faulty))
            self.withdraw(faulty)
            return
        log.warning("a step gave numbers that are not finite, and was dropped")
        self._failures += 1
        if self._failures == MOST_FAILURES:
            self._perform([Task(Work.GIVE_UP)])

    def progress(self) -> Progress:
        if self._described is None:
            account = Account(self.context, self.run, self.workspace, self._facts(), self._tally)
            self._described = with_optics(self.context, account.progress())
        progress, partition, main = self._described, self.context.partition, self.main
        word, reason, warnings = progress.state, progress.state_reason, list(progress.warnings)
        if self._turn:
            warnings.insert(
                0, wording.frame_changed(self._turn[0], progress.main_class, progress.symmetry)
            )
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
            subsets=len(main.subsets.all) or len(main.search.batches.drawn if main.search else ()),
        )

    def maps(self, number: int | None = None) -> Maps | None:
        """Of class `number`, or of the main class.

        None before the first step. Empty maps once the particles have all been withdrawn.
        """
        data = self._numbered(number)
        if not self.workspace.iteration:
            return None
        reported = reporting.resolution(self.run, self.run[data.slot], self._facts())
        terms = self.context, self.run, self.workspace, data
        return results.maps_of(*terms, not isinstance(reported, reporting.Withheld))

    def assignments(self, number: int | None = None) -> Assignments:
        """The particles that fit class `number`, or the main class, better than any other."""
        found = results.assignments_to(
            self.context, self.run, self.workspace, self._numbered(number)
        )
        return with_refined_values(self.context, found)

    def _numbered(self, number: int | None) -> ClassData:
        for one in self.run.published:
            if one.number == number or (number is None and one.slot == self.run.main_slot):
                return self.workspace[one.slot]
        raise KeyError(f"there is no class {number}")

    def duplicates(self) -> HostArray:
        """The particles that are set aside as second picks of a molecule, ascending."""
        return self._duplicates.second_picks

    def dump(self) -> dict[str, HostArray]:
        context = self.context
        session = Session(
            self.run,
            self.workspace,
            json.dumps(context.rng.bit_generator.state),
            context.partition.count,
            context.looks,
            context.optics,
            context.partition.dealt,
            self._places.matrices,
            self._duplicates.pairs,
            self._tally.masses,
        )
        return codec.encode(session, context.backend)

    def record_versions(self) -> dict[int, int]:
        """A record needs storing again only when its version has changed."""
        return {
            one.slot * RECORDS_A_CLASS + key: subset.version
            for one in self.workspace.classes
            for key, subset in one.subsets.all.items()
        }

    def dump_record(self, record: int) -> dict[str, HostArray]:
        slot, key = divmod(record, RECORDS_A_CLASS)
        return codec.encode(self.workspace[slot].subsets.all[key], self.context.backend)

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
        context.optics, context.looks = session.optics, session.looks
        self._places.matrices = session.coordinate_matrices
        self._places.extend(session.particles)
        context.partition.extend(session.particles, roles=session.roles)
        self._duplicates.set_aside(session.duplicates)
        self._tally.masses = session.masses
        self.run, self.workspace, self._described = session.run, session.workspace, None
        if session.particles:
            self._wake()
        for one in self.workspace.classes:
            one.restore(context, stored[one.slot])
        self.workspace.note_owners(context)
        upkeep.resume(context, self._all_subsets)
        self._follow_grid()
