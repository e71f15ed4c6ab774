"""The pose posterior at the full frequency limit: in closed form where sharp, else by sampling.

The proposal is the paper's,

    q = (1 − α) · Σ φᵢ^(1/T) Kᵢ / Z  +  α · ψ,

over continuous poses instead of a grid. Each kernel Kᵢ sits on a peak of mass φᵢ, and is as wide as
the curvature there says. N = s0 · ESS poses are drawn from the kernels. The uniform part ψ is the
whole coarse grid, of which only a sample is scored, chosen by the coarse search's posterior. So the
mass that lies on no peak is counted too, and the sum is unbiased however many peaks there are.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from streamrecon.backends.base import UNUSED_SCORE, Peaks
from streamrecon.engine.visit.draws import Draws, thinned
from streamrecon.engine.visit.exhaustive import Scatter
from streamrecon.engine.visit.peaks import PEAKS, Landscape, overlaps, take
from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.outliers import log_sum_exp
from streamrecon.model.poses import ROTATION_VOLUME, compose, displaced
from streamrecon.model.symmetry import point_group

# The paper's values: s0, and where its schedule for α ends.
SAMPLES_PER_ESS = 10.0
UNIFORM_SHARE = 0.05
# Of the kernels' widths and shares. A faint image's peaks are wider than their curvature says.
TEMPERATURE = 1.5
# A peak counts for this many effective samples, and a posterior for no more than this many.
PEAK_ESS, LARGEST_ESS = 3.0, 8.0
# Points of the grid that are scored, for each unit of s0.
SCATTERED = 2.4
# A pose with less weight than this adds nothing to a map.
NEGLIGIBLE = 0.01
# Nor does a peak with less weight than this count towards a posterior mean.
LEAST_COUNTED = 10 * NEGLIGIBLE
# Particles take their normal deviates from this many patterns.
PATTERNS = 32
LOG_GAUSSIAN_VOLUME = float(2.5 * np.log(2 * np.pi))


class Scored(NamedTuple):
    """A few poses that stand for each particle's posterior."""

    evidence: Array
    """(n,) marginal log-likelihood over that of an empty map."""
    poses: Array
    weights: Array
    """(n, p), summing to 1 for each particle."""
    cross: Array
    norm: Array
    """(n, p) the terms in `Observations`, at the poses that count towards their means."""


class Sample(NamedTuple):
    """Of the b particles that were sampled."""

    evidence: Array
    poses: Array
    weights: Array
    """(b, m), summing to 1 for each."""
    cross: Array
    norm: Array
    """(b,) posterior means."""
    scored: Array
    """How many poses were scored, in all."""


@dataclass(frozen=True)
class Posterior:
    """On the host."""

    evidence: HostArray
    poses: HostArray
    weights: HostArray
    cross: HostArray
    norm: HostArray
    """(n,) posterior means."""
    scored: float
    """How many poses were scored, in all."""
    draws: Draws | None = None
    """Stand for the posteriors that `poses` are too few for."""

    @classmethod
    def on_grid(cls, found: Scored, scored: float) -> "Posterior":
        cross, norm = ((found.weights * term).sum(axis=1) for term in (found.cross, found.norm))
        return cls(found.evidence, found.poses, found.weights, cross, norm, scored)

    @classmethod
    def at_peaks(cls, found: Scored, landscape: Landscape, scored: float) -> "Posterior":
        counted = found.weights * (found.weights > LEAST_COUNTED)
        counted /= counted.sum(axis=1, keepdims=True)
        cross, norm = ((counted * term).sum(axis=1) for term in (found.cross, found.norm))
        evidence = found.evidence + (LOG_GAUSSIAN_VOLUME - log_prior_volume(landscape))
        # Over a peak in five dimensions, the log-likelihood is 5/2 below its top on average.
        return cls(evidence, found.poses, found.weights, cross - 1.25, norm, scored)

    def with_sample(self, part: Sample, owners: HostArray) -> "Posterior":
        """With the particles `owners` as `part` has them. Their peaks stay."""
        self.evidence[owners] = part.evidence
        self.cross[owners], self.norm[owners] = part.cross, part.norm
        draws = None if part.poses is None else Draws.of(owners, part.poses, part.weights)
        return replace(self, scored=self.scored + float(part.scored), draws=draws)


