"""Evaluating one subset: a pure function of a map, images and importance state."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE, Backend, Observations, Peaks, Scatter, Spectrum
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
    Posterior,
    Sample,
    Scored,
    heaviest_peaks,
    sampled,
)
from streamrecon.engine.expectation.insertion import insert_from_host
from streamrecon.engine.expectation.observe import ImageTerms, Imaging, Observed, observe
from streamrecon.engine.expectation.peaks import LOST_GAIN, PEAKS, Landscape
from streamrecon.engine.expectation.slopes import optics_slopes, slope_coefficients
from streamrecon.engine.expectation.transfer import fetched, sent
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import plane_frequencies, shell_ends
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.outliers import outlier_gain, shape_gain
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
    """(n,) each particle's weight in this map, where classes have been weighed beforehand."""
    slopes: bool = False
    """Also measure how the likelihood changes with defocus and beam tilt."""
    leads: HostArray | None = None
    """How much better than the rest each view of the reference is measured; see `Handicaps`."""
    inserted_later: bool = False
    """The fit keeps its draws although the alignment does not insert, for a `Rebuild`."""
    faint: bool = False
    """The molecule's images say little about their poses, at any frequency limit."""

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


@dataclass(frozen=True)
class Rebuild:
    fit: Fit
    ctf: HostArray
    symmetry: str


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


class _Given(NamedTuple):
    """What an alignment sends to the device, besides the images."""

    terms: ImageTerms
    search: Search | None
    previous: tuple[Array, Array] | None
    handicaps: Handicaps | None
    slopes: Array | None
    lots: _Lots | None
    """For sampling every posterior, before the host knows which of them are broad."""

    @classmethod
    def of(cls, backend: Backend, images: Array, task: Task, rng: np.random.Generator) -> "_Given":
        may_sample = not task.on_grid and effort_for(task).broad_gain is not None
        return cls(
            ImageTerms.of(images.shape[-1], task.ctf, task.imaging),
            search_for(task, len(images), rng) if task.searches else None,
            task.previous,
            Handicaps.of(task.leads),
            slope_coefficients(task.ctf, task.imaging) if task.slopes else None,
            _Lots.of(len(images), task, rng) if may_sample and backend.waits_are_dear else None,
        )


def evaluate(backend: Backend, images: Array, task: Task) -> Expectation:
    """The host waits for the device once."""
    rng = np.random.default_rng(task.seed)
    given = sent(backend, _Given.of(backend, images, task, rng))
    observed = given.terms.observed(backend, images)
    if task.on_grid:
        local, found = None, _on_grid(backend, observed, task, given)
    else:
        local = _LocalRefinement.of(backend, observed, task, given)
        found = heaviest_peaks(local.landscape, local.peaks)
    power = backend.shell_power(observed.spectra, task.imaging.radius)
    products = _products(backend, observed, found, task, given.slopes)
    outline = min(task.imaging.geometry.join_radius, task.radius)
    results: tuple[Scored, Array, Array, Array, Array, Sample | None] = (
        found,
        power,
        products,
        local.peaks.scores if local else None,
        observed.spectra[:, : shell_ends(outline)[-1]],
        local.sample(given.lots) if local and given.lots else None,
    )
    found, power, products, scores, outlines, sample = fetched(backend, results)

    counts, within = np.diff(shell_ends(task.imaging.radius), prepend=0), slice(task.radius + 1)
    freedom = (observed.kept * counts).astype(np.float32)
    junk = _junk_evidence(task.imaging, power[:, within], freedom[within], outlines, outline)
    if local is None:
        assert given.search is not None
        size = len(given.search.rotations) * len(given.search.shifts)
        posterior = Posterior.on_grid(found, size * len(images))
    else:
        posterior = Posterior.at_peaks(found, local.landscape, (scores > UNUSED_SCORE / 2).sum())
        posterior = local.sampled_where_broad(posterior, junk - LOST_GAIN, sample, rng)
    odds = posterior.evidence - junk + float(np.log(task.inlier_prior))
    gain = np.logaddexp(odds, np.float32(np.log1p(-task.inlier_prior)))
    inlier = np.exp(odds - gain) if task.membership is None else task.membership

    slopes = optics_slopes(products, task.ctf, task.imaging, inlier) if task.slopes else None
    parts = (posterior.poses, posterior.weights, inlier, gain, posterior.cross, posterior.norm)
    fit = Fit(task.imaging, *parts, slopes, posterior.draws).weighted(inlier)
    residual = power[:NOISE_IMAGES].copy()
    residual[:, within] += products[:NOISE_IMAGES, :, 1] - 2 * products[:NOISE_IMAGES, :, 0]
    return Expectation(
        fit,
        back_projection_of(backend, observed.seen, fit, task.symmetry) if task.insert else None,
        power[:, within].sum(axis=1),
        float(freedom[within].sum()),
        residual.clip(0) / np.maximum(freedom, observed.kept),
        float(posterior.scored) / len(images),
        posterior.evidence,
        junk,
    )


