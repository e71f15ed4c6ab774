"""One batch against all its maps: the unit of work on threads, on a device and on workers.

The images are uploaded once, and transformed once for each mask. Junk, classes and back-projection
all stay on the back end, so the host waits only when every batch has been queued.
"""

import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.evaluate import (
    LEAST_DRAWN,
    Aligned,
    Expectation,
    Given,
    Rebuild,
    Task,
    align,
    expectation_of,
    junk_terms,
)
from streamrecon.engine.expectation.importance import NEGLIGIBLE
from streamrecon.engine.expectation.insertion import Accumulator, back_project, sums_of
from streamrecon.engine.expectation.observe import ImageTerms, Imaging, Observed
from streamrecon.engine.expectation.peaks import PEAKS
from streamrecon.engine.expectation.transfer import fetched, sent
from streamrecon.model.arrays import Array, HostArray

# A class whose frequency limit is this many times the shared one aligns its particles again.
FINER = 1.2
# There, a particle with less weight than this keeps only its best peak.
STRANGER = 0.05
LEAST_JUNK = 0.02

Work = Sequence[Task | Rebuild]
"""All that is to be done with one batch."""


def perform(
    backend: Backend, batches: Iterable[tuple[Callable[[], HostArray], Work]]
) -> list[list[Any]]:
    """For each image loader: an `Expectation` for each task, and an array for each `Rebuild`."""
    given = list(batches)
    if not any(_accumulators(work) for _, work in given):
        return _finished(backend, backend.map_subsets(partial(_queued, backend), given))
    turns: dict[Hashable, list[int]] = {}
    for number, (_, work) in enumerate(given):
        turns.setdefault(_accumulators(work) or number, []).append(number)
    done = backend.map(lambda some: _in_turn(backend, [given[n] for n in some]), turns.values())
    queued = dict(zip(chain(*turns.values()), chain(*done), strict=True))
    return _finished(backend, [queued[number] for number in range(len(given))])


def _accumulators(work: Work) -> frozenset[Accumulator]:
    return frozenset(task.into for task in work if task.into)


def _in_turn(
    backend: Backend, batches: list[tuple[Callable[[], HostArray], Work]]
) -> list[list["_Queued"]]:
    """Batches that share their accumulators. A fixed order keeps the rounding the same."""
    done = [backend.map_subsets(partial(_queued, backend), [batch])[0] for batch in batches]
    sums = {into: into.take(backend) for into in _accumulators(batches[0][1])}
    return [
        [
            one._replace(back_projection=sums[task.into]) if task.into else one
            for task, one in zip(work, results, strict=True)
        ]
        for (_, work), results in zip(batches, done, strict=True)
    ]


def evaluate(backend: Backend, images: Array, task: Task) -> Expectation:
    """One task by itself, and so with a back-projection of its own."""
    return _finished(backend, [_queued(backend, images, [replace(task, into=None)])])[0][0]


def rebuild(backend: Backend, images: Array, task: Rebuild) -> Array:
    """The back-projection that the alignment which gave `task.fit` returned."""
    return _queued(backend, images, [replace(task, into=None)])[0].back_projection


def log_priors(priors: Sequence[float]) -> HostArray:
    """Of the classes, and then of junk."""
    weights = np.array([*priors, max(1 - sum(priors), LEAST_JUNK)])
    return np.log(weights / weights.sum()).astype(np.float32)


class _Queued(NamedTuple):
    back_projection: Array | None
    results: Any = ()
    """The other arguments of `expectation_of`, still on the back end."""


def _finished(backend: Backend, batches: list[list[_Queued]]) -> list[list[Any]]:
    def finish(one: _Queued, results: Any) -> Expectation | Array:
        if not results:
            return one.back_projection
        total = float(totals.get(id(one.back_projection), 0.0))
        return expectation_of(one.back_projection, total, *results)

    flat = list(chain(*batches))
    sums = sums_of(backend, (one.back_projection for one in flat if one.results))
    results, values = fetched(backend, (tuple(one.results for one in flat), tuple(sums.values())))
    totals = dict(zip(sums, values, strict=True))
    done = iter(backend.map(lambda pair: finish(*pair), zip(flat, results, strict=True)))
    return [[next(done) for _ in batch] for batch in batches]


