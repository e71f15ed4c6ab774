"""The search for the molecule's shape: several starts, raced on held-out likelihood."""

import logging
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.judge.heldout import Verdict, judge
from streamrecon.engine.judge.rule import Evidence
from streamrecon.engine.options import AUTO
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.report import Maps
from streamrecon.engine.search.folds import FOLDS, FoldSearch, have_same_subunits, in_group
from streamrecon.engine.search.ranking import (
    AGREEMENT_FSC,
    UNANIMOUS_FSC,
    Standing,
    advantage,
    falls_behind,
    ranked,
)
from streamrecon.engine.search.round_shells import POLYHEDRA, ShellSearch
from streamrecon.engine.search.stages import (
    CLOSE_FADE,
    CLOSE_FSC,
    FAINT_STAGES,
    FINAL,
    FORMED_FSC,
    SAME_NATS,
    STAGES,
    Stage,
    has_stalled,
)
from streamrecon.engine.search.starts import Start, agreement, first_volume, random_blobs
from streamrecon.engine.visit.calibration import (
    FIRST_INLIER_PRIOR,
    Calibration,
    contrast_sign,
    estimate_diameter,
)
from streamrecon.engine.visit.evaluate import Task
from streamrecon.engine.visit.exhaustive import SHIFT_STEP
from streamrecon.engine.visit.geometry import DOMAIN_CYCLES, Geometry
from streamrecon.engine.visit.workers import Job
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid

log = logging.getLogger(__name__)

STARTS = 4
# Images from which the diameter, the contrast's sign and the noise are first measured.
CALIBRATION_IMAGES = 600
SCALING_IMAGES = 32
# A start's map is rough, so its steps take half the usual effort. Starts are judged at the usual.
STEP_S0 = 5.0


