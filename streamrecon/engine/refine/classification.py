"""An iteration with several classes: the class is marginalised, beside the pose and junk."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.evaluate import Expectation, Fit, Rebuild, Task
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.refine.refinement import Iteration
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


def memberships(
    expectations: list[Expectation], priors: list[float]
) -> tuple[HostArray, HostArray]:
    """Each particle's posterior (classes, n), and its gain (n,) over junk alone."""
    junk = expectations[0].junk_evidence
    weights = np.array([*priors, max(1 - sum(priors), LEAST_JUNK)])
    odds = np.stack(
        [*(expectation.evidence - junk for expectation in expectations), np.zeros_like(junk)]
    )
    odds += np.log(weights / weights.sum())[:, None].astype(np.float32)
    gain = logsumexp(odds, axis=0).astype(np.float32)
    return np.exp(odds[:-1] - gain), gain


def weighed(expectations: list[Expectation], priors: list[float]) -> list[Expectation]:
    """Alignments of one subset to each class, with its particles shared among them."""
    weights, gain = memberships(expectations, priors)
    return [
        replace(expectation, fit=replace(expectation.fit.weighted(own), gain=gain))
        for expectation, own in zip(expectations, weights, strict=True)
    ]


def classify(
    context: Context, plans: list[Iteration], priors: list[float], frames: list[Hashable]
) -> list[dict[int, Expectation]]:
    """Each class's alignments, by subset.

    Classes are weighed at the frequency limit of the coarsest, and on the same terms. Otherwise the
    best resolved would win the others' particles. Those with equal `frames` share their searches.
    """
    shared, keys = min(planned.radius for planned in plans), list(plans[0].jobs)
    classes = range(len(plans))

    def weighing(k: int, key: int) -> tuple[HostArray, Task]:
        indices, task = plans[k].jobs[key]
        imaging = replace(task.imaging, contrast=plans[0].jobs[key][1].imaging.contrast)
        task = replace(task, imaging=imaging, inserted_later=task.insert)
        return indices, replace(task, radius=shared, insert=False)

    jobs = {(k, key): weighing(k, key) for key in keys for k in classes}
    expectations = _sharing_searches(context, jobs, frames)
    for key in keys:
        for k, expectation in enumerate(weighed([expectations[k, key] for k in classes], priors)):
            expectations[k, key] = expectation

    again: dict[tuple[int, int], Job] = {}
    rebuilds: dict[tuple[int, int], Job] = {}
    for (k, key), (indices, task) in jobs.items():
        fit, planned = expectations[k, key].fit, plans[k].jobs[key][1]
        if planned.radius > FINER * shared:
            again[k, key] = indices, _finer(replace(planned, imaging=task.imaging), fit)
        elif planned.insert:
            rebuilds[k, key] = indices, Rebuild(fit, task.ctf, task.symmetry)
    for pair, found in zip(again, context.expectations(list(again.values())), strict=True):
        expectations[pair] = replace(
            found, fit=replace(found.fit, gain=expectations[pair].fit.gain)
        )
    for pair, back_projection in zip(
        rebuilds, context.back_projections(list(rebuilds.values())), strict=True
    ):
        expectations[pair] = replace(expectations[pair], back_projection=back_projection)
    return [{key: expectations[k, key] for key in keys} for k in classes]


def _sharing_searches(
    context: Context, jobs: dict[tuple[int, int], tuple[HostArray, Task]], frames: list[Hashable]
) -> dict[tuple[int, int], Expectation]:
    """Of one frame's classes that would search a subset, one does, at random, for them all."""
    searchers: dict[Hashable, tuple[int, int]] = {}
    follows: dict[tuple[int, int], tuple[int, int]] = {}
    for (k, key), (_, task) in sorted(jobs.items(), key=lambda item: item[1][1].seed):
        if task.exhaustive and searchers.setdefault((frames[k], key), (k, key)) != (k, key):
            follows[k, key] = searchers[frames[k], key]
    first: dict[tuple[int, int], Job] = {p: job for p, job in jobs.items() if p not in follows}
    expectations = dict(zip(first, context.expectations(list(first.values())), strict=True))
    then: list[Job] = [
        (jobs[pair][0], _from_peaks_of(jobs[pair][1], expectations[searcher].fit))
        for pair, searcher in follows.items()
    ]
    return expectations | dict(zip(follows, context.expectations(then), strict=True))


def _from_peaks_of(task: Task, fit: Fit) -> Task:
    known = [(fit.poses, fit.weights), *([task.previous] if task.previous else [])]
    poses, weights = (np.hstack(parts) for parts in zip(*known, strict=True))
    return replace(task, exhaustive=False, previous=(poses, weights))


def _finer(task: Task, fit: Fit) -> Task:
    best = fit.weights == fit.weights.max(axis=1, keepdims=True)
    weights = fit.weights * (best | (fit.inlier > STRANGER)[:, None])
    return replace(task, exhaustive=False, previous=(fit.poses, weights), membership=fit.inlier)