class _Plan(NamedTuple):
    """How one map's task is carried out."""

    task: Task
    first: Task
    """The alignment by which it is weighed against its rivals."""
    follows: int | None
    """The rival whose search serves it too."""
    finer: Task | None

    @classmethod
    def among(cls, rivals: list[Task]) -> list["_Plan"]:
        """Of kin that would search the batch, one does, at random, for them all."""
        plans = []
        for task in rivals:
            first, follows, finer = task, None, None
            if (rivalry := task.rivalry) is not None:
                kin = [one for one in rivals if one.exhaustive and one.rivalry == rivalry]
                first = replace(task, radius=rivalry.radius)
                if task.exhaustive and (searcher := min(kin, key=lambda one: one.seed)) is not task:
                    first = _without_search(first)
                    follows = [one is searcher for one in rivals].index(True)
                if task.radius > FINER * rivalry.radius:
                    first = replace(first, insert=False, slopes=False)
                    finer = _without_search(replace(task, previous=None))
            plans.append(cls(task, first, follows, finer))
        return plans


def _without_search(task: Task) -> Task:
    """It will be given poses that are on the back end."""
    none = np.zeros((len(task.ctf), 0, 6), np.float32)
    return replace(task, exhaustive=False, previous=task.previous or (none, none[..., 0]))


class _Stored(NamedTuple):
    """A `Rebuild` as arrays."""

    terms: ImageTerms
    poses: Array
    weights: Array
    inlier: Array
    draws: Array | None

    @classmethod
    def of(cls, task: Rebuild) -> "_Stored":
        fit, terms = task.fit, ImageTerms.of(task.ctf, task.fit.imaging)
        draws = fit.draws and fit.draws.of_every(len(fit.inlier))
        return cls(terms, fit.poses, fit.weights, fit.inlier, draws)


def _queued(backend: Backend, images: Array, work: Work) -> list[_Queued]:
    tasks = [task for task in work if isinstance(task, Task)]
    rebuilds = [task for task in work if isinstance(task, Rebuild)]
    rivals = [task for task in tasks if task.rivalry]
    contests = [_Plan.among(some) for some in (rivals, *([t] for t in tasks if not t.rivalry))]
    contests = [plans for plans in contests if plans]
    steps = [step for plan in chain(*contests) for step in (plan.first, plan.finer) if step]
    # Initial models differ only in their maps, and so share their grids and random numbers.
    given = {
        terms: Given.of(backend, images.shape[-1], step) for terms, step in _by_terms(steps).items()
    }
    priors = [log_priors([plan.task.inlier_prior for plan in plans]) for plans in contests]
    bundle = tuple(given.values()), tuple(priors), tuple(map(_Stored.of, rebuilds))
    there, priors_there, stored = sent(backend, bundle)
    terms = [one.terms for one in there] + [one.terms for one in stored]
    batch = _Batch(backend, images, dict(zip(given, there, strict=True)), terms)
    done = [
        *chain(*backend.map(lambda c: batch.weighed(*c), zip(contests, priors_there, strict=True))),
        *backend.map(lambda r: batch.rebuilt(*r), zip(rebuilds, stored, strict=True)),
    ]
    order = [id(plan.task) for plan in chain(*contests)] + [id(task) for task in rebuilds]
    return [done[order.index(id(task))] for task in work]


def _terms_of(task: Task) -> Hashable:
    """Equal for tasks that differ only in their maps and their rivals."""
    parts = (part for name, part in vars(task).items() if name not in ("reference", "rivalry"))
    return tuple(part if isinstance(part, int | float | str) else id(part) for part in parts)


def _by_terms(tasks: list[Task]) -> dict[Hashable, Task]:
    return {_terms_of(task): task for task in tasks}


