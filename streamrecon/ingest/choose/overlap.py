"""Whether two lists of coordinates hold the same places, at any binning and either way up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.special import bdtrc

Points = NDArray[np.float64]

# In mean spacings between picks, since no table gives the micrograph's pixel. It allows for
# another picker's centring, and an unrelated pick falls so near one time in fourteen.
REACH = 0.15
# The chance that an unrelated pick is within reach, allowing for picks that crowd into good ice.
CHANCE = 0.12
# The odds against chance that count as proof. A flip is fitted, so it gets two picks for nothing.
PROOF, FITTED_PICKS = 1e-4, 2
# Re-centring moves a few picks out of reach.
NEARLY_ALL = 0.85
SAMPLE = 48
# No micrograph has more picks. It bounds the cost of a table that names one for all its rows.
MAX_PICKS = 5000
BINNINGS = (2.0, 3.0, 4.0, 6.0, 8.0)


@dataclass(frozen=True)
class Overlap:
    proven: bool
    """More places agree than chance explains."""
    nested: bool
    """The shorter list has no places of its own."""
    scale: float = 1.0
    height: float | None = None
    """What the shorter list's y is taken from, if it is flipped."""

    def moved(self, points: Points) -> Points:
        """From the shorter list's frame to the longer's."""
        moved = points * self.scale
        if self.height is not None:
            moved[:, 1] = self.height - moved[:, 1]
        return moved


def _are_places(points: Points) -> bool:
    """Tables without coordinates leave them out, or give every row the same."""
    if not 0 < len(points) <= MAX_PICKS:
        return False
    if not np.isfinite(points).all():
        return False
    return bool(np.ptp(points, axis=0).any() if len(points) > 1 else points.any())


def overlap_of(one: Points, other: Points, pixel_ratio: float = 1.0) -> Overlap | None:
    """None if either has no coordinates.

    `pixel_ratio`, of the shorter list's images to the longer one's, is one more scale to try.
    """
    short, long = sorted((one, other), key=len)
    if not (_are_places(short) and _are_places(long)):
        return None
    sample, reach, tree = short[:: math.ceil(len(short) / SAMPLE)], _reach(long), KDTree(long)
    plain = int((tree.query(sample)[0] <= reach).sum())
    if plain >= NEARLY_ALL * len(sample):
        return Overlap(_is_proof(plain, len(sample)), True)
    best, most = Overlap(_is_proof(plain, len(sample)), False), plain
    for scale in _scales(short, long, pixel_ratio):
        for height in (None, _height(sample * scale, long, reach)):
            moved = Overlap(False, False, scale, height).moved(sample)
            found = int((tree.query(moved)[0] <= reach).sum())
            free = 0 if height is None else FITTED_PICKS
            # Among so many frames, one fits a few picks by luck.
            if found > max(most, len(sample) / 2) and _is_proof(found - free, len(sample) - free):
                best, most = Overlap(True, found >= NEARLY_ALL * len(sample), scale, height), found
    return best


def nearest(points: Points, others: Points) -> NDArray[np.intp]:
    """For each of `points`, the index of the nearest of `others`."""
    return KDTree(others).query(points)[1]


def _reach(points: Points) -> float:
    return REACH * float(np.ptp(points, axis=0).mean()) / math.sqrt(len(points)) + 1


def _is_proof(found: int, count: int) -> bool:
    """Whether so many matches among `count` picks are too unlikely to be chance."""
    return found > 0 and bool(bdtrc(found - 1, count, CHANCE) < PROOF)


def _scales(short: Points, long: Points, pixel_ratio: float) -> Iterator[float]:
    """The scales that leave the short list on the micrograph, and not in one corner of it."""
    yield 1.0
    if short[:, 0].max() <= 0 or (widest := long[:, 0].max() / short[:, 0].max()) <= 0:
        return
    for scale in sorted({*BINNINGS, *(1 / n for n in BINNINGS), pixel_ratio, widest} - {1.0}):
        if 0.5 * widest < scale < 1.2 * widest:
            yield float(scale)


def _height(points: Points, others: Points, reach: float) -> float:
    """The commonest sum of y among pairs that agree in x."""
    own, other = np.nonzero(abs(points[:, :1] - others[:, 0]) <= reach / 2)
    if not len(sums := np.sort(points[own, 1] + others[other, 1])):
        return 0.0
    ends = np.searchsorted(sums, sums + reach / 2)
    start = int((ends - np.arange(len(sums))).argmax())
    return float(sums[(start + ends[start]) // 2])
