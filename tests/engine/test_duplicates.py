"""Molecules that were picked twice, and boxes that overlap."""

import numpy as np
import pytest

from streamrecon.engine import codec
from streamrecon.engine.partition import HALVES, HELD_OUT, roles_of
from streamrecon.engine.places import Places
from streamrecon.engine.refine import passes
from streamrecon.engine.schema import Session
from tests.engine.support import (
    MemorySource,
    engine_for,
    from_truth,
    phantom_source,
    restored,
    run_until,
    started,
    without_routine_searches,
)

BOX, COLUMNS, MOLECULES, TWICE = 32, 10, 500, 150
BINNED_AND_FLIPPED = np.diag([2.7, -2.7])


class PickedSource(MemorySource):
    def coordinates(self, start, stop):
        return self.all_coordinates[start:stop]


def picked_twice(convention=BINNED_AND_FLIPPED, **phantom):
    """Boxes cut from micrographs of molecules side by side. The last ones are second picks.

    `molecule` says which each pick is of. `convention` turns pixels into the listed coordinates.
    """
    made = phantom_source(MOLECULES, BOX, per_micrograph=COLUMNS**2, **phantom)
    rng = np.random.default_rng(1)
    tiles = made.all_images.reshape(-1, COLUMNS, COLUMNS, BOX, BOX).transpose(0, 1, 3, 2, 4)
    sheets = tiles.reshape(-1, COLUMNS * BOX, COLUMNS * BOX)
    sheets = np.pad(sheets, [(0, 0), (BOX, BOX), (BOX, BOX)], "wrap")
    molecule = np.r_[:MOLECULES, rng.choice(MOLECULES, TWICE, replace=False)]
    corners = BOX * (1 + np.stack([molecule % COLUMNS, molecule // COLUMNS % COLUMNS], axis=1))
    # So far from the first picks that only alignment brings the two together.
    corners[MOLECULES:] += rng.choice([-1, 1], (TWICE, 2)) * rng.permuted([[3, 2]] * TWICE, axis=1)
    rows = made.all_rows[molecule]
    rows["hash"] = rng.integers(2**63, size=len(rows))
    places = zip(rows["micrograph"], *corners.T, strict=True)
    images = np.stack([sheets[number, y : y + BOX, x : x + BOX] for number, x, y in places])
    source = PickedSource(made.grid, rows, images)
    source.all_coordinates = (corners @ convention).astype(np.float32)
    source.truth, source.molecule = made.truth, molecule
    return source


def in_the_map(engine):
    return np.sort(np.concatenate([subset.fitted for subset in engine.main.subsets.all.values()]))


def caught_up(engine):
    """Step once at least, and until no subset is due."""
    classes = engine.workspace.classes
    return run_until(engine, lambda _: not any(one.subsets.has_new for one in classes))


@pytest.fixture(scope="module", autouse=True)
def hurried():
    with pytest.MonkeyPatch.context() as patch:
        without_routine_searches(patch)
        patch.setattr(passes, "IMPROVEMENT", 1.0)
        patch.setattr(passes, "PATIENCE_PASSES", (1, 1))
        yield


@pytest.fixture(scope="module")
def source():
    return picked_twice()


@pytest.fixture(scope="module")
def interrupted(source):
    """Just as the first duplicates are found."""
    initial_map = source.truth, source.grid.pixel_angstrom
    engine = started(source, initial_map=initial_map, symmetry="C1", classes=1)
    run_until(engine, lambda now: now.particles_duplicate > 0)
    return engine


@pytest.fixture(scope="module")
def finished(interrupted, source):
    engine = restored(interrupted, source, symmetry="C1", classes=1)
    run_until(engine)
    return engine


@pytest.fixture
def resumed(finished, source):
    return restored(finished, source, symmetry="C1", classes=1)


@pytest.mark.parametrize(
    "convention", [np.eye(2), BINNED_AND_FLIPPED, np.array([[0, 0.5], [-0.5, 0]])]
)
def test_the_scale_and_flip_of_coordinates_are_measured_from_the_images(convention):
    source = picked_twice(convention)
    places = Places(source)
    places.extend(len(source))
    pixels = convention @ places.matrices[0] / source.grid.pixel_angstrom
    np.testing.assert_allclose(pixels, np.eye(2), atol=0.03)


@pytest.mark.parametrize("first_batch", [MOLECULES, MOLECULES + TWICE])
def test_two_picks_of_a_molecule_share_a_role_whenever_they_arrive(source, first_batch):
    engine = started(source, first_batch)
    before = engine.context.partition.dealt.copy()
    engine.extend(len(source))
    roles = engine.context.partition.dealt
    np.testing.assert_array_equal(roles[:first_batch], before)
    np.testing.assert_array_equal(roles, roles[source.molecule])
    assert 0.03 < np.mean(roles == HELD_OUT) < 0.07
    for own in roles[:MOLECULES].reshape(-1, COLUMNS**2):
        assert min(np.mean(own == half) for half in HALVES) > 0.3


def test_second_picks_are_set_aside_and_the_better_centred_is_kept(finished, source):
    duplicates, progress = finished.duplicates(), finished.progress()
    assert progress.particles_duplicate == len(duplicates) > 0.95 * TWICE
    assert (progress.particles_used, progress.backlog) == (len(source), 0)
    kept = np.setdiff1d(np.arange(len(source)), duplicates)
    assert len(set(source.molecule[kept])) == MOLECULES
    assert np.mean(duplicates >= MOLECULES) > 0.95
    np.testing.assert_array_equal(in_the_map(finished), kept)
    np.testing.assert_array_equal(finished.assignments().indices, kept)


def test_a_restart_keeps_the_halves_and_the_duplicates(finished, resumed):
    np.testing.assert_array_equal(resumed.context.partition.dealt, finished.context.partition.dealt)
    np.testing.assert_array_equal(resumed.duplicates(), finished.duplicates())
    assert not resumed.step(False)
    assert resumed.progress().particles_used == finished.progress().particles_used


def test_a_restart_before_duplicates_have_left_the_map_still_takes_them_out(interrupted, finished):
    assert len(np.intersect1d(in_the_map(interrupted), interrupted.duplicates()))
    assert not len(np.intersect1d(in_the_map(finished), interrupted.duplicates()))


def test_a_second_pick_comes_back_when_the_first_is_withdrawn(resumed, source):
    before = resumed.duplicates()
    returning, gone = before[-20:], before[-30:-20]
    withdrawn = np.r_[source.molecule[returning], gone]
    resumed.withdraw(withdrawn)
    np.testing.assert_array_equal(resumed.duplicates(), before[:-30])
    assert resumed.progress().backlog == len(returning)
    engine = restored(resumed, source, symmetry="C1", classes=1)
    engine.withdraw(withdrawn)
    progress = caught_up(engine)
    assert np.isin(returning, in_the_map(engine)).all()
    assert not np.isin(withdrawn, in_the_map(engine)).any()
    assert len(set(in_the_map(engine))) == len(in_the_map(engine))
    assert (progress.particles_used, progress.backlog) == (len(source) - len(withdrawn), 0)


def test_a_run_stored_with_halves_by_hash_keeps_them_and_loses_its_duplicates(source):
    bare = MemorySource(source.grid, source.all_rows, source.all_images)
    bare.truth = source.truth
    earlier = from_truth(bare, symmetry="C1", classes=1)
    caught_up(earlier)
    session = codec.decode(Session, earlier.dump(), earlier.context.backend)
    session.roles = None
    core = codec.encode(session, earlier.context.backend)
    engine = engine_for(source, symmetry="C1", classes=1)
    engine.restore(core, [(key, earlier.dump_record(key)) for key in earlier.record_versions()])
    np.testing.assert_array_equal(engine.context.partition.dealt, roles_of(source.all_rows["hash"]))
    assert caught_up(engine).particles_duplicate > 0.9 * TWICE
    assert engine.maps().fsc[8:].mean() < earlier.maps().fsc[8:].mean()


def test_second_picks_leave_every_class():
    source = picked_twice(signal=1500.0, bound=0.4)
    engine = from_truth(source, MOLECULES, symmetry="C1")
    run_until(engine, lambda now: len(now.classes) == 2 and not engine.run.candidates)
    engine.extend(len(source))
    assert len(caught_up(engine).classes) == 2
    assert len(engine.duplicates()) > 0.95 * TWICE
    kept = np.setdiff1d(np.arange(len(source)), engine.duplicates())
    assert len(set(source.molecule[kept])) == MOLECULES
    for one in engine.workspace.classes:
        np.testing.assert_array_equal(one.subsets.assignments().indices, kept)
        assert one.refinement.statistics.particles == len(kept)


def test_one_place_for_every_row_is_taken_for_none(source):
    unplaced = PickedSource(source.grid, source.all_rows, source.all_images)
    unplaced.all_coordinates = np.zeros((len(source), 2), np.float32)
    roles = started(unplaced).context.partition.dealt
    np.testing.assert_array_equal(roles, roles_of(source.all_rows["hash"]))


def test_coordinates_that_mean_nothing_set_nothing_aside():
    made = phantom_source(400, BOX)
    source = PickedSource(made.grid, made.all_rows, made.all_images)
    source.truth = made.truth
    source.all_coordinates = np.random.default_rng(0).uniform(0, 40, (400, 2)).round()
    engine = from_truth(source, symmetry="C1", classes=1)
    assert len(in_the_map(engine)) > 300
    assert engine.progress().particles_duplicate == 0
    assert np.mean(engine.context.partition.dealt == roles_of(source.all_rows["hash"])) > 0.9
