"""The search for another species: among the picks that no class explains, or within a class."""

import logging
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from streamrecon.engine.classes.likeness import SMOOTH_CYCLES, is_molecular
from streamrecon.engine.classes.variability import WELL_FITTED
from streamrecon.engine.classes.weighing import memberships, weighed
from streamrecon.engine.context import Context
from streamrecon.engine.judge.rule import FEWEST_JUDGED, Evidence
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.search.starts import Start, carried_over, first_volume, random_blobs
from streamrecon.engine.visit.calibration import Calibration, contrast_sign, estimate_diameter
from streamrecon.engine.visit.evaluate import Rebuild, Task, Visit
from streamrecon.engine.visit.geometry import DOMAIN_CYCLES, OUTLINE_CYCLES, Geometry
from streamrecon.engine.visit.workers import Job
from streamrecon.model.arrays import Array, HostArray

log = logging.getLogger(__name__)

# The starts compete for the picks, so that junk can settle on one and leave another to a molecule.
STARTS = 3
# The frequency limit of each iteration, in cycles across the particle.
COURSE = (OUTLINE_CYCLES,) * 8 + (DOMAIN_CYCLES,) * 12
FADE = 0.75
# The share of the picks that the starts are expected to explain between them.
EXPLAINED = 0.7
# The share of a class's own picks that are not junk.
OWN_PICKS = 0.9
MEASURED_IMAGES, JUDGED_PICKS = 600, 300
FEWEST_PICKS = 2 * JUDGED_PICKS
# The search is among so many of the newest picks: those with less weight in the classes than
# `SURE`, but for the `HOPELESS` share of them that fit worst.
NEWEST_PICKS, SURE, HOPELESS = 8000, 0.9, 0.35
# A molecule's shells beyond its outline gain more than this on each of its picks.
LEAST_NATS = 0.15


