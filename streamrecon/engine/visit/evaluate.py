"""Evaluating one subset: a pure function of a map, images and importance state."""

from dataclasses import dataclass, replace

import numpy as np

from streamrecon.backends.base import Backend, Observations, Spectrum
from streamrecon.engine.visit.draws import Draws, thinned
from streamrecon.engine.visit.exhaustive import Quadrature, quadrature_for, search_grid
from streamrecon.engine.visit.explore import Effort, explore, find_peaks
from streamrecon.engine.visit.handicap import Handicaps
from streamrecon.engine.visit.importance import (
    NEGLIGIBLE,
    SAMPLES_PER_ESS,
    Posterior,
    at_peaks,
    sampled,
    with_sample,
)
from streamrecon.engine.visit.observe import Imaging, Observed, observe
from streamrecon.engine.visit.peaks import LOST_NATS, PEAKS, Landscape, take
from streamrecon.engine.visit.slopes import optics_slopes
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import half_plane
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.outliers import outlier_gain
from streamrecon.model.symmetry import symmetry_mates

# Draws that stand for the exhaustive posterior.
GRID_DRAWS = 32
# A broad posterior is inserted at this many poses, for each unit of s0.
INSERTED_DRAWS = 3.6
# A particle with less weight in the map than this is inserted at its peaks, however broad they are.
LEAST_DRAWN = 10 * NEGLIGIBLE
# Images of a subset from which the noise spectrum is measured.
NOISE_IMAGES = 48
# Junk's head start, in nats, on a particle that is left out: more than any image gives a map.
LEFT_OUT_NATS = np.float32(1e6)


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
    """Search the whole grid, as a first visit must."""
    previous: tuple[HostArray, HostArray] | None = None
    """The importance state: poses and weights from the last visit."""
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
    """The fit keeps its draws although the visit does not insert, for a `Rebuild`."""


@dataclass(frozen=True)
class Fit:
    """What a visit learnt of each particle. With the images, it is enough to rebuild the share."""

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
    """Their owners are inserted there, and not at `poses`."""

    @property
    def best_poses(self) -> HostArray:
        return self.poses[np.arange(len(self.poses)), self.weights.argmax(axis=1)]

    def weighted(self, inlier: HostArray) -> "Fit":
        """With other weights in this map. A particle that is now light gives up its draws."""
        draws = self.draws and self.draws.among(inlier > LEAST_DRAWN)
        return replace(self, inlier=inlier, draws=draws)


@dataclass(frozen=True)
class Visit:
    fit: Fit
    share: Array | None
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


def evaluate(backend: Backend, images: Array, task: Task) -> Visit:
    xp, rng = backend.xp, np.random.default_rng(task.seed)
    observed = observe(backend, images, task.ctf, task.imaging)
    shells = half_plane(task.radius).shell_matrix()
    spectra = observed.spectra[:, : len(shells)]
    power = (spectra.real**2 + spectra.imag**2) @ xp.asarray(shells)
    freedom = observed.kept * shells.sum(axis=0)
    junk = outlier_gain(power, freedom, task.imaging.geometry.diameter, xp)
    junk += xp.asarray(LEFT_OUT_NATS * task.imaging.left_out)
    if task.on_grid:
        posterior = grid_posterior(backend, observed, task, rng)
    else:
        posterior = sampled_posterior(backend, observed, task, rng, junk - LOST_NATS)
    odds = posterior.evidence - junk + float(np.log(task.inlier_prior))
    gain = xp.logaddexp(odds, np.float32(np.log1p(-task.inlier_prior)))
    inlier = xp.exp(odds - gain) if task.membership is None else xp.asarray(task.membership)

    residual = residual_power(backend, observed, posterior, task)
    parts = (posterior.poses, posterior.weights, inlier, gain, posterior.cross, posterior.norm)
    slopes = None
    if task.slopes:
        best = take(posterior.poses, posterior.weights.argmax(axis=1)[:, None], xp)[:, 0]
        slopes = optics_slopes(
            backend, observed, task.ctf, task.imaging, task.reference, best, inlier, task.radius
        )
    poses, weights, inlier, gain, cross, norm = map(backend.to_host, parts)
    fit, share = Fit(task.imaging, poses, weights, inlier, gain, cross, norm, slopes), None
    if task.insert or task.inserted_later:
        fit = replace(fit, draws=draws_to_insert(backend, posterior, inlier, task, rng))
    if task.insert:
        share = share_of(backend, observed.seen, fit, task.symmetry)
    return Visit(
        fit,
        share,
        backend.to_host(power.sum(axis=1)),
        float(freedom.sum()),
        backend.to_host(residual),
        float(posterior.scored) / len(images),
        *map(backend.to_host, (posterior.evidence, junk)),
    )


def rebuild(backend: Backend, images: Array, task: Rebuild) -> Array:
    """The share that the visit which gave `task.fit` returned."""
    seen = observe(backend, images, task.ctf, task.fit.imaging).seen
    return share_of(backend, seen, task.fit, task.symmetry)


def perform(backend: Backend, images: Array, task: Task | Rebuild) -> Visit | Array:
    return (
        evaluate(backend, images, task)
        if isinstance(task, Task)
        else rebuild(backend, images, task)
    )


def grid_for(task: Task, radius: int, rng: np.random.Generator) -> Quadrature:
    imaging = task.imaging
    return quadrature_for(
        imaging.geometry, radius, imaging.shift_sigma, task.symmetry, rng, task.views
    )


