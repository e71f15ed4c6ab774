"""A map as the page draws it: of bounded size, in 16 bits, with a first threshold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid

# A browser triangulates this box in a fraction of a second, from 4 MB.
LARGEST_BOX = 128
# Twice the samples make a coarse map's surface smooth.
OVERSAMPLING = 2
# The view is fitted to the sphere that holds this share of what the surface encloses, with a
# margin for the rest, so that specks in the solvent do not shrink the molecule.
ENCLOSED, MARGIN = 0.97, 1.2
PEAK = np.iinfo(np.int16).max


def for_display(volume: NDArray[np.float32], voxel_angstrom: float) -> tuple[bytes, dict[str, Any]]:
    """Little-endian int16 in (z, y, x) order, and their description, with levels in their units."""
    source = Grid(len(volume), voxel_angstrom)
    box = min(OVERSAMPLING * source.box, LARGEST_BOX)
    grid = Grid(box, source.width_angstrom / box)
    if grid != source:
        volume = resample_volume(volume, source, grid)
    values = (volume / (np.abs(volume).max() or 1) * PEAK).astype("<i2")
    level = _otsu_level(values)
    radii = np.linalg.norm(np.argwhere(values >= level) - box // 2, axis=1)
    radius = MARGIN * np.quantile(radii, ENCLOSED) if len(radii) else box / 2
    return values.tobytes(), {
        "box": box,
        "voxel_angstrom": grid.pixel_angstrom,
        "peak": max(int(values.max()), 1),
        "sigma": float(values.std()) or 1.0,
        "level": level,
        "radius_angstrom": max(float(radius), box / 8) * grid.pixel_angstrom,
    }


def _otsu_level(values: NDArray[np.int16]) -> int:
    """The level that best parts solvent from protein: most variance between the two."""
    counts = np.bincount(values.ravel().clip(0), minlength=2).astype(np.float64)
    below, mass = counts.cumsum(), (counts * np.arange(len(counts))).cumsum()
    between = (mass[-1] * below - mass * below[-1]) ** 2 / (below * (below[-1] - below)).clip(1)
    return int(between.argmax()) + 1
