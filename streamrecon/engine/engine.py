"""The engine: races starts, refines the winner, and keeps challenging it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine import codec
from streamrecon.engine.assessment import AGREEMENT_FSC, Assessment, agreement
from streamrecon.engine.context import Context, NotFiniteError
from streamrecon.engine.halves import Halves
from streamrecon.engine.heldout import SIGNIFICANT, judge, standard_score
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.race import Race, falls_behind
from streamrecon.engine.refinement import LOOK_AHEAD, Refinement, last_shell
from streamrecon.engine.report import Maps, Progress
from streamrecon.engine.roster import Roster
from streamrecon.engine.schedule import Challenges, Sweeps
from streamrecon.engine.solve import solver_for
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.engine.workers import NoWorkersError, Workers
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid, ParticleSource

log = logging.getLogger(__name__)

# The first race waits for this many particles while more are on their way. With fewer, a map
# fits the noise of the first micrographs.
ENOUGH_TO_START = 1000
FEWEST_PARTICLES = 8
# Held-out particles are judged again after this many rounds.
JUDGING_PERIOD = 8


@dataclass
class State:
    """Everything a checkpoint holds besides the subsets."""

    iteration: int = 0
    race: Race | None = None
    refinement: Refinement | None = None
    sweeps: Sweeps = field(default_factory=Sweeps)
    challenges: Challenges = field(default_factory=Challenges)
    assessment: Assessment | None = None
    rounds: int = 0
    starts_entered: int = 0
    start_shown: int = 0
    frame: int = 0
    confirmed: bool = False
    random_state: str = ""
    particles: int = 0


class Engine:
    def __init__(
        self,
        source: ParticleSource,
        options: EngineOptions,
        workers: Workers,
        initial_map: tuple[HostArray, float] | None = None,
    ) -> None:
        roster, rng = Roster(source), np.random.default_rng(options.seed)
        self.context = Context(source, workers, options, roster, rng)
        self.subsets, self.state = Subsets(roster), State()
        self._initial_map = initial_map
        self._idle = True

    def extend(self, count: int) -> None:
        self._idle &= count <= self.context.roster.count
        self.context.roster.extend(count)

    def withdraw(self, indices: HostArray) -> None:
        alive = self.context.roster.alive
        self.subsets.due |= self.context.roster.withdraw(indices)
        self._idle &= alive == self.context.roster.alive

    def step(self, more_expected: bool) -> bool:
        worked = self._work(more_expected)
        self.state.iteration += worked
        self._idle = not worked
        return worked

    def _work(self, more_expected: bool) -> bool:
        state, alive = self.state, self.context.roster.alive
        if state.refinement is None and state.race is None:
            if alive < (ENOUGH_TO_START if more_expected else FEWEST_PARTICLES):
                return False
            self._begin_race()
        elif state.refinement is None:
            self._race()
        else:
            state.sweeps.notice_size(alive)
            refine = self.subsets.has_new or not state.sweeps.settled
            if refine:
                self._refine()
            elif state.race is not None:
                self._race()
            elif state.challenges.due(alive, state.confirmed):
                self._begin_race()
            else:
                return False
        return True

    def _begin_race(self) -> None:
        state = self.state
        given = self._initial_map if state.refinement is None else None
        state.race = Race.begin(self.context, state.starts_entered, given)
        state.challenges.begin(self.context.roster.alive)

    def _race(self) -> None:
        state, race = self.state, self.state.race
        assert race is not None
        race.step(self.context)
        if race.finished:
            solver, g = race.solver(self.context), race.geometry
            if len(race.starts) > 1:
                a = agreement(self.context, g, race.starts[0].volume, race.starts[1].volume)
                log.info("agreement %.2f", a)
            state.confirmed = True
            if state.refinement is None:
                seed = solver.low_passed(race.starts[0].volume, g.search_radius)
                reach = min(round(LOOK_AHEAD * g.search_radius), last_shell(self.context, g))
                state.refinement = Refinement(
                    g,
                    race.calibration,
                    race.starts[0].symmetry,
                    [seed, seed],
                    g.search_radius,
                    reach,
                )
            state.race = None

    def _refine(self) -> None:
        state, context, refinement = self.state, self.context, self.state.refinement
        assert refinement is not None
        keys = self.subsets.choose(refinement.round_size(context), state.sweeps.number, context.rng)
        if keys:
            refinement.visit(context, self.subsets, keys, state.sweeps.number)
            state.rounds += 1
        swept = not self.subsets.has_new and not self.subsets.stale(state.sweeps.number)
        if refinement.has_halves and (swept or state.rounds % JUDGING_PERIOD == 1):
            halves = refinement.halves(context)
            solver = solver_for(context.backend, refinement.geometry, refinement.radius)
            v = solver.reference(
                solver.resized(halves.solver.constrained(halves.whole(), context.options.prior))
            )
            verdicts = judge(
                context,
                refinement.calibration,
                refinement.geometry,
                refinement.radius,
                [(v, refinement.symmetry)],
            )
            state.assessment = Assessment(halves.fsc, verdicts[0] if verdicts else None)
        if swept and not state.sweeps.settled:
            state.sweeps.end(
                state.assessment.fsc if state.assessment else np.zeros(1), context.roster.alive
            )

    def maps(self) -> Maps | None:
        refinement, race = self.state.refinement, self.state.race
        if refinement is not None and refinement.has_halves:
            halves = refinement.halves(self.context)
            return halves.maps(halves.whole() * halves.solver.mask)
        if race is None:
            return None
        v = race.solver(self.context).on_working_grid(race.starts[0].volume)
        return Maps(v, v, v, race.geometry.grid.pixel_angstrom, np.zeros(0, np.float32))

    def progress(self) -> Progress:
        state, roster = self.state, self.context.roster
        r, a = state.refinement, state.assessment
        v = a.verdict if a else state.race.verdict if state.race else None
        return Progress(
            state="refining" if r else "searching" if state.race else "waiting",
            state_reason="",
            idle=self._idle,
            iteration=state.iteration,
            particles_used=roster.used,
            backlog=roster.alive - roster.used,
            subsets=len(self.subsets.all),
            rremse=v and v.rremse,
            rremse_empty_map=v and v.rremse_empty_map,
            heldout_gain_nats=v and v.gain,
            resolution_angstrom=a.resolution_angstrom(r.geometry) if a and r else None,
            frequency_limit_angstrom=r and r.geometry.angstroms(r.radius),
            junk_fraction=r and r.tally.junk_fraction,
            pose_share=r and r.pose_share,
        )

    def dump(self) -> dict[str, HostArray]:
        import json

        self.state.random_state = json.dumps(self.context.rng.bit_generator.state)
        self.state.particles = self.context.roster.count
        return codec.encode(self.state, self.context.backend)

    def record_versions(self) -> dict[int, int]:
        return {key: subset.version for key, subset in self.subsets.all.items()}

    def dump_record(self, key: int) -> dict[str, HostArray]:
        return codec.encode(self.subsets.all[key], self.context.backend)

    def restore(
        self, core: dict[str, HostArray], records: Iterable[tuple[int, dict[str, HostArray]]]
    ) -> None:
        import json

        context = self.context
        state = codec.decode(State, core, context.backend)
        subsets = {key: codec.decode(Subset, record, context.backend) for key, record in records}
        context.rng.bit_generator.state = json.loads(state.random_state)
        self.extend(state.particles)
        self.subsets.restore(subsets)
        self.state = state
        for subset in subsets.values():
            if subset.fit is not None and state.refinement is not None:
                micrographs = context.source.rows(subset.fitted)["micrograph"]
                state.refinement.tally.add(micrographs, subset.fit, state.refinement.symmetry)
