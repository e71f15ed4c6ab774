"""Aligning one batch to one map: a pure function of the map, images and importance state."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import (
    UNUSED_SCORE,
    Backend,
    Junk,
    Observations,
    Peaks,
    Sample,
    Scatter,
    Scored,
    Spectrum,
    Summing,
)
from streamrecon.engine.expectation.draws import Draws
from streamrecon.engine.expectation.exhaustive import (
    Quadrature,
    Search,
    corrected,
    quadrature_for,
    rotation_step,
    search_grid,
)
from streamrecon.engine.expectation.explore import Effort, explore, find_peaks
from streamrecon.engine.expectation.handicap import Handicaps
from streamrecon.engine.expectation.importance import (
    NEGLIGIBLE,
    SAMPLES_PER_ESS,
    Chances,
    at_peaks,
    heaviest_peaks,
    sampled,
)
from streamrecon.engine.expectation.insertion import Accumulator
from streamrecon.engine.expectation.observe import ImageTerms, Imaging, Observed, kept_power
from streamrecon.engine.expectation.peaks import PEAKS, Landscape
from streamrecon.engine.expectation.slopes import optics_slopes, slope_coefficients
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import plane_frequencies, shell_ends
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.poses import SHIFT_REACH

# Draws that stand for the exhaustive posterior.
GRID_DRAWS = 32
# Peaks are sought this many standard deviations from the centre. A shape can form without the one
# pick in twenty that lies beyond `SHIFT_REACH`, but each of those would be given a wrong pose.
PEAK_SHIFT_REACH = 3.1
# A broad posterior is inserted at this many poses, for each unit of s0.
INSERTED_DRAWS = 3.6
# A particle with less weight in the map than this is inserted at its peaks, however broad they are.
LEAST_DRAWN = 10 * NEGLIGIBLE
# Images of a subset from which the noise spectrum is measured.
NOISE_IMAGES = 48
# Junk's head start in log-likelihood on a particle that is left out: more than any image gives a
# map.
LEFT_OUT_GAIN = np.float32(1e6)


@dataclass(frozen=True)
class Rivalry:
    """The tasks of a batch that have one share its particles, each with its `inlier_prior`."""

    radius: int
    """The frequency limit at which all of them are weighed."""
    kin: int
    """Maps with the same share their poses, and so their searches."""


@dataclass(frozen=True)
class Task:
    imaging: Imaging
    ctf: HostArray
    reference: Spectrum
    radius: int
    """The frequency limit of the likelihood. Shells beyond it are inserted but not aligned."""
    symmetry: str
    inlier_prior: float
    seed: int
    on_grid: bool = False
    """Take the posterior from the exhaustive grid alone, as suits a shape that is still forming."""
    exhaustive: bool = True
    """Search the whole grid, as a first alignment must."""
    previous: tuple[HostArray, HostArray] | None = None
    """The importance state: poses and weights from the last alignment."""
    views: HostArray | None = None
    insert: bool = True
    s0: float = SAMPLES_PER_ESS
    membership: HostArray | None = None
    """(n,) each particle's weight in this map, in place of its posterior."""
    slopes: bool = False
    """Also measure how the likelihood changes with defocus and beam tilt."""
    leads: Array | None = None
    """How much better than the rest each view of the reference is measured; see `Handicaps`."""
    rivalry: Rivalry | None = None
    faint: bool = False
    """The molecule's images say little about their poses, at any frequency limit."""
    into: Accumulator | None = None
    """Tasks with the same one all return one back-projection, which is their sum."""

    @property
    def searches(self) -> bool:
        return self.on_grid or self.exhaustive or self.previous is None


