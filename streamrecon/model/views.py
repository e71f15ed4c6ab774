"""Histograms of viewing directions, and how well they cover Fourier space."""

from functools import cache

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.poses import sphere_points, view_directions

# Bins of equal area, about 8° across: uniform in cos(tilt), from the north pole down, and in rot.
TILT_BINS, ROT_BINS = 18, 36
VIEW_BINS = TILT_BINS * ROT_BINS
# A central section counts as this thick, in radians: about half a bin.
SECTION_THICKNESS = 0.06


def view_bins(poses: HostArray) -> HostArray:
    """The flat bin, tilt · ROT_BINS + rot, of each pose's viewing direction."""
    return _direction_bins(view_directions(poses))


def _direction_bins(directions: HostArray) -> HostArray:
    x, y, z = np.moveaxis(directions, -1, 0)
    tilt = ((1 - z) / 2 * TILT_BINS).astype(np.int64).clip(0, TILT_BINS - 1)
    rot = ((np.arctan2(y, x) / (2 * np.pi) + 0.5) * ROT_BINS).astype(np.int64) % ROT_BINS
    return tilt * ROT_BINS + rot


def view_histogram(poses: HostArray, weights: HostArray) -> HostArray:
    return np.bincount(view_bins(poses).ravel(), weights.ravel(), VIEW_BINS)


def with_opposites(histogram: HostArray) -> HostArray:
    """(TILT_BINS, ROT_BINS) with a mean of 1. A view and its opposite give the same section."""
    table = histogram.reshape(TILT_BINS, ROT_BINS).clip(0)
    table = table + np.roll(table[::-1], ROT_BINS // 2, axis=1)
    return table / max(table.mean(), 1e-20)


@cache
def _coverage() -> HostArray:
    """(directions, VIEW_BINS): how much a view in each bin measures each Fourier direction."""
    # Each bin is the mean of its own points of a fine spiral, as bins at the poles are long.
    views = sphere_points(20 * VIEW_BINS)
    bins = _direction_bins(views)
    cosines = (sphere_points(600)[:300] @ views.T).astype(np.float32)
    # The floor keeps out denormal numbers, which are slow.
    sections = np.exp(-np.minimum((cosines / SECTION_THICKNESS) ** 2 / 2, 60))
    return np.array([np.bincount(bins, row) for row in sections]) / np.bincount(bins)


def sampling_efficiency(histogram: HostArray) -> float:
    """The harmonic mean of the sampling of Fourier directions, over its mean.

    A shell's noise is the mean of 1 / sampling, so this is the share of the particles that evenly
    spread views would need for the same FSC: 1 for those, about 0.85 for one belt of side views,
    and near 0 when a cone is missing.
    """
    sampling = _coverage() @ histogram.clip(0) + 1e-20
    return float(1 / (sampling.mean() * (1 / sampling).mean()))
