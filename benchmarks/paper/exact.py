"""The sum over all poses, by adaptive quadrature: no sampling, climbing or subspace.

Cells are boxes in the three Euler angles and the shift. Every cell of a grid that covers them all
is scored, and the heaviest are then halved along each axis, several times over.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import logsumexp

from streamrecon.backends.base import Backend, Observations, Spectrum
from streamrecon.model.poses import ROTATION_VOLUME

TILTS, SHIFTS_A_CYCLE, SHIFT_REACH = 22, 5, 4.0
SPLITS, CELLS_SPLIT = 3, 4000
# The posterior is returned as this many systematic draws.
DRAWS = 10_000
CORNERS = np.array(list(product((-0.25, 0.25), repeat=5)))


@dataclass(frozen=True)
class Exact:
    evidence: np.ndarray
    """(n,) marginal log-likelihood over that of an empty map."""
    poses: np.ndarray
    """(n, DRAWS, 6), of equal weight."""


def exact_posterior(
    backend: Backend, spectrum: Spectrum, seen: Observations, sigma: float, seed: int
) -> Exact:
    """`seed` turns the grid, so two seeds show the quadrature's own error."""
    rng = np.random.default_rng(seed)
    frame = Rotation.from_quat(rng.normal(size=4))
    step = 1 / (SHIFTS_A_CYCLE * np.abs(seen.frequencies).max())
    first_sides = np.array([*[np.pi / TILTS] * 3, step, step])
    angles = (np.indices((2 * TILTS, TILTS, 2 * TILTS)).reshape(3, -1).T + 0.5) * first_sides[:3]
    reach = int(SHIFT_REACH * sigma / step) + 2
    shifts = (np.indices((2 * reach,) * 2).reshape(2, -1).T - reach + rng.random(2)) * step
    shifts = shifts[np.hypot(*shifts.T) <= SHIFT_REACH * sigma + step]

    def poses_at(cells: np.ndarray) -> np.ndarray:
        rot, tilt, psi = cells[:, :3].T / 2
        x, y = np.sin(tilt) * np.sin(psi - rot), np.sin(tilt) * np.cos(psi - rot)
        z, w = np.cos(tilt) * np.sin(psi + rot), np.cos(tilt) * np.cos(psi + rot)
        turned = np.stack([x, y, z, w], 1) @ (frame * Rotation.from_quat(np.eye(4))).as_quat()
        return np.hstack([turned, cells[:, 3:]]).astype(np.float32)

    def log_prior(tilts: np.ndarray, shifts: np.ndarray, sides: np.ndarray) -> np.ndarray:
        volume = sides.prod() / (ROTATION_VOLUME * 2 * np.pi * sigma**2)
        return np.log(np.sin(tilts) * volume) - (shifts**2).sum(axis=-1) / (2 * sigma**2)

    slices = backend.project(spectrum, poses_at(np.pad(angles, ((0, 0), (0, 2)))), seen.frequencies)
    norms = seen.weight @ (slices.real**2 + slices.imag**2).T
    unshift = np.exp(-2j * np.pi * shifts @ seen.frequencies).astype(np.complex64)
    prior = log_prior(angles[:, 1], shifts[:, None], first_sides).astype(np.float32)

    def one(i: int) -> tuple[float, np.ndarray]:
        own = replace(seen, data=seen.data[i : i + 1], weight=seen.weight[i : i + 1])
        logs = (2 * own.data * unshift).view(np.float32) @ slices.view(np.float32).T
        logs = (logs - norms[i] + prior).ravel()
        # Even all of them together, the cells left out here weigh nothing.
        kept = np.flatnonzero(logs > min(logs.max() - 20, np.quantile(logs[::50], 0.995)))
        cells = np.hstack([angles[kept % len(angles)], shifts[kept // len(angles)]])
        logs, sides, leaves = logs[kept], first_sides, []
        for _ in range(SPLITS):
            heavy, light = np.split(np.argsort(-logs), [CELLS_SPLIT])
            leaves.append((cells[light], logs[light]))
            cells, sides = (cells[heavy, None] + CORNERS * sides).reshape(-1, 5), sides / 2
            everywhere = np.ones((1, len(cells)), bool)
            cross, norm = backend.score(spectrum, own, poses_at(cells)[None], everywhere)
            logs = (2 * cross - norm)[0] + log_prior(cells[:, 1], cells[:, 3:], sides)
        cells, logs = map(np.concatenate, zip(*leaves, (cells, logs), strict=True))
        evidence = logsumexp(logs)
        drawn = np.searchsorted(np.exp(logs - evidence).cumsum(), (np.arange(DRAWS) + 0.5) / DRAWS)
        return evidence, poses_at(cells[drawn])

    return Exact(*map(np.array, zip(*backend.map(one, range(len(norms))), strict=True)))
