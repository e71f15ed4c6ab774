"""Comparing volumes, measuring their extent, and moving them between geometries."""

import numpy as np
from scipy import ndimage

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.model.alignment import align_to
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resample_volume
from streamrecon.model.fsc import fsc_of_maps
from streamrecon.model.interpolation import HOST, Resampler

# Maps are compared between these frequencies, in cycles across the particle. Below them all
# molecules of a size look alike, and above them an initial model is mostly noise.
TELLING_CYCLES = (5.0, 8.0)
# The molecule is what hangs together above this share of the peak, once blurred by this many
# diameters. The margin is for density too weak to show so early.
BODY_LEVEL, BODY_BLUR, BODY_MARGIN = 0.1, 0.03, 0.05


def carried_over(volume: Array, geometry: Geometry, solver: Solver) -> Array:
    """A volume of another geometry on the solver's grid, giving the same projections."""
    grids = geometry.volume_grid(len(volume)), solver.geometry.volume_grid(solver.size)
    scale = (solver.geometry.oversampling / geometry.oversampling) ** 3
    resampled = resample_volume(solver.backend.to_host(volume), *grids) * scale
    return solver.xp.asarray(np.ascontiguousarray(resampled, np.float32))


def agreement(
    geometry: Geometry, first: HostArray, second: HostArray, *, on: Resampler = HOST
) -> float:
    """The mean FSC of two maps, aligned in either hand, over the shells that tell shapes apart."""
    curve = fsc_of_maps(align_to(second, first, on), first)
    low, high = (round(geometry.shell_for(c) * geometry.oversampling) for c in TELLING_CYCLES)
    return float(np.mean(curve[min(low, high - 1) : high + 1]))


def extent_of(context: Context, geometry: Geometry, volume: Array) -> float:
    """The radius, in box widths, of the sphere that holds the molecule in `volume`."""
    solver = solver_for(context.backend, geometry, geometry.detail_radius)
    voxel = geometry.oversampling / solver.size
    density = context.backend.to_host(solver.resized(volume))
    blurred = ndimage.gaussian_filter(density, BODY_BLUR * geometry.diameter / voxel)
    pieces = ndimage.label(blurred > BODY_LEVEL * blurred.max())[0]
    body = np.isin(pieces, pieces[blurred > blurred.max() / 2]) & (pieces > 0)
    if not body.any():
        return geometry.extent
    reach = np.linalg.norm(np.argwhere(body) - solver.size // 2, axis=1).max() * voxel
    return float(max(reach + BODY_MARGIN * geometry.diameter, geometry.diameter / 2))
