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
from streamrecon.model.poses import rotation_grid, shift_grid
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

    @property
    def size(self) -> int:
        return len(self.rotations) * len(self.shifts)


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
    return Quadrature(rotations, log_weights, *shifts, step, round(RANK_DENSITY * cycles**2))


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
) -> tuple[Array, Array, Array]:
    """The marginal log-likelihood gain (n,) and a sample of the posterior, both at `temperature`.

    The sample is poses (n, draws, 6) with weights (n, draws); a repeated draw's weight goes to its
    first copy.
    """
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
    evidence, picks = backend.search(
        images.reshape(count, len(shifts), 2, -1),
        xp.stack(coordinates),
        xp.asarray(grid.log_rotation_weights[:half]) - norms,
        xp.asarray(grid.log_shift_weights),
        xp.asarray(quantiles.astype(np.float32)),
    )
    turned, shift = picks // (half * len(shifts)), picks // half % len(shifts)
    drawn = xp.concatenate([poses[turned * half + picks % half][..., :4], shifts[shift]], -1)
    copies = picks[:, :, None] == picks[:, None, :]
    first = copies.argmax(axis=2) == xp.arange(draws)
    return evidence, drawn, (first * copies.sum(axis=2)).astype(np.float32) / draws
