"""An iteration with several classes: the class is marginalised, beside the pose and junk."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from streamrecon.engine.context import Context
from streamrecon.engine.refine.refinement import Iteration
from streamrecon.engine.visit.evaluate import Fit, Rebuild, Task, Visit
from streamrecon.engine.visit.workers import Job
from streamrecon.model.arrays import HostArray

# A class whose frequency limit is this many times the shared one aligns its particles again.
FINER = 1.2
# There, a particle with less weight than this keeps only its best peak.
STRANGER = 0.05
LEAST_JUNK = 0.02


class Weighed(NamedTuple):
    indices: HostArray
    weights: HostArray
    """(classes, n)."""
    gains: HostArray
    """(n,) of all classes together, over junk."""


def memberships(visits: list[Visit], priors: list[float]) -> tuple[HostArray, HostArray]:
    """Each particle's posterior (classes, n), and its gain (n,) over junk alone."""
    junk = visits[0].junk_evidence
    weights = np.array([*priors, max(1 - sum(priors), LEAST_JUNK)])
    odds = np.stack([*(visit.evidence - junk for visit in visits), np.zeros_like(junk)])
    odds += np.log(weights / weights.sum())[:, None].astype(np.float32)
    gain = logsumexp(odds, axis=0).astype(np.float32)
    return np.exp(odds[:-1] - gain), gain


def weighed(visits: list[Visit], priors: list[float]) -> list[Visit]:
    """Visits of one subset to each class, with its particles shared among them."""
    weights, gain = memberships(visits, priors)
    return [
        replace(visit, fit=replace(visit.fit.weighted(own), gain=gain))
        for visit, own in zip(visits, weights, strict=True)
    ]


def visit_together(
    context: Context, rounds: list[Iteration], priors: list[float], frames: list[Hashable]
) -> list[dict[int, Visit]]:
    """Each class's visits, by subset.

    Classes are weighed at the frequency limit of the coarsest, and on the same terms. Otherwise the
    best resolved would win the others' particles. Those with equal `frames` share their searches.
    """
    shared, keys = min(planned.radius for planned in rounds), list(rounds[0].jobs)
    classes = range(len(rounds))

    def weighing(k: int, key: int) -> tuple[HostArray, Task]:
        indices, task = rounds[k].jobs[key]
        imaging = replace(task.imaging, contrast=rounds[0].jobs[key][1].imaging.contrast)
        task = replace(task, imaging=imaging, inserted_later=task.insert)
        return indices, replace(task, radius=shared, insert=False)

    jobs = {(k, key): weighing(k, key) for key in keys for k in classes}
    visits = _sharing_searches(context, jobs, frames)
    for key in keys:
        for k, visit in enumerate(weighed([visits[k, key] for k in classes], priors)):
            visits[k, key] = visit

    again: dict[tuple[int, int], Job] = {}
    rebuilds: dict[tuple[int, int], Job] = {}
    for (k, key), (indices, task) in jobs.items():
        fit, planned = visits[k, key].fit, rounds[k].jobs[key][1]
        if planned.radius > FINER * shared:
            again[k, key] = indices, _finer(replace(planned, imaging=task.imaging), fit)
        elif planned.insert:
            rebuilds[k, key] = indices, Rebuild(fit, task.ctf, task.symmetry)
    for pair, found in zip(again, context.visit(list(again.values())), strict=True):
        visits[pair] = replace(found, fit=replace(found.fit, gain=visits[pair].fit.gain))
    for pair, share in zip(rebuilds, context.shares(list(rebuilds.values())), strict=True):
        visits[pair] = replace(visits[pair], share=share)
    return [{key: visits[k, key] for key in keys} for k in classes]


def _sharing_searches(
    context: Context, jobs: dict[tuple[int, int], tuple[HostArray, Task]], frames: list[Hashable]
) -> dict[tuple[int, int], Visit]:
    """Of one frame's classes that would search a subset, one does, at random, for them all."""
    searchers: dict[Hashable, tuple[int, int]] = {}
    follows: dict[tuple[int, int], tuple[int, int]] = {}
    for (k, key), (_, task) in sorted(jobs.items(), key=lambda item: item[1][1].seed):
        if task.exhaustive and searchers.setdefault((frames[k], key), (k, key)) != (k, key):
            follows[k, key] = searchers[frames[k], key]
    first: dict[tuple[int, int], Job] = {p: job for p, job in jobs.items() if p not in follows}
    visits = dict(zip(first, context.visit(list(first.values())), strict=True))
    then: list[Job] = [
        (jobs[pair][0], _from_peaks_of(jobs[pair][1], visits[searcher].fit))
        for pair, searcher in follows.items()
    ]
    return visits | dict(zip(follows, context.visit(then), strict=True))


def _from_peaks_of(task: Task, fit: Fit) -> Task:
    known = [(fit.poses, fit.weights), *([task.previous] if task.previous else [])]
    poses, weights = (np.hstack(parts) for parts in zip(*known, strict=True))
    return replace(task, exhaustive=False, previous=(poses, weights))


def _finer(task: Task, fit: Fit) -> Task:
    best = fit.weights == fit.weights.max(axis=1, keepdims=True)
    weights = fit.weights * (best | (fit.inlier > STRANGER)[:, None])
    return replace(task, exhaustive=False, previous=(fit.poses, weights), membership=fit.inlier)
