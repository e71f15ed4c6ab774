"""The phase of one class, and the one function that changes it.

ARCHITECTURE.md has the table of phases, and a test holds it to `transition`.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from streamrecon.engine.decide import events, policy
from streamrecon.engine.decide.events import ClassEvent, Task, TrialResult, Variation, Work
from streamrecon.engine.decide.facts import ClassFacts, Facts
from streamrecon.engine.options import AUTO, EngineOptions


class Phase(StrEnum):
    WAITING = "waiting"
    """For enough particles."""
    SEARCHING = "searching"
    """Ab initio reconstruction is finding its first map."""
    VALIDATING = "validating"
    """Its map is being refined, and has checks still to pass."""
    REFINING = "refining"
    MIXED = "mixed"
    """Its particles are known to be of more than one kind."""
    SORTING = "sorting"
    """It is on trial as a new class, or has been split for one."""
    DECOY = "decoy"
    """The operator has dropped it. It only keeps its particles out of the other maps."""
    REMOVED = "removed"


class Check(StrEnum):
    SHAPE = "shape"
    """A second, independent initial model must reach the same shape."""
    SYMMETRY = "symmetry"
    HOMOGENEITY = "homogeneity"


# The phases of a published class whose map is being refined, and may be tested.
ESTABLISHED = Phase.VALIDATING, Phase.REFINING, Phase.MIXED


@dataclass(frozen=True)
class SymmetryRecord:
    resolution_angstrom: float = 0.0
    particles: int = 0
    """The map's resolution and the session's size at the last test."""
    tested_shell: int = 0
    """The last Fourier shell in which a departure from the group has been sought."""
    refuted: dict[str, int] = field(default_factory=dict)
    """Groups that the particles depart from, with the session's size when they did."""
    shape_rests_on_it: bool = False
    """The shape was found with the group imposed, and so falls with it."""
    commanded: str | None = None
    """The operator's choice, which overrules `--symmetry`."""

    def barred(self, particles: int) -> list[str]:
        recent = self.refuted.items()
        return [
            g for g, then in recent if not policy.changed_by(particles, then, policy.SECOND_CHANCE)
        ]


@dataclass(frozen=True)
class ClassState:
    slot: int = 0
    """Names it within the engine and in checkpoints."""
    number: int = 1
    """Names it to users, and is 0 until it has passed its trial."""
    family: int = 1
    phase: Phase = Phase.WAITING
    pending: frozenset[Check] = frozenset(Check)
    orientation: int = 0
    """Goes up whenever its map's orientation or hand may have changed."""
    symmetry: SymmetryRecord = field(default_factory=SymmetryRecord)
    searches: int = 0
    """Ab initio reconstructions that were begun when the session had about `searched_at` picks."""
    searched_at: int = 0
    # How many particles there were when each of these was last done.
    homogeneity_at: int = 0
    sought_within_at: int = 0
    compared_at: int = 0

    @property
    def is_published(self) -> bool:
        return self.number > 0 and self.phase not in (Phase.DECOY, Phase.REMOVED)

    def declared_symmetry(self, options: EngineOptions) -> str:
        return self.symmetry.commanded or options.symmetry

    def awaits_search(self, searching: bool) -> bool:
        """No second initial model has reached its shape, and more are still to try."""
        return Check.SHAPE in self.pending and (searching or self.searches < policy.MOST_SEARCHES)


Outcome = tuple[ClassState, list[Task]]