@dataclass
class Race:
    geometry: Geometry
    calibration: Calibration
    starts: list[Start]
    """The leader first."""
    next_number: int
    defender: Start | None = None
    """The present map, if there is one. It joins the final, to be judged on equal terms."""
    subsets: list[HostArray] = field(default_factory=list)
    turn: int = 0
    stage: int = 0
    epoch: int = 0
    iteration: int = 0
    verdict: Verdict | None = None
    """On the leader."""
    confirmed: bool = False
    """An independent start has reached the leader's shape."""
    gains: list[float] = field(default_factory=list)
    """The sum of the two best starts' held-out gains, after each epoch of this stage."""
    group: str | None = None
    """The symmetry to try, or `AUTO`, where that is not the user's choice."""
    last_resort: bool = False
    """Earlier races have not agreed on a shape."""
    shell_search: ShellSearch | None = None
    agreed: list[float] = field(default_factory=list)
    """How well the next best start agreed with the leader, after each epoch of this stage."""
    faint: bool = False
    """It follows `FAINT_STAGES`."""
    decided: str = ""
    """The evidence, if starts in a group that nobody declared have won."""
    guess: str = ""
    """The group that the final tries, since starts in C1 have not agreed."""
    fold_search: FoldSearch | None = None
    barred: list[str] = field(default_factory=list)
    """Groups that the particles have refuted. Starts in them would only find them again."""

    @classmethod
    def begin(
        cls, context: Context, first_number: int, given: tuple[HostArray, float] | None
    ) -> "Race":
        """With `given`, a map and its voxel size, that map low-passed is the only start."""
        source, options = context.source, context.options
        training = context.partition.training()
        sample = context.rng.choice(training, min(len(training), CALIBRATION_IMAGES), False)
        images, rows = context.images(sample), source.rows(sample)
        if options.diameter_angstrom:
            diameter = min(options.diameter_angstrom / source.grid.width_angstrom, 1.0)
        else:
            sign = contrast_sign(images, options.contrast)
            diameter = estimate_diameter(sign * images, rows["ctf"], source.grid)
        geometry = Geometry.around(source.grid, diameter)
        calibration = Calibration.measure(images, rows, geometry, options.contrast)
        race = cls(geometry, calibration, [], first_number)
        solver = race.solver(context)
        if given is None:
            shapes = [random_blobs(solver, context.rng) for _ in range(STARTS)]
        else:
            grids = Grid(len(given[0]), given[1]), geometry.volume_grid(solver.size)
            shapes = [resample_volume(given[0], *grids)]
        few = images[:SCALING_IMAGES], rows[:SCALING_IMAGES]
        for shape in shapes:
            race._enter(first_volume(solver, calibration, shape, *few), "C1", race.next_number)
        return race

    @property
    def finished(self) -> bool:
        return self.stage == len(STAGES)

    @property
    def radius(self) -> int:
        return self.geometry.shell_for(STAGES[min(self.stage, FINAL)].cycles)

    def solver(self, context: Context) -> Solver:
        radius = max(self.radius, self.geometry.search_radius)
        return solver_for(context.backend, self.geometry, radius)

    def maps(self, context: Context) -> Maps:
        solver, leader = self.solver(context), self.starts[0]
        whole, first, second = map(solver.on_working_grid, [leader.volume, *leader.halves(solver)])
        return Maps(whole, first, second, self.geometry.grid.pixel_angstrom, np.zeros(0, "f4"))

    def step(self, context: Context) -> None:
        """One iteration of every start, all on the same subset."""
        if self.shell_search is not None:
            self._search_shell(context, self.shell_search)
            return
        if self.fold_search is not None:
            self._search_folds(context, self.fold_search)
            return
        stage = (FAINT_STAGES if self.faint else STAGES)[self.stage]
        close = self.faint and max(self.agreed, default=0.0) >= CLOSE_FSC
        self._iterate(context, self.starts, CLOSE_FADE if close else stage.fade)
        self.iteration += 1
        if self.iteration >= stage.iterations:
            self._end_epoch(context, stage)

    def _iterate(self, context: Context, starts: list[Start], fade: float) -> HostArray:
        """Returns each start's gains (starts, particles) on the subset, before it took it in."""
        solver, radius = self.solver(context), self.radius
        key, indices = self._next_subset(context)
        rows = context.rows(indices, self.calibration, self.geometry)
        imaging = self.calibration.imaging(self.geometry, radius, rows)
        # A poor map explains few images. A fixed prior keeps it from calling the rest junk.
        task = partial(
            Task,
            imaging,
            rows["ctf"],
            radius=radius,
            inlier_prior=FIRST_INLIER_PRIOR,
            seed=context.seed(),
            on_grid=STAGES[self.stage].cycles <= DOMAIN_CYCLES,
            s0=STEP_S0,
        )
        references = context.backend.map(lambda start: solver.reference(start.volume), starts)
        jobs: list[Job] = [
            (indices, task(reference, symmetry=start.symmetry))
            for start, reference in zip(starts, references, strict=True)
        ]
        visits = context.visit(jobs)
        context.backend.map(
            lambda i: starts[i].absorb(key, visits[i].share, fade, solver, radius, context.options),
            range(len(visits)),
        )
        self.calibration.learn_priors(visits[0], SHIFT_STEP / (2 * radius))
        self.calibration.learn_noise(visits[0], rows)
        self.calibration.inlier_prior = FIRST_INLIER_PRIOR
        context.partition.mark_used(indices)
        return np.stack([visit.fit.gain for visit in visits])

    def _search_folds(self, context: Context, search: FoldSearch) -> None:
        fade = CLOSE_FADE if self.faint else STAGES[FINAL - 1].fade
        search.record(self._iterate(context, search.models, fade), self.faint)
        if search.finished:
            best = next((one for one in search.models if one.symmetry not in self.barred), None)
            self.fold_search, self.guess = None, best.symmetry if best else ""
            self._choose_finalists(context, self.guess or "C1", best)

    def _wanted(self, context: Context) -> str:
        return self.group or context.options.symmetry

    def _search_shell(self, context: Context, search: ShellSearch) -> None:
        search.step(context, self.calibration)
        winner = search.winner(context)
        if winner is None:
            if search.exhausted:
                self.shell_search = search.repeated(context, self.calibration, self.last_resort)
            return
        self.shell_search = None
        self.decided = (
            f"two starts in {winner.symmetry} reached one shell, which predicts other particles "
            f"better than a sphere does, by {Evidence.of(winner.gains)}"
        )
        self.geometry, self.stage, self.starts, self.confirmed = search.geometry, FINAL, [], True
        self._enter(self.solver(context).resized(winner.volume), winner.symmetry, self.next_number)
        self._rank(context)
        self._begin_final(context)

    def _enter(self, volume: Array, symmetry: str, lineage: int) -> None:
        self.starts.append(Start(self.next_number, volume, symmetry, lineage))
        self.next_number += 1

    def _next_subset(self, context: Context) -> tuple[int, HostArray]:
        """A new subset while there are particles for one; then the old ones in turn."""
        partition = context.partition
        while True:
            present = [subset[partition.is_alive(subset)] for subset in self.subsets]
            keys = [key for key, subset in enumerate(present) if len(subset)]
            free = partition.members(len(present) % 2, present)
            if len(free) < SUBSET_SIZE // 2 and keys and len(present) > 1:
                self.turn += 1
                key = keys[(self.turn - 1) % len(keys)]
                return key, present[key]
            self.subsets.append(context.rng.choice(free, min(len(free), SUBSET_SIZE), False))
            if len(free):
                return len(present), self.subsets[-1]

    def _end_epoch(self, context: Context, stage: Stage) -> None:
        context.partition.mark_used(context.partition.panel())
        # At the outline, the order of the starts says nothing about how they will end.
        spread = self._rank(context) if self.stage else 0.0
        self.starts = self.starts[: stage.survivors[self.epoch]]
        self.epoch, self.iteration = self.epoch + 1, 0
        agreements = self._agreements(context) if self.stage else []
        self.agreed.append(max(agreements, default=0.0))
        if len(stage.survivors) > 1:
            self.confirmed = self.agreed[-1] >= AGREEMENT_FSC or self._shell_leads()
        elif len(agreements) > 1 and min(agreements) >= UNANIMOUS_FSC:
            # Three starts have the same domains, so finer shells have nothing to tell apart.
            self.confirmed, self.stage = True, FINAL - 1
        elif len(agreements) > 1 and np.mean(agreements) >= AGREEMENT_FSC:
            # They have one shape, and it takes only two to confirm its detail.
            self.starts = self.starts[:2]
        elif agreements and max(agreements) < FORMED_FSC and spread < SAME_NATS:
            self.faint, stage = True, FAINT_STAGES[1]
            self.starts = self.starts[: stage.survivors[0]]
        if self.stage and self.verdict is not None and self.verdict.gain <= self.verdict.empty_gain:
            # Any molecule's outline fits better than junk. Finer stages would only fit the noise.
            self.stage = len(STAGES)
            return
        alone = len(self.starts) == 1 and self.epoch > 1
        creeping = self.faint and (self.stage == 1 or spread < SAME_NATS)
        stalled = not creeping and has_stalled(self.gains, self.agreed, self.epoch)
        if self.confirmed or alone or stalled or self.epoch == len(stage.survivors):
            self.stage, self.epoch, self.gains, self.agreed = self.stage + 1, 0, [], []
            solver = self.solver(context)
            for start in self.starts:
                start.volume = solver.resized(start.volume)
            if self.stage == 1 and len(self.starts) > 1:
                self._look_for_shell(context)
            if self.stage == FINAL:
                self._begin_final(context)

    def _shell_leads(self) -> bool:
        """Two starts of the shell search have reached the leader's shape."""
        leader, held = self.starts[0], self.defender
        found = bool(self.decided) and not self.guess
        return found and held is not None and leader.number != held.number

    def _look_for_shell(self, context: Context) -> None:
        allowed = (name for name in POLYHEDRA if name not in self.barred)
        if groups := [name for name in allowed if self._wanted(context) in (AUTO, name)]:
            outline = self.starts[0].volume
            self.shell_search = ShellSearch.begin(
                context, self.calibration, self.geometry, outline, groups, self.last_resort
            )

    def _rank(self, context: Context) -> float:
        """Returns how far the best start's gain is above the worst's."""
        solver = self.solver(context)
        maps = [(solver.reference(start.volume), start.symmetry) for start in self.starts]
        if verdicts := judge(context, self.calibration, self.geometry, solver.radius, maps):
            order = ranked(standings := list(map(Standing, self.starts, verdicts)))
            if self.guess:
                order = self._weigh_guess(context, standings, order)
            self.starts, self.verdict = [one.start for one in order], order[0].verdict
            self.gains.append(sum(one.verdict.gain for one in order[:2]))
            gains = (f"{one.start.number} {one.verdict.gain:.2f}" for one in order)
            log.debug("stage %d, epoch %d: %s", self.stage, self.epoch, ", ".join(gains))
        return float(np.ptp([verdict.gain for verdict in verdicts] or [0]))

    def _weigh_guess(
        self, context: Context, standings: list[Standing], order: list[Standing]
    ) -> list[Standing]:
        """Put the starts in the guessed group last, unless the evidence is for it."""
        self.decided = self._evidence_for_guess(context, standings)
        if self.decided:
            return order
        held = self.defender.number if self.defender else None
        new = [one.start.symmetry == self.guess and one.start.number != held for one in order]
        return [order[k] for k in np.argsort(new, kind="stable")]

    def _evidence_for_guess(self, context: Context, standings: list[Standing]) -> str:
        """A map in C1 also gains from neighbours and dirt, so a true group may only keep up.

        That is enough if it has beaten a smaller group, or if independent starts in it agree.
        """
        evidence = advantage(standings, self.guess)
        log.debug("%s over C1: %s", self.guess, evidence)
        if evidence.holds(self.epoch + 1):
            better = f"better than those in C1, by {evidence}"
            return f"a start in {self.guess} predicts held-out particles {better}"
        order = sorted(standings, key=lambda one: -one.verdict.gain)
        own = [one for one in order if one.start.symmetry == self.guess]
        if falls_behind(own[0].verdict, order[0].verdict):
            return ""
        volumes = [context.backend.to_host(one.start.volume) for one in own[:2]]
        if self.guess in FOLDS[1:] or have_same_subunits(*volumes):
            return (
                f"{self.guess} predicts new particles as well as C1, and better than other groups"
            )
        return ""

    def _agreements(self, context: Context) -> list[float]:
        """Of the leader with the next two independent maps, unless it fits no better than junk."""
        if self.verdict is None or not self.verdict.significant:
            return []
        leader, to_host = self.starts[0], context.backend.to_host
        target = to_host(leader.volume)
        others = [to_host(s.volume) for s in self.starts if s.lineage != leader.lineage]
        if self.defender is not None and self.stage < FINAL:
            others.insert(0, to_host(self.solver(context).resized(self.defender.volume)))
        scores = context.backend.map_on_host(
            lambda v: agreement(self.geometry, target, v), others[:2]
        )
        if leader.symmetry == self.guess:
            pairs = zip(scores, others, strict=False)
            scores = [score if have_same_subunits(target, other) else 0.0 for score, other in pairs]
        log.debug("agreement with the leader: %s", np.round(scores, 3))
        return scores

    def _begin_final(self, context: Context) -> None:
        symmetry = self._wanted(context)
        if symmetry == AUTO and self._needs_a_guess():
            solver = self.solver(context)
            self.fold_search = FoldSearch.begin(context, solver, self.starts[:2])
        else:
            self._choose_finalists(context, "C1" if symmetry == AUTO or self.decided else symmetry)

    def _choose_finalists(
        self, context: Context, symmetry: str, found: Start | None = None
    ) -> None:
        """`found` is the leader, already refined in that group."""
        if self._defender_stands(context):
            self.confirmed, self.guess = True, ""
        elif symmetry != "C1" or self.defender is not None:
            self._enter_finalists(context, symmetry, found)
            return
        self.stage += 1

    def _needs_a_guess(self) -> bool:
        """With a group, fewer and fainter particles are enough to find a shape."""
        if self.confirmed or self.verdict is None or not self.verdict.significant:
            return False
        return len(self.starts) > 1

    def _defender_stands(self, context: Context) -> bool:
        """Whether the leader has the defender's shape and offers no group that it lacks."""
        held, leader, solver = self.defender, self.starts[0], self.solver(context)
        if held is None or self.verdict is None or not self.verdict.significant:
            return False
        if self._wanted(context) not in (AUTO, held.symmetry):
            return False
        volume = solver.resized(held.volume) * solver.mask
        if (
            agreement(self.geometry, *map(context.backend.to_host, (leader.volume, volume)))
            < AGREEMENT_FSC
        ):
            return False
        self.starts.insert(0, Start(held.number, volume, held.symmetry, held.lineage))
        return True

    def _enter_finalists(self, context: Context, symmetry: str, found: Start | None) -> None:
        solver, best = self.solver(context), self.starts[:2]
        self.starts = best if symmetry == "C1" else best[:1]
        if found is not None:
            self._enter(found.volume, symmetry, best.pop(0).lineage)
        if symmetry != "C1":
            averages = context.backend.map_on_host(
                lambda pair: in_group(solver, pair[0].volume, symmetry, pair[1]),
                [(start, context.seed()) for start in best],
            )
            for start, average in zip(best, averages, strict=True):
                self._enter(average, symmetry, start.lineage)
        if self.defender is not None:
            volume = solver.resized(self.defender.volume) * solver.mask
            held = self.defender
            self.starts.insert(0, Start(held.number, volume, held.symmetry, held.lineage))
        # All begin the final with an empty table, and so with the same noise.
        self.starts = [Start(s.number, s.volume, s.symmetry, s.lineage) for s in self.starts]
