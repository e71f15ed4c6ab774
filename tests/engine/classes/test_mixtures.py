"""Sessions with more than one kind of particle."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from streamrecon.engine.classes import births, inquiry, mixture
from streamrecon.engine.classes.scout import Scout
from streamrecon.engine.controller import Controller
from streamrecon.engine.judge.claims import measured_shell
from streamrecon.engine.refine.schedule import Challenges
from streamrecon.engine.search.starts import Start, carried_over, first_volume
from streamrecon.simulate.phantom import bead_volume, partner_beads
from tests.engine.support import (
    codes,
    from_truth,
    has_resolution,
    phantom_source,
    restored,
    run_until,
    score,
    started,
)
from tests.maps import correlation

BOX = 32


def two_states():
    return phantom_source(2400, BOX, bound=0.35)


def both_claimed(progress):
    return len(progress.classes) > 1 and all(c.resolution_angstrom for c in progress.classes)


def all_sorted(engine):
    return not any(one.subsets.has_new for one in engine.mixture.classes)


def members(engine, number, count):
    found = engine.assignments(number)
    return np.isin(np.arange(count), found.indices[found.inlier > 0.5])


def test_a_partner_that_is_sometimes_absent_gives_two_classes_in_one_frame():
    source, claims = two_states(), []
    engine = from_truth(source, symmetry="C1")

    def watched(progress):
        if len(progress.classes) == 1:
            claims.append(progress.resolution_angstrom)
        return False

    progress = run_until(engine, watched)
    free, bound = progress.classes
    assert set(claims) == {None}
    assert (progress.state, "heterogeneous" in codes(progress)) == ("converged", False)
    assert free.family == bound.family
    assert bound.share == pytest.approx(source.bound.mean(), abs=0.03)
    assert np.mean(members(engine, bound.number, len(source)) == source.bound) > 0.9
    difference = engine.maps(bound.number).full - engine.maps(free.number).full
    assert correlation(difference, bead_volume(partner_beads(), BOX)) > 0.5


def test_two_states_search_new_particles_once_between_them(monkeypatch):
    source = phantom_source(3600, BOX, bound=0.35)
    engine, searches = from_truth(source, 2400, symmetry="C1"), Counter()
    run_until(engine, lambda now: both_claimed(now) and all_sorted(engine))
    visit = engine.context.visit

    def counting(jobs):
        searches.update(i for own, task in jobs if task.exhaustive for i in own[own >= 2400])
        return visit(jobs)

    monkeypatch.setattr(engine.context, "visit", counting)
    monkeypatch.setattr(Controller, "_judge", lambda *_: None)
    engine.extend(len(source))
    engine.mixture.round()
    new = np.array(list(searches))
    assert len(new) > 200
    assert set(searches.values()) == {1}
    bound = members(engine, engine.progress().classes[1].number, len(source))
    assert np.mean(bound[new] == source.bound[new]) > 0.9


def test_a_shape_that_no_race_has_borne_out_is_not_split_before_one_has(monkeypatch):
    # So small a box holds no finer detail than a race's.
    monkeypatch.setattr(inquiry, "BEYOND_SHARED", 0.5)
    source = two_states()
    engine = started(source, initial_map=(source.truth, source.grid.pixel_angstrom), symmetry="C1")
    run_until(engine, lambda _: engine.state.refinement is not None)
    # As after a group that the search had presumed is refuted.
    engine.state.confirmed, engine.state.challenges = False, Challenges()
    run_until(engine, lambda _: engine.state.confirmed or len(engine.mixture.classes) > 1)
    assert engine.state.confirmed
    assert len(run_until(engine, lambda _: engine.mixture.on_trial).classes) == 1
    assert engine.mixture.splitting is engine.mixture.main


def test_one_class_by_request_warns_and_claims_nothing_for_the_average():
    progress = run_until(from_truth(two_states(), symmetry="C1", classes=1))
    (warning,) = (w for w in progress.warnings if w.code == "heterogeneous")
    assert "--classes 1" in warning.message
    assert (len(progress.classes), progress.resolution_angstrom) == (1, None)


def test_a_restart_during_a_split_loses_nothing():
    source = two_states()
    engine = from_truth(source, symmetry="C1")
    run_until(engine, lambda _: len(engine.mixture.classes) == 2)
    engine.step(False)
    twin = restored(engine, source, symmetry="C1")
    for theirs, ours in zip(twin.mixture.classes, engine.mixture.classes, strict=True):
        assert theirs.particles == pytest.approx(ours.particles)
        np.testing.assert_allclose(*(c.refinement.volume(engine.context) for c in (theirs, ours)))
    progress = run_until(twin, both_claimed)
    assert progress.particles_used == len(source)
    assert np.mean(members(twin, progress.classes[1].number, len(source)) == source.bound) > 0.9


def test_a_species_that_arrives_late_gets_a_class_and_the_first_keeps_its_number_and_frame():
    source, other = phantom_source(3600, BOX), phantom_source(1200, BOX, symmetry="C3", seed=1)
    late = np.zeros(len(source), bool)
    late[1200::2] = True
    source.all_images[late], source.all_rows["ctf"][late] = other.all_images, other.all_rows["ctf"]
    engine = from_truth(source, 1200, symmetry="C1")
    before, first = run_until(engine, has_resolution), engine.maps().full
    engine.extend(len(source))
    progress = run_until(engine, lambda now: both_claimed(now) and all_sorted(engine))
    old, new = progress.classes
    assert (old.number, new.number, progress.frame) == (1, 2, before.frame)
    assert old.family != new.family
    assert correlation(first, engine.maps(1).full) > 0.97
    assert score(engine.maps(2).full, other.truth)[0] > 0.9
    assert np.mean(members(engine, 2, len(source)) == late) > 0.95


def put_on_trial(engine, volume):
    """As if the scout had found this outline."""
    context, picks = engine.context, engine.context.partition.training()
    scout = Scout.begin(context, engine.state.refinement, picks, 0.3)
    solver, few = scout.solver(context), picks[:32]
    shape = carried_over(volume, replace(scout.geometry, padded_box=BOX), solver)
    images = context.source.images(few).astype(np.float32)
    outline = first_volume(solver, scout.calibration, shape, images, context.source.rows(few))
    births.settle(engine.mixture, scout, Start(0, outline), 0.3)


def test_a_shape_found_among_another_species_is_not_claimed_until_a_race_on_its_own_picks():
    source, other = phantom_source(1600, BOX), phantom_source(800, BOX, symmetry="C3", seed=1)
    source.all_images[::2], source.all_rows["ctf"][::2] = other.all_images, other.all_rows["ctf"]
    engine = from_truth(source, symmetry="C1")
    put_on_trial(engine, other.truth)
    engine = restored(engine, source, symmetry="C1")
    first = engine.mixture.classes[0]
    progress = run_until(engine, lambda now: first.state.race or has_resolution(now))
    assert (progress.resolution_angstrom, "heterogeneous" in codes(progress)) == (None, True)
    progress = run_until(engine, both_claimed)
    assert both_claimed(progress)
    assert "heterogeneous" not in codes(progress)
    assert score(engine.maps(1).full, source.truth)[0] > 0.9


def test_two_species_can_be_on_trial_together_and_through_a_restart():
    source, kinds = phantom_source(1800, BOX), np.arange(1800) % 3
    others = [phantom_source(600, BOX, symmetry=name, seed=1) for name in ("C3", "D2")]
    for kind, other in enumerate(others, 1):
        source.all_images[kinds == kind] = other.all_images
        source.all_rows["ctf"][kinds == kind] = other.all_rows["ctf"]
    engine = from_truth(source, symmetry="C1", classes=3)
    for other in others:
        put_on_trial(engine, other.truth)
        engine.step(False)
    twin = restored(engine, source, symmetry="C1", classes=3)
    assert [one.member.number for one in twin.mixture.classes] == [1, 0, 0]
    assert "heterogeneous" in codes(twin.progress())
    progress = run_until(twin, lambda _: not twin.mixture.on_trial)
    assert len({one.family for one in progress.classes}) == 3
    for kind in range(3):
        assert np.mean(members(twin, kind + 1, len(source)) == (kinds == kind)) > 0.9


def test_a_species_whose_halves_agree_on_a_mere_outline_is_raced_before_it_is_judged(monkeypatch):
    source, other = phantom_source(1600, BOX), phantom_source(800, BOX, symmetry="C3", seed=1)
    source.all_images[::2], source.all_rows["ctf"][::2] = other.all_images, other.all_rows["ctf"]
    engine = from_truth(source, symmetry="C1")
    put_on_trial(engine, other.truth)
    new = engine.mixture.classes[-1]
    monkeypatch.setattr(mixture, "is_molecular", lambda *_: False)
    run_until(engine, lambda _: new.state.race or not engine.mixture.on_trial)
    assert measured_shell(engine.context, new.state) is not None
    assert new in engine.mixture.classes
    assert new.state.race is not None


def test_junk_with_a_shape_of_its_own_is_not_a_class():
    source, rng = phantom_source(3000, BOX), np.random.default_rng(2)
    junk = np.flatnonzero(rng.random(len(source)) < 0.45)
    radii = np.hypot(*(np.indices((BOX, BOX)) - BOX // 2)) / BOX
    balls = np.sqrt((1 - (radii / rng.uniform(0.1, 0.25, (len(junk), 1, 1))) ** 2).clip(0))
    source.all_images[junk] = rng.normal(size=balls.shape) + balls
    engine = from_truth(source, symmetry="C1")
    progress = run_until(engine)
    assert engine.mixture.session.scoutings.count > 0
    assert (len(progress.classes), "heterogeneous" in codes(progress)) == (1, False)


def test_a_fixed_number_of_classes_is_made_up_whatever_the_evidence():
    engine = from_truth(phantom_source(1200, BOX), symmetry="C1", classes=2)
    assert len(run_until(engine, lambda progress: len(progress.classes) == 2).classes) == 2