@dataclass(frozen=True)
class Fit:
    """What was learnt of each particle. With the images, it rebuilds the back-projection."""

    imaging: Imaging
    poses: HostArray
    weights: HostArray
    inlier: HostArray
    """(n,) the probability of belonging to this map, not to junk or to another class."""
    gain: HostArray
    """(n,) log-likelihood of molecule-or-junk over that of junk alone."""
    cross: HostArray
    norm: HostArray
    slopes: HostArray | None = None
    """(n,) of `SLOPES_DTYPE`, if the task asked for them."""
    draws: Draws | None = None
    """Particles with sampled poses are back-projected at those samples instead of `poses`."""

    @property
    def best_poses(self) -> HostArray:
        return self.poses[np.arange(len(self.poses)), self.weights.argmax(axis=1)]

    @property
    def poses_in_the_box(self) -> HostArray:
        """The best poses, with shifts that count from the centre of the box even if recentred."""
        origins = self.imaging.origins
        return (
            self.best_poses
            if origins is None
            else self.best_poses + np.pad(origins, ((0, 0), (4, 0)))
        )

    def weighted(self, inlier: HostArray) -> "Fit":
        """With other weights in this map. A particle that is now light gives up its draws."""
        draws = self.draws and self.draws.among(inlier > LEAST_DRAWN)
        return replace(self, inlier=inlier, draws=draws)


@dataclass(frozen=True)
class Expectation:
    fit: Fit
    back_projection: Array | None
    """The subset's B and W, as `Backend.insert` gives them."""
    power: HostArray
    """(n,) whitened power within the frequency limit."""
    freedom: float
    """Its expectation for noise alone."""
    residual: HostArray
    """(NOISE_IMAGES, shells): what the map leaves of the first images, over the assumed noise."""
    scored: float
    """Poses scored at the frequency limit, for each particle."""
    evidence: HostArray
    junk_evidence: HostArray
    """(n,) marginal log-likelihoods of this map and of junk, each over that of an empty map."""
    total: float = 0.0
    """The sum of the back-projection, which shows whether all of it is finite."""


@dataclass(frozen=True)
class Rebuild:
    fit: Fit
    ctf: HostArray
    symmetry: str
    into: Accumulator | None = None


class _Lots(NamedTuple):
    """What is sent to the device for sampling b particles."""

    each: Array
    """0 to b - 1."""
    search: Search | None
    """If the alignment has none of its own."""
    chances: Chances

    @classmethod
    def of(cls, particles: int, task: Task, rng: np.random.Generator) -> "_Lots":
        search = None if task.searches else search_for(task, particles, rng)
        return cls(
            np.arange(particles, dtype=np.int32), search, Chances.of(particles, task.s0, rng)
        )


class Given(NamedTuple):
    """What an alignment sends to the device, besides the images."""

    terms: ImageTerms
    junk: Junk
    search: Search | None
    previous: tuple[Array, Array] | None
    slopes: Array | None
    membership: Array | None
    lots: _Lots | np.random.Generator
    """For sampling every posterior before it is known which are broad, or else to draw from."""

    @classmethod
    def of(cls, backend: Backend, box: int, task: Task) -> "Given":
        imaging, count, rng = task.imaging, len(task.ctf), np.random.default_rng(task.seed)
        may_sample = not task.on_grid and effort_for(task).broad_gain is not None
        junk = Junk(
            imaging.noise[:, : min(imaging.geometry.join_radius, task.radius) + 1],
            imaging.group,
            np.sign(imaging.contrast),
            LEFT_OUT_GAIN * imaging.left_out,
            _freedom(box, imaging)[: task.radius + 1],
            imaging.geometry.diameter,
            imaging.mask,
        )
        return cls(
            ImageTerms.of(task.ctf, imaging),
            junk,
            search_for(task, count, rng) if task.searches else None,
            task.previous,
            slope_coefficients(task.ctf, imaging) if task.slopes else None,
            task.membership,
            _Lots.of(count, task, rng) if may_sample and backend.waits_are_dear else rng,
        )


def _freedom(box: int, imaging: Imaging) -> HostArray:
    counts = np.diff(shell_ends(imaging.radius), prepend=0)
    return (kept_power(box, imaging.mask) * counts).astype(np.float32)


def junk_terms(task: Task) -> Hashable:
    """All that junk's evidence depends on, but for the images and their mask."""
    imaging, geometry = task.imaging, task.imaging.geometry
    parts = task.ctf, imaging.noise[:, : task.radius + 1], imaging.group, imaging.contrast > 0
    adjustments = None if imaging.adjustments is None else imaging.adjustments.tobytes()
    return geometry.grid, geometry.diameter, adjustments, *(part.tobytes() for part in parts)


