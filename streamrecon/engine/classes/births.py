"""How a class begins: as one side of a split, or as what the scout has found."""

from copy import deepcopy
from dataclasses import replace

from streamrecon.engine.classes.members import Looks
from streamrecon.engine.classes.mixture import LEAST_PRIOR, Class, Mixture
from streamrecon.engine.classes.scout import Scout
from streamrecon.engine.classes.variability import Variation
from streamrecon.engine.context import Context
from streamrecon.engine.refine.refinement import LOOK_AHEAD, Refinement
from streamrecon.engine.refine.schedule import Challenges, Sweeps
from streamrecon.engine.search.starts import Start
from streamrecon.engine.state import Frame, State
from streamrecon.engine.visit.evaluate import Fit


def split(mixture: Mixture, parent: Class, variation: Variation) -> Class:
    """Share a class's particles between it and a new state, with the poses that they have."""
    context, whole, fits = mixture.context, parent.refinement, dict[int, Fit]()
    reach = min(whole.reach, round(LOOK_AHEAD * whole.geometry.detail_radius))
    for key in variation.sides:
        if (fit := parent.subsets.all[key].fit) is not None:
            imaging = replace(fit.imaging, radius=min(fit.imaging.radius, reach))
            fits[key] = replace(fit, imaging=imaging)
    rarer = {k: fit.weighted(fit.inlier * variation.sides[k]) for k, fit in fits.items()}
    rest = {k: fit.weighted(fit.inlier - rarer[k].inlier) for k, fit in fits.items()}
    # Everything that can fail comes before anything is changed.
    first, second = (_rebuilt(context, parent, side, reach) for side in (rest, rarer))

    state, member, subsets = parent.state, parent.member, parent.subsets.copy()
    parent.subsets.set_fits(rest)
    subsets.set_fits(rarer)
    state.refinement, state.race, state.sweeps, state.rounds = first, None, Sweeps(), 0
    twin = deepcopy(replace(state, refinement=None))
    twin.refinement, twin.frame = second, Frame(start=state.frame.start)
    picks = sum(len(fit.inlier) for fit in fits.values())
    member.prior, prior = (side.statistics.inliers / picks for side in (first, second))
    member.visited, member.unsorted, member.mixed, member.reviews = 0, True, False, Looks()
    return mixture.add(twin, subsets, member.family, prior)


def _rebuilt(context: Context, parent: Class, fits: dict[int, Fit], reach: int) -> Refinement:
    whole = parent.refinement
    terms = whole.geometry, deepcopy(whole.calibration), whole.symmetry, list(whole.volumes)
    refinement = Refinement(*terms, min(whole.radius, reach), reach)
    refinement.take_in(
        context, {key: replace(parent.subsets.all[key], fit=fits[key]) for key in fits}
    )
    return refinement


def settle(mixture: Mixture, scout: Scout, start: Start, share: float) -> Class:
    """Make a class of the scout's `start`, which holds about `share` of the picks."""
    context, oldest = mixture.context, mixture.classes[0]
    if len(mixture.classes) == 1:
        oldest.member.prior = oldest.refinement.calibration.inlier_prior
    room = min((0.95 - share) / sum(one.member.prior for one in mixture.classes), 1.0)
    for one in mixture.classes:
        one.member.prior = max(room * one.member.prior, LEAST_PRIOR)
        one.member.suspect, one.state.race = True, None
        one.state.findings.doubt()
        if one.member.unsorted:
            one.member.visited, one.state.challenges = 0, Challenges()
        # A blend would not have passed the tests of a point group.
        elif one.refinement.symmetry == "C1":
            one.member.bent, one.state.challenges = True, Challenges()
    refinement = Refinement.begin(context, scout.geometry, scout.calibration, start)
    # Its own races number their starts from 1.
    state = State(refinement=refinement, lineage=0, starts_entered=1, frame=Frame(start=0))
    subsets = oldest.subsets.copy()
    subsets.forget_fits()
    family = max(one.member.family for one in mixture.classes) + 1
    return mixture.add(state, subsets, family, share)
