import json
from dataclasses import replace

import numpy as np
import pytest

from streamrecon.screening.causes import Symptoms, cause_of
from tests.screening.support import (
    BARE,
    BROKEN,
    DIRTY,
    GOOD,
    NO_PICKS,
    SPARSE,
    THICK,
    Session,
    by_name,
    verdicts,
)

KINDS = {
    "good": (GOOD, ("good", None)),
    "thick": (THICK, ("poor", "thick_ice")),
    "broken": (BROKEN, ("poor", "damaged")),
    "dirty": (DIRTY, ("poor", "contaminated")),
    "sparse": (SPARSE, ("poor", "sparse")),
    "bare": (BARE, ("empty", "sparse")),
    "unpicked": (NO_PICKS, ("empty", "sparse")),
    "all broken": (replace(BROKEN, whole=0), ("empty", "damaged")),
    "opaque": (replace(BROKEN, whole=0, contrast=0.45), ("empty", "thick_ice")),
}


@pytest.mark.parametrize("seed", range(5))
def test_each_kind_of_square_gets_its_verdict_and_cause(seed):
    session = Session(seed)
    for name, (kind, _) in KINDS.items():
        session.collect(name, kind)
    account = session.account()
    assert verdicts(account.squares) == {name: right for name, (_, right) in KINDS.items()}
    yields = [one["yield"] for one in account.squares]
    assert yields == sorted(yields, reverse=True) and yields[0] == 1
    thick = by_name(account.squares)["thick"]
    assert thick["yield"] == pytest.approx(0.6**2, abs=0.07)
    assert thick["yield_low"] < thick["yield"] < thick["yield_high"]


@pytest.mark.parametrize(
    ("scale", "mass", "fit_angstrom", "cause"),
    [(0.77, 0.84, 3, "damaged"), (0.77, 0.75, 3, "thick_ice"), (0.77, 0.84, 6, "thick_ice")],
)
def test_faint_molecules_are_blamed_on_the_ice_only_if_mass_or_rings_agree(
    scale, mass, fit_angstrom, cause
):
    masses, every = np.linspace(0.5, 1.5, 99), np.ones(99, bool)
    best = Symptoms(70, 60, 1.0, 3, 1.0, masses, every)
    assert cause_of(Symptoms(70, 55, scale, fit_angstrom, 1.0, mass * masses, every), best) == cause


def test_few_picks_under_a_strong_ice_ring_are_blamed_on_contamination():
    session = Session().collect("first", ice_ratio=1.0).collect("icy", SPARSE, ice_ratio=2.5)
    assert verdicts(session.account().squares)["icy"] == ("poor", "contaminated")


@pytest.mark.parametrize("kind", [THICK, BROKEN, DIRTY, BARE, NO_PICKS])
def test_a_poor_square_is_named_within_ten_micrographs_until_the_stage_moves_on(kind):
    session = Session().collect("first").collect("second", kind, 4)
    assert not session.account().warnings
    (warning,) = session.collect("second", kind, 6).account().warnings
    assert warning.code == "square_poor"
    assert warning.message.startswith("the newest square, second, is ")
    assert "like the best one, first, would give" in warning.message
    assert not session.collect("third", count=1).account().warnings


@pytest.mark.parametrize(("scatter", "per_hole"), [(0.15, 1), (0.5, 1), (0.4, 4)])
def test_even_squares_are_never_called_poor_however_often_they_are_looked_at(scatter, per_hole):
    for seed in range(4):
        session = Session(seed)
        for look in range(6 * 7):
            session.collect(f"square{look // 7}", count=4, per_hole=per_hole, scatter=scatter)
            found = session.account().summary["screening"]["verdicts"]
            assert found["poor"] == found["empty"] == 0


def test_one_bad_hole_does_not_condemn_its_square():
    session = Session().collect("first").collect("second", BARE, 12, per_hole=12)
    assert by_name(session.account().squares)["second"]["verdict"] == "unknown"


def test_a_lucky_micrograph_does_not_become_the_best_square():
    session = Session().collect("first").collect("lucky", replace(GOOD, whole=200), 1)
    first = by_name(session.account().squares)["first"]
    assert (first["verdict"], first["yield"]) == ("good", 1)


def test_micrographs_without_picks_count_but_not_ahead_of_those_that_wait():
    session = Session().collect("first").collect("second", NO_PICKS, 10).collect("second", count=10)
    waiting = by_name(session.account(aligned=30).squares)["second"]
    assert (waiting["verdict"], waiting["yield"]) == ("unknown", None)
    molecules = session.figures().fits.signal["molecules"]
    for aligned in (35, 40):
        half = molecules[30:aligned].mean() / molecules[:20].mean() / 2
        second = by_name(session.account(aligned=aligned).squares)["second"]
        assert (second["micrographs"], second["yield"]) == (20, pytest.approx(half, abs=0.001))


def test_micrographs_that_are_yet_to_be_picked_only_say_where_the_stage_is():
    session = Session().collect("first").collect("second", BROKEN)
    before = by_name(session.account().squares)
    for square in ("first", "third"):
        session.collect(square, NO_PICKS, is_empty=False)
    account = session.account()
    first, third = (by_name(account.squares)[name] for name in ("first", "third"))
    assert first == before["first"] and not account.warnings
    assert (third["micrographs"], third["verdict"], third["current"]) == (0, "unknown", True)


