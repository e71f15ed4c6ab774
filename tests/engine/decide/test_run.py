"""Decisions about several classes, from made-up measurements."""

from dataclasses import replace

import pytest

from streamrecon.engine.commands import Command
from streamrecon.engine.decide import events, policy, reporting
from streamrecon.engine.decide.agenda import next_task
from streamrecon.engine.decide.events import Task, Work
from streamrecon.engine.decide.facts import ClassFacts, Facts
from streamrecon.engine.decide.lifecycle import Check, ClassState, Phase, SymmetryRecord
from streamrecon.engine.decide.reporting import Withheld
from streamrecon.engine.decide.run import Decision, RunState
from streamrecon.engine.options import EngineOptions

OPTIONS, PICKS = EngineOptions(), 10_000
GOOD = ClassFacts(
    particles=3000,
    fitted=PICKS,
    alignments=2 * PICKS,
    held_out=100,
    symmetry="C7",
    passes=2,
    preferred_to_junk=True,
    resolution_angstrom=10.0,
    worst_direction_angstrom=12.0,
    sampling_efficiency=0.9,
    search_limit_angstrom=20.0,
)
TESTED = ClassState(
    phase=Phase.REFINING,
    pending=frozenset(),
    symmetry=SymmetryRecord(10.0, PICKS),
    searches=1,
    searched_at=PICKS,
    homogeneity_at=PICKS,
    sought_within_at=PICKS,
    compared_at=PICKS,
)
ONE = RunState((TESTED,), species_sought_at=PICKS)
TWO = replace(
    ONE, classes=(TESTED, replace(TESTED, slot=1, number=2, family=2)), slots_used=2, numbers_used=2
)
ON_TRIAL = replace(ONE, classes=(TESTED, ClassState(1, 0, 2, Phase.SORTING)), slots_used=2)


def facts(*changes, **whole):
    return Facts(
        {slot: replace(GOOD, **own) for slot, own in enumerate(changes)}, PICKS, 1, **whole
    )


def with_main(run, **changes):
    return replace(run, classes=(replace(run.main, **changes), *run.classes[1:]))


UNCONFIRMED = with_main(ONE, phase=Phase.VALIDATING, pending=frozenset({Check.SHAPE}))
GIVEN_UP = with_main(UNCONFIRMED, searches=policy.MOST_SEARCHES)


@pytest.mark.parametrize(
    ("run", "own", "expected"),
    [
        (ONE, {}, 10.0),
        (ONE, {"resolution_angstrom": 5.0}, 10 / policy.FINER),
        (ONE, {"resolution_angstrom": None}, Withheld.NO_STRUCTURE),
        (ONE, {"sampling_efficiency": 0.3}, Withheld.MISSING_VIEWS),
        (with_main(ONE, phase=Phase.MIXED), {}, Withheld.MIXTURE),
        (with_main(UNCONFIRMED, pending=frozenset({Check.SYMMETRY})), {}, Withheld.UNTESTED),
        (UNCONFIRMED, {"worst_direction_angstrom": 9.0}, Withheld.UNCONFIRMED_SHAPE),
        (GIVEN_UP, {}, Withheld.UNCONFIRMED_SHAPE),
        (GIVEN_UP, {"worst_direction_angstrom": 9.0}, 10.0),
        (ON_TRIAL, {}, 10.0),
        (ON_TRIAL, {"symmetry": "C1"}, Withheld.MIXTURE),
    ],
)
def test_what_is_reported(run, own, expected):
    assert reporting.resolution(run, run.main, facts(own, {})) == expected


@pytest.mark.parametrize(
    ("own", "due"),
    [
        ({"resolution_angstrom": 8.0}, False),
        ({"resolution_angstrom": 7.5}, True),
        ({"resolution_angstrom": 9.0, "converged": True}, True),
    ],
)
def test_the_group_is_tested_again_as_the_resolution_improves(own, due):
    assert (next_task(ONE, facts(own), OPTIONS) == Task(Work.TEST_SYMMETRY, 0)) == due


def test_a_shape_that_no_search_has_borne_out_is_not_tested_for_states():
    run = with_main(UNCONFIRMED, searches=0, homogeneity_at=0)
    assert next_task(run, facts({}), OPTIONS) == Task(Work.START_SEARCH, 0)
    assert next_task(with_main(run, searches=1), facts({}), OPTIONS).work is Work.TEST_HOMOGENEITY


def test_new_particles_are_still_refined_during_a_search_for_another_species():
    busy = facts({"has_new": True}, seeking_species=True)
    works = [next_task(ONE, replace(busy, iteration=k), OPTIONS).work for k in range(24)]
    assert (works.count(Work.REFINE), works.count(Work.SEEK_SPECIES)) == (2, 22)


