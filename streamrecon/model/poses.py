"""Poses and the quadrature over them.

A pose is six numbers: a unit quaternion (x, y, z, w) that turns an image's frequency (kx, ky, 0)
into the map's, then RELION's origin (x, y) as a fraction of the box's width.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from streamrecon.model.arrays import Array, HostArray, Namespace

ROTATION_VOLUME = 8 * np.pi**2
"""The volume of all rotations, in cubic radians."""

# Shifts further out than this many standard deviations hold 4 % of the picks.
SHIFT_REACH = 2.5


def poses_from_relion(angles_degrees: HostArray, origins: HostArray) -> HostArray:
    """(n, 6) poses from (rot, tilt, psi) and origins in box widths."""
    quaternions = Rotation.from_euler("ZYZ", angles_degrees, degrees=True).as_quat()
    return np.hstack([quaternions, origins]).astype(np.float32)


def relion_angles(poses: HostArray) -> HostArray:
    """(n, 3): rot, tilt and psi in degrees."""
    x, y, z, w = poses[:, :4].astype(np.float64).T
    total, difference = np.arctan2(z, w), np.arctan2(-x, y)
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(z, w))
    rot, psi = ((a + np.pi) % (2 * np.pi) - np.pi for a in (total + difference, total - difference))
    return np.degrees(np.stack([rot, tilt, psi], axis=1))


def compose(a: Array, b: Array, xp: Namespace = np) -> Array:
    """The quaternions of "b, then a"; leading axes broadcast."""
    ax, ay, az, aw = (a[..., i] for i in range(4))
    bx, by, bz, bw = (b[..., i] for i in range(4))
    parts = [
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    ]
    return xp.stack(parts, axis=-1)


def displaced(poses: Array, steps: Array, xp: Namespace = np) -> Array:
    """Poses after steps (..., 5): a Gibbs vector, doubled, in the map's frame, and a shift.

    For small steps the first three numbers are the rotation vector in radians.
    """
    turn = xp.concatenate([steps[..., :3] / 2, xp.ones_like(steps[..., :1])], axis=-1)
    turn /= xp.sqrt((turn**2).sum(axis=-1, keepdims=True))
    moved = [compose(turn, poses[..., :4], xp), poses[..., 4:] + steps[..., 3:]]
    return xp.concatenate(moved, axis=-1)


def displacement(poses: Array, origins: Array, xp: Namespace = np) -> Array:
    """The steps that `displaced` needs to take `origins` to `poses`."""
    inverse = xp.concatenate([-origins[..., :3], origins[..., 3:4]], axis=-1)
    turn = compose(poses[..., :4], inverse, xp)
    real = xp.where(xp.abs(turn[..., 3:]) < 1e-4, np.float32(1e-4), turn[..., 3:])
    return xp.concatenate([2 * turn[..., :3] / real, poses[..., 4:] - origins[..., 4:]], axis=-1)


def view_directions(poses: Array, xp: Namespace = np) -> Array:
    """(..., 3): the beam's direction in the map's frame."""
    x, y, z, w = (poses[..., i] for i in range(4))
    return xp.stack([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)], axis=-1)


def poses_along(directions: HostArray) -> HostArray:
    """(m, 6) poses without a shift, whose beams run along the given directions."""
    x, y, z = directions.T
    views = Rotation.from_euler("ZY", np.stack([np.arctan2(y, x), np.arccos(z.clip(-1, 1))], 1))
    return np.pad(views.as_quat(), ((0, 0), (0, 2))).astype(np.float32)


def sphere_points(count: int) -> HostArray:
    """(count, 3) nearly evenly spread unit vectors, on a Fibonacci spiral."""
    z = 1 - (2 * np.arange(count) + 1) / count
    azimuth = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    rim = np.sqrt(1 - z**2)
    return np.stack([rim * np.cos(azimuth), rim * np.sin(azimuth), z], axis=1)


def rotation_grid(step_radians: float, group: Rotation, rng: np.random.Generator) -> HostArray:
    """(m, 4) quaternions of equal weight that cover one asymmetric unit of `group`.

    The grid is turned at random, so that its errors average out over subsets. Its second half is
    the first after half a turn in the image's plane.
    """
    count = max(round(4 * np.pi / step_radians**2), 4 * len(group))
    directions = Rotation.from_quat(rng.normal(size=4)).apply(sphere_points(count))
    closeness = directions @ group.apply(rng.normal(size=3)).reshape(-1, 3).T
    views = poses_along(directions[closeness.argmax(axis=1) == 0])
    turns = 2 * max(round(np.pi / step_radians), 2)
    half_psi = np.pi * (np.arange(turns) + rng.random((len(views), 1))) / turns
    zeros = np.zeros_like(half_psi)
    in_plane = np.stack([zeros, zeros, np.sin(half_psi), np.cos(half_psi)], axis=-1)
    grid = compose(views[:, None], in_plane)
    return np.concatenate(np.split(grid, 2, axis=1)).reshape(-1, 4).astype(np.float32)


def shift_grid(
    step: float, sigma: float, rng: np.random.Generator, sigmas: float = SHIFT_REACH
) -> tuple[HostArray, HostArray]:
    """(s, 2) shifts on a hexagonal lattice, and the log of their weights under the prior."""
    reach = max(sigmas * sigma, step)
    extent = int(1.2 * reach / step) + 2
    cells = np.mgrid[-extent : extent + 1, -extent : extent + 1].reshape(2, -1).T + rng.random(2)
    shifts = step * cells @ np.array([[1, 0], [0.5, np.sqrt(0.75)]])
    shifts = shifts[np.hypot(*shifts.T) <= reach]
    log_weights = -(shifts**2).sum(axis=1) / (2 * sigma**2)
    log_weights -= np.logaddexp.reduce(log_weights)
    return shifts.astype(np.float32), log_weights.astype(np.float32)


def full_grid_size(diameter: float, resolution: float, shift_sigma: float) -> float:
    """How many poses a grid needs to sample a particle's rim at Nyquist for `resolution`."""
    shifts = np.pi * (SHIFT_REACH * shift_sigma / (resolution / 2)) ** 2
    return float(ROTATION_VOLUME * (diameter / resolution) ** 3 * max(shifts, 1))