def transition(state: ClassState, event: ClassEvent, facts: Facts) -> Outcome:
    """The class after the event, and the tasks that must follow at once.

    An event that means nothing in the class's phase leaves it as it is.
    """
    phase, own = state.phase, facts.classes[state.slot]
    tested, mapped = phase in ESTABLISHED, phase in (*ESTABLISHED, Phase.SORTING)
    match event:
        case _ if phase is Phase.REMOVED:
            pass
        case events.Removed():
            return replace(state, phase=Phase.REMOVED), [Task(Work.REMOVE, state.slot)]
        case _ if phase is Phase.DECOY:
            pass
        case events.Restarted() if phase is not Phase.WAITING:
            return _restarted(state)
        case events.SymmetryCommanded():
            return _symmetry_commanded(state, event.group, own.symmetry)
        case events.SearchStarted() if mapped or phase is Phase.WAITING:
            return _search_started(state, facts.particles), []
        case events.LeaderChanged() if phase is Phase.SEARCHING:
            return replace(state, orientation=state.orientation + 1), []
        case events.SearchEnded() if mapped or phase is Phase.SEARCHING:
            return _search_ended(state, event, facts.particles)
        case events.SymmetryTested() if tested:
            return _symmetry_tested(state, event, facts.particles), []
        case events.HomogeneityTested() if tested:
            return _homogeneity_tested(state, event.variation, own)
        case events.SuspicionSettled() if tested:
            state = _checked(state, passed={Check.HOMOGENEITY})
            return replace(state, phase=Phase.MIXED) if event.unsorted_species else state, []
        case events.SoughtWithin() if mapped:
            return replace(state, sought_within_at=int(own.particles)), []
        case events.SpeciesOnTrial() if mapped:
            state = replace(_symmetry_in_doubt(state), searches=state.searches - own.searching)
            # A blend of two species would not have passed the tests of a point group.
            if own.symmetry == "C1" or phase is Phase.SORTING:
                state = _checked(replace(state, searches=0), reopened={Check.SHAPE})
            return state, [Task(Work.END_SEARCH, state.slot)]
        case events.SpeciesAdopted() if tested:
            state = replace(_symmetry_in_doubt(state), phase=Phase.VALIDATING)
            state = replace(state, searched_at=0, homogeneity_at=0)
            return _checked(
                state, reopened={Check.HOMOGENEITY} if own.symmetry == "C1" else None
            ), []
        case events.Split() if tested:
            state = replace(state, phase=Phase.SORTING, searches=state.searches - own.searching)
            return state, [Task(Work.END_SEARCH, state.slot)]
        case events.TrialEnded() if phase is Phase.SORTING:
            return _trial_ended(state, event.result, facts.fitted), []
        case events.Discarded() if tested:
            return replace(state, phase=Phase.DECOY), [Task(Work.END_SEARCH, state.slot)]
    return state, []


def _checked(
    state: ClassState, passed: set[Check] | None = None, reopened: set[Check] | None = None
) -> ClassState:
    """A class is validating for just as long as a check is pending."""
    pending, phase = state.pending.difference(passed or ()).union(reopened or ()), state.phase
    if phase in (Phase.VALIDATING, Phase.REFINING):
        phase = Phase.VALIDATING if pending else Phase.REFINING
    return replace(state, phase=phase, pending=pending)


def _with_new_map(state: ClassState) -> ClassState:
    """Nothing is known yet of its symmetry or its homogeneity. A trial goes on."""
    turned = state.phase is not Phase.SEARCHING
    state = replace(
        state,
        phase=Phase.SORTING if state.phase is Phase.SORTING else Phase.VALIDATING,
        orientation=state.orientation + turned,
        homogeneity_at=0,
        sought_within_at=0,
    )
    return _checked(state, reopened={Check.SYMMETRY, Check.HOMOGENEITY})


def _symmetry_in_doubt(state: ClassState) -> ClassState:
    """Particles of another kind may have hidden a group or broken one."""
    return replace(state, symmetry=replace(state.symmetry, particles=0, refuted={}))


def _restarted(state: ClassState) -> Outcome:
    record = SymmetryRecord(commanded=state.symmetry.commanded)
    fresh = ClassState(state.slot, state.number, state.family, symmetry=record)
    return replace(fresh, orientation=state.orientation + 1), [Task(Work.FORGET_MAP, state.slot)]


def _search_started(state: ClassState, particles: int) -> ClassState:
    if policy.changed_by(particles, state.searched_at, policy.DOUBTFUL_GROWTH):
        state = replace(state, searches=0, searched_at=particles)
    phase = Phase.SEARCHING if state.phase is Phase.WAITING else state.phase
    return replace(state, phase=phase, searches=state.searches + 1)


