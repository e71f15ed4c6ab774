"""Histograms of viewing directions."""

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.poses import view_directions

# Bins of equal area, about 8° across: uniform in cos(tilt), from the north pole down, and in rot.
TILT_BINS, ROT_BINS = 18, 36
VIEW_BINS = TILT_BINS * ROT_BINS


def view_bins(poses: HostArray) -> HostArray:
    """The flat bin, tilt · ROT_BINS + rot, of each pose's viewing direction."""
    x, y, z = np.moveaxis(view_directions(poses), -1, 0)
    tilt = ((1 - z) / 2 * TILT_BINS).astype(np.int64).clip(0, TILT_BINS - 1)
    rot = ((np.arctan2(y, x) / (2 * np.pi) + 0.5) * ROT_BINS).astype(np.int64) % ROT_BINS
    return tilt * ROT_BINS + rot


def view_histogram(poses: HostArray, weights: HostArray) -> HostArray:
    return np.bincount(view_bins(poses).ravel(), weights.ravel(), VIEW_BINS)
