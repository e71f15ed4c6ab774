"""What to do next: race starts, refine the winner, and keep challenging it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

from streamrecon.engine.context import Context
from streamrecon.engine.judge.claims import claimed_resolution, lacks_a_cone, measured_shell
from streamrecon.engine.judge.directions import views_of
from streamrecon.engine.judge.heldout import judge
from streamrecon.engine.judge.rule import FEWEST_JUDGED
from streamrecon.engine.options import AUTO
from streamrecon.engine.refine import growth
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.schedule import MOST_RACES, Challenges, Sweeps, changed_by
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.refine.subsets import Subsets
from streamrecon.engine.search.race import Race
from streamrecon.engine.search.ranking import AGREEMENT_FSC
from streamrecon.engine.search.starts import Start, agreement, carried_over
from streamrecon.engine.state import State
from streamrecon.engine.symmetry.findings import Findings
from streamrecon.engine.symmetry.review import Review, Shape
from streamrecon.engine.visit.calibration import Calibration
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.model.arrays import HostArray
from streamrecon.model.symmetry import point_group

log = logging.getLogger(__name__)

# The first race waits for this many particles while more are on their way. With fewer, a map
# fits the noise of the first micrographs.
ENOUGH_TO_START = 1000
FEWEST_PARTICLES = 8
# Held-out particles are judged again after this many rounds.
JUDGING_PERIOD = 8
# While the map is in doubt a race comes first, but one step in this many refines the map.
FOLDING_PERIOD = 12
# A refinement begins again if later particles put the diameter off by this factor.
DIAMETER_CHANGE = 1.3


@dataclass
class Controller:
    context: Context
    subsets: Subsets
    state: State
    initial_map: tuple[HostArray, float] | None
    shared_round: Callable[[], object] | None = None
    """With several classes, this visits subsets for all of them, and ends each one's round."""

    @property
    def is_starved(self) -> bool:
        partition = self.context.partition
        return (
            partition.alive < 4 * FEWEST_PARTICLES and len(partition.training()) < FEWEST_PARTICLES
        )

    def work(self, more_expected: bool) -> bool:
        """One step. False if there is nothing to do."""
        state, partition = self.state, self.context.partition
        if state.frame.published and (not state.took_over or state.sweeps.number > 1):
            state.frame.change = ""
        if not state.frame.claimed:
            state.frame.claimed = claimed_resolution(self.context, state) is not None
        if self.shared_round is None and self.is_starved:
            return self.start_over()
        if state.refinement is not None:
            worked = self._review(state.refinement) or self._refine_or_challenge(state.refinement)
            self._end_preview()
            return worked
        if state.race is not None:
            self._race(state.race)
        elif more_expected and partition.alive < ENOUGH_TO_START:
            return False
        else:
            state.race = Race.begin(self.context, state.starts_entered, self.initial_map)
            state.challenges.begin(partition.alive)
            self._race(state.race)
        return True

    def follow_grid(self) -> None:
        """Carry on if the source's grid has only become finer, and start over if it is another."""
        state, grid = self.state, self.context.source.grid
        stages = [stage for stage in (state.refinement, state.race) if stage is not None]
        if not all(growth.carries_over(stage.geometry, grid) for stage in stages):
            self.start_over()
        elif state.refinement is not None and state.refinement.geometry.grid.box < grid.box:
            state.refinement.follow(grid)
            growth.outdate(self.subsets)
            state.sweeps.begin_again()

    def start_over(self) -> bool:
        """Forget the map. False if there was none."""
        state = self.state
        if state.race is None and state.refinement is None:
            return False
        self._forget_refinement()
        state.race, state.confirmed, state.challenges = None, False, Challenges()
        state.findings = Findings()
        state.frame.show(-1, "the map was given up, and the search has begun again")
        return True

    def _forget_refinement(self) -> None:
        state = self.state
        self.subsets.forget_fits()
        state.refinement = state.verdict = state.views = state.preview = None
        state.rounds, state.sweeps = 0, Sweeps()

    def _refine_or_challenge(self, refinement: Refinement) -> bool:
        state, alive = self.state, self.context.partition.alive
        state.sweeps.notice_size(alive)
        rejected = state.verdict is not None and not state.verdict.significant
        # No start can make up for views that are missing.
        in_doubt = rejected or not (state.confirmed or lacks_a_cone(state))
        urgent = in_doubt and state.rounds > 0 and state.iteration % FOLDING_PERIOD > 0
        if not urgent and (self.subsets.has_new or (in_doubt and not state.sweeps.settled)):
            self._refine(refinement)
        elif state.race is not None:
            self._race(state.race)
        elif state.challenges.due(alive, in_doubt) and self._can_judge():
            state.race = self._challenge(refinement)
        elif self.subsets.has_new or not state.sweeps.settled:
            self._refine(refinement)
        else:
            return False
        return True

    def _can_judge(self) -> bool:
        return len(self.context.partition.panel()) >= FEWEST_JUDGED

    def _challenge(self, refinement: Refinement) -> Race:
        state, context = self.state, self.context
        race = Race.begin(context, state.starts_entered, None)
        solver = solver_for(context.backend, race.geometry, race.geometry.detail_radius)
        volume = carried_over(refinement.volume(context), refinement.geometry, solver)
        race.defender = Start(state.frame.start, volume, refinement.symmetry, state.lineage)
        race.last_resort = not state.confirmed and state.challenges.races == MOST_RACES - 1
        race.barred = state.findings.barred(context.partition.alive)
        if context.options.symmetry in race.barred:
            race.group = "C1"
        state.challenges.begin(context.partition.alive)
        log.info("challenging the map with new starts")
        return race

    def _race(self, race: Race) -> None:
        state = self.state
        race.step(self.context)
        state.starts_entered = race.next_number
        if state.refinement is None:
            why = "another start leads the search, so the map's orientation and hand may differ"
            state.frame.show(race.starts[0].number, why)
        if not race.finished:
            return
        state.race = None
        if state.refinement is None:
            self._adopt(race)
            if self.initial_map is not None:
                # The user's map is believed, but random starts get their turn in spare time.
                state.confirmed, state.challenges = True, Challenges()
        elif self._is_overturned(race, state.refinement):
            why = "a rival start fits the particles better; the orientation and hand may differ"
            log.info("the race has ended with a better map, which takes over")
            state.frame.show(race.starts[0].number, why)
            state.took_over = True
            self._adopt(race)
        else:
            state.confirmed |= race.confirmed
        if race.confirmed:
            state.challenges.particles = self.context.partition.alive

    def _is_overturned(self, race: Race, refinement: Refinement) -> bool:
        winner, defender = race.starts[0], race.defender
        if defender is None or race.verdict is None or not race.verdict.significant:
            return False
        diameters = race.geometry.diameter, refinement.geometry.diameter
        if changed_by(*diameters, DIAMETER_CHANGE):
            return True
        if winner.number == defender.number:
            return False
        declared = self.context.options.symmetry != AUTO and winner.symmetry != refinement.symmetry
        larger = len(point_group(winner.symmetry)) > len(point_group(refinement.symmetry))
        if declared or (larger and winner.symmetry == race.guess):
            return True
        volumes = map(self.context.backend.to_host, (winner.volume, defender.volume))
        return agreement(race.geometry, *volumes) < AGREEMENT_FSC

    def _adopt(self, race: Race) -> None:
        state, context, winner = self.state, self.context, race.starts[0]
        declared, shape = context.options.symmetry, Shape(winner.volume, winner.symmetry)
        findings = Findings(looks=state.findings.looks, presumed=bool(race.decided))
        findings.adoption = race.decided if declared == AUTO else f"{declared} was declared"
        if declared not in (AUTO, shape.symmetry):
            findings.adoption += ", but fits held-out particles worse than C1"
        findings.shell = None if declared == "C1" else 0.0
        self._begin(race.geometry, race.calibration, shape)
        state.lineage, state.confirmed, state.verdict = winner.lineage, race.confirmed, race.verdict
        state.findings = findings

    def _begin(self, geometry: Geometry, calibration: Calibration, shape: Shape) -> None:
        state = self.state
        self._forget_refinement()
        start = Start(state.frame.start, shape.volume, shape.symmetry)
        state.refinement = Refinement.begin(self.context, geometry, calibration, start)
        state.preview = shape.volume

    def _end_preview(self) -> None:
        state, refinement = self.state, self.state.refinement
        if state.preview is None or refinement is None or not refinement.has_halves:
            return
        sharp = refinement.halves(self.context).crossing() >= refinement.geometry.detail_radius
        if sharp or state.sweeps.number > 1 or claimed_resolution(self.context, state):
            state.preview = None

    @property
    def review_is_due(self) -> bool:
        state, context = self.state, self.context
        if state.refinement is None or self._stays_in_c1(state.refinement):
            return False
        shell, alive = measured_shell(context, state), context.partition.alive
        return shell is not None and state.findings.due(shell, alive, state.sweeps.settled)

    def _stays_in_c1(self, refinement: Refinement) -> bool:
        return self.context.options.symmetry != AUTO and refinement.symmetry == "C1"

    def _review(self, refinement: Refinement) -> bool:
        """Test the group, and look for a larger one. False if that is not due."""
        state, context = self.state, self.context
        if self._stays_in_c1(refinement):
            state.findings.shell = None
        if not self.review_is_due:
            return False
        shell = measured_shell(context, state)
        # A copy, so that a step that fails leaves nothing behind.
        findings = replace(state.findings, shell=shell, broken=dict(state.findings.broken))
        assert state.verdict is not None
        review = Review(context, refinement, self.subsets, findings, state.verdict.gain)
        if shape := review.successor():
            verdict, state.race, state.took_over = state.verdict, None, True
            self._begin(refinement.geometry, refinement.calibration, shape)
            state.verdict, findings.shell = verdict, 0.0
            why = f"the map is now in {shape.symmetry}, and its orientation may differ"
            state.frame.show(state.starts_entered, why)
            state.starts_entered += 1
            if findings.presumed and shape.symmetry == "C1":
                findings.presumed, state.confirmed, state.challenges = False, False, Challenges()
        state.findings = findings
        return True

    def _refine(self, refinement: Refinement) -> None:
        if self.shared_round is not None:
            self.shared_round()
            return
        context, count = self.context, refinement.round_size(self.context)
        keys = self.subsets.choose(count, self.stale(), context.rng, context.options.optimiser)
        if keys:
            refinement.visit(context, self.subsets, keys, self.state.sweeps.number)
        self.end_round(bool(keys))

    def end_round(self, visited: bool) -> None:
        state, context, refinement = self.state, self.context, self.state.refinement
        assert refinement is not None
        state.rounds += visited
        swept = not self.subsets.has_new and not self.stale()
        news = swept and (self.shared_round is None or not state.sweeps.settled)
        if visited and refinement.has_halves and (news or state.rounds % JUDGING_PERIOD == 2):
            self._judge(refinement)
        if swept and not state.sweeps.settled:
            state.sweeps.end(refinement.fsc_area(context), context.partition.alive)

    def stale(self) -> list[int]:
        """The subsets that this sweep has yet to visit."""
        refinement = self.state.refinement
        assert refinement is not None
        sweeps, area = self.state.sweeps, refinement.fsc_area(self.context)
        outdated = sweeps.outdated_area(area, self.context.partition.alive)
        return self.subsets.stale(sweeps.number, outdated)

    def _judge(self, refinement: Refinement) -> None:
        context, geometry, radius = self.context, refinement.geometry, refinement.radius
        solver = solver_for(context.backend, geometry, radius)
        reference = solver.reference(solver.resized(refinement.volume(context)))
        maps = [(reference, refinement.symmetry)]
        verdicts = judge(context, refinement.calibration, geometry, radius, maps)
        self.state.verdict = verdicts[0] if verdicts else None
        self.state.views = views_of(refinement.halves(context), refinement.statistics.views)
