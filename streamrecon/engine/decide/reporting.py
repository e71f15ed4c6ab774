"""The only gate through which a resolution, or a warning that the map has turned, is reported.

Half maps that grew from one wrong initial model agree with each other, and so do those of a blend
of two molecules. The FSC alone is therefore no proof.
"""

from dataclasses import replace
from enum import Enum, auto

from streamrecon.engine.decide import policy
from streamrecon.engine.decide.facts import Facts
from streamrecon.engine.decide.lifecycle import Check, ClassState, Phase
from streamrecon.engine.decide.run import RunState, Turn


class Withheld(Enum):
    NO_STRUCTURE = auto()
    MIXTURE = auto()
    MISSING_VIEWS = auto()
    UNCONFIRMED_SHAPE = auto()
    UNTESTED = auto()


def resolution(run: RunState, state: ClassState, facts: Facts) -> float | Withheld:
    """In angstroms, or the reason why the class has none."""
    own = facts.classes[state.slot]
    if may_be_a_mixture(run, state, facts):
        return Withheld.MIXTURE
    if own.resolution_angstrom is None or own.worst_direction_angstrom is None:
        return Withheld.NO_STRUCTURE
    if own.lacks_views():
        return Withheld.MISSING_VIEWS
    if Check.SHAPE in state.pending:
        beyond_doubt = own.search_limit_angstrom / policy.BEYOND_DOUBT
        if state.awaits_search(own.searching) or own.worst_direction_angstrom > beyond_doubt:
            return Withheld.UNCONFIRMED_SHAPE
    if state.pending - {Check.SHAPE}:
        return Withheld.UNTESTED
    return max(own.resolution_angstrom, state.symmetry.resolution_angstrom / policy.FINER)


def may_be_a_mixture(run: RunState, state: ClassState, facts: Facts) -> bool:
    """While a new species is on trial, only a point group shows that a map is not a blend."""
    if state.phase in (Phase.MIXED, Phase.SORTING):
        return True
    new_species = bool(run.candidates) and run.parent is None
    return new_species and facts.classes[state.slot].symmetry == "C1"


def with_report_noted(run: RunState, facts: Facts) -> RunState:
    if isinstance(resolution(run, run.main, facts), Withheld):
        return run
    return replace(run, has_reported=True)


def turn_to_announce(before: RunState, after: RunState) -> Turn | None:
    """Nobody relies on a map's orientation until a resolution has been reported."""
    turned = after.orientation != before.orientation
    return after.last_turn if turned and before.has_reported else None
