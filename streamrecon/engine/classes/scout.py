"""The search for another species: among the picks that no class explains, or within a class."""

import logging
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from streamrecon.engine.classes.likeness import SMOOTH_CYCLES, is_molecular
from streamrecon.engine.classes.weighing import Weighed, memberships, weighed
from streamrecon.engine.context import Context
from streamrecon.engine.judge.rule import FEWEST_JUDGED, Evidence
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.search.posed import WELL_FITTED
from streamrecon.engine.search.starts import Start, first_volume, random_blobs
from streamrecon.engine.visit.calibration import Calibration, contrast_sign, estimate_diameter
from streamrecon.engine.visit.evaluate import Rebuild, Task, Visit
from streamrecon.engine.visit.geometry import DOMAIN_CYCLES, OUTLINE_CYCLES, Geometry
from streamrecon.engine.visit.workers import Job
from streamrecon.model.arrays import HostArray

log = logging.getLogger(__name__)

# The starts compete for the picks, so that junk can settle on one and leave another to a molecule.
STARTS = 3
# The frequency limit of each iteration, in cycles across the particle.
COURSE = (OUTLINE_CYCLES,) * 8 + (DOMAIN_CYCLES,) * 12
FADE = 0.75
# The share of the picks that the starts are expected to explain between them.
EXPLAINED = 0.7
MEASURED_IMAGES, JUDGED_PICKS = 600, 300
FEWEST_PICKS = 2 * JUDGED_PICKS
# The search is among so many of the newest picks: those with less weight in the classes than
# `SURE`, but for the `HOPELESS` share of them that fit worst.
NEWEST_PICKS, SURE, HOPELESS = 8000, 0.9, 0.35
# A molecule's shells beyond its outline gain more than this on each of its picks.
LEAST_NATS = 0.15
# Picks chosen for fitting a map poorly fit even a rough copy of it better, but by less than this.
LEAST_ADDED = 0.6
# Two rough maps of one molecule fit its own picks better than one does, but by less than this.
LEAST_ADDED_INSIDE = 0.2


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
    inside: bool = False
    """The picks are a class's own, so they are known to be of molecules."""

    @classmethod
    def begin(cls, context: Context, beside: Refinement, picks: HostArray, share: float) -> "Scout":
        source, sample = context.source, np.sort(picks[:MEASURED_IMAGES])
        rows = context.rows(sample, beside.calibration, beside.geometry)
        images = context.images(sample)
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

    def find(self, context: Context, known: list[Refinement]) -> tuple[Start, float] | None:
        """The start that held-out picks bear out best, and its share of all picks."""
        held, solver = np.sort(self.picks[:JUDGED_PICKS]), self.solver(context)
        held = held[context.partition.is_alive(held)]
        starts = [k for k, start in enumerate(self.starts) if is_molecular(solver, start.volume)]
        if starts and len(held) >= FEWEST_JUDGED and not self.inside:
            domains = self._domains(context, held)
            log.debug("the domains of the scout's starts: %s", [str(domains[k]) for k in starts])
            starts = [k for k in starts if domains[k].holds()]
        if not starts or len(held) < FEWEST_JUDGED:
            return None
        chosen = [self.starts[k] for k in starts]
        tested = zip(self._additions(context, held, known, chosen), chosen, strict=True)
        (evidence, share), start = max(tested, key=lambda one: one[0][0].score)
        log.debug("beside the classes, the scout's best start gains %s", evidence)
        return (start, self.share * share) if evidence.holds() else None

    def _domains(self, context: Context, held: HostArray) -> list[Evidence]:
        """What each start's domains gain over its outline."""
        radii = self.geometry.search_radius, self.geometry.shell_for(SMOOTH_CYCLES)
        tested = []
        for detailed, smooth in zip(*(self._visits(context, held, r) for r in radii), strict=True):
            # Members are chosen by their outline alone, or the detail would choose those it fits.
            outline = smooth.fit.inlier
            gains = (detailed.evidence - smooth.evidence)[outline > 1 / (1 + STARTS)]
            tested.append(Evidence.of(gains, LEAST_NATS))
        return tested

    def _additions(
        self, context: Context, held: HostArray, known: list[Refinement], starts: list[Start]
    ) -> list[tuple[Evidence, float]]:
        """What the classes gain with each start beside them, and that start's share.

        On the grid, even a copy would gain: its points miss each map's peaks by other amounts.
        """
        radius, seed = self.geometry.search_radius, context.seed()
        maps = [(one.geometry, one.volume(context), one.symmetry) for one in known]
        maps += [(self.geometry, start.volume, "C1") for start in starts]
        jobs: list[Job] = []
        for geometry, volume, symmetry in maps:
            solver = solver_for(context.backend, geometry, radius)
            rows = context.rows(held, self.calibration, geometry)
            imaging = self.calibration.imaging(geometry, radius, rows)
            terms = solver.reference(solver.resized(volume)), radius, symmetry, EXPLAINED, seed
            jobs.append((held, Task(imaging, rows["ctf"], *terms, insert=False)))
        visits, tested = context.visit(jobs), []
        classes = visits[: len(known)]
        if self.inside:
            # Other classes would take prior from the picks' own, and so flatter any copy of it.
            classes = [max(classes, key=lambda visit: float(visit.fit.gain.sum()))]
        priors = np.full(len(classes), EXPLAINED / len(classes))
        alone = memberships(classes, [*priors])[1]
        margin = LEAST_ADDED_INSIDE if self.inside else LEAST_ADDED
        for visit in visits[len(known) :]:
            weights, gain = memberships([*classes, visit], [*priors / 2, EXPLAINED / 2])
            tested.append((Evidence.of(gain - alone, margin), float(weights[-1].mean())))
        return tested

    def _visits(self, context: Context, indices: HostArray, radius: int) -> list[Visit]:
        rows, solver = context.rows(indices, self.calibration, self.geometry), self.solver(context)
        imaging, seed = self.calibration.imaging(self.geometry, radius, rows), context.seed()
        jobs: list[Job] = []
        for start in self.starts:
            terms = solver.reference(start.volume), radius, "C1", EXPLAINED, seed
            jobs.append((indices, Task(imaging, rows["ctf"], *terms, on_grid=True, insert=False)))
        return weighed(context.visit(jobs), [EXPLAINED / len(jobs)] * len(jobs))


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
    context: Context, fitted: Weighed, suspects: list[bool]
) -> tuple[HostArray, float]:
    """The newest picks worth a search, shuffled, and their share of the picks that they are from.

    Any molecule fits another's map better than bare ice does. So of the picks in doubt, those that
    fit worst are left out, and a suspect class's poor fits are added.
    """
    indices, weights, gains = fitted
    total = weights.sum(axis=0)
    for members in weights[suspects] > 0.5:
        if members.any():
            bar = max(WELL_FITTED * float(np.median(gains[members])), 1e-6)
            poor = members & (gains < bar)
            total[poor] = np.minimum(total[poor], SURE * (1 + gains[poor] / bar) / 2)
    indices, weights = _newest(context, indices, total)
    doubtful = np.argsort(weights)[: np.count_nonzero(weights < SURE)]
    picks = indices[doubtful[int(HOPELESS * len(doubtful)) :]]
    return context.rng.permutation(picks), len(picks) / max(len(indices), 1)