class _Batch:
    """The images on the back end, with what their maps have in common."""

    def __init__(
        self, backend: Backend, images: Array, given: dict[Hashable, Given], terms: list[ImageTerms]
    ) -> None:
        self._backend, self._images, self._given = backend, images, given
        self._finest = {one.masking: one for one in sorted(terms, key=lambda one: one.radius)}
        self._shared: dict[Hashable, Array] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def weighed(self, plans: list[_Plan], priors: Array) -> list[_Queued]:
        """Maps that compete for the particles, or one that has only junk for a rival."""
        backend, aligned = self._backend, dict[int, tuple[Aligned, Observations]]()

        def first(k: int) -> None:
            leader = plans[k].follows
            starts = None if leader is None else aligned[leader][0].peaks
            aligned[k] = self._aligned(plans[k].first, starts)

        for following in (False, True):
            backend.map(
                first, [k for k, p in enumerate(plans) if following == (p.follows is not None)]
            )
        evidence = [aligned[k][0].summary[0] for k in range(len(plans))]
        stacked = backend.xp.stack(evidence) if len(plans) > 1 else evidence[0][None]
        weights = backend.class_weights(stacked, aligned[0][0].junk, priors)

        def last(k: int) -> _Queued:
            (found, seen), task, fixed = aligned.pop(k), plans[k].first, self._fixed(plans[k].first)
            inlier, back_projection = weights[k] if fixed is None else fixed, None
            if (finer := plans[k].finer) is not None:
                poses, shares = found.peaks
                kept = (shares == shares.max(axis=1, keepdims=True)) | (inlier > STRANGER)[:, None]
                task, (found, seen) = finer, self._aligned(finer, (poses, shares * kept))
            if task.insert:
                fit = *found.peaks, inlier, found.draws
                back_projection = self._inserted(seen, fit, LEAST_DRAWN, task.imaging, task)
            return _Queued(back_projection, (task, self._images.shape[-1], found, weights, k))

        return backend.map(last, range(len(plans)))

    def rebuilt(self, task: Rebuild, stored: _Stored) -> _Queued:
        seen = self._observed(stored.terms).seen
        return _Queued(self._inserted(seen, stored[1:], -1.0, task.fit.imaging, task))

    def _fixed(self, task: Task) -> Array | None:
        return self._given[_terms_of(task)].membership

    def _aligned(
        self, task: Task, starts: tuple[Array, Array] | None
    ) -> tuple[Aligned, Observations]:
        backend, given = self._backend, self._given[_terms_of(task)]
        if starts is not None:
            assert given.previous is not None
            if given.previous[1].size:
                pairs = zip(starts, given.previous, strict=True)
                poses, weights = (backend.xp.concatenate(pair, axis=1) for pair in pairs)
                starts = poses, weights
            given = given._replace(previous=starts)
        observed = self._observed(given.terms)
        power = backend.shell_power(observed.spectra, task.imaging.radius)
        junk = self._once(
            (given.terms.masking, junk_terms(task)),
            partial(backend.junk_evidence, observed.spectra, power, given.junk),
        )
        return align(backend, observed, power, junk, task, given), observed.seen

    def _observed(self, terms: ImageTerms) -> Observed:
        transform = partial(self._finest[terms.masking].spectra, self._backend, self._images)
        return terms.observed(self._backend, self._once(terms.masking, transform))

    def _inserted(
        self,
        seen: Observations,
        fit: tuple[Array, Array, Array, Array | None],
        least_drawn: float,
        imaging: Imaging,
        task: Task | Rebuild,
    ) -> Array | None:
        least = NEGLIGIBLE * PEAKS / fit[1].shape[1], least_drawn
        weighted = self._backend.inserted_poses(*fit, least)
        if task.into is None:
            return back_project(self._backend, seen, *weighted, imaging, task.symmetry)
        task.into.add(self._backend, seen, *weighted, imaging)
        return None

    def _once(self, key: Hashable, make: Callable[[], Array]) -> Array:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._shared:
                self._shared[key] = make()
            return self._shared[key]