class Aligned(NamedTuple):
    """What one map makes of a batch, before the particles are weighed."""

    peaks: tuple[Array, Array]
    """Poses and their weights."""
    summary: Array
    draws: Array | None
    """Both as `Backend.summarise` gives them."""
    junk: Array
    power: Array
    products: Array
    scores: Array
    """Of the peaks that were followed to the end, or else how many poses the grid has."""


def align(
    backend: Backend, observed: Observed, power: Array, junk: Array, task: Task, given: Given
) -> Aligned:
    if task.on_grid:
        assert given.search is not None
        found, rules, sample = _on_grid(backend, observed, task, given.search), Summing(), None
        scores = len(given.search.rotations) * len(given.search.shifts)
    else:
        local = _LocalRefinement.of(backend, observed, task, given)
        found, scores = heaviest_peaks(local.landscape, local.peaks), local.peaks.scores
        rules = at_peaks(local.landscape, effort_for(task).broad_gain)
        if isinstance(given.lots, _Lots):
            sample = local.sample(given.lots)
        elif effort_for(task).broad_gain is not None:
            sample = local.sample_where(
                backend.summarise(found, junk, rules, None)[0][4], given.lots
            )
        else:
            sample = None
    products = _products(backend, observed, found, task, given.slopes)
    summed = backend.summarise(found, junk, rules, sample)
    return Aligned((found.poses, found.weights), *summed, junk, power, products, scores)


def expectation_of(
    back_projection: Array,
    total: float,
    task: Task,
    box: int,
    found: Aligned,
    weights: HostArray,
    row: int,
) -> Expectation:
    """On the host. `weights` are from `Backend.class_weights`, and `row` is this map's."""
    inlier = weights[row].copy() if task.membership is None else task.membership
    (evidence, cross, norm, sampled, _), power, products = (
        found.summary,
        found.power,
        found.products,
    )
    slopes = optics_slopes(products, task.ctf, task.imaging, inlier) if task.slopes else None
    draws = None if found.draws is None else Draws.of(found.draws)
    parts = *found.peaks, inlier, weights[-1].copy(), cross.copy(), norm.copy()
    freedom, within = _freedom(box, task.imaging), slice(task.radius + 1)
    residual = power[:NOISE_IMAGES].copy()
    residual[:, within] += products[:NOISE_IMAGES, :, 1] - 2 * products[:NOISE_IMAGES, :, 0]
    scored = found.scores if task.on_grid else (found.scores > UNUSED_SCORE / 2).sum(axis=1)
    return Expectation(
        Fit(task.imaging, *parts, slopes, draws).weighted(inlier),
        back_projection,
        power[:, within].sum(axis=1),
        float(freedom[within].sum()),
        residual.clip(0) / np.maximum(freedom, kept_power(box, task.imaging.mask)),
        float(np.mean(scored + sampled.astype(float))),
        evidence,
        found.junk,
        total,
    )


def grid_for(task: Task, radius: int, rng: np.random.Generator) -> Quadrature:
    imaging, reach = task.imaging, SHIFT_REACH if task.on_grid else PEAK_SHIFT_REACH
    return quadrature_for(
        imaging.geometry, radius, imaging.shift_sigma, task.symmetry, rng, task.views, reach
    )


def effort_for(task: Task) -> Effort:
    coarse = min(task.radius, task.imaging.geometry.search_radius)
    return Effort(task.s0, coarse, task.radius, task.faint)


def search_for(task: Task, particles: int, rng: np.random.Generator) -> Search:
    effort = effort_for(task)
    radius, draws = (task.radius, GRID_DRAWS) if task.on_grid else (effort.coarse, effort.draws)
    return Search.of(grid_for(task, radius, rng), radius, particles, draws, rng)


