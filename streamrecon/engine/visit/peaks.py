"""The peaks of the pose posterior: climbing to them, and choosing which to follow."""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE, Backend, Observations, Spectrum
from streamrecon.engine.visit.handicap import Handicaps
from streamrecon.model.arrays import Array, Namespace
from streamrecon.model.fourier import half_plane
from streamrecon.model.poses import compose
from streamrecon.model.symmetry import point_group

PEAKS = 4
"""Peaks stored for each particle."""
# A peak this many nats below the best is not worth following to finer detail. The margin widens
# with the score, because a low-resolution map explains a strong image only to a few percent.
LOST_NATS, LOST_SHARE = 6.0, 0.03
# Each stage of the climb takes this many times the shells of the last, which keeps the pose
# within the narrowing peak.
STAGE_GROWTH = 1.8
STAGE_STEPS = 4
# Poses closer than this many standard deviations are on one peak.
SAME_PEAK = 3.0


@dataclass(frozen=True)
class Peaks:
    poses: Array
    """(n, p, 6), best first."""
    scores: Array
    """(n, p) log-likelihood gain less the shift prior's energy and handicap, or `UNUSED_SCORE`."""
    factors: Array
    """(n, p, 5, 5) Cholesky factors of the curvature."""
    handicaps: Array

    @property
    def active(self) -> Array:
        return self.scores > UNUSED_SCORE / 2

    def __getitem__(self, index: object) -> "Peaks":
        parts = (self.poses, self.scores, self.factors, self.handicaps)
        return Peaks(*(part[index] for part in parts))

    def best(self, count: int, xp: Namespace) -> "Peaks":
        return self[xp.arange(len(self.poses))[:, None], xp.argsort(-self.scores)[:, :count]]

    def log_volumes(self, xp: Namespace) -> Array:
        """(n, p) the log of the product of each peak's five standard deviations."""
        return -xp.log(self.factors.diagonal(axis1=2, axis2=3)).sum(axis=-1)


def take(values: Array, order: Array, xp: Namespace) -> Array:
    """`values[i, order[i]]` for each particle i."""
    return values[xp.arange(len(order))[:, None], order]


def heaviest(poses: Array, weights: Array, count: int, xp: Namespace) -> tuple[Array, Array]:
    order = xp.argsort(-weights)[:, :count]
    return take(poses, order, xp), take(weights, order, xp)


def overlaps(first: Array, second: Array, symmetry: str, xp: Namespace) -> Array:
    """(n, a, mates, b): the cosine of half the angle from each mate of poses a to poses b."""
    count, group = len(first), point_group(symmetry).as_quat().astype(np.float32)
    turns = first[..., :4]
    if len(group) > 1:
        # Composing with a fixed rotation is linear in the quaternion.
        matrices = compose(group, np.eye(4, dtype=np.float32)[:, None]).reshape(4, -1)
        turns = (turns @ xp.asarray(matrices)).reshape(count, -1, 4)
    cosines = turns @ xp.ascontiguousarray(second[..., :4].transpose(0, 2, 1))
    return xp.abs(cosines).reshape(count, first.shape[1], len(group), -1)


def on_peaks(poses: Array, peaks: Peaks, symmetry: str, xp: Namespace) -> Array:
    """(n, m, p): which of the active peaks each of the poses (n, m, 6) lies on."""
    curvature = (peaks.factors**2).sum(axis=-1)[:, None]
    squared_angles = 8 * (1 - overlaps(poses, peaks.poses, symmetry, xp).max(axis=2))
    distances = squared_angles * curvature[..., :3].mean(axis=-1)
    for axis in (4, 5):
        apart = poses[:, :, None, axis] - peaks.poses[:, None, :, axis]
        distances += apart**2 * curvature[..., axis - 1]
    return (distances < SAME_PEAK**2) & peaks.active[:, None]


def strongest(peaks: Peaks, count: int, symmetry: str, xp: Namespace) -> Peaks:
    """The best `count` peaks, less the hopeless ones and repeats."""
    peaks = peaks.best(2 * count, xp)
    places, best = xp.arange(peaks.scores.shape[1]), peaks.scores[:, :1]
    repeated = (on_peaks(peaks.poses, peaks, symmetry, xp) & (places[:, None] > places)).any(axis=2)
    lost = peaks.scores < best - LOST_NATS - LOST_SHARE * xp.abs(best)
    peaks.scores[...] = xp.where(repeated | lost, np.float32(UNUSED_SCORE), peaks.scores)
    return peaks.best(count, xp)


def stage_radii(first: int, last: int) -> list[int]:
    stages = int(np.ceil(np.log(last / first) / np.log(STAGE_GROWTH) - 0.1)) if last > first else 0
    return [round(radius) for radius in np.geomspace(last, first, stages + 1)][::-1]


@dataclass(frozen=True)
class Landscape:
    """One subset's images against one map."""

    backend: Backend
    spectrum: Spectrum
    seen: Observations
    shift_sigma: float
    step_radians: float
    """The coarse grid's step. No peak is wider, and Gauss-Newton steps are damped to it."""
    symmetry: str
    handicaps: Handicaps | None = None

    def climb(self, poses: Array, active: Array, radius: int, steps: int = STAGE_STEPS) -> Peaks:
        """Move poses towards their peaks, on the shells up to `radius`."""
        xp, precision = self.backend.xp, (self.step_radians**-2, self.shift_sigma**-2)
        count = half_plane(radius).count(radius)
        poses, scores, factors = self.backend.polish(
            self.spectrum, self.seen, poses, active, count, precision, steps
        )
        if self.handicaps is None or radius < self.handicaps.first_shell:
            return Peaks(poses, scores, factors, xp.zeros_like(scores))
        handicaps = self.handicaps.at(poses, radius, xp)
        return Peaks(poses, scores - handicaps, factors, handicaps)

    def strongest(self, peaks: Peaks, count: int) -> Peaks:
        return strongest(peaks, count, self.symmetry, self.backend.xp)
