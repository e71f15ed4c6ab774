"""How alike two classes' maps are, and whether a map is that of a molecule at all."""

import logging

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.policy import MOST_ON_RIM, OTHER_SPECIES
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.refine.volumes import agreement, carried_over
from streamrecon.model.alignment import align_to, best_match, moved
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import fsc_of_maps

log = logging.getLogger(__name__)

# Maps are compared between these frequencies, in cycles across the particle.
COMPARED_CYCLES = (2.0, 8.0)


def is_compact(solver: Solver, volume: Array) -> bool:
    """The edges of holes and of carbon give consistent maps too, but those are plates and rods."""
    volume = solver.xp.maximum(volume, 0)
    on_rim = float((volume * solver.mask * (1 - solver.mask)).sum() / (volume.sum() + 1e-30))
    log.debug("%.4f of the mass is on the mask's rim", on_rim)
    return on_rim <= MOST_ON_RIM


def unlikeness(context: Context, first: Refinement, second: Refinement) -> float:
    """0 for maps that, once aligned, differ by noise alone; about 1 for unrelated ones.

    One class's first half is set against the other's second, so that no particle is in both.
    """
    geometry = first.geometry
    solver = solver_for(context.backend, geometry, geometry.detail_radius)
    a, b = (half_maps(context, one, solver) for one in (first, second))
    matrix, shift = best_match(b[0] + b[1], a[0] + a[1], context.backend)[1:]
    b = [moved(half, matrix, shift, context.backend) for half in b]
    low, high = (round(geometry.shell_for(c) * geometry.oversampling) for c in COMPARED_CYCLES)
    across = (fsc_of_maps(a[0], b[1]) + fsc_of_maps(a[1], b[0]))[low : high + 1] / 2
    within = np.sqrt(fsc_of_maps(*a).clip(0) * fsc_of_maps(*b).clip(0))[low : high + 1]
    return float(1 - across.sum() / (within.sum() + 1e-9))


def turned_onto(
    context: Context, geometry: Geometry, volume: Array, sibling: Refinement
) -> Array | None:
    """The volume in the orientation and hand of `sibling`, or None if that is another molecule."""
    backend = context.backend
    solver = solver_for(backend, geometry, geometry.detail_radius)
    own = backend.to_host(solver.resized(volume))
    target = backend.to_host(carried_over(sibling.volume(context), sibling.geometry, solver))
    if 1 - agreement(geometry, target, own, on=backend) > OTHER_SPECIES:
        return None
    return backend.xp.asarray(align_to(own, target, backend))


def half_maps(context: Context, refinement: Refinement, solver: Solver) -> list[HostArray]:
    """Unfiltered, and on the solver's grid."""
    geometry = refinement.geometry
    own = solver_for(context.backend, geometry, min(geometry.detail_radius, refinement.reach))
    volumes = (own.volume(own.estimate(own.sums(t.total))) * own.mask for t in refinement.tables)
    return [context.backend.to_host(carried_over(v, geometry, solver)) for v in volumes]
