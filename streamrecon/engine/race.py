"""The search for the molecule's shape: several starts, raced on held-out likelihood."""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.calibration import (
    FIRST_INLIER_PRIOR,
    Calibration,
    contrast_sign,
    estimate_diameter,
)
from streamrecon.engine.context import Context
from streamrecon.engine.evaluate import Task
from streamrecon.engine.exhaustive import SHIFT_STEP
from streamrecon.engine.geometry import DOMAIN_CYCLES, OUTLINE_CYCLES, Geometry
from streamrecon.engine.heldout import SIGNIFICANT, Verdict, judge, standard_score
from streamrecon.engine.observe import observe
from streamrecon.engine.roster import SUBSET_SIZE
from streamrecon.engine.solve import Solver, solver_for
from streamrecon.engine.starts import Start, random_blobs
from streamrecon.engine.workers import Job
from streamrecon.model.alignment import symmetrised
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid


@dataclass(frozen=True)
class Leg:
    cycles: float
    """The frequency limit, in cycles across the particle."""
    iterations: int
    fade: float
    """What is left of each table entry after an iteration."""
    survivors: int


STARTS = 4
LEGS = (
    Leg(OUTLINE_CYCLES, 15, 0.7, 4),
    Leg(DOMAIN_CYCLES, 30, 0.7, 2),
    Leg(DOMAIN_CYCLES, 25, 0.7, 2),
    # Symmetry is imposed before the last leg, which fades slowly to average out the noise.
    Leg(DOMAIN_CYCLES, 15, 0.85, 2),
)
# Images from which the diameter, the contrast's sign and the noise are first measured.
CALIBRATION_IMAGES = 600
# A start is scaled to explain this many nats of an image: its posterior is broad but not flat.
FIRST_SIGNAL_NATS = 10.0
# A symmetric map may fall this share of the gain behind the best C1 map and still be imposed.
SYMMETRY_TOLERANCE = 0.03


