"""Importance sampling of broad posteriors, for a whole subset at once."""

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE, Kernels, Peaks, Proposal, Scatter, Thinned
from streamrecon.backends.cpu.peaks import log_weights
from streamrecon.model.arrays import HostArray, constant
from streamrecon.model.outliers import log_sum_exp
from streamrecon.model.poses import compose, displaced
from streamrecon.model.symmetry import group_quaternions, symmetry_mates


def thin(
    poses: HostArray, weights: HostArray, rows: HostArray, count: int, offsets: HostArray
) -> Thinned:
    weights = weights[rows]
    scale = count / weights.sum(axis=1, keepdims=True)
    # The scale at which the chances add up to `count` is approached from below.
    for _ in range(4):
        scale *= count / np.minimum(scale * weights, 1).sum(axis=1, keepdims=True)
    chances = np.minimum(scale * weights, 1)
    kept = np.diff(np.floor(chances.cumsum(axis=1) + offsets[:, None]), prepend=0) > 0
    places = np.argsort(kept * -weights, kind="stable")[:, :count]
    counts = np.take_along_axis(kept * np.maximum(weights, 1 / scale), places, axis=1)
    return Thinned(poses[rows[:, None], places], counts, places.astype(np.int32))


def propose(
    peaks: Peaks, kernels: Kernels, scatter: Scatter, rows: HostArray, kept: Thinned, symmetry: str
) -> Proposal:
    log_volumes = -np.log(peaks.factors.diagonal(axis1=2, axis2=3)).sum(axis=-1)
    tempered = (peaks.scores + log_volumes) / kernels.temperature
    log_shares = tempered - log_sum_exp(tempered)[:, None]
    shares = np.exp(log_shares)
    pairs = np.ceil(kernels.pairs_each / (shares**2).sum(axis=1, keepdims=True) - 0.01)
    pairs = np.minimum(pairs, kernels.deviates.shape[1])
    near, active = _near(peaks, kernels, shares, pairs)
    log_counts = np.log(kept.weights + np.float32(1e-30))
    log_counts -= _log_chances(scatter, rows, scatter.picks[rows[:, None], kept.places])
    return Proposal(
        np.hstack([near, _folded(kept.poses, peaks, symmetry)]),
        np.hstack([active, kept.weights > 0]),
        np.hstack([np.zeros(active.shape, np.float32), log_counts]),
        log_shares - log_volumes + np.log(2 * pairs),
    )


def _near(
    peaks: Peaks, kernels: Kernels, shares: HostArray, pairs: HostArray
) -> tuple[HostArray, HostArray]:
    """Stratified draws from the kernels, in opposite pairs: (b, 2 · most, 6), and which count."""
    own, slots = np.arange(len(shares)), np.arange(kernels.deviates.shape[1], dtype=np.float32)
    quantiles = (slots + kernels.offsets[:, None]) / pairs
    source = (quantiles[:, None] >= shares.cumsum(axis=1)[:, :-1, None]).sum(axis=1)
    source = np.minimum(source, peaks.active.sum(axis=1, keepdims=True) - 1)
    normal = (kernels.deviates * kernels.temperature**0.5)[own % len(kernels.deviates)]
    # Back-substitution gives steps whose covariance is the inverse of the curvature.
    factors, steps = peaks.factors[own[:, None], source], np.zeros_like(normal)
    for a in range(4, -1, -1):
        known = sum(factors[..., b, a] * steps[..., b] for b in range(a + 1, 5))
        steps[..., a] = (normal[..., a] - known) / factors[..., a, a]
    centres = peaks.poses[own[:, None], source, None]
    poses = displaced(centres, np.stack([steps, -steps], axis=2)).reshape(len(own), -1, 6)
    return poses, np.repeat(slots < pairs, 2, axis=1)


def log_chances(scatter: Scatter) -> HostArray:
    rows = np.arange(len(scatter.picks))
    chances = _log_chances(scatter, rows, scatter.picks)
    return np.where(scatter.weights > 0, chances, np.float32(UNUSED_SCORE))


