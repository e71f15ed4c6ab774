"""Whether three or more states of a molecule are steps of one motion.

A part that moves adds as much density in one place as it takes from another. A partner that comes
and goes only adds, or only takes.
"""

import logging
from itertools import combinations

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.measure.likeness import half_maps
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.arrays import HostArray

log = logging.getLogger(__name__)

# The maps are blurred to about this many cycles across the particle, which leaves little noise.
BLUR_CYCLES = 3.0


def blurred_maps(context: Context, states: list[Refinement]) -> list[HostArray]:
    geometry = states[0].geometry
    solver = solver_for(context.backend, geometry, geometry.search_radius)
    blur = np.exp(-((np.arange(solver.radius + 1) * geometry.diameter / BLUR_CYCLES) ** 2) / 2)
    wholes = (solver.xp.asarray(np.add(*half_maps(context, one, solver))) for one in states)
    return [context.backend.to_host(solver.filtered(whole, blur)) for whole in wholes]


def one_sidedness(maps: list[HostArray]) -> float:
    """Of the most one-sided difference between two maps: 0 if gains equal losses, and at most 1."""
    found = []
    for first, second in combinations(maps, 2):
        # The maps' scales differ a little, and their common core shows by how much.
        core = np.minimum(first / first.max(), second / second.max()) > 0.5
        scale = np.median(first[core] / second[core]) if core.any() else 1.0
        # Cubes count the few large differences, and not the noise of the many other voxels.
        cubes = (first - scale * second).astype(np.float64) ** 3
        found.append(abs(cubes.sum()) / (np.abs(cubes).sum() + 1e-300))
    log.debug("one-sidedness of the differences between states: %s", np.round(found, 2))
    return float(max(found))
