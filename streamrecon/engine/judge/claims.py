"""What may be claimed for the map."""

from streamrecon.engine.context import Context
from streamrecon.engine.refine.schedule import MOST_RACES
from streamrecon.engine.state import State

# The halves agree up to the joining shell by construction, and the mask smears that a little
# further. A resolution counts only this many times further out. Until every particle has been
# aligned twice, the same goes for the shells of the seed that both halves grew from.
BEYOND_SHARED = 1.25
# Below this sampling efficiency a whole cone of Fourier space is unmeasured. The FSC speaks only
# for the rest, and the map is smeared however well its halves agree.
MISSING_CONE = 0.1
# Below this one, views are missing. The few particles in the thin directions are easily outnumbered
# by misplaced ones, on which both halves agree, so the FSC overstates even direction by direction.
# One belt of side views has 0.85; even views of a molecule whose symmetry is not imposed, 0.7.
LEAST_EFFICIENCY = 0.4
# A shape that only one start has reached needs detail this many times finer than a search's, in
# every direction. Wrong shapes give consistent halves too, but not so far out.
BEYOND_DOUBT = 2.0


def measured_shell(context: Context, state: State) -> float | None:
    """Where the half-map FSC ends, if it and the held-out particles both show a structure."""
    refinement = state.refinement
    if refinement is None or not refinement.has_halves:
        return None
    if state.verdict is None or not state.verdict.significant:
        return None
    geometry, shell = refinement.geometry, refinement.halves(context).crossing()
    shared = geometry.join_radius if state.sweeps.seed_has_faded else geometry.search_radius
    return shell if shell >= min(BEYOND_SHARED * shared, refinement.reach) else None


def is_unchallenged(state: State) -> bool:
    """No second start has found this shape, and more are still to try."""
    return not state.confirmed and (state.race is not None or state.challenges.races < MOST_RACES)


def lacks_a_cone(state: State) -> bool:
    return state.views is not None and state.views.sampling_efficiency < MISSING_CONE


def lacks_views(state: State) -> bool:
    return state.views is not None and state.views.sampling_efficiency < LEAST_EFFICIENCY


def claimed_resolution(context: Context, state: State) -> float | None:
    """Halves grown from one wrong start agree with each other, so the FSC alone is no proof."""
    shell = measured_shell(context, state)
    if shell is None or state.refinement is None or is_unchallenged(state):
        return None
    if state.findings.shell == 0 or state.views is None or lacks_views(state):
        return None
    geometry = state.refinement.geometry
    beyond_doubt = geometry.angstroms(BEYOND_DOUBT * geometry.detail_radius)
    if not state.confirmed and state.views.worst_resolution_angstrom > beyond_doubt:
        return None
    return geometry.angstroms(min(shell, state.findings.finest_claim))
