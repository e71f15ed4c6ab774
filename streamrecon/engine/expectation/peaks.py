"""The peaks of the pose posterior: refining poses towards them, and choosing which to follow."""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import Backend, Observations, Peaks, Spectrum
from streamrecon.engine.expectation.handicap import Handicaps
from streamrecon.model.arrays import Array, Namespace
from streamrecon.model.fourier import half_plane

PEAKS = 4
"""Peaks stored for each particle."""
# A peak whose log-likelihood is this far below the best is not worth following to finer detail. The
# margin widens with the score, because a low-resolution map explains a strong image only to a few
# percent.
LOST_GAIN, LOST_SHARE = 6.0, 0.03
# Each stage of local refinement takes this many times the shells of the last, which keeps the pose
# within the narrowing peak.
STAGE_GROWTH = 1.8
STAGE_STEPS = 4
# Poses closer than this many standard deviations are on one peak.
SAME_PEAK = 3.0


def take(values: Array, order: Array, xp: Namespace) -> Array:
    """`values[i, order[i]]` for each particle i."""
    return values[xp.arange(len(order))[:, None], order]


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

    def polished(
        self, poses: Array, active: Array, radius: int, steps: int, trusted: float = 0.0
    ) -> tuple[Array, Array, Array]:
        """Move poses towards their peaks, on the shells up to `radius`."""
        precision = self.step_radians**-2, self.shift_sigma**-2
        count = half_plane(radius).count(radius)
        return self.backend.polish(
            self.spectrum, self.seen, poses, active, count, precision, steps, trusted
        )

    def refine_locally(
        self,
        poses: Array,
        active: Array,
        radius: int,
        steps: int = STAGE_STEPS,
        trusted: float = 0.0,
    ) -> Peaks:
        """As `polished`, with each view's handicap taken from its score."""
        poses, scores, factors = self.polished(poses, active, radius, steps, trusted)
        if self.handicaps is None or radius < self.handicaps.first_shell:
            return Peaks(poses, scores, factors, self.backend.xp.zeros_like(scores))
        scores, handicaps = self.handicaps.taken(self.backend, poses, scores, radius)
        return Peaks(poses, scores, factors, handicaps)

    def strongest(self, peaks: Peaks, count: int) -> Peaks:
        """The best `count` peaks, less the hopeless ones and repeats."""
        lost = LOST_GAIN, LOST_SHARE
        return self.backend.strongest(peaks, count, self.symmetry, SAME_PEAK, lost)
