"""A map as the page draws it: of bounded size, in 16 bits, with a first threshold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.model.fourier import along_each_axis, resample_volume
from streamrecon.particles import Grid

# A browser triangulates this box in a fraction of a second, from 4 MB.
LARGEST_BOX = 128
# Twice the samples make a coarse map's surface smooth.
OVERSAMPLING = 2
# The view is fitted to the sphere that holds this share of what the surface encloses, with a
# margin for the rest, so that specks in the solvent do not shrink the molecule.
ENCLOSED, MARGIN = 0.97, 1.2
# The colours span the local resolutions of this share of the protein, and at least this ratio, so
# that an even map looks even.
COLOURED, LEAST_RATIO = 0.96, 1.2
# The level that encloses a whole protein hides its helices and side chains. A sharp map's is raised
# by these factors at these resolutions in Å.
RAISED_AT_ANGSTROM, RAISED_BY = (4.0, 10.0), (1.9, 1.0)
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
        "width_angstrom": source.width_angstrom,
        "peak": max(int(values.max()), 1),
        "sigma": float(values.std()) or 1.0,
        "level": level,
        "radius_angstrom": max(float(radius), box / 8) * grid.pixel_angstrom,
    }


def sharp_for_display(
    sharp: NDArray[np.float32],
    voxel_angstrom: float,
    mask: NDArray[np.float32],
    local_angstroms: NDArray[np.float32],
) -> tuple[bytes, dict[str, Any]]:
    """The part of the box that the mask needs, so that the samples go to the molecule.

    After the values comes a byte for each: its local resolution, from the finest to the coarsest
    of `local_angstroms` in the description. `width_angstrom` is still the whole box's.
    """
    size, reach = len(sharp), _reach(mask)
    inner = slice(size // 2 - reach, size // 2 + reach)
    values, description = for_display(sharp[inner, inner, inner], voxel_angstrom)
    box, coarse = description["box"], len(local_angstroms)
    places = (0.5 + (np.arange(box) / box - 0.5) * 2 * reach / size) * coarse
    weights = (1 - np.abs(places.clip(0, coarse - 1)[:, None] - np.arange(coarse))).clip(0)
    local = along_each_axis(weights.astype(np.float32), local_angstroms).ravel()
    protein = local[np.frombuffer(values, "<i2") >= description["level"]]
    tails = [(1 - COLOURED) / 2, (1 + COLOURED) / 2]
    finest, coarsest = np.quantile(protein if len(protein) else local, tails).tolist()
    raised = description["level"] * np.interp(finest, RAISED_AT_ANGSTROM, RAISED_BY)
    description["level"] = int(min(raised, (description["level"] + description["peak"]) / 2))
    coarsest = max(coarsest, LEAST_RATIO * finest)
    shades = (255 * ((local - finest) / (coarsest - finest)).clip(0, 1)).astype(np.uint8)
    description |= {"width_angstrom": size * voxel_angstrom, "local_angstroms": [finest, coarsest]}
    return values + shades.tobytes(), description


def _reach(mask: NDArray[np.float32]) -> int:
    """Half the edge of the centred cube that holds all but the mask's faint rim."""
    held, half = mask > 0.05, len(mask) // 2
    used = np.flatnonzero(held.any((0, 1)) | held.any((0, 2)) | held.any((1, 2)))
    return min(int(np.abs(used - half).max()) + 1, half) if len(used) else half


def _otsu_level(values: NDArray[np.int16]) -> int:
    """The level that best parts solvent from protein: most variance between the two."""
    counts = np.bincount(values.ravel().clip(0), minlength=2).astype(np.float64)
    below, mass = counts.cumsum(), (counts * np.arange(len(counts))).cumsum()
    between = (mass[-1] * below - mass * below[-1]) ** 2 / (below * (below[-1] - below)).clip(1)
    return int(between.argmax()) + 1
