"""Every pair of phase and event, and the table of phases in ARCHITECTURE.md."""

import re
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from typing import get_args

import pytest

from streamrecon.engine.decide import events
from streamrecon.engine.decide.events import Task, TrialResult, Variation, Work
from streamrecon.engine.decide.facts import ClassFacts, Facts
from streamrecon.engine.decide.lifecycle import Check, ClassState, Phase, SymmetryRecord, transition

EVENTS = [
    events.SearchStarted(),
    events.LeaderChanged(),
    events.SearchEnded(reproduced=True),
    events.SearchEnded(reproduced=False),
    events.SearchEnded(reproduced=True, agreement=0.3, fits_better=True),
    events.SymmetryTested(10.0, 12),
    events.SymmetryTested(10.0, 12, ("D2",), "C1"),
    *map(events.HomogeneityTested, Variation),
    events.SoughtWithin(),
    *map(events.SuspicionSettled, (False, True)),
    events.SpeciesOnTrial(),
    events.SpeciesAdopted(),
    events.Split(),
    *map(events.TrialEnded, TrialResult),
    *map(events.SymmetryCommanded, ("auto", "C1", "D7")),
    events.Discarded(),
    events.Removed(),
    events.Restarted(),
]
CHECKS = [frozenset(some) for count in range(4) for some in combinations(Check, count)]


def facts(symmetry="C2", **own):
    return Facts({0: ClassFacts(2000, 3000, symmetry=symmetry, **own)}, 3000)


def states(phase):
    """With every set of pending checks that the phase allows."""
    if phase in (Phase.WAITING, Phase.SEARCHING):
        return [ClassState(phase=phase)]
    allowed = {Phase.VALIDATING: CHECKS[1:], Phase.REFINING: CHECKS[:1]}.get(phase, CHECKS)
    return [ClassState(phase=phase, pending=pending) for pending in allowed]


def documented_changes():
    text = (Path(__file__).parents[3] / "ARCHITECTURE.md").read_text()
    table = text[text.index("| From | Event | To |") :].split("\n\n")[0]
    rows = [row.split("|")[1:4] for row in table.splitlines()[2:]]
    return {
        (before.lower(), event, after.lower())
        for sources, causes, targets in rows
        for before in re.findall(r"\w+", sources)
        for event in re.findall(r"`([A-Z]\w+)`", causes)
        for after in re.findall(r"\w+", targets)
        if before != after
    }


def test_the_examples_cover_every_kind_of_event():
    assert set(map(type, EVENTS)) == set(get_args(events.ClassEvent))


def test_phases_change_just_as_the_architecture_says():
    found = set()
    for phase, event, symmetry in product(Phase, EVENTS, ("C1", "C2")):
        for state in states(phase):
            after = transition(state, event, facts(symmetry))[0]
            if after.phase is not phase:
                found.add((phase, type(event).__name__, after.phase))
    assert found == documented_changes()


@pytest.mark.parametrize("phase", Phase)
def test_every_event_leaves_a_legal_state(phase):
    for state, event in product(states(phase), EVENTS):
        after, tasks = transition(state, event, facts())
        assert after.phase is not Phase.REFINING or not after.pending
        assert after.phase is not Phase.VALIDATING or after.pending
        assert (after.slot, after.number) == (state.slot, state.number)
        assert after.orientation >= state.orientation
        assert {task.slot for task in tasks} <= {state.slot}


@pytest.mark.parametrize(
    ("pending", "result", "takes_over"),
    [
        ((), {"agreement": 0.3}, False),
        ((), {"agreement": 0.3, "fits_better": True}, True),
        ((), {"agreement": 0.95, "fits_better": True}, False),
        ((), {"improves_symmetry": True}, True),
        ((), {"diameter_ratio": 0.7}, True),
        ((Check.SHAPE,), {"agreement": 0.3}, True),
        ((Check.SHAPE,), {"agreement": 0.3, "preferred_to_junk": False}, False),
    ],
)
def test_a_confirmed_shape_gives_way_only_to_a_better_one(pending, result, takes_over):
    state = ClassState(
        phase=Phase.VALIDATING if pending else Phase.REFINING, pending=frozenset(pending)
    )
    after, tasks = transition(state, events.SearchEnded(False, **result), facts())
    assert tasks == [Task(Work.ADOPT_SEARCH if takes_over else Work.END_SEARCH, 0)]
    assert after.orientation == takes_over


def test_models_that_agree_on_another_shape_do_not_confirm_the_present_one():
    state = ClassState(phase=Phase.VALIDATING, pending=frozenset({Check.SHAPE}))
    other = events.SearchEnded(True, preferred_to_junk=False, agreement=0.2)
    assert Check.SHAPE in transition(state, other, facts())[0].pending


def test_a_shape_that_was_found_in_a_group_falls_with_that_group():
    state, refuted = states(Phase.REFINING)[0], events.SymmetryTested(10.0, 12, ("C2",), "C1")
    assert Check.SHAPE not in transition(state, refuted, facts())[0].pending
    after = transition(
        replace(state, symmetry=SymmetryRecord(shape_rests_on_it=True)), refuted, facts()
    )[0]
    assert Check.SHAPE in after.pending
    assert (after.symmetry.barred(11_900), after.symmetry.barred(12_000)) == (["C2"], [])


@pytest.mark.parametrize(("symmetry", "passes"), [("C1", False), ("C7", True)])
def test_a_map_in_c1_is_homogeneous_only_after_a_search_for_another_species(symmetry, passes):
    state = ClassState(phase=Phase.VALIDATING, pending=frozenset({Check.HOMOGENEITY}))
    after, tasks = transition(state, events.HomogeneityTested(Variation.NONE), facts(symmetry))
    assert (after.phase is Phase.REFINING, not tasks) == (passes, passes)
