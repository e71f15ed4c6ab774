"""Sessions with more than one kind of particle."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from streamrecon.engine.commands import Command
from streamrecon.engine.decide.events import Removed, SpeciesSearchEnded, Task, Work
from streamrecon.engine.decide.lifecycle import SymmetryRecord
from streamrecon.engine.refine.volumes import carried_over
from streamrecon.engine.search.ab_initio import AbInitio
from streamrecon.engine.search.models import InitialModel, first_volume
from streamrecon.engine.search.stages import COMPETING_STAGES, Course
from streamrecon.engine.tasks import refining
from streamrecon.engine.tasks.workspace import SpeciesSearch
from streamrecon.simulate.phantom import bead_volume, partner_beads
from tests.engine.support import (
    codes,
    from_truth,
    has_resolution,
    phantom_source,
    restored,
    run_until,
    score,
)
from tests.maps import correlation

BOX = 32


def two_states():
    return phantom_source(2400, BOX, bound=0.35)


def both_claimed(progress):
    return len(progress.classes) > 1 and all(c.resolution_angstrom for c in progress.classes)


def all_sorted(engine):
    return not any(one.subsets.has_new for one in engine.workspace.classes)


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

    commands = [Command("main-class", str(bound.number))]
    engine.obey(commands)
    assert (engine.progress().main_class, "frame_changed" in codes(engine.progress())) == (2, True)
    commands.append(Command("drop-class", str(bound.number)))
    engine.obey(commands)
    engine = restored(engine, source, symmetry="C1")
    engine.obey(commands)
    after = run_until(engine)
    assert ([one.number for one in after.classes], after.main_class) == ([free.number], free.number)
    assert after.resolution_angstrom == pytest.approx(free.resolution_angstrom, rel=0.05)
    assert np.mean(members(engine, free.number, len(source)) != source.bound) > 0.9


def test_two_states_search_new_particles_once_between_them(monkeypatch):
    source = phantom_source(3600, BOX, bound=0.35)
    engine, searches = from_truth(source, 2400, symmetry="C1"), Counter()
    run_until(engine, lambda now: both_claimed(now) and all_sorted(engine))
    visit, searched = engine.context.expectations, []

    def counting(jobs):
        searches.update(i for own, task in jobs if task.exhaustive for i in own)
        return visit(jobs)

    def noting(scatter, chances=engine.context.backend.log_chances):
        searched.append(len(scatter.picks))
        return chances(scatter)

    monkeypatch.setattr(engine.context.backend, "log_chances", noting)
    monkeypatch.setattr(engine.context, "expectations", counting)
    monkeypatch.setattr(refining, "_judge", lambda *_: None)
    engine.extend(len(source))
    engine._perform([Task(Work.REFINE)])
    new = np.array([i for i in searches if i >= 2400])
    assert len(new) > 200
    assert {searches[i] for i in new} == {2}
    assert sum(searched) == len(searches)
    bound = members(engine, engine.progress().classes[1].number, len(source))
    assert np.mean(bound[new] == source.bound[new]) > 0.9


def test_one_class_by_request_warns_and_claims_nothing_for_the_average():
    progress = run_until(from_truth(two_states(), symmetry="C1", classes=1))
    (warning,) = (w for w in progress.warnings if w.code == "heterogeneous")
    assert "--classes 1" in warning.message
    assert (len(progress.classes), progress.resolution_angstrom) == (1, None)


def test_a_restart_during_a_split_loses_nothing():
    source = two_states()
    engine = from_truth(source, symmetry="C1")
    run_until(engine, lambda _: len(engine.workspace.classes) == 2)
    engine.step(False)
    twin = restored(engine, source, symmetry="C1")
    for theirs, ours in zip(twin.workspace.classes, engine.workspace.classes, strict=True):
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
    """As if a search for another species had found this outline."""
    context, picks = engine.context, engine.context.partition.training()
    search = AbInitio.begin(context.among(picks), beside=engine.main.refinement.calibration)
    solver, few = search.solver(context), picks[:32]
    shape = carried_over(volume, replace(search.geometry, padded_box=BOX), solver)
    images, rows = context.images(few), context.source.rows(few)
    search.models[0].volume = first_volume(solver, search.calibration, shape, images, rows)
    engine.workspace.species_search = SpeciesSearch(share=0.3, search=search)
    engine._perform(engine._commit(engine._decision().on_event(None, SpeciesSearchEnded(True))))


def test_a_shape_found_among_another_species_is_not_reported_until_a_search_on_its_own_picks():
    source, other = phantom_source(1600, BOX), phantom_source(800, BOX, symmetry="C3", seed=1)
    source.all_images[::2], source.all_rows["ctf"][::2] = other.all_images, other.all_rows["ctf"]
    engine = from_truth(source, symmetry="C1")
    put_on_trial(engine, other.truth)
    engine = restored(engine, source, symmetry="C1")
    first = engine.workspace.classes[0]
    assert "heterogeneous" in codes(engine.progress())
    progress = run_until(engine, lambda now: first.search or has_resolution(now))
    assert progress.resolution_angstrom is None
    progress = run_until(engine, both_claimed)
    assert both_claimed(progress)
    assert "heterogeneous" not in codes(progress)
    assert score(engine.maps(1).full, source.truth)[0] > 0.9


@pytest.mark.parametrize("begins_again", [False, True])
def test_after_a_failed_trial_just_the_picks_that_took_part_are_aligned_again(begins_again):
    source = phantom_source(3000, BOX)
    engine = from_truth(source, symmetry="C1", classes=2)
    engine._perform([Task(Work.REFINE)] * 10)
    assert not engine.main.subsets.has_new
    put_on_trial(engine, phantom_source(1, BOX, symmetry="C3").truth)
    engine._perform([Task(Work.REFINE)])
    subsets = engine.workspace[1].subsets.all
    took_part = {key for key, subset in subsets.items() if subset.fit is not None}
    assert 0 < len(took_part) < len(subsets)
    if begins_again:
        candidate = replace(engine.run[1], symmetry=SymmetryRecord(commanded="C1"))
        engine.run = replace(engine.run, classes=(engine.run.main, candidate))
        engine._perform([Task(Work.IMPOSE_SYMMETRY, 1)])
    engine._perform(engine._commit(engine._decision().on_event(1, Removed())))
    assert engine.main.subsets.due == took_part
    assert restored(engine, source, symmetry="C1").main.subsets.due == took_part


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
    assert [one.number for one in twin.run.classes] == [1, 0, 0]
    assert "heterogeneous" in codes(twin.progress())
    progress = run_until(twin, lambda _: not twin.run.candidates)
    assert len({one.family for one in progress.classes}) == 3
    for kind in range(3):
        assert np.mean(members(twin, kind + 1, len(source)) == (kinds == kind)) > 0.9


def test_junk_with_a_shape_of_its_own_is_not_a_class():
    source, rng = phantom_source(3000, BOX), np.random.default_rng(2)
    junk = np.flatnonzero(rng.random(len(source)) < 0.45)
    radii = np.hypot(*(np.indices((BOX, BOX)) - BOX // 2)) / BOX
    balls = np.sqrt((1 - (radii / rng.uniform(0.1, 0.25, (len(junk), 1, 1))) ** 2).clip(0))
    source.all_images[junk] = rng.normal(size=balls.shape) + balls
    engine = from_truth(source, symmetry="C1")
    progress = run_until(engine)
    assert engine.run.species_sought_at == len(source)
    assert (len(progress.classes), "heterogeneous" in codes(progress)) == (1, False)


def test_learnt_junk_does_not_go_on_trial_again_until_the_session_has_doubled():
    source, other = phantom_source(800, BOX), phantom_source(400, BOX, symmetry="C3", seed=1)
    source.all_images[::2], source.all_rows["ctf"][::2] = other.all_images, other.all_rows["ctf"]
    engine = from_truth(source, symmetry="C1")
    put_on_trial(engine, other.truth)
    engine._perform([Task(Work.REFINE)] * 4 + [Task(Work.LEARN_JUNK, 1)])
    engine._perform(engine._commit(engine._decision().on_event(1, Removed())))
    engine = restored(engine, source, symmetry="C1")
    (junk,) = engine.workspace.learnt_junk

    def goes_on_trial():
        terms = junk.geometry, engine.main.refined.calibration, [InitialModel(0, junk.volume)]
        search = AbInitio(*terms, course=Course.COMPETING, stage=len(COMPETING_STAGES))
        engine.workspace.species_search = SpeciesSearch(picks=np.arange(800), search=search)
        engine._perform([Task(Work.SEEK_SPECIES)])
        return bool(engine.run.candidates)

    assert not goes_on_trial()
    engine.workspace.learnt_junk = [replace(junk, particles=len(source) // 2)]
    assert goes_on_trial()


def test_a_fixed_number_of_classes_is_made_up_whatever_the_evidence():
    engine = from_truth(phantom_source(1200, BOX), symmetry="C1", classes=2)
    assert len(run_until(engine, lambda progress: len(progress.classes) == 2).classes) == 2
