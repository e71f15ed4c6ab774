"""A working grid that follows the data: when to ask for a finer one, and carrying on there.

Poses, shells, spectra and tables are all measured in widths of the box, so on a finer grid of the
same width they stay as they are. Only the last shell moves.
"""

import math
from dataclasses import replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.calibration import NO_DATA, last_shells
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.subsets import Subsets
from streamrecon.model.arrays import HostArray
from streamrecon.particles import Grid

# A finer grid is earned when the resolution reaches this share of the last shell.
NEARLY_FULL = 0.85
# From this share on, the grid hides how far the FSC goes. The box then doubles, since bringing
# every image again costs more than a box that is a size too large.
FULL = 0.95
# Each costs two or three times the memory of the one before.
BOXES = (32, 48, 64, 96, 128, 192, 256, 384, 512)
LEAST_GROWTH = 1.15
# A subset is aligned again once this share of its particles has finer images than its fit saw.
OUTDATED_SHARE = 0.1

# The memory budget binds only grids beyond the one that a run starts on.
FIRST_BOX = 128
# Bytes for each voxel of the padded box: of all that an iteration holds whatever its size, and of
# the old and the new entry of one subset that it aligns. A snapshot takes the smallest one's place.
STANDING_BYTES, SUBSET_BYTES = 172, 12
PROGRAM_BYTES = 7e8
# What a device needs besides: a subset's images and spectra, a batch of the search, and FFT plans.
DEVICE_BYTES = 1e9
# There is always room for so many subsets, or solving would take longer than aligning.
FEWEST_BATCHES = 6


def wanted_box(
    context: Context, geometry: Geometry, resolution_angstrom: float | None
) -> int | None:
    enough = LEAST_GROWTH * (context.options.resolution_angstrom or 0)
    if not resolution_angstrom or geometry.angstroms(geometry.last_shell) <= enough:
        return None
    box, share = geometry.grid.box, geometry.angstroms(geometry.last_shell) / resolution_angstrom
    if box >= BOXES[-1] or share < NEARLY_FULL:
        return None
    least = box * (2 if share >= FULL else LEAST_GROWTH)
    return next((larger for larger in BOXES if larger >= least), BOXES[-1])


def largest_box(context: Context, geometry: Geometry) -> int:
    """The finest grid that fits the memory budget."""
    padded = (_room_bytes(context) / (STANDING_BYTES + FEWEST_BATCHES * SUBSET_BYTES)) ** (1 / 3)
    return max(FIRST_BOX, 2 * int(min(padded / geometry.oversampling, BOXES[-1]) / 2))


def table_bytes(context: Context, geometry: Geometry) -> float:
    """For the dense entries of both halves of one class."""
    return min(
        context.options.table_budget_mb * 1e6 / context.classes, _spare_bytes(context, geometry) / 2
    )


def most_batches(context: Context, geometry: Geometry) -> float:
    """In subsets."""
    spare = _spare_bytes(context, geometry) - table_bytes(context, geometry)
    return FEWEST_BATCHES + spare / (SUBSET_BYTES * geometry.padded_box**3)


def _room_bytes(context: Context, budgeted: bool = True) -> float:
    """For one class's volumes. A device's memory binds whether or not the budget does."""
    budget = context.options.memory_budget_mb * 1e6 - PROGRAM_BYTES if budgeted else math.inf
    return max(min(budget, context.backend.capacity_bytes() - DEVICE_BYTES), 0) / context.classes


def _spare_bytes(context: Context, geometry: Geometry) -> float:
    needed = (STANDING_BYTES + FEWEST_BATCHES * SUBSET_BYTES) * geometry.padded_box**3
    return max(_room_bytes(context, geometry.grid.box > FIRST_BOX) - needed, 0)


def carries_over(geometry: Geometry, grid: Grid) -> bool:
    """Whether a map of that geometry can go on with images on `grid`."""
    return grid.spans(geometry.grid.width_angstrom) and grid.box >= geometry.grid.box


def on_finer_grid(geometry: Geometry, grid: Grid) -> Geometry:
    padded_box = geometry.padded_box * grid.box / geometry.grid.box
    return replace(geometry, grid=grid, padded_box=padded_box)


def outdate(subsets: Subsets) -> None:
    """Have the next pass skip none of them."""
    for subset in subsets.all.values():
        subset.fsc_area, subset.version = 0.0, subset.version + 1


def outdated_by(context: Context, subsets: Subsets, indices: HostArray) -> set[int]:
    """The subsets whose fits lack shells that the finer images of these particles bring."""
    outdated = set()
    for key in context.partition.subsets_of(indices):
        subset = subsets.all[key]
        if subset.fit is not None:
            imaging, shells = subset.fit.imaging, np.arange(subset.fit.imaging.radius + 1)
            seen = np.where(imaging.noise < NO_DATA / 2, shells, 0).max(axis=1)[imaging.group]
            held = last_shells(context.source.rows(subset.fitted), imaging.radius)
            if np.mean(held > seen) >= OUTDATED_SHARE:
                outdated.add(key)
    return outdated
