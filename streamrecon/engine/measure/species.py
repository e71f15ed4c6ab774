"""Which picks might be of another species, and what held-out picks make of a model of it."""

import logging
from typing import Any, NamedTuple

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide import policy
from streamrecon.engine.decide.evidence import Evidence
from streamrecon.engine.expectation.calibration import FIRST_INLIER_PRIOR, Calibration
from streamrecon.engine.expectation.evaluate import Expectation, Task
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.refine.classification import Weighed, memberships
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.arrays import Array, HostArray

log = logging.getLogger(__name__)

# A molecule's outline ends at this frequency, and its domains begin.
SMOOTH_CYCLES = 4.0
# The search is among so many of the newest picks: those with less weight in the classes than
# `SURE`, but for the `HOPELESS` share of them that fit worst.
NEWEST_PICKS, SURE, HOPELESS = 8000, 0.9, 0.35


class Map(NamedTuple):
    geometry: Geometry
    volume: Array
    symmetry: str = "C1"

    @classmethod
    def of(cls, context: Context, refinement: Refinement) -> "Map":
        return cls(refinement.geometry, refinement.volume(context), refinement.symmetry)


class Picks(NamedTuple):
    indices: HostArray
    """In random order."""
    share: float
    """Of the picks that they were chosen from."""


def members_of(context: Context, indices: HostArray, weights: HostArray) -> Picks:
    """A class's newest picks."""
    indices, weights = _newest(context, indices, weights)
    picks = indices[weights > 0.5]
    return Picks(context.rng.permutation(picks), len(picks) / max(len(indices), 1))


def poorly_explained(
    context: Context, fitted: Weighed, suspect: int | None, explained: HostArray
) -> Picks:
    """The newest picks that are worth a search for another species, but for the `explained`.

    Any molecule fits another's map better than bare ice does. So of the picks in doubt, those that
    fit worst are left out, and the poor fits of the class in row `suspect` are added.
    """
    indices, weights, gains = fitted
    total = weights.sum(axis=0)
    if suspect is not None and (members := weights[suspect] > 0.5).any():
        bar = max(policy.WELL_FITTED * float(np.median(gains[members])), 1e-6)
        poor = members & (gains < bar)
        total[poor] = np.minimum(total[poor], SURE * (1 + gains[poor] / bar) / 2)
    total[np.isin(indices, explained)] = 1
    indices, weights = _newest(context, indices, total)
    doubtful = np.argsort(weights)[: np.count_nonzero(weights < SURE)]
    picks = indices[doubtful[int(HOPELESS * len(doubtful)) :]]
    return Picks(context.rng.permutation(picks), len(picks) / max(len(indices), 1))


def _newest(context: Context, indices: HostArray, weights: HostArray) -> list[HostArray]:
    usable = context.partition.is_training(indices)
    newest = np.argsort(indices[usable])[-NEWEST_PICKS:]
    return [indices[usable][newest], weights[usable][newest]]


def aligned(
    context: Context, calibration: Calibration, maps: list[Map], radius: int, **how: Any
) -> list[Expectation]:
    """The held-out picks, aligned to each map on the same terms. `how` goes to each `Task`."""
    picks, seed, jobs = context.held_out(), context.seed(), list[Job]()
    for geometry, volume, symmetry in maps:
        solver = solver_for(context.backend, geometry, max(radius, geometry.search_radius))
        rows = context.rows(picks, calibration, geometry)
        imaging = calibration.imaging(geometry, radius, rows)
        terms = solver.reference(solver.resized(volume)), radius, symmetry, FIRST_INLIER_PRIOR, seed
        jobs.append((picks, Task(imaging, rows["ctf"], *terms, insert=False, **how)))
    return context.expectations(jobs)


def domain_gains(context: Context, calibration: Calibration, models: list[Map]) -> list[Evidence]:
    """What each model's domains gain over its outline."""
    geometry, priors = models[0].geometry, [FIRST_INLIER_PRIOR / len(models)] * len(models)
    radii = geometry.search_radius, geometry.shell_for(SMOOTH_CYCLES)
    detailed, smooth = (aligned(context, calibration, models, r, on_grid=True) for r in radii)
    # Members are chosen by their outline alone, or the detail would choose those that it fits.
    members = memberships(smooth, priors)[0] > 1 / (1 + len(models))
    return [
        Evidence.of((fine.evidence - coarse.evidence)[own], policy.LEAST_DOMAIN_GAIN)
        for fine, coarse, own in zip(detailed, smooth, members, strict=True)
    ]


def added_gains(
    context: Context, calibration: Calibration, known: list[Map], models: list[Map], margin: float
) -> list[tuple[Evidence, float]]:
    """What the known classes gain with each model beside them, and that model's share of the picks.

    Poses are refined, since on a grid even a copy would gain: the grid's points miss each map's
    peaks by other amounts.
    """
    expectations = aligned(context, calibration, known + models, models[0].geometry.search_radius)
    classes, tested = expectations[: len(known)], []
    priors = np.full(len(classes), FIRST_INLIER_PRIOR / len(classes))
    alone = memberships(classes, [*priors])[1]
    for expectation in expectations[len(known) :]:
        weights, gain = memberships([*classes, expectation], [*priors / 2, FIRST_INLIER_PRIOR / 2])
        tested.append((Evidence.of(gain - alone, margin), float(weights[-1].mean())))
    return tested


def gain_of_the_last(
    context: Context,
    calibration: Calibration,
    maps: list[Map],
    priors: list[float],
    radius: int,
    parent: int | None,
) -> Evidence:
    """What held-out particles gain from the last class.

    Without it, its particles would be junk or the other classes'. If it was split from the class
    in row `parent`, that would have the mean of the two maps.
    """
    if not len(context.held_out()):
        return Evidence.of(np.zeros(0))
    count, simpler = len(maps), priors[:-1]
    if parent is not None:
        own, solver = maps[parent], solver_for(context.backend, maps[parent].geometry, radius)
        simpler[parent] += priors[-1]
        parts = (priors[k] * solver.resized(maps[k].volume) for k in (parent, -1))
        maps = [*maps, own._replace(volume=sum(parts) / simpler[parent])]
    expectations = aligned(context, calibration, maps, radius)
    if parent is not None:
        # A search misses some particles' poses. Each of the three maps starts from the others'
        # too, or those misses would drown the difference between them.
        rows = parent, count - 1, count
        poses = np.hstack([expectations[k].fit.poses for k in rows])
        peaks = poses, np.hstack([expectations[k].fit.weights for k in rows])
        kin = [maps[k] for k in rows]
        again = aligned(context, calibration, kin, radius, exhaustive=False, previous=peaks)
        for k, expectation in zip(rows, again, strict=True):
            expectations[k] = expectation
    without = [expectations[count if k == parent else k] for k in range(count - 1)]
    return Evidence.of(
        memberships(expectations[:count], priors)[1] - memberships(without, simpler)[1]
    )
