"""Importance sampling of the pose posterior at the full frequency limit.

A particle's state is a few poses with their posterior mass φ. The proposal is the paper's,

    q = (1 − α) · Σ φᵢ^(1/T) Kᵢ / Z  +  α · ψ,

over continuous poses instead of a grid. Gauss-Newton steps first move each pose to its peak, and
the curvature there sets the width of its kernel Kᵢ. N = s0 · ESS poses are then drawn from q.
"""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE, Backend, Observations, Spectrum
from streamrecon.model.arrays import Array, Namespace
from streamrecon.model.fourier import half_plane
from streamrecon.model.outliers import log_sum_exp
from streamrecon.model.poses import ROTATION_VOLUME, displaced, displacement
from streamrecon.model.symmetry import point_group, symmetry_mates

# The paper's values: s0, and where its schedules for α and T end.
SAMPLES_PER_ESS = 10.0
UNIFORM_SHARE = 0.05
TEMPERATURE = 1.25

PEAKS = 4
"""Peaks kept for each particle."""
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
    """(n, p) log-likelihood gain less the shift prior's energy, or `UNUSED_SCORE`."""
    factors: Array
    """(n, p, 5, 5) Cholesky factors of the curvature."""

    @property
    def active(self) -> Array:
        return self.scores > UNUSED_SCORE / 2


@dataclass(frozen=True)
class Posterior:
    evidence: Array
    """(n,) marginal log-likelihood over that of an empty map."""
    poses: Array
    weights: Array
    """(n, p), summing to 1 for each particle."""
    cross: Array
    norm: Array
    """(n,) posterior means of the terms in `Observations`."""
    scored: Array
    """How many poses were scored, in all."""


def take(values: Array, order: Array, xp: Namespace) -> Array:
    """`values[i, order[i]]` for each particle i."""
    return values[xp.arange(len(order))[:, None], order]


def distinct_starts(
    poses: Array, weights: Array, radians: float, count: int, xp: Namespace
) -> tuple[Array, Array]:
    """The `count` heaviest poses that have no heavier one within `radians`, and which are real."""
    order = xp.argsort(-weights, axis=1)
    poses, weights = take(poses, order, xp), take(weights, order, xp)
    turns = poses[..., :4]
    close = xp.abs(turns @ turns.transpose(0, 2, 1)) > float(np.cos(radians / 2))
    earlier = xp.asarray(np.tri(poses.shape[1], k=-1, dtype=bool))
    weights = weights * ~(close & earlier).any(axis=2)
    order = xp.argsort(-weights, axis=1)[:, :count]
    return take(poses, order, xp), take(weights, order, xp) > 0


def squared_distances(poses: Array, peaks: Peaks, xp: Namespace) -> tuple[Array, Array]:
    """(n, peaks, m) from each peak to poses (n, m, 6), in its own widths; and the steps."""
    steps = displacement(poses[:, None], peaks.poses[:, :, None], xp)
    return ((steps @ peaks.factors) ** 2).sum(axis=-1), steps


def strongest(peaks: Peaks, count: int, symmetry: str, xp: Namespace) -> Peaks:
    """The best `count` peaks, less the hopeless ones and repeats."""
    order = xp.argsort(-peaks.scores, axis=1)[:, :count]
    peaks = Peaks(*(take(part, order, xp) for part in (peaks.poses, peaks.scores, peaks.factors)))
    particles, count = peaks.scores.shape
    mates = symmetry_mates(peaks.poses, symmetry, xp).reshape(particles, -1, 6)
    distances = squared_distances(mates, peaks, xp)[0].reshape(particles, count, count, -1)
    later = xp.asarray(np.tri(count, k=-1, dtype=bool).T.copy())
    repeated = ((distances.min(axis=3) < SAME_PEAK**2) & later).any(axis=1)
    best = peaks.scores[:, :1]
    lost = peaks.scores < best - LOST_NATS - LOST_SHARE * xp.abs(best)
    scores = xp.where(repeated | lost, np.float32(UNUSED_SCORE), peaks.scores)
    return Peaks(peaks.poses, scores, peaks.factors)


def stage_radii(first: int, last: int) -> list[int]:
    stages = int(np.ceil(np.log(last / first) / np.log(STAGE_GROWTH) - 0.1)) if last > first else 0
    return [round(radius) for radius in np.geomspace(last, first, stages + 1)][::-1]