def log_prior_volume(landscape: Landscape) -> float:
    """The prior is uniform over one asymmetric unit of rotations, and normal in the shift."""
    rotations = ROTATION_VOLUME / len(point_group(landscape.symmetry))
    return float(np.log(rotations * 2 * np.pi * landscape.shift_sigma**2))


def heaviest_peaks(landscape: Landscape, peaks: Peaks) -> Scored:
    """Laplace's approximation, gathered onto the heaviest peaks, for `Posterior.at_peaks`.

    Handicaps weigh the peaks against each other, but are left out of the evidence.
    """
    mass, poses, weights = landscape.backend.laplace(peaks, PEAKS)
    counted = weights > LEAST_COUNTED
    terms = landscape.backend.score(landscape.spectrum, landscape.seen, poses, counted)
    return Scored(mass, poses, weights, *terms)


def sampled(
    landscape: Landscape,
    peaks: Peaks,
    scatter: Scatter,
    rows: Array,
    rng: np.random.Generator,
    s0: float,
) -> Sample:
    """The posterior by importance sampling, as it was drawn. `rows` are those of `scatter`."""
    backend, xp = landscape.backend, landscape.backend.xp
    log_volumes = -xp.log(peaks.factors.diagonal(axis1=2, axis2=3)).sum(axis=-1)
    tempered = (peaks.scores + log_volumes) / TEMPERATURE
    log_shares = tempered - log_sum_exp(tempered, xp)[:, None]
    shares, most = xp.exp(log_shares), int(np.ceil(s0 * LARGEST_ESS / 2))
    pairs = xp.minimum(xp.ceil(s0 * PEAK_ESS / 2 / (shares**2).sum(axis=1) - 0.01), most)
    near, active = near_peaks(peaks, shares, pairs, most, rng, xp)

    places, chances = thinned(scatter.weights[rows], int(np.ceil(s0 * SCATTERED)), rng, xp)
    far = folded(scatter.poses[rows[:, None], places], peaks, landscape.symmetry, xp)
    counts = scatter.weights[rows[:, None], places] / chances
    # How many points of the grid each one stands for.
    log_counts = xp.log(counts + np.float32(1e-30)) - scatter.log_chances(rows[:, None], places, xp)
    log_counts = xp.concatenate([xp.zeros(active.shape, np.float32), log_counts], axis=1)
    poses = xp.concatenate([near, far], axis=1)
    active = xp.concatenate([active, counts > 0], axis=1)

    heights = log_shares - log_volumes + xp.log(2 * pairs)[:, None]
    kernels = kernel_densities(poses, peaks, heights, xp)
    of_kernels = kernels.sum(axis=1)
    density = of_kernels + scatter.density
    # A pose far from every peak takes the handicap of the heaviest.
    handicaps = (peaks.handicaps[:, None] @ kernels)[:, 0]
    handicaps = (handicaps + scatter.density * peaks.handicaps[:, :1]) / density
    log_prior = -(poses[..., 4:] ** 2).sum(axis=-1) / (2 * landscape.shift_sigma**2)
    cross, norm = backend.score(landscape.spectrum, landscape.seen, poses, active)
    terms = 2 * cross - norm - handicaps + log_prior + log_counts - xp.log(density)
    terms = xp.where(active, terms, np.float32(UNUSED_SCORE))
    total = log_sum_exp(terms, xp)
    weights = xp.exp(terms - total[:, None])
    cross, norm, handicap = ((weights * term).sum(axis=1) for term in (cross, norm, handicaps))
    evidence = total + handicap - log_prior_volume(landscape)
    return Sample(evidence, poses, weights, cross, norm, active.sum())


