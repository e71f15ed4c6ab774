"""The likelihood summed over a whole grid of rotations and shifts, at low resolution.

Every slice of a compact molecule lies close to a subspace of a few dozen dimensions, whatever the
box. Slices and shifted images are both expressed in it, which shortens the matrix product tenfold.
Half a turn in the plane conjugates a slice. With real and imaginary parts in subspaces of their
own, one pair of products therefore scores two rotations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE, Backend, Observations, Scatter, Spectrum
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.model.arrays import Array, HostArray, constant
from streamrecon.model.fourier import half_plane
from streamrecon.model.poses import ROTATION_VOLUME, SHIFT_REACH, rotation_grid, shift_grid
from streamrecon.model.symmetry import order_of, point_group
from streamrecon.model.views import view_bins

# Grid steps in units of the resolution: the arc that a rotation moves the particle's rim, and the
# shift. Most of the power lies well inside the rim, so a rotation can be coarse. A shift moves all.
RIM_STEP = 1.0
SHIFT_STEP = 0.35
# The subspace's dimension for each squared cycle across the particle.
RANK_DENSITY = 1.3
# Slices used to find the subspace, for each of its dimensions.
RANK_SAMPLES = 12


@dataclass(frozen=True)
class Quadrature:
    rotations: HostArray
    """(m, 4) quaternions, as `rotation_grid` orders them."""
    log_rotation_weights: HostArray
    shifts: HostArray
    log_shift_weights: HostArray
    rank: int
    density: float
    """Its poses in a cubic radian and a square box."""

    @property
    def size(self) -> int:
        return len(self.rotations) * len(self.shifts)


def rotation_step(geometry: Geometry, radius: int) -> float:
    """The grid's, in radians."""
    return 2 * RIM_STEP / (radius * geometry.diameter)


def quadrature_for(
    geometry: Geometry,
    radius: int,
    shift_sigma: float,
    symmetry: str,
    rng: np.random.Generator,
    views: HostArray | None = None,
    shift_reach: float = SHIFT_REACH,
) -> Quadrature:
    """A grid as fine as the frequency limit needs. `views` weights its directions by bin."""
    cycles = radius * geometry.diameter
    rotations = rotation_grid(rotation_step(geometry, radius), point_group(symmetry), rng)
    weights = np.ones(len(rotations)) if views is None else views[view_bins(rotations)]
    log_weights = np.log(weights / weights.sum()).astype(np.float32)
    shifts = shift_grid(SHIFT_STEP / radius, shift_sigma, rng, shift_reach)
    turns = len(rotations) * order_of(symmetry) / ROTATION_VOLUME
    density = turns / (0.75**0.5 * (SHIFT_STEP / radius) ** 2)
    rank = round(RANK_DENSITY * cycles**2)
    return Quadrature(rotations, log_weights, *shifts, rank, density)


class Search(NamedTuple):
    """A `Quadrature` and the random numbers for one subset, as arrays that are sent together."""

    rotations: Array
    """(2M, 6) poses."""
    log_rotation_weights: Array
    """(M,)."""
    shifts: Array
    log_shift_weights: Array
    phases: Array
    """(S, 2, 1, k) twice each shift's factors, for the real part and for the imaginary."""
    rank: int
    """Of each part's subspace."""
    sample: Array
    """The slices from which the subspaces are found."""
    quantiles: Array
    density: float

    @classmethod
    def of(
        cls, grid: Quadrature, radius: int, particles: int, draws: int, rng: np.random.Generator
    ) -> "Search":
        half, rank = len(grid.rotations) // 2, -(-grid.rank // 2)
        angles = np.float32(2 * np.pi) * (grid.shifts @ half_plane(radius).frequencies)
        phases = 2 * (np.cos(angles) + np.complex64(1j) * np.sin(angles))
        return cls(
            np.pad(grid.rotations, ((0, 0), (0, 2))),
            grid.log_rotation_weights[:half],
            grid.shifts,
            grid.log_shift_weights,
            np.stack([phases, np.complex64(1j) * phases], axis=1)[:, :, None],
            rank,
            rng.permutation(half)[: RANK_SAMPLES * rank],
            ((np.arange(draws) + rng.random((particles, 1))) / draws).astype(np.float32),
            grid.density,
        )


def _identities(size: int) -> HostArray:
    return np.stack([np.eye(size, dtype=np.float32)] * 2)


def principal_subspaces(backend: Backend, parts: Array, search: Search) -> Array:
    """(2, r, k) orthonormal rows that nearly span `parts` (2, M, k), by subspace iteration."""
    xp = backend.xp
    if search.rank >= min(parts.shape[1:]):
        return constant(xp, _identities, parts.shape[2])
    sample = xp.take(parts, search.sample, axis=1)
    columns, bases = xp.ascontiguousarray(sample.transpose(0, 2, 1)), sample[:, : search.rank]
    for _ in range(2):
        bases = backend.orthonormal(bases @ columns @ sample)
    return bases


def search_grid(
    backend: Backend, spectrum: Spectrum, seen: Observations, search: Search, sharpness: Array
) -> Scatter:
    """The posterior with its log-likelihood times `sharpness`, which is (n, 1) or a number."""
    xp, (count, length), half = backend.xp, seen.data.shape, len(search.rotations) // 2
    slices = backend.project(spectrum, search.rotations[:half], seen.frequencies)
    variance = seen.weight.mean(axis=0) + np.float32(1e-24)
    typical, parts = xp.sqrt(variance), xp.empty((2, half, length), np.float32)
    pairs = slices.view(np.float32).reshape(half, length, 2)
    xp.multiply(pairs.transpose(2, 0, 1), typical, out=parts)
    bases = principal_subspaces(backend, parts, search)
    coordinates = bases @ parts.transpose(0, 2, 1)
    # Both terms must come from the same approximate slices, or what the subspace loses of a view
    # would count against it twice.
    kept = xp.matmul(bases.transpose(0, 2, 1), coordinates, out=parts.reshape(2, length, half))
    kept *= kept
    norms = (seen.weight * sharpness / variance) @ xp.add(kept[0], kept[1], out=kept[0])

    shifted = (search.phases * (bases / typical)).view(np.float32).reshape(-1, 2 * length)
    images = seen.data.view(np.float32) @ shifted.T
    images *= sharpness
    terms = (
        images.reshape(count, len(search.shifts), 2, -1),
        coordinates,
        search.log_rotation_weights - norms,
        search.log_shift_weights,
    )
    evidence, picks = backend.search(*terms, search.quantiles[:count])
    poses, weights = backend.grid_poses(picks, search.rotations, search.shifts)
    return Scatter(evidence, poses, weights, picks, terms, search.density)


def corrected(
    backend: Backend, found: Scatter, exact: Array, search: Search
) -> tuple[Array, Array]:
    """The evidence and the weights, given each draw's `exact` log-likelihood gain.

    What the subspace drops takes no part in the draws. It is mostly density far from the centre,
    such as a stalk, which uncorrected would fade a little with every step.
    """
    xp, half = backend.xp, len(search.rotations) // 2
    priors = search.log_shift_weights[found.picks // half % len(search.shifts)]
    priors += search.log_rotation_weights[found.picks % half]
    lost = exact + priors - (backend.log_chances(found) + found.evidence[:, None])
    lost = xp.where(found.weights > 0, lost, np.float32(UNUSED_SCORE))
    most = lost.max(axis=1, keepdims=True)
    weights = found.weights * xp.exp(lost - most)
    total = weights.sum(axis=1, keepdims=True)
    return found.evidence + (most + xp.log(total))[:, 0], weights / total