def _on_grid(backend: Backend, observed: Observed, task: Task, search: Search) -> Scored:
    """The paper's quadrature: drawn from in a subspace, and weighted by the whole likelihood."""
    seen = observed.up_to(task.radius, backend)
    found = search_grid(backend, task.reference, seen, search, 1.0)
    cross, norm = backend.score(task.reference, seen, found.poses, found.weights > 0)
    evidence, weights = corrected(backend, found, 2 * cross - norm, search)
    return Scored(evidence, found.poses, weights, cross, norm)


@dataclass(frozen=True)
class _LocalRefinement:
    """The peaks that the grid, the last alignment or both point to."""

    task: Task
    observed: Observed
    landscape: Landscape
    scatter: Scatter | None
    peaks: Peaks

    @classmethod
    def of(
        cls, backend: Backend, observed: Observed, task: Task, given: Given
    ) -> "_LocalRefinement":
        effort, seen, scatter = effort_for(task), observed.up_to(task.radius, backend), None
        terms = task.imaging.geometry.search_radius + 1, seen.weight, task.radius, backend.xp
        landscape = Landscape(
            backend,
            task.reference,
            seen,
            task.imaging.shift_sigma,
            rotation_step(task.imaging.geometry, effort.coarse),
            task.symmetry,
            None if task.leads is None else Handicaps.of(task.leads, *terms),
        )
        if given.search is not None:
            low = observed.up_to(effort.coarse, backend)
            scatter = explore(backend, task.reference, low, given.search)
        peaks = find_peaks(landscape, scatter, given.previous, effort)
        return cls(task, observed, landscape, scatter, peaks)

    def sample_where(self, broad: HostArray, rng: np.random.Generator) -> Sample | None:
        """For a back end whose arrays are the host's. The other particles get zeros."""
        if not len(rows := np.flatnonzero(broad).astype(np.int32)):
            return None

        def spread(part: HostArray) -> HostArray:
            whole = np.zeros((len(broad), *part.shape[1:]), np.float32)
            whole[rows] = part
            return whole

        sums, kept = self.sample(_Lots.of(len(rows), self.task, deepcopy(rng)), rows)
        return Sample(spread(sums), kept and (spread(kept[0]), spread(kept[1])))

    def sample(self, lots: _Lots, rows: Array | None = None) -> Sample:
        """Of the particles `rows`, or of all."""
        task, landscape, peaks, scatter = self.task, self.landscape, self.peaks, self.scatter
        backend, searched = landscape.backend, lots.each
        if rows is not None:
            landscape = replace(landscape, seen=of_rows(landscape.seen, rows))
            peaks, searched = Peaks(*(part[rows] for part in peaks)), rows
        if lots.search is not None:
            low = self.observed.up_to(effort_for(task).coarse, backend)
            low = low if rows is None else of_rows(low, rows)
            scatter, searched = explore(backend, task.reference, low, lots.search), lots.each
        assert scatter is not None
        poses, weights, sums = sampled(landscape, peaks, scatter, searched, lots.chances)
        if not task.insert:
            return Sample(sums, None)
        mates = len(grid_symmetry(task.symmetry).inserted)
        count = max(round(INSERTED_DRAWS * task.s0 / mates), 2 * PEAKS)
        kept = backend.thin(poses, weights, lots.each, count, lots.chances.kept_offsets)
        return Sample(sums, (kept.poses, kept.weights))


def of_rows(seen: Observations, rows: Array) -> Observations:
    return Observations(seen.data[rows], seen.weight[rows], seen.frequencies)


def _products(
    backend: Backend, observed: Observed, found: Scored, task: Task, slopes: Array | None
) -> Array:
    """`Backend.shell_products` at the best poses. Without `slopes`, of the first images only."""
    some, frequencies = (
        slice(NOISE_IMAGES if slopes is None else None),
        plane_frequencies(task.radius, backend.xp),
    )
    (best,) = backend.best_first(found.weights[some], 1, found.poses[some])
    model = backend.project(task.reference, best[:, 0], frequencies)
    slope = (
        backend.xp.zeros(model.shape, np.float32)
        if slopes is None
        else backend.ctf(slopes, frequencies)
    )
    images = observed.spectra[some], observed.transfer[some]
    return backend.shell_products(model, *images, slope, task.radius)
