"""The mean signal of a group of micrographs, its interval, and the verdict that follows."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from streamrecon.model.arrays import HostArray

Verdict = Literal["good", "poor", "empty", "unknown"]

GOOD_YIELD = 2 / 3
# An empty square has less than the first share of the best square's molecules, and cannot have the
# second share of its signal.
EMPTY_MOLECULES, EMPTY_YIELD = 0.05, 0.15
# Neighbouring holes are often bad together, so no verdict rests on fewer micrographs or holes
# than these. The exposures of one hole share its ice, and count as one measurement.
FEWEST_MICROGRAPHS, FEWEST_HOLES = 5, 3
# Until a session shows its own, micrographs of one square are taken to scatter by this share of
# their mean, as if seen in so many. Real ones scatter by 0.1 to 0.2 (apoferritin, t20s).
USUAL_SCATTER, USUAL_WEIGHT = 0.3, 10
# A square's own scatter is drawn towards the session's, as if by this many holes.
SESSION_WEIGHT = 4
# Scatter falls with the root of the yield, as that of a count does, but not below this yield's.
LEAST_SCATTERING_YIELD = 0.1
# An interval reaches this many standard errors down. Upwards it decides a warning, and is asked
# again with each micrograph: all looks at a square at the limit raise one with the second chance.
LOW_SCORE, FALSE_ALARMS = 2.0, 0.0027


@dataclass(frozen=True)
class Means:
    """By group."""

    count: HostArray
    holes: HostArray
    """As many equal ones would weigh the same. A micrograph of no known hole is one."""
    mean: HostArray
    squares: HostArray
    """The micrographs' mean squared difference from the mean, times `holes`."""

    @classmethod
    def of(
        cls, groups: HostArray, size: int, values: HostArray, weights: HostArray, holes: HostArray
    ) -> "Means":
        """Each argument but `size`, the number of groups, is by micrograph. No hole is -1."""
        count = np.bincount(groups, weights, size)
        mean = np.bincount(groups, weights * values, size) / np.maximum(count, 1e-9)
        squares = np.bincount(groups, weights * (values - mean[groups]) ** 2, size)
        alike = np.where(holes < 0, 1, np.bincount(holes + 1, weights)[holes + 1]).clip(1)
        worth = count / np.maximum(np.bincount(groups, weights * alike, size), 1e-9)
        return cls(count, worth * count, mean.clip(0), worth * squares)

    @property
    def are_enough(self) -> HostArray:
        return (self.count >= FEWEST_MICROGRAPHS) & (self.holes.round() >= FEWEST_HOLES)

    def scatter(self, best: HostArray) -> float:
        """Of the session's micrographs, as a share of the best mean. `best` is by group."""
        freedom = (self.holes - 1).clip(0) * (self.mean > LEAST_SCATTERING_YIELD * best)
        found = (self.squares / np.maximum(self.mean * best, 1e-9))[freedom > 0].sum()
        return math.sqrt((found + USUAL_WEIGHT * USUAL_SCATTER**2) / (freedom.sum() + USUAL_WEIGHT))

    def errors(self, best: HostArray, scatter: float) -> HostArray:
        """The standard errors of the means."""
        usual = scatter**2 * best * np.maximum(self.mean, LEAST_SCATTERING_YIELD * best)
        freedom = (self.holes - 1).clip(0) + SESSION_WEIGHT
        variance = (self.squares + SESSION_WEIGHT * usual) / freedom
        return np.sqrt(variance / np.maximum(self.holes, 1e-9))


class Yield(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, ratio: float, error: float, micrographs: float) -> "Yield":
        """A square with few micrographs may seem to beat the best by chance, and is given 1."""
        # Looks count by doublings of the data, since one more micrograph changes little.
        look = 1 + math.log2(max(micrographs, 1))
        score = -NormalDist().inv_cdf(FALSE_ALARMS / (look * (look + 1)))
        low = min(max(ratio - LOW_SCORE * error, 0), 1)
        return cls(min(ratio, 1), low, ratio + score * error)

    def verdict(self, molecules: float) -> Verdict:
        """`molecules` are those of a micrograph, as a share of the best square's."""
        if self.high < EMPTY_YIELD and molecules < EMPTY_MOLECULES:
            return "empty"
        if self.high < GOOD_YIELD:
            return "poor"
        return "good" if self.low >= GOOD_YIELD else "unknown"