def grid_posterior(
    backend: Backend, observed: Observed, task: Task, rng: np.random.Generator
) -> Posterior:
    """The paper's quadrature, summed exactly."""
    seen, grid = observed.up_to(task.radius, backend), grid_for(task, task.radius, rng)
    untempered = backend.xp.ones(len(seen.data), np.float32)
    found = search_grid(backend, task.reference, seen, grid, untempered, GRID_DRAWS, rng)
    evidence, poses, weights = found.evidence, found.poses, found.weights
    terms = backend.score(task.reference, seen, poses, weights > 0)
    cross, norm = ((weights * term).sum(axis=1) for term in terms)
    return Posterior(evidence, poses, weights, cross, norm, grid.size * len(poses))


def sampled_posterior(
    backend: Backend,
    observed: Observed,
    task: Task,
    rng: np.random.Generator,
    hopeless: Array | float = -np.inf,
) -> Posterior:
    """Around the peaks that the grid, the last visit or both point to.

    Particles whose peaks hold less evidence than `hopeless` are not worth sampling.
    """
    xp, imaging = backend.xp, task.imaging
    coarse = min(task.radius, imaging.geometry.search_radius)
    grid, seen = grid_for(task, coarse, rng), observed.up_to(task.radius, backend)
    landscape = Landscape(
        backend, task.reference, seen, imaging.shift_sigma, grid.step_radians, task.symmetry
    )
    if task.leads is not None and task.leads.any():
        handicaps = Handicaps.of(task.leads, seen.weight, task.radius, xp)
        landscape = replace(landscape, handicaps=handicaps)
    effort, found = Effort(task.s0, coarse, task.radius), None
    low = observed.up_to(coarse, backend)
    if task.exhaustive or task.previous is None:
        found = explore(backend, task.reference, low, grid, effort, rng)
    peaks = find_peaks(landscape, found, task.previous, effort)
    posterior = at_peaks(landscape, peaks)
    if effort.broad_nats is None:
        return posterior

    broad = (posterior.evidence < effort.broad_nats) & (posterior.evidence > hopeless)
    owners = np.flatnonzero(backend.to_host(broad))
    if not len(owners):
        return posterior
    rows = searched = xp.asarray(owners)
    if found is None:
        found = explore(backend, task.reference, of_rows(low, rows), grid, effort, rng)
        searched = xp.arange(len(rows))
    landscape = replace(landscape, seen=of_rows(seen, rows))
    part = sampled(landscape, peaks[rows], found, searched, rng, task.s0)
    return with_sample(posterior, part, owners, xp)


def of_rows(seen: Observations, rows: Array) -> Observations:
    return Observations(seen.data[rows], seen.weight[rows], seen.frequencies)


def draws_to_insert(
    backend: Backend, posterior: Posterior, inlier: HostArray, task: Task, rng: np.random.Generator
) -> Draws | None:
    """The sample, thinned, of the particles that weigh enough for it to matter."""
    xp, sample = backend.xp, posterior.sample
    if sample is None or not (wanted := inlier[sample.owners] > LEAST_DRAWN).any():
        return None
    rows, mates = xp.asarray(np.flatnonzero(wanted)), len(grid_symmetry(task.symmetry).inserted)
    count = max(round(INSERTED_DRAWS * task.s0 / mates), 2 * PEAKS)
    places, chances = thinned(sample.weights[rows], count, rng, xp)
    weights = sample.weights[rows[:, None], places] / chances
    weights /= weights.sum(axis=1, keepdims=True)
    samples = xp.concatenate([sample.poses[rows[:, None], places], weights[..., None]], axis=-1)
    return Draws(sample.owners[wanted], backend.to_host(samples).astype(np.float16))


def share_of(backend: Backend, seen: Observations, fit: Fit, symmetry: str) -> Array:
    xp, weights = backend.xp, fit.weights * fit.inlier[:, None]
    poses, weights = fit.poses, weights * (weights > NEGLIGIBLE)
    if fit.draws is not None:
        poses, weights = fit.draws.in_place_of(poses, weights, fit.inlier)
    return back_project(
        backend, seen, xp.asarray(poses), xp.asarray(weights), fit.imaging, symmetry
    )


def back_project(
    backend: Backend,
    seen: Observations,
    poses: Array,
    weights: Array,
    imaging: Imaging,
    symmetry: str,
) -> Array:
    xp, geometry = backend.xp, imaging.geometry
    group = grid_symmetry(symmetry)
    mates = symmetry_mates(poses, symmetry, xp)[:, :, xp.asarray(group.inserted)]
    weights = xp.repeat(weights, mates.shape[2], axis=1)
    size = geometry.size(imaging.radius)
    poses = xp.ascontiguousarray(mates).reshape(len(poses), -1, 6)
    return group.completed(backend.insert(seen, poses, weights, size, geometry.oversampling), xp)


def residual_power(backend: Backend, observed: Observed, posterior: Posterior, task: Task) -> Array:
    """Mean whitened power, by shell, that the best pose's projection leaves in the first images."""
    xp, first = backend.xp, slice(NOISE_IMAGES)
    best = take(posterior.poses[first], posterior.weights[first].argmax(axis=1)[:, None], xp)[:, 0]
    frequencies = xp.asarray(half_plane(task.radius).frequencies)
    model = backend.project(task.reference, xp.ascontiguousarray(best), frequencies)
    residual = observed.spectra[first].copy()
    residual[:, : model.shape[1]] -= model * observed.transfer[first, : model.shape[1]]
    shells = half_plane(task.imaging.radius).shell_matrix()
    means = shells / (observed.kept * np.maximum(shells.sum(axis=0), 1))
    return (residual.real**2 + residual.imag**2) @ xp.asarray(means)
