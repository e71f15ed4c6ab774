"""Evaluating one subset: a pure function of a map, images and importance state."""

from dataclasses import dataclass, replace

import numpy as np

from streamrecon.backends.base import Backend, Observations, Spectrum
from streamrecon.engine.visit.exhaustive import Quadrature, quadrature_for, search_grid
from streamrecon.engine.visit.importance import (
    SAMPLES_PER_ESS,
    TEMPERATURE,
    Posterior,
    Sampler,
    distinct_starts,
    stage_radii,
    take,
)
from streamrecon.engine.visit.observe import Imaging, Observed, observe
from streamrecon.engine.visit.slopes import optics_slopes
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import half_plane
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.outliers import outlier_gain
from streamrecon.model.symmetry import symmetry_mates

# Draws that stand for the exhaustive posterior.
GRID_DRAWS = 32
# Draws in search of peaks, and the distinct ones among them that are climbed.
PEAK_DRAWS, PEAK_STARTS = 64, 16
# A grid point misses its peak by up to a tenth or so of the image's signal energy. Tempering by
# this share of that energy keeps the right peak among the draws.
GRID_LOSS = 0.02
# A pose with less weight than this adds nothing to a map.
NEGLIGIBLE = 0.01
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

    @property
    def best_poses(self) -> HostArray:
        return self.poses[np.arange(len(self.poses)), self.weights.argmax(axis=1)]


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
    posterior = (grid_posterior if task.on_grid else sampled_posterior)(
        backend, observed, task, rng
    )

    shells = half_plane(task.radius).shell_matrix()
    spectra = observed.spectra[:, : len(shells)]
    power = (spectra.real**2 + spectra.imag**2) @ xp.asarray(shells)
    freedom = observed.kept * shells.sum(axis=0)
    junk = outlier_gain(power, freedom, task.imaging.geometry.diameter, xp)
    junk += xp.asarray(LEFT_OUT_NATS * task.imaging.left_out)
    odds = posterior.evidence - junk + float(np.log(task.inlier_prior))
    gain = xp.logaddexp(odds, np.float32(np.log1p(-task.inlier_prior)))
    inlier = xp.exp(odds - gain) if task.membership is None else xp.asarray(task.membership)

    share = None
    if task.insert:
        weighted = (posterior.poses, posterior.weights, inlier)
        share = back_project(backend, observed.seen, *weighted, task.imaging, task.symmetry)
    residual = residual_power(backend, observed, posterior, task)
    parts = (posterior.poses, posterior.weights, inlier, gain, posterior.cross, posterior.norm)
    slopes = None
    if task.slopes:
        best = take(posterior.poses, posterior.weights.argmax(axis=1)[:, None], xp)[:, 0]
        slopes = optics_slopes(
            backend, observed, task.ctf, task.imaging, task.reference, best, inlier, task.radius
        )
    return Visit(
        replace(Fit(task.imaging, *map(backend.to_host, parts)), slopes=slopes),
        share,
        backend.to_host(power.sum(axis=1)),
        float(freedom.sum()),
        backend.to_host(residual),
        float(posterior.scored) / len(images),
        *map(backend.to_host, (posterior.evidence, junk)),
    )


def rebuild(backend: Backend, images: Array, task: Rebuild) -> Array:
    """The share that the visit which gave `task.fit` returned."""
    fit = task.fit
    seen = observe(backend, images, task.ctf, fit.imaging).seen
    weighted = (backend.xp.asarray(part) for part in (fit.poses, fit.weights, fit.inlier))
    poses, weights, inlier = weighted
    return back_project(backend, seen, poses, weights, inlier, fit.imaging, task.symmetry)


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
    evidence, poses, weights = search_grid(
        backend, task.reference, seen, grid, untempered, GRID_DRAWS, rng
    )
    terms = backend.score(task.reference, seen, poses, weights > 0)
    cross, norm = ((weights * term).sum(axis=1) for term in terms)
    return Posterior(evidence, poses, weights, cross, norm, grid.size * len(poses))


def sampled_posterior(
    backend: Backend, observed: Observed, task: Task, rng: np.random.Generator
) -> Posterior:
    """Importance sampling around the peaks that the grid, the last visit or both point to."""
    xp, imaging = backend.xp, task.imaging
    coarse = min(task.radius, imaging.geometry.search_radius)
    grid = grid_for(task, coarse, rng)
    seen = observed.up_to(task.radius, backend)
    sampler = Sampler(
        backend, task.reference, seen, imaging.shift_sigma, grid.step_radians, task.symmetry
    )
    radii, starts = stage_radii(coarse, task.radius), []
    if task.previous is not None:
        starts.append((xp.asarray(task.previous[0]), xp.asarray(task.previous[1] > 0)))
    if task.exhaustive or task.previous is None:
        low = observed.up_to(coarse, backend)
        some = xp.asarray(np.pad(rng.permutation(grid.rotations)[:16], ((0, 0), (0, 2))))
        slices = backend.project(task.reference, some, low.frequencies)
        energy = 2 * low.weight @ (xp.abs(slices) ** 2).mean(axis=0)
        temperature = xp.maximum(GRID_LOSS * energy, TEMPERATURE)
        drawn = search_grid(backend, task.reference, low, grid, temperature, PEAK_DRAWS, rng)[1:]
        poses, active = distinct_starts(*drawn, 1.5 * grid.step_radians, PEAK_STARTS, xp)
        if len(radii) > 1:
            peaks = sampler.climb(poses, active, radii[:-1])
            poses, active = peaks.poses, peaks.active
        starts.append((poses, active))
    poses, active = (xp.concatenate(parts, axis=1) for parts in zip(*starts, strict=True))
    return sampler.integrate(sampler.climb(poses, active, radii[-1:]), rng, task.s0)[0]


def back_project(
    backend: Backend,
    seen: Observations,
    poses: Array,
    weights: Array,
    inlier: Array,
    imaging: Imaging,
    symmetry: str,
) -> Array:
    xp, geometry = backend.xp, imaging.geometry
    weights = weights * inlier[:, None]
    group = grid_symmetry(symmetry)
    mates = symmetry_mates(poses, symmetry, xp)[:, :, xp.asarray(group.inserted)]
    weights = xp.repeat(weights * (weights > NEGLIGIBLE), mates.shape[2], axis=1)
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
