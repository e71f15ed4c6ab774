"""Whether three or more states of a molecule are steps of one continuous motion.

At low resolution, a part that moves on changes the map in the same way at each step. Parts that
come and go, or move independently, change it in unrelated ways.
"""

import logging
from itertools import pairwise

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.policy import SAME_DIRECTION
from streamrecon.engine.measure.likeness import half_maps
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.arrays import HostArray

log = logging.getLogger(__name__)

# The maps are blurred to about this many cycles across the particle.
BLUR_CYCLES = 3.0


def blurred_halves(context: Context, states: list[Refinement]) -> HostArray:
    """(states, 2, voxels), each state scaled to the same power."""
    geometry = states[0].geometry
    solver = solver_for(context.backend, geometry, geometry.search_radius)
    blur = np.exp(-((np.arange(solver.radius + 1) * geometry.diameter / BLUR_CYCLES) ** 2) / 2)
    maps = (solver.xp.asarray(half) for one in states for half in half_maps(context, one, solver))
    blurred = np.array([context.backend.to_host(solver.filtered(half, blur)) for half in maps])
    halves = blurred.reshape(len(states), 2, -1)
    return halves / np.linalg.norm(halves.sum(axis=1), axis=1)[:, None, None]


def order_along_a_motion(halves: HostArray) -> list[int] | None:
    """From the states' blurred half maps (states, 2, voxels). None if they lie on no one path.

    Every product is of one first half and one second half, so that noise adds nothing.
    """
    centred = halves - halves.mean(axis=0)
    products = centred[:, 0] @ centred[:, 1].T
    products = (products + products.T) / 2
    order = np.argsort(np.linalg.eigh(products)[1][:, -1])
    order = order if order[0] < order[-1] else order[::-1]
    steps = np.diff(np.eye(len(halves))[order], axis=0)
    cosines = [
        (one @ products @ other)
        / np.sqrt(max((one @ products @ one) * (other @ products @ other), 1e-60))
        for one, other in pairwise(steps)
    ]
    log.debug("cosines between the steps from state to state: %s", np.round(cosines, 2))
    return order.tolist() if min(cosines) >= SAME_DIRECTION else None