def _junk_evidence(
    imaging: Imaging, power: HostArray, freedom: HostArray, spectra: HostArray, radius: int
) -> HostArray:
    """`spectra` are the images' whitened coefficients, up to the shell `radius`."""
    geometry, noise = imaging.geometry, imaging.noise[imaging.group, : radius + 1]
    mask = geometry.image_mask(imaging.shift_sigma, imaging.radius)
    bright = spectra * np.sign(imaging.contrast)[:, None]
    shaped = shape_gain(bright, noise, geometry.diameter, mask)
    gain = outlier_gain(power, freedom, geometry.diameter, shaped)
    return gain + LEFT_OUT_GAIN * imaging.left_out


def rebuild(backend: Backend, images: Array, task: Rebuild) -> Array:
    """The back-projection that the alignment which gave `task.fit` returned."""
    seen = observe(backend, images, task.ctf, task.fit.imaging).seen
    return back_projection_of(backend, seen, task.fit, task.symmetry)


def perform(backend: Backend, images: Array, task: Task | Rebuild) -> Expectation | Array:
    return (
        evaluate(backend, images, task)
        if isinstance(task, Task)
        else rebuild(backend, images, task)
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


def _on_grid(backend: Backend, observed: Observed, task: Task, given: _Given) -> Scored:
    """The paper's quadrature: drawn from in a subspace, and weighted by the whole likelihood."""
    assert given.search is not None
    seen = observed.up_to(task.radius, backend)
    found = search_grid(backend, task.reference, seen, given.search, 1.0)
    cross, norm = backend.score(task.reference, seen, found.poses, found.weights > 0)
    evidence, weights = corrected(backend, found, 2 * cross - norm, given.search)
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
        cls, backend: Backend, observed: Observed, task: Task, given: _Given
    ) -> "_LocalRefinement":
        effort, seen, scatter = effort_for(task), observed.up_to(task.radius, backend), None
        landscape = Landscape(
            backend,
            task.reference,
            seen,
            task.imaging.shift_sigma,
            rotation_step(task.imaging.geometry, effort.coarse),
            task.symmetry,
            given.handicaps and given.handicaps.for_images(seen.weight, task.radius, backend.xp),
        )
        if given.search is not None:
            low = observed.up_to(effort.coarse, backend)
            scatter = explore(backend, task.reference, low, given.search)
        peaks = find_peaks(landscape, scatter, given.previous, effort)
        return cls(task, observed, landscape, scatter, peaks)

    def sampled_where_broad(
        self,
        posterior: Posterior,
        hopeless: HostArray,
        whole: Sample | None,
        rng: np.random.Generator,
    ) -> Posterior:
        """Particles whose peaks hold less evidence than `hopeless` are not worth sampling.

        `whole` is a sample of every particle, if one has been taken.
        """
        backend, broad_gain = self.landscape.backend, effort_for(self.task).broad_gain
        if broad_gain is None:
            return posterior
        broad = (posterior.evidence < broad_gain) & (posterior.evidence > hopeless)
        if not len(owners := np.flatnonzero(broad)):
            return posterior
        if whole is not None:
            return posterior.with_sample(whole.of(owners), owners, self.landscape)
        given = sent(backend, (_Lots.of(len(owners), self.task, rng), owners.astype(np.int32)))
        return posterior.with_sample(fetched(backend, self.sample(*given)), owners, self.landscape)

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
        if not (task.insert or task.inserted_later):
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


def back_projection_of(backend: Backend, seen: Observations, fit: Fit, symmetry: str) -> Array:
    weights = fit.weights * fit.inlier[:, None]
    poses, weights = fit.poses, weights * (weights > NEGLIGIBLE * PEAKS / weights.shape[1])
    if fit.draws is not None:
        poses, weights = fit.draws.in_place_of(poses, weights, fit.inlier)
    return insert_from_host(backend, seen, poses, weights, fit.imaging, symmetry)