@pytest.mark.parametrize(
    ("found", "own", "numbers"),
    [
        ({}, {}, [1, 2]),
        ({"share": 0.02}, {}, [1]),
        ({"unlikeness": 0.005}, {}, [1]),
        ({"predicts_better": False}, {}, [1]),
        ({}, {"resolution_angstrom": None}, [1]),
        pytest.param({}, {"resolution_angstrom": 25.0}, [1], id="an outline alone is junk"),
        pytest.param(
            {}, {"resolution_angstrom": 19.0}, [1], id="so is detail at the search's limit"
        ),
    ],
)
def test_a_new_species_must_pass_every_test(found, own, numbers):
    event = events.Compared(**{"share": 0.3, "unlikeness": 0.9} | found)
    run = Decision(ON_TRIAL, facts({}, own), OPTIONS).on_event(1, event).run
    assert [one.number for one in run.classes] == numbers


@pytest.mark.parametrize("predicts_better", [True, False])
def test_a_rejected_species_is_learnt_as_junk_if_it_explained_some_picks(predicts_better):
    decision = Decision(ON_TRIAL, facts({}, {"resolution_angstrom": 25.0}), OPTIONS)
    tasks = decision.on_event(1, events.Compared(0.3, 0.9, True, predicts_better)).tasks
    assert tasks == [Task(Work.LEARN_JUNK, 1)] * predicts_better + [Task(Work.REMOVE, 1)]


def test_only_new_particles_interrupt_the_search_of_a_class_on_trial():
    run = replace(ON_TRIAL, classes=(TESTED, replace(ON_TRIAL.classes[1], searches=1)))
    for has_new, refinements in (False, 0), (True, 2):
        busy = facts({"has_new": has_new}, {"searching": True})
        works = [next_task(run, replace(busy, iteration=k), OPTIONS).work for k in range(24)]
        assert (works.count(Work.REFINE), works.count(Work.SEARCH)) == (
            refinements,
            24 - refinements,
        )


@pytest.mark.parametrize(("reproduced", "work"), [(True, Work.COMPARE), (False, Work.REFINE)])
def test_a_species_whose_initial_models_agreed_is_judged_after_half_a_trial(reproduced, work):
    pending = frozenset(Check) - ({Check.SHAPE} if reproduced else set())
    candidate = replace(ON_TRIAL.classes[1], searches=1, pending=pending)
    run = replace(ON_TRIAL, classes=(TESTED, candidate))
    assert next_task(run, facts({}, {"alignments": policy.HALF_A_TRIAL}), OPTIONS).work is work


def test_a_featureless_or_sprawling_candidate_gets_a_search_of_its_own_before_it_is_judged():
    outline = facts({}, {"resolution_angstrom": 25.0})
    assert next_task(ON_TRIAL, outline, OPTIONS) == Task(Work.START_SEARCH, 1)
    decision = Decision(ON_TRIAL, facts({}, {}), OPTIONS)
    assert decision.on_event(1, events.Compared(0.3, 0.9, False)).tasks == [
        Task(Work.START_SEARCH, 1)
    ]


@pytest.mark.parametrize("found", [events.Compared(0.01, 0.9), events.Compared(0.5, 0.001)])
def test_a_class_that_has_emptied_or_become_a_copy_is_removed_unless_the_operator_chose_it(found):
    assert len(Decision(TWO, facts({}, {}), OPTIONS).on_event(1, found).run.classes) == 1
    chosen = Decision(TWO, facts({}, {}), OPTIONS).on_command(Command("main-class", "2"))
    assert len(chosen.on_event(1, found).run.classes) == 2


def main_after(sizes, run=TWO):
    """Of the second class beside a first of 3,000, each after 6,000 more alignments."""
    for step, size in enumerate(sizes):
        now = facts({}, {"particles": size}, alignments=6000 * step)
        run = Decision(run, now, OPTIONS).after_step().run
    return run.main.number


def test_the_main_class_follows_a_lead_only_if_it_lasts():
    assert main_after([6000, 6000, 2000, 6000, 6000, 2000]) == 1
    assert main_after([3100] * 9) == 1
    assert main_after([3500] * 4) == 2
    assert main_after([3500] * 4 + [2600] * 4) == 1
    assert main_after([3500] * 9, replace(TWO, chosen_main=0)) == 1


def test_a_command_for_a_class_that_a_crash_has_undone_keeps_its_number_from_being_used():
    run = Decision(ON_TRIAL, facts({}, {}), OPTIONS).on_command(Command("drop-class", "2")).run
    run = Decision(run, facts({}, {}), OPTIONS).on_event(1, events.Compared(0.3, 0.9)).run
    assert [one.number for one in run.published] == [1, 3]


@pytest.mark.parametrize(("fitted", "work"), [(10_000, Work.REFINE), (16_000, Work.SEARCH)])
def test_a_species_on_trial_is_searched_before_a_long_session_is_all_aligned_to_it(fitted, work):
    candidate = {"fitted": fitted, "alignments": fitted, "searching": True, "has_new": True}
    now = replace(facts({"fitted": 300_000}, candidate), particles=300_000)
    tested = SymmetryRecord(10.0, 300_000)
    run = with_main(ON_TRIAL, symmetry=tested, searched_at=300_000)
    assert next_task(run, now, OPTIONS).work is work
