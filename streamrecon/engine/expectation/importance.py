"""The pose posterior at the full frequency limit: in closed form where sharp, else by sampling.

The proposal is the paper's,

    q = (1 − α) · Σ φᵢ^(1/T) Kᵢ / Z  +  α · ψ,

over continuous poses instead of a grid. Each kernel Kᵢ sits on a peak of mass φᵢ, and is as wide as
the curvature there says. N = s0 · ESS poses are drawn from the kernels. The uniform part ψ is the
whole coarse grid, of which only a sample is scored, chosen by the coarse search's posterior. So the
mass that lies on no peak is counted too, and the sum is unbiased however many peaks there are.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaincinv, logit

from streamrecon.backends.base import Kernels, Peaks, Scatter, Scored, Summing
from streamrecon.engine.expectation.peaks import LOST_GAIN, PEAKS, Landscape
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.poses import ROTATION_VOLUME
from streamrecon.model.symmetry import order_of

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


class Chances(NamedTuple):
    """The random numbers for sampling b particles."""

    kernels: Kernels
    scattered: int
    scattered_offsets: Array
    kept_offsets: Array

    @classmethod
    def of(cls, particles: int, s0: float, rng: np.random.Generator) -> "Chances":
        near = rng.random(particles, np.float32)
        deviates = normal_deviates(int(np.ceil(s0 * LARGEST_ESS / 2)), rng)
        kernels = Kernels(TEMPERATURE, s0 * PEAK_ESS / 2, deviates, near)
        far, kept = (rng.random(particles, np.float32) for _ in range(2))
        return cls(kernels, int(np.ceil(s0 * SCATTERED)), far, kept)


def at_peaks(landscape: Landscape, broad_gain: float | None) -> Summing:
    """The prior is uniform over one asymmetric unit of rotations, and normal in the shift."""
    rotations = ROTATION_VOLUME / order_of(landscape.symmetry)
    prior = float(np.log(rotations * 2 * np.pi * landscape.shift_sigma**2))
    # Over a peak in five dimensions, the log-likelihood is 5/2 below its top on average.
    rules = Summing(LEAST_COUNTED, LOG_GAUSSIAN_VOLUME, prior, 1.25, lost_gain=LOST_GAIN)
    return rules if broad_gain is None else rules._replace(broad_gain=broad_gain)


def heaviest_peaks(landscape: Landscape, peaks: Peaks) -> Scored:
    """Laplace's approximation, gathered onto the heaviest peaks, for `at_peaks`.

    Handicaps weigh the peaks against each other, but are left out of the evidence.
    """
    mass, poses, weights = landscape.backend.laplace(peaks, PEAKS)
    counted = weights > LEAST_COUNTED
    terms = landscape.backend.score(landscape.spectrum, landscape.seen, poses, counted)
    return Scored(mass, poses, weights, *terms)


def sampled(
    landscape: Landscape, peaks: Peaks, scatter: Scatter, rows: Array, chances: Chances
) -> tuple[Array, Array, Array]:
    """Poses, their weights, and the sums of `Backend.weigh`. `rows` are those of `scatter`."""
    backend, far = landscape.backend, (chances.scattered, chances.scattered_offsets)
    kept = backend.thin(scatter.poses, scatter.weights, rows, *far)
    proposal = backend.propose(peaks, chances.kernels, scatter, rows, kept, landscape.symmetry)
    terms = backend.score(landscape.spectrum, landscape.seen, proposal.poses, proposal.active)
    rules = chances.kernels.temperature, scatter.density, landscape.shift_sigma**-2
    return proposal.poses, *backend.weigh(peaks, proposal, terms, *rules)


def normal_deviates(count: int, rng: np.random.Generator) -> HostArray:
    """(PATTERNS, count, 5), each normal. Five in a row are at right angles; lengths are spread."""
    axes = np.linalg.qr(rng.standard_normal((PATTERNS, -(-count // 5), 5, 5)))[0]
    quantiles = (rng.random((PATTERNS, 1)) + np.arange(count) * (np.sqrt(5) - 1) / 2) % 1
    lengths = np.interp(logit(quantiles), *_lengths())
    return (axes.reshape(PATTERNS, -1, 5)[:, :count] * lengths[..., None]).astype(np.float32)


@cache
def _lengths() -> tuple[HostArray, HostArray]:
    """Of a normal vector in five dimensions, by the log odds of its quantile. Right to 1e-6."""
    odds = np.linspace(-20, 20, 4001)
    return odds, np.sqrt(2 * gammaincinv(2.5, expit(odds)))