@dataclass
class Scout:
    geometry: Geometry
    calibration: Calibration
    picks: HostArray
    """The first `JUDGED_PICKS` are held out."""
    share: float
    """Of all picks."""
    starts: list[Start]
    iteration: int = 0
    incumbent: Array = None
    """The map of the class whose own picks these are, if they are a class's."""

    @classmethod
    def within(cls, context: Context, host: Refinement, picks: HostArray, share: float) -> "Scout":
        scout = cls.begin(context, host, picks, share)
        solver = scout.solver(context)
        scout.incumbent = carried_over(host.volume(context), host.geometry, solver) * solver.mask
        return scout

    @classmethod
    def begin(cls, context: Context, beside: Refinement, picks: HostArray, share: float) -> "Scout":
        source, sample = context.source, np.sort(picks[:MEASURED_IMAGES])
        rows = context.rows(sample, beside.calibration, beside.geometry)
        images = source.images(sample).astype(np.float32)
        sign = contrast_sign(images, context.options.contrast)
        geometry = Geometry.around(
            source.grid, estimate_diameter(sign * images, rows["ctf"], source.grid)
        )
        scout = cls(geometry, deepcopy(beside.calibration), picks, share, [])
        solver = scout.solver(context)
        for number in range(STARTS):
            shape = random_blobs(solver, context.rng)
            volume = first_volume(solver, scout.calibration, shape, images[:32], rows[:32])
            scout.starts.append(Start(number, volume))
        return scout

    @property
    def finished(self) -> bool:
        return self.iteration >= len(COURSE)

    def solver(self, context: Context) -> Solver:
        return solver_for(context.backend, self.geometry, self.geometry.search_radius)

    def step(self, context: Context) -> None:
        solver, radius = self.solver(context), self.geometry.shell_for(COURSE[self.iteration])
        # Even subsets come from even places in `picks`, so that a start's halves stay apart.
        own = self.picks[JUDGED_PICKS + self.iteration % 2 :: 2]
        own = own[context.partition.is_alive(own)]
        if not len(own):
            self.iteration, self.starts = len(COURSE), []
            return
        indices = np.sort(context.rng.choice(own, min(len(own), SUBSET_SIZE), False))
        visits, ctf = self._visits(context, indices, radius), context.source.rows(indices)["ctf"]
        shares = context.shares([(indices, Rebuild(visit.fit, ctf, "C1")) for visit in visits])
        for start, share in zip(self.starts, shares, strict=True):
            start.absorb(self.iteration, share, FADE, solver, radius, context.options)
        self.iteration += 1

    def find(self, context: Context) -> tuple[Start, float] | None:
        """The start that held-out picks bear out best, and its share of all picks."""
        held, solver = np.sort(self.picks[:JUDGED_PICKS]), self.solver(context)
        held = held[context.partition.is_alive(held)]
        molecular = [is_molecular(solver, start.volume) for start in self.starts]
        if not any(molecular) or len(held) < FEWEST_JUDGED:
            return None
        test = self._domains if self.incumbent is None else self._additions
        tested, found = test(context, held), []
        for k in np.flatnonzero(molecular):
            evidence, share = tested[k]
            log.debug("the scout's start %d: %s", k, evidence)
            if evidence.holds():
                found.append((evidence.score, self.starts[k], self.share * share))
        return max(found, key=lambda one: one[0])[1:] if found else None

    def _domains(self, context: Context, held: HostArray) -> list[tuple[Evidence, float]]:
        """What each start's domains gain over its outline, and its share of the picks."""
        radii = self.geometry.search_radius, self.geometry.shell_for(SMOOTH_CYCLES)
        tested = []
        for detailed, smooth in zip(*(self._visits(context, held, r) for r in radii), strict=True):
            # Members are chosen by their outline alone, or the detail would choose those it fits.
            outline = smooth.fit.inlier
            gains = (detailed.evidence - smooth.evidence)[outline > 1 / (1 + STARTS)]
            tested.append((Evidence.of(gains, LEAST_NATS), float(outline.mean())))
        return tested

    def _additions(self, context: Context, held: HostArray) -> list[tuple[Evidence, float]]:
        """What the incumbent gains with each start beside it, and that start's share."""
        volumes = [self.incumbent, *(start.volume for start in self.starts)]
        # On the grid, even a copy would gain: its points miss each map's peaks by other amounts.
        own, *others = self._evaluated(context, held, self.geometry.search_radius, volumes, False)
        alone, tested = memberships([own], [OWN_PICKS])[1], []
        for other in others:
            weights, gain = memberships([own, other], [OWN_PICKS / 2] * 2)
            tested.append((Evidence.of(gain - alone), float(weights[1].mean())))
        return tested

    def _visits(self, context: Context, indices: HostArray, radius: int) -> list[Visit]:
        volumes = [start.volume for start in self.starts]
        visits = self._evaluated(context, indices, radius, volumes, True)
        return weighed(visits, [EXPLAINED / len(visits)] * len(visits))

    def _evaluated(
        self, context: Context, indices: HostArray, radius: int, volumes: list[Array], on_grid: bool
    ) -> list[Visit]:
        rows, solver = context.rows(indices, self.calibration, self.geometry), self.solver(context)
        imaging, seed = self.calibration.imaging(self.geometry, radius, rows), context.seed()
        jobs: list[Job] = []
        for volume in volumes:
            terms = solver.reference(volume), radius, "C1", EXPLAINED, seed
            jobs.append(
                (indices, Task(imaging, rows["ctf"], *terms, on_grid=on_grid, insert=False))
            )
        return context.visit(jobs)


def _newest(context: Context, indices: HostArray, weights: HostArray) -> list[HostArray]:
    usable = context.partition.is_training(indices)
    newest = np.argsort(indices[usable])[-NEWEST_PICKS:]
    return [indices[usable][newest], weights[usable][newest]]


def members_of(context: Context, indices: HostArray, weights: HostArray) -> tuple[HostArray, float]:
    """A class's newest picks, shuffled, and their share of the picks that they are from."""
    indices, weights = _newest(context, indices, weights)
    picks = indices[weights > 0.5]
    return context.rng.permutation(picks), len(picks) / max(len(indices), 1)


def poorly_explained(
    context: Context, indices: HostArray, weights: HostArray, gains: HostArray
) -> tuple[HostArray, float]:
    """The newest picks worth a search, shuffled, and their share of the picks that they are from.

    `weights` are by class. Any molecule fits another's map better than bare ice does. So of the
    picks in doubt, those that fit worst are left out, and members that fit poorly are added.
    """
    total = weights.sum(axis=0)
    for members in weights > 0.5:
        if members.any():
            bar = max(WELL_FITTED * float(np.median(gains[members])), 1e-6)
            poor = members & (gains < bar)
            total[poor] = np.minimum(total[poor], SURE * (1 + gains[poor] / bar) / 2)
    indices, weights = _newest(context, indices, total)
    doubtful = np.argsort(weights)[: np.count_nonzero(weights < SURE)]
    picks = indices[doubtful[int(HOPELESS * len(doubtful)) :]]
    return context.rng.permutation(picks), len(picks) / max(len(indices), 1)
