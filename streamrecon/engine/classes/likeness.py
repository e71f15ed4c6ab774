"""How alike two classes' maps are, and whether a map is that of a molecule at all."""

import logging

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.search.starts import Start, agreement, carried_over
from streamrecon.engine.state import State
from streamrecon.model.alignment import align_to, best_match, moved
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import fsc_of_maps, shell_sums

log = logging.getLogger(__name__)

# Maps are compared between these frequencies, in cycles across the particle.
COMPARED_CYCLES = (2.0, 8.0)
# Classes less unlike than the first are one. More unlike than the second, they are two molecules.
SAME_STATE, OTHER_SPECIES = 0.01, 0.45
# A molecule's outline ends here. Of its power up to the search's limit, domains put 2 to 10 %
# beyond that, and balls of ice under 1 %.
SMOOTH_CYCLES, LEAST_TEXTURE = 4.0, 0.018
# Edges give plates and rods, which leave more than this share of their mass on the mask's rim.
MOST_ON_RIM = 0.005


def is_molecular(solver: Solver, volume: Array) -> bool:
    """Compact, and with domains. Junk gives consistent maps too, but smooth or boundless ones."""
    volume = solver.xp.maximum(volume, 0)
    geometry, spectrum = solver.geometry, solver.spectrum(volume)
    power = shell_sums(solver.xp.abs(spectrum) ** 2, solver.shells, solver.radius, solver.xp)
    power = solver.backend.to_host(power)[: geometry.search_radius + 1]
    texture = power[geometry.shell_for(SMOOTH_CYCLES) + 1 :].sum() / (power[1:].sum() + 1e-30)
    on_rim = float((volume * solver.mask * (1 - solver.mask)).sum() / (volume.sum() + 1e-30))
    log.debug("texture %.3f, on the rim %.4f", texture, on_rim)
    return bool(texture >= LEAST_TEXTURE and on_rim <= MOST_ON_RIM)


def unlikeness(context: Context, first: Refinement, second: Refinement) -> float:
    """0 for maps that, once aligned, differ by noise alone; about 1 for unrelated ones.

    One class's first half is set against the other's second, so that no particle is in both.
    """
    geometry = first.geometry
    solver = solver_for(context.backend, geometry, geometry.detail_radius)
    a, b = (_halves(context, one, solver) for one in (first, second))
    matrix, shift = best_match(b[0] + b[1], a[0] + a[1])[1:]
    b = [moved(half, matrix, shift) for half in b]
    low, high = (round(geometry.shell_for(c) * geometry.oversampling) for c in COMPARED_CYCLES)
    across = (fsc_of_maps(a[0], b[1]) + fsc_of_maps(a[1], b[0]))[low : high + 1] / 2
    within = np.sqrt(fsc_of_maps(*a).clip(0) * fsc_of_maps(*b).clip(0))[low : high + 1]
    return float(1 - across.sum() / (within.sum() + 1e-9))


def adopt_frame(context: Context, state: State, sibling: Refinement) -> bool:
    """Turn a refinement that has just begun onto `sibling`, if that is a state of its molecule."""
    own, backend = state.refinement, context.backend
    if own is None or state.preview is None or own.symmetry not in ("C1", sibling.symmetry):
        return False
    geometry = own.geometry
    solver = solver_for(backend, geometry, geometry.detail_radius)
    volume = backend.to_host(solver.resized(state.preview))
    target = backend.to_host(carried_over(sibling.volume(context), sibling.geometry, solver))
    if 1 - agreement(geometry, target, volume) > OTHER_SPECIES:
        return False
    state.preview = backend.xp.asarray(align_to(volume, target))
    start = Start(state.frame.start, state.preview, own.symmetry)
    state.refinement = Refinement.begin(context, geometry, own.calibration, start)
    return True


def _halves(context: Context, refinement: Refinement, solver: Solver) -> list[HostArray]:
    geometry = refinement.geometry
    own = solver_for(context.backend, geometry, min(geometry.detail_radius, refinement.reach))
    volumes = (own.volume(own.estimate(own.sums(t.total))) * own.mask for t in refinement.tables)
    return [context.backend.to_host(carried_over(v, geometry, solver)) for v in volumes]
