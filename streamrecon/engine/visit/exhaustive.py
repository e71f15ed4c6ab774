"""The likelihood summed over a whole grid of rotations and shifts, at low resolution.

Every slice of a compact molecule lies close to a subspace of a few dozen dimensions, whatever the
box. Slices and shifted images are both expressed in it, which shortens the matrix product tenfold.
Half a turn in the plane conjugates a slice. With real and imaginary parts in subspaces of their
own, one pair of products therefore scores two rotations.
"""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import Backend, Observations, Spectrum
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.poses import ROTATION_VOLUME, rotation_grid, shift_grid
from streamrecon.model.symmetry import point_group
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
    step_radians: float
    rank: int
    density: float
    """Its poses in a cubic radian and a square box."""

    @property
    def size(self) -> int:
        return len(self.rotations) * len(self.shifts)


@dataclass(frozen=True)
class Scatter:
    """A sample of the grid's posterior, with the terms that `Backend.search` drew it from."""

    evidence: Array
    """(n,) the marginal log-likelihood gain."""
    poses: Array
    weights: Array
    """(n, draws). A repeated draw's weight goes to its first copy."""
    picks: Array
    terms: tuple[Array, Array, Array, Array]
    density: float
    """The grid's."""

    def log_chances(self, rows: Array, places: Array, xp: Namespace) -> Array:
        """The log posterior of the draws `places` (b, m) of particles `rows` (b, 1)."""
        images, slices, rotation_bias, shift_bias = self.terms
        picks, half, shifts = self.picks[rows, places], slices.shape[2], len(shift_bias)
        shift, turn = picks // half % shifts, picks % half
        products = (images[rows, shift] * slices.transpose(2, 0, 1)[turn]).sum(axis=-1)
        odd = xp.where(picks < half * shifts, products[..., 1], -products[..., 1])
        biases = rotation_bias[rows, turn] + shift_bias[shift]
        return products[..., 0] + odd + biases - self.evidence[rows]


def quadrature_for(
    geometry: Geometry,
    radius: int,
    shift_sigma: float,
    symmetry: str,
    rng: np.random.Generator,
    views: HostArray | None = None,
) -> Quadrature:
    """A grid as fine as the frequency limit needs. `views` weights its directions by bin."""
    cycles = radius * geometry.diameter
    step = 2 * RIM_STEP / cycles
    rotations = rotation_grid(step, point_group(symmetry), rng)
    weights = np.ones(len(rotations)) if views is None else views[view_bins(rotations)]
    log_weights = np.log(weights / weights.sum()).astype(np.float32)
    shifts = shift_grid(SHIFT_STEP / radius, shift_sigma, rng)
    turns = len(rotations) * len(point_group(symmetry)) / ROTATION_VOLUME
    density = turns / (0.75**0.5 * (SHIFT_STEP / radius) ** 2)
    rank = round(RANK_DENSITY * cycles**2)
    return Quadrature(rotations, log_weights, *shifts, step, rank, density)


def principal_subspace(rows: Array, rank: int, rng: np.random.Generator, xp: Namespace) -> Array:
    """Orthonormal columns that nearly span `rows`, by randomised subspace iteration."""
    if rank >= min(rows.shape):
        return xp.eye(rows.shape[1], dtype=np.float32)
    sample = rows[xp.asarray(rng.permutation(len(rows))[: RANK_SAMPLES * rank])]
    basis = sample[:rank].T
    for _ in range(2):
        basis = xp.linalg.qr(sample.T @ (sample @ basis))[0]
    return basis


def search_grid(
    backend: Backend,
    spectrum: Spectrum,
    seen: Observations,
    grid: Quadrature,
    temperature: Array,
    draws: int,
    rng: np.random.Generator,
) -> Scatter:
    """The posterior at `temperature` (n,)."""
    xp, count = backend.xp, len(seen.data)
    poses = xp.asarray(np.pad(grid.rotations, ((0, 0), (0, 2))))
    shifts, half = xp.asarray(grid.shifts), len(poses) // 2
    slices = backend.project(spectrum, poses[:half], seen.frequencies)
    typical = xp.sqrt(seen.weight.mean(axis=0)) + np.float32(1e-12)
    slices *= typical
    parts = [xp.ascontiguousarray(part) for part in (slices.real, slices.imag)]
    bases = [principal_subspace(part, -(-grid.rank // 2), rng, xp) for part in parts]
    coordinates = [basis.T @ part.T for basis, part in zip(bases, parts, strict=True)]
    # Both terms must come from the same approximate slices, or what the subspace loses of a view
    # would count against it twice.
    kept = (bases[0] @ coordinates[0]) ** 2 + (bases[1] @ coordinates[1]) ** 2
    norms = (seen.weight / typical**2 / temperature[:, None]) @ kept

    phases = xp.exp(np.complex64(2j * np.pi) * (shifts @ seen.frequencies)) / typical
    basis = xp.concatenate([bases[0].T, np.complex64(1j) * bases[1].T])
    shifted_basis = xp.ascontiguousarray(basis) * phases[:, None]
    shifted_basis = shifted_basis.view(np.float32).reshape(-1, 2 * len(typical))
    images = seen.data.view(np.float32) @ shifted_basis.T * (2 / temperature[:, None])

    quantiles = (np.arange(draws) + rng.random((count, 1))) / draws
    terms = (
        images.reshape(count, len(shifts), 2, -1),
        xp.stack(coordinates),
        xp.asarray(grid.log_rotation_weights[:half]) - norms,
        xp.asarray(grid.log_shift_weights),
    )
    evidence, picks = backend.search(*terms, xp.asarray(quantiles.astype(np.float32)))
    turned, shift = picks // (half * len(shifts)), picks // half % len(shifts)
    drawn = xp.concatenate([poses[turned * half + picks % half][..., :4], shifts[shift]], -1)
    # Draws ascend, so the copies of one lie side by side.
    keys = (picks + xp.arange(count)[:, None] * grid.size).ravel()
    copies = xp.searchsorted(keys, keys, side="right") - xp.arange(len(keys))
    first = xp.concatenate([xp.ones(1, bool), keys[1:] > keys[:-1]])
    weights = (first * copies).astype(np.float32).reshape(count, draws) / draws
    return Scatter(evidence, drawn, weights, picks, terms, grid.density)
