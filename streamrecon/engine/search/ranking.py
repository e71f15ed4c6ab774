"""Which initial model leads, and whether a point group that the search has guessed may win."""

import logging
from dataclasses import dataclass

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Evidence, Look
from streamrecon.engine.decide.policy import SYMMETRY_TOLERANCE
from streamrecon.engine.measure.heldout import HeldOutFit
from streamrecon.engine.measure.symmetry import Basis, Grounds
from streamrecon.engine.search.folds import FOLDS, have_same_subunits
from streamrecon.engine.search.models import InitialModel

log = logging.getLogger(__name__)

# The lead changes on this many standard errors, so that the map on show does not flicker.
OVERTAKING = 1.5


@dataclass(frozen=True)
class Standing:
    model: InitialModel
    fit: HeldOutFit


def ranked(standings: list[Standing]) -> list[Standing]:
    """The leader, then the rest by gain. The first of `standings` led until now."""
    order = _by_gain(standings)
    best, holder = order[0], standings[0]
    symmetric = next((one for one in order if one.model.symmetry != "C1"), None)
    if symmetric is not None and not _falls_behind(symmetric.fit, best.fit):
        best = symmetric
    lead = Evidence.of(best.fit.gains - holder.fit.gains).score
    if holder.model.symmetry == best.model.symmetry and lead < OVERTAKING:
        best = holder
    return [best, *(one for one in order if one is not best)]


def basis_for(context: Context, standings: list[Standing], guess: str, look: Look) -> Basis | None:
    """A map in C1 also gains from neighbours and dirt, so a true group may only keep up with it.

    That is enough if the group has beaten a smaller one, or if independent models in it agree.
    """
    order = _by_gain(standings)
    own, plain = ([one for one in order if one.model.symmetry == group] for group in (guess, "C1"))
    evidence = Evidence.of(own[0].fit.gains - plain[0].fit.gains)
    log.debug("%s over C1: %s", guess, evidence)
    if look.accepts(evidence):
        return Basis(Grounds.HELD_OUT_BETTER, guess, "C1", evidence)
    if _falls_behind(own[0].fit, order[0].fit):
        return None
    volumes = [context.backend.to_host(one.model.volume) for one in own[:2]]
    if guess in FOLDS[1:] or (
        len(volumes) == 2 and have_same_subunits(*volumes, on=context.backend)
    ):
        return Basis(Grounds.BEST_FOLD, guess)
    return None


def spread(standings: list[Standing]) -> float:
    """How far the best model's gain is above the worst's."""
    return float(np.ptp([one.fit.gain for one in standings] or [0]))


def _by_gain(standings: list[Standing]) -> list[Standing]:
    return sorted(standings, key=lambda one: -one.fit.gain)


def _falls_behind(symmetric: HeldOutFit, best: HeldOutFit) -> bool:
    """Whether imposing the symmetry costs more held-out likelihood than chance would."""
    margin = SYMMETRY_TOLERANCE * max(best.gain, 0)
    return Evidence.of(best.gains - symmetric.gains, margin).is_clear