@dataclass(frozen=True)
class Sampler:
    """One subset's images against one map."""

    backend: Backend
    spectrum: Spectrum
    seen: Observations
    shift_sigma: float
    step_radians: float
    """The coarse grid's step. No kernel is wider, and Gauss-Newton steps are damped to it."""
    symmetry: str

    def climb(self, poses: Array, active: Array, radii: list[int]) -> Peaks:
        """Move poses to their peaks, through ever more shells, dropping those that fall behind."""
        xp, precision = self.backend.xp, (self.step_radians**-2, self.shift_sigma**-2)
        for radius in radii:
            count = half_plane(radius).count(radius)
            found = self.backend.polish(
                self.spectrum, self.seen, poses, active, count, precision, STAGE_STEPS
            )
            peaks = strongest(Peaks(*found), 2 * PEAKS, self.symmetry, xp)
            poses, active = peaks.poses, peaks.active
        return strongest(peaks, PEAKS, self.symmetry, xp)

    def integrate(
        self, peaks: Peaks, rng: np.random.Generator, s0: float = SAMPLES_PER_ESS
    ) -> tuple[Posterior, Posterior]:
        """The posterior by importance sampling: gathered onto its peaks, and as it was drawn."""
        xp = self.backend.xp
        log_volume = -xp.log(peaks.factors[..., xp.arange(5), xp.arange(5)]).sum(axis=-1)
        tempered = (peaks.scores + log_volume) / TEMPERATURE
        log_share = tempered - log_sum_exp(tempered, xp)[:, None]
        share = xp.exp(log_share)
        counts = xp.ceil(s0 / (share**2).sum(axis=1) - 0.01)
        poses, active = self._draw(peaks, share, counts, int(np.ceil(s0 * share.shape[1])), rng)

        distances, steps = squared_distances(poses, peaks, xp)
        log_kernels = (
            (log_share - log_volume)[..., None]
            - distances / (2 * TEMPERATURE)
            - float(2.5 * np.log(2 * np.pi * TEMPERATURE))
            # Steps are Gibbs vectors, in which rotations thin out with distance.
            + 2 * xp.log1p((steps[..., :3] ** 2).sum(axis=-1) / 4)
        ).transpose(0, 2, 1)
        log_peaked, log_prior = log_sum_exp(log_kernels, xp), self._log_prior(poses)
        log_q = xp.logaddexp(
            log_peaked + float(np.log1p(-UNIFORM_SHARE)), log_prior + float(np.log(UNIFORM_SHARE))
        )
        cross, norm = self.backend.score(self.spectrum, self.seen, poses, active)
        terms = xp.where(active, 2 * cross - norm + log_prior - log_q, np.float32(UNUSED_SCORE))
        total = log_sum_exp(terms, xp)
        weights = xp.exp(terms - total[:, None])
        masses = (weights[..., None] * xp.exp(log_kernels - log_peaked[..., None])).sum(axis=1)
        masses /= masses.sum(axis=1, keepdims=True)
        evidence = total - xp.log(counts)
        means = (weights * cross).sum(axis=1), (weights * norm).sum(axis=1), counts.sum()
        return (
            Posterior(evidence, peaks.poses, masses, *means),
            Posterior(evidence, poses, weights, *means),
        )

    def _log_prior(self, poses: Array) -> Array:
        """ψ: uniform over one asymmetric unit of rotations, and normal in the shift."""
        volume = ROTATION_VOLUME / len(point_group(self.symmetry)) * 2 * np.pi * self.shift_sigma**2
        return -(poses[..., 4:] ** 2).sum(axis=-1) / (2 * self.shift_sigma**2) - float(
            np.log(volume)
        )

    def _draw(
        self, peaks: Peaks, share: Array, counts: Array, most: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Stratified draws from q: poses (n, most, 6), of which the first `counts` are active."""
        xp, slots = self.backend.xp, self.backend.xp.arange(most, dtype=np.float32)
        normal = xp.asarray(rng.standard_normal((len(share), most, 6), np.float32))
        quantiles = (slots + xp.asarray(rng.random((len(share), 1), np.float32))) / counts[:, None]
        edges = xp.cumsum(share, axis=1) * (1 - UNIFORM_SHARE)
        source = (quantiles[..., None] >= edges[:, None]).sum(axis=-1)
        peak = xp.minimum(source, share.shape[1] - 1)
        spread = take(xp.linalg.inv(peaks.factors), peak, xp) * TEMPERATURE**0.5
        steps = (normal[..., :5, None] * spread).sum(axis=-2)
        near = displaced(take(peaks.poses, peak, xp), steps, xp)
        turns = normal[..., :4] / xp.sqrt((normal[..., :4] ** 2).sum(axis=-1, keepdims=True))
        anywhere = xp.concatenate([turns, self.shift_sigma * normal[..., 4:]], axis=-1)
        return xp.where((source > peak)[..., None], anywhere, near), slots < counts[:, None]