def normal_deviates(count: int, rng: np.random.Generator) -> HostArray:
    """(PATTERNS, count, 5), each normal. Five in a row are at right angles; lengths are spread."""
    axes = np.linalg.qr(rng.standard_normal((PATTERNS, -(-count // 5), 5, 5)))[0]
    quantiles = (rng.random((PATTERNS, 1)) + np.arange(count) * (np.sqrt(5) - 1) / 2) % 1
    lengths = np.sqrt(2 * gammaincinv(2.5, quantiles))
    return (axes.reshape(PATTERNS, -1, 5)[:, :count] * lengths[..., None]).astype(np.float32)


def near_peaks(
    peaks: Peaks, shares: Array, pairs: Array, most: int, rng: np.random.Generator, xp: Namespace
) -> tuple[Array, Array]:
    """Stratified draws from the kernels, in opposite pairs: (n, 2 · most, 6), and which count."""
    count, slots = len(shares), xp.arange(most, dtype=np.float32)
    quantiles = (slots + xp.asarray(rng.random((count, 1), np.float32))) / pairs[:, None]
    source = (quantiles[:, None] >= shares.cumsum(axis=1)[:, :-1, None]).sum(axis=1)
    source = xp.minimum(source, peaks.active.sum(axis=1, keepdims=True) - 1)
    normal = xp.asarray(normal_deviates(most, rng) * TEMPERATURE**0.5)[xp.arange(count) % PATTERNS]
    # Back-substitution gives steps whose covariance is the inverse of the curvature.
    factors, steps = take(peaks.factors, source, xp), xp.zeros_like(normal)
    for a in range(4, -1, -1):
        known = sum(factors[..., b, a] * steps[..., b] for b in range(a + 1, 5))
        steps[..., a] = (normal[..., a] - known) / factors[..., a, a]
    centres = take(peaks.poses, source, xp)[:, :, None]
    poses = displaced(centres, xp.stack([steps, -steps], axis=2), xp).reshape(count, -1, 6)
    return poses, xp.repeat(slots < pairs[:, None], 2, axis=1)


def kernel_densities(poses: Array, peaks: Peaks, log_heights: Array, xp: Namespace) -> Array:
    """(n, p, m): each kernel at poses (n, m, 6), for a cubic radian and a square box.

    The step from a peak to a pose is a ratio of terms that are linear in the pose (see
    `model.poses.displaced`), so matrix products give them all, in the peak's own widths.
    """
    count, kernels = peaks.scores.shape
    inverses = xp.concatenate([-peaks.poses[..., :3], peaks.poses[..., 3:4]], axis=-1)
    turning = compose(xp.eye(4, dtype=np.float32), inverses[:, :, None], xp)
    widths = peaks.factors / TEMPERATURE**0.5
    columns = xp.ascontiguousarray(poses.transpose(0, 2, 1))

    def applied(matrices: Array, vectors: Array) -> Array:
        rows = matrices.transpose(0, 3, 1, 2).reshape(count, -1, vectors.shape[1])
        return (rows @ vectors).reshape(count, -1, kernels, vectors.shape[2])

    real = applied(turning[..., 3:], columns[:, :4])[:, 0]
    real = xp.where(xp.abs(real) < 0.01, np.float32(0.01), real)
    steps = applied(widths[:, :, 3:], columns[:, 4:])
    steps -= (peaks.poses[:, :, None, 4:] @ widths[:, :, 3:]).transpose(0, 3, 1, 2)
    turns = applied(2 * turning[..., :3] @ widths[:, :, :3, :3], columns[:, :4])
    steps[:, :3] += turns / real[:, None]
    steps *= steps
    logs = log_heights[..., None] - steps.sum(axis=1) / 2
    logs -= LOG_GAUSSIAN_VOLUME + float(2.5 * np.log(TEMPERATURE))
    # Steps are Gibbs vectors, in which rotations thin out with distance.
    real *= real
    return xp.exp(xp.maximum(logs, -40)) / (real * real)


def folded(poses: Array, peaks: Peaks, symmetry: str, xp: Namespace) -> Array:
    """Each pose as its symmetry mate that lies nearest to a peak, where the kernels are."""
    group = point_group(symmetry).as_quat().astype(np.float32)
    if len(group) == 1:
        return poses
    nearness = overlaps(poses, peaks.poses, symmetry, xp) * peaks.active[:, None, None]
    turns = compose(xp.asarray(group)[nearness.max(axis=3).argmax(axis=2)], poses[..., :4], xp)
    return xp.concatenate([turns, poses[..., 4:]], axis=-1)