def _log_chances(scatter: Scatter, rows: HostArray, picks: HostArray) -> HostArray:
    """The log posterior of the grid's poses `picks` (b, c) for particles `rows` (b,)."""
    images, slices, rotation_bias, shift_bias = scatter.terms
    terms = images, slices.transpose(2, 0, 1), rotation_bias, shift_bias
    images, slices, rotation_bias, shift_bias = (np.ascontiguousarray(t, np.float32) for t in terms)
    rows, picks = (np.ascontiguousarray(part, np.int32) for part in (rows, picks))
    logs = np.empty(picks.shape, np.float32)
    log_weights(images, slices, rotation_bias, shift_bias, rows, picks, logs)
    return logs - scatter.evidence[rows, None]


def _folded(poses: HostArray, peaks: Peaks, symmetry: str) -> HostArray:
    if len(constant(np, group_quaternions, symmetry)) == 1:
        return poses
    mates, centres = symmetry_mates(poses, symmetry), peaks.poses[..., :4] * peaks.active[..., None]
    cosines = centres @ mates.reshape(len(poses), -1, 6)[..., :4].mT
    nearest = np.abs(cosines).max(axis=1).reshape(mates.shape[:3]).argmax(axis=2)
    return np.take_along_axis(mates, nearest[..., None, None], axis=2)[:, :, 0]


def weigh(
    peaks: Peaks,
    proposal: Proposal,
    terms: tuple[HostArray, HostArray],
    temperature: float,
    density: float,
    shift_precision: float,
) -> tuple[HostArray, HostArray]:
    (poses, active, log_counts, log_heights), (cross, norm) = proposal, terms
    kernels = _densities(poses, peaks, log_heights, temperature)
    whole = kernels.sum(axis=1) + density
    # A pose far from every peak takes the handicap of the heaviest.
    handicaps = (peaks.handicaps[:, None] @ kernels)[:, 0]
    handicaps = (handicaps + density * peaks.handicaps[:, :1]) / whole
    log_prior = -(poses[..., 4:] ** 2).sum(axis=-1) * (shift_precision / 2)
    logs = 2 * cross - norm - handicaps + log_prior + log_counts - np.log(whole)
    logs = np.where(active, logs, np.float32(UNUSED_SCORE))
    total = log_sum_exp(logs)
    weights = np.exp(logs - total[:, None])
    cross, norm, handicap = (np.vecdot(weights, term) for term in (cross, norm, handicaps))
    return weights, np.stack([total + handicap, cross, norm, active.sum(1, np.float32)], axis=1)


def _densities(
    poses: HostArray, peaks: Peaks, log_heights: HostArray, temperature: float
) -> HostArray:
    """(n, p, m): each kernel at poses (n, m, 6), for a cubic radian and a square box.

    The step from a peak to a pose is a ratio of terms that are linear in the pose (see
    `model.poses.displaced`), so matrix products give them all, in the peak's own widths.
    """
    count, kernels = peaks.scores.shape
    inverses = np.concatenate([-peaks.poses[..., :3], peaks.poses[..., 3:4]], axis=-1)
    turning = compose(np.eye(4, dtype=np.float32), inverses[:, :, None])
    widths = peaks.factors / temperature**0.5
    columns = np.ascontiguousarray(poses.transpose(0, 2, 1))

    def applied(matrices: HostArray, vectors: HostArray) -> HostArray:
        rows = matrices.transpose(0, 3, 1, 2).reshape(count, -1, vectors.shape[1])
        return (rows @ vectors).reshape(count, -1, kernels, vectors.shape[2])

    real = applied(turning[..., 3:], columns[:, :4])[:, 0]
    real = np.where(np.abs(real) < 0.01, np.float32(0.01), real)
    steps = applied(widths[:, :, 3:], columns[:, 4:])
    steps -= (peaks.poses[:, :, None, 4:] @ widths[:, :, 3:]).transpose(0, 3, 1, 2)
    turns = applied(2 * turning[..., :3] @ widths[:, :, :3, :3], columns[:, :4])
    steps[:, :3] += turns / real[:, None]
    steps *= steps
    logs = log_heights[..., None] - steps.sum(axis=1) / 2
    logs -= float(2.5 * np.log(2 * np.pi * temperature))
    # Steps are Gibbs vectors, in which rotations thin out with distance.
    real *= real
    return np.exp(np.maximum(logs, -40)) / (real * real)