def _search_ended(state: ClassState, result: events.SearchEnded, particles: int) -> Outcome:
    if result.given:
        # The user's map is believed, but random initial models get their turn in spare time.
        state = replace(state, searches=0, searched_at=0)
    elif result.reproduced:
        state = replace(state, searched_at=particles)
    else:
        # Initial models also disagree when the particles are of two species.
        state = replace(state, sought_within_at=0)
    confirmed = {Check.SHAPE} if result.reproduced or result.given else set()
    if state.phase is not Phase.SEARCHING and not _takes_over(state, result):
        same = result.agreement >= policy.SAME_SHAPE
        return _checked(state, confirmed if same else None), [Task(Work.END_SEARCH, state.slot)]
    record = SymmetryRecord(
        shape_rests_on_it=result.found_symmetry, commanded=state.symmetry.commanded
    )
    state = _with_new_map(replace(state, symmetry=record))
    return _checked(state, confirmed, {Check.SHAPE} - confirmed), [
        Task(Work.ADOPT_SEARCH, state.slot)
    ]


def _takes_over(state: ClassState, result: events.SearchEnded) -> bool:
    """A confirmed shape gives way only to one that held-out particles prefer."""
    if not result.preferred_to_junk:
        return False
    if policy.changed_by(result.diameter_ratio, 1, policy.DIAMETER_CHANGE):
        return True
    if result.improves_symmetry:
        return True
    differs = result.agreement < policy.SAME_SHAPE
    return differs and (result.fits_better or Check.SHAPE in state.pending)


def _symmetry_tested(
    state: ClassState, result: events.SymmetryTested, particles: int
) -> ClassState:
    record = replace(
        state.symmetry,
        resolution_angstrom=result.resolution_angstrom,
        particles=particles,
        tested_shell=result.tested_shell,
        refuted=state.symmetry.refuted | dict.fromkeys(result.refuted, particles),
    )
    if result.new_group is None:
        return _checked(replace(state, symmetry=record), passed={Check.SYMMETRY})
    if record.shape_rests_on_it and result.new_group == "C1":
        record = replace(record, shape_rests_on_it=False)
        state = _checked(state, reopened={Check.SHAPE})
    return _with_new_map(replace(state, symmetry=record))


def _homogeneity_tested(state: ClassState, variation: Variation, own: ClassFacts) -> Outcome:
    """Another species shows as variation too, and a split would give it a poor start."""
    phase = Phase.MIXED if variation is Variation.TWO_STATES else Phase.VALIDATING
    state = replace(state, phase=phase, homogeneity_at=int(own.particles))
    # A blend of two species need not show any variation, but it would have no point group.
    may_be_a_blend = own.symmetry == "C1" and Check.HOMOGENEITY in state.pending
    if variation is Variation.NONE and not may_be_a_blend:
        return _checked(state, passed={Check.HOMOGENEITY}), []
    return _checked(state), [Task(Work.SEEK_AMONG_POOR_FITS, state.slot)]


def _trial_ended(state: ClassState, result: TrialResult, fitted: int) -> ClassState:
    state = replace(state, phase=Phase.VALIDATING, compared_at=fitted)
    if result is TrialResult.REJECTED:
        return _checked(state, passed={Check.HOMOGENEITY})
    if result is TrialResult.BLEND_UNDONE:
        # The shape that two initial models had agreed on was that of the blend.
        state = _checked(replace(state, searches=0), reopened={Check.SHAPE})
    return _checked(state, reopened={Check.HOMOGENEITY})


def _symmetry_commanded(state: ClassState, group: str, imposed: str) -> Outcome:
    if state.phase is Phase.SORTING or group == state.symmetry.commanded:
        return state, []
    state = replace(state, symmetry=replace(_symmetry_in_doubt(state).symmetry, commanded=group))
    if state.phase is Phase.SEARCHING:
        return _restarted(state)
    if state.phase is Phase.WAITING or group in (AUTO, imposed):
        return state, []
    state = _with_new_map(replace(state, symmetry=SymmetryRecord(commanded=group)))
    if group != "C1":
        # Averaging over a wrong group gives a wrong shape, whose half maps agree nonetheless.
        state = _checked(replace(state, searches=0), reopened={Check.SHAPE})
    return state, [Task(Work.END_SEARCH, state.slot), Task(Work.IMPOSE_SYMMETRY, state.slot)]