def test_rejected_micrographs_do_not_count():
    session = Session().collect("first").collect("first", NO_PICKS, is_rejected=True)
    assert session.account().squares[0]["micrographs"] == 20
    assert Session().collect("first", NO_PICKS, is_rejected=True).account().squares == []


def test_before_a_map_picks_and_fits_rank_the_squares_and_the_summary_says_so():
    session = Session().collect("blurred", fit_resolution_angstrom=9.0).collect("none", NO_PICKS)
    account = session.collect("sharp", BROKEN, fit_resolution_angstrom=3.0).account(has_map=False)
    assert [(one["name"], one["verdict"]) for one in account.squares] == [
        ("sharp", "unknown"),
        ("blurred", "unknown"),
        ("none", "empty"),
    ]
    screening = account.summary["screening"]
    assert screening["ranked_by"] == "picks" and "no map yet" in screening["notes"][0]
    assert account.time_at_the_best_square is None


def test_a_session_with_no_pick_at_all_has_no_yields():
    (square,) = Session().collect("first", NO_PICKS).account(has_map=False).squares
    assert (square["micrographs"], square["yield"], square["verdict"]) == (20, None, "unknown")


def test_a_good_grid_after_a_bad_one_is_good_though_their_squares_share_names():
    session = Session().collect("1", BROKEN, grid="A").collect("2", DIRTY, grid="A")
    account = session.collect("1", grid="B").collect("2", grid="B").account()
    assert [(one["name"], one["verdict"]) for one in account.grids] == [
        ("B", "good"),
        ("A", "poor"),
    ]
    assert len({one["pattern"] for one in account.squares}) == 4
    assert not account.warnings


def test_a_grid_of_another_sample_is_judged_by_its_own_species():
    other, session = replace(SPARSE, species=1), Session(species=(1, 4))
    session.collect("a", grid="A").collect("b", other, grid="B")
    account = session.collect("c", replace(other, contrast=0.5), grid="B").account()
    found = {one["name"]: (one["class"], one["verdict"]) for one in account.squares}
    assert found == {"a": (1, "good"), "b": (4, "good"), "c": (4, "poor")}
    assert "like the best one, b on the grid B," in account.warnings[0].message


def test_the_warning_allows_that_a_new_grid_may_hold_a_sample_that_has_no_class_yet():
    (new_grid,) = Session().collect("a", grid="A").collect("b", BROKEN, grid="B").account().warnings
    (same_grid,) = Session().collect("a").collect("b", BROKEN).account().warnings
    assert "another sample" in new_grid.message and "another sample" not in same_grid.message


def test_on_one_grid_a_square_of_another_species_adds_nothing_to_the_main_class():
    session = Session(species=(1, 2)).collect("a").collect("b", replace(GOOD, species=1), 60)
    assert [(one["name"], one["class"]) for one in session.account().squares] == [
        ("a", 1),
        ("b", 1),
    ]


def test_the_best_square_shortens_the_time_by_the_mean_yield():
    account = Session().collect("first").collect("second", BARE, 60).account()
    assert account.time_at_the_best_square == pytest.approx(0.25, abs=0.01)


def test_holes_and_the_worst_micrographs_are_listed():
    session = Session().collect("first").collect("second", count=4, per_hole=2)
    screening = session.collect("second", BARE, 2, per_hole=2).account().summary["screening"]
    holes = [(one["name"], one["micrographs"], one["yield"] > 0.6) for one in screening["holes"]]
    assert holes == [("hole20", 2, True), ("hole22", 2, True), ("hole24", 2, False)]
    worst = {one["name"] for one in screening["worst_micrographs"][:2]}
    assert worst == {"Movies/second/mic24.mrc", "Movies/second/mic25.mrc"}


def test_unplaced_micrographs_are_grouped_by_arrival_and_the_summary_says_so():
    session = Session().collect(None, count=37).collect(None, BROKEN, 12, arrived_unix=900.0)
    account = session.account()
    found = {one["name"]: (one["micrographs"], one["verdict"]) for one in account.squares}
    assert found == {"period_1": (25, "good"), "period_2": (12, "good"), "period_3": (12, "poor")}
    screening = account.summary["screening"]
    assert screening["grouped_by"] == "time" and "time of arrival" in screening["notes"][0]
    assert session.collect("named").account().summary["screening"]["grouped_by"] == "both"


def test_of_micrographs_found_together_the_last_one_taken_is_current():
    session = Session().collect("a", arrived_unix=1.0, acquired_unix=20.0)
    session.collect("b", arrived_unix=1.5, acquired_unix=10.0)
    assert by_name(session.account().squares)["a"]["current"]
    session.collect("c", count=1, arrived_unix=9.0, acquired_unix=5.0)
    assert by_name(session.account().squares)["c"]["current"]


def test_the_summary_stays_small_and_the_table_whole():
    session = Session()
    for number in range(1000):
        session.collect(f"GridSquare_{number}", count=1)
    account = session.account()
    assert len(account.squares) == len(account.holes["name"]) == 1000
    assert account.summary["squares"][0] == account.squares[0]
    assert sum(one["current"] for one in account.summary["squares"]) == 1
    assert len(json.dumps(account.summary, indent=1, allow_nan=False)) < 150_000