@dataclass
class Race:
    geometry: Geometry
    calibration: Calibration
    starts: list[Start]
    """Best first, as of the last leg."""
    next_number: int
    subsets: list[HostArray] = field(default_factory=list)
    turn: int = 0
    leg: int = 0
    iteration: int = 0
    """Within the leg."""
    verdict: Verdict | None = None
    """On the leader."""

    @classmethod
    def begin(
        cls, context: Context, first_number: int, given: tuple[HostArray, float] | None
    ) -> "Race":
        """With `given`, a map and its voxel size, that map low-passed is the only start."""
        source, options = context.source, context.options
        sample = context.rng.permutation(context.roster.training())[:CALIBRATION_IMAGES]
        images, rows = source.images(sample).astype(np.float32), source.rows(sample)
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
            width = source.grid.width_angstrom * geometry.oversampling
            grids = Grid(len(given[0]), given[1]), Grid(solver.size, width / solver.size)
            shapes = [resample_volume(given[0], *grids)]
        for shape in shapes:
            race._enter(race._scaled(context, shape, images, rows), "C1")
        return race

    @property
    def finished(self) -> bool:
        return self.leg == len(LEGS)

    @property
    def radius(self) -> int:
        return self.geometry.shell_for(LEGS[min(self.leg, len(LEGS) - 1)].cycles)

    def solver(self, context: Context) -> Solver:
        return solver_for(context.backend, self.geometry, self.geometry.search_radius)

    def step(self, context: Context) -> None:
        """One iteration of every start, all on the same subset."""
        leg, solver, radius = LEGS[self.leg], self.solver(context), self.radius
        key, indices = self._next_subset(context)
        rows = context.rows(indices, self.calibration, self.geometry)
        imaging = self.calibration.imaging(self.geometry, radius, rows)
        # A poor map explains few images. A fixed prior keeps it from calling the rest junk.
        terms = (FIRST_INLIER_PRIOR, context.seed(), True)
        jobs: list[Job] = [
            (
                indices,
                Task(imaging, rows["ctf"], solver.reference(s.volume), radius, s.symmetry, *terms),
            )
            for s in self.starts
        ]
        visits = context.visit(jobs)
        for start, visit in zip(self.starts, visits, strict=True):
            start.absorb(key, visit.share, leg.fade, solver, radius, context.options)
        self.calibration.learn_priors(visits[0], SHIFT_STEP / (2 * radius))
        self.calibration.inlier_prior = FIRST_INLIER_PRIOR
        context.roster.mark_used(indices)
        self.iteration += 1
        if self.iteration >= leg.iterations:
            self._end_leg(context, leg)

    def _enter(self, volume: Array, symmetry: str) -> None:
        self.starts.append(Start(self.next_number, volume, symmetry))
        self.next_number += 1

    def _scaled(
        self, context: Context, shape: HostArray, images: HostArray, rows: HostArray
    ) -> Array:
        backend, solver, radius = context.backend, self.solver(context), self.geometry.join_radius
        volume = solver.low_passed(backend.xp.asarray(shape), radius)
        volume = solver.centred(volume) * solver.mask
        imaging = self.calibration.imaging(self.geometry, radius, rows[:32])
        seen = observe(backend, backend.xp.asarray(images[:32]), rows["ctf"][:32], imaging).seen
        upright = backend.xp.asarray(np.array([[0, 0, 0, 1, 0, 0]], np.float32))
        section = backend.project(solver.reference(volume), upright, seen.frequencies)[0]
        nats = float((seen.weight * backend.xp.abs(section) ** 2).sum()) / len(seen.weight)
        return volume * (FIRST_SIGNAL_NATS / (nats + 1e-30)) ** 0.5

    def _next_subset(self, context: Context) -> tuple[int, HostArray]:
        """A new subset while there are particles for one; then the old ones in turn."""
        present = [subset[context.roster.is_alive(subset)] for subset in self.subsets]
        taken = np.concatenate([np.zeros(0, np.int64), *present])
        free = np.setdiff1d(context.roster.training(), taken, assume_unique=True)
        if len(free) >= SUBSET_SIZE // 2 or not len(taken):
            self.subsets.append(context.rng.choice(free, min(len(free), SUBSET_SIZE), False))
            return len(self.subsets) - 1, self.subsets[-1]
        keys = [key for key, subset in enumerate(present) if len(subset)]
        self.turn += 1
        key = keys[(self.turn - 1) % len(keys)]
        return key, present[key]

    def _end_leg(self, context: Context, leg: Leg) -> None:
        solver, symmetry = self.solver(context), context.options.symmetry
        maps = [(solver.reference(start.volume), start.symmetry) for start in self.starts]
        verdicts = judge(context, self.calibration, self.geometry, solver.radius, maps)
        if verdicts:
            ranked = sorted(zip(self.starts, verdicts, strict=True), key=lambda pair: -pair[1].gain)
            symmetric = [pair for pair in ranked if pair[0].symmetry != "C1"]
            if symmetric and not falls_behind(symmetric[0][1], ranked[0][1]):
                ranked = symmetric
            self.starts, self.verdict = [start for start, _ in ranked], ranked[0][1]
        self.starts = self.starts[: leg.survivors]
        self.leg, self.iteration = self.leg + 1, 0
        if self.leg == len(LEGS) - 1 and symmetry != "C1":
            volumes = [context.backend.to_host(start.volume) for start in self.starts]
            self.starts = self.starts[:1]
            for volume in volumes:
                averaged = symmetrised(volume, symmetry, context.rng)
                self._enter(solver.xp.asarray(averaged) * solver.mask, symmetry)


def falls_behind(symmetric: Verdict, best: Verdict) -> bool:
    """Whether imposing the symmetry costs more held-out likelihood than chance would."""
    shortfall = best.gains - symmetric.gains - SYMMETRY_TOLERANCE * max(best.gain, 0)
    return standard_score(shortfall) > SIGNIFICANT
