"""Whole sessions of the phantom, in memory."""

from dataclasses import replace

import numpy as np
import pytest

from streamrecon.engine.account.results import newest_junk
from streamrecon.engine.expectation import exhaustive
from streamrecon.engine.partition import HELD_OUT
from streamrecon.engine.search import ab_initio
from streamrecon.engine.subsets import Subset
from streamrecon.model.poses import view_directions
from streamrecon.simulate.phantom import WIDTH_ANGSTROM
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


@pytest.fixture
def coarse_search(monkeypatch):
    """Two starts on a coarser grid: a harder search, at a quarter of the cost."""
    monkeypatch.setattr(ab_initio, "MODELS", 2)
    monkeypatch.setattr(exhaustive, "RIM_STEP", 1.3)


def test_the_molecule_is_found_among_junk_in_dark_images_and_its_resolution_is_honest():
    source, rng = phantom_source(2000, 64, signal=150), np.random.default_rng(1)
    junk = rng.random(len(source)) < 0.3
    source.all_images[junk] = rng.normal(size=(junk.sum(), 64, 64))
    source.all_images *= -1
    engine = started(source)
    progress = run_until(engine)
    agreement, resolution = score(engine.maps().full, source.truth)
    assert (progress.state, codes(progress)) == ("converged", set())
    assert progress.particles_used == 2000
    assert agreement > 0.95
    assert progress.resolution_angstrom == pytest.approx(resolution, rel=0.15)
    assert progress.junk_fraction == pytest.approx(junk.mean(), abs=0.03)
    assert progress.rremse == pytest.approx(1, abs=0.02)
    assert progress.rremse < progress.rremse_empty_map
    assert np.mean((engine.assignments().inlier < 0.5) == junk) > 0.98
    assert junk[newest_junk(engine.workspace)].mean() > 0.95
    assert engine.maps().junk.shape == (12, 64, 64)


def test_pure_noise_never_gets_a_resolution():
    progress = run_until(started(phantom_source(800, BOX, signal=1e-9)), has_resolution)
    assert progress.resolution_angstrom is None
    assert (progress.state, progress.idle) == ("stalled", True)
    assert "no_structure" in codes(progress)


@pytest.mark.usefixtures("coarse_search")
def test_a_start_on_junk_is_overturned_without_an_alarm():
    source = phantom_source(3000, BOX)
    source.all_images[:1000] = np.random.default_rng(0).normal(size=(1000, BOX, BOX))
    engine = started(source, 1000)
    first = run_until(engine, lambda progress: "no_structure" in codes(progress))
    engine.maps()
    engine.extend(3000)
    progress = run_until(engine, has_resolution)
    assert score(engine.maps().full, source.truth)[0] > 0.95
    assert progress.frame > first.frame
    assert "frame_changed" not in codes(progress)


@pytest.mark.usefixtures("coarse_search")
def test_the_map_keeps_its_frame_through_a_challenge():
    source = phantom_source(2400, BOX)
    engine = started(source, 1100)
    before, first = run_until(engine), engine.maps().full
    engine.extend(2400)
    after = run_until(engine)
    assert engine.run.main.searched_at == 2400
    assert after.frame == before.frame
    assert correlation(first, engine.maps().full) > 0.98


def test_symmetry_is_found_and_put_on_its_axes():
    source = phantom_source(1500, BOX, signal=400, symmetry="C3")
    engine = started(source, symmetry="C3")
    progress = run_until(engine, has_resolution)
    assert (progress.symmetry, codes(progress)) == ("C3", set())
    assert score(engine.maps().full, source.truth)[0] > 0.95


def test_a_symmetry_that_the_molecule_lacks_is_not_imposed():
    source = phantom_source(1200, BOX)
    engine = from_truth(source, symmetry="D2")
    progress = run_until(engine, has_resolution)
    assert (progress.symmetry, codes(progress)) == ("C1", {"symmetry_not_supported"})
    assert score(engine.maps().full, source.truth)[0] > 0.95


@pytest.mark.parametrize("prior", ["exponential", "car", "uniform"])
def test_an_initial_map_gives_its_frame_and_hand(prior):
    source = phantom_source(1200, BOX)
    volume = from_truth(source, prior=prior).maps().full
    assert correlation(volume, source.truth) > 0.75
    assert score(volume, source.truth)[0] > 0.95


def test_the_plain_step_sharpens_a_blurred_map():
    source = phantom_source(1200, BOX)
    assert score(from_truth(source, optimiser="plain").maps().full, source.truth)[0] > 0.9


@pytest.mark.parametrize(
    ("old", "new", "is_taken"), [(2000, 100, True), (2000, 2000, False), (20_000, 2000, True)]
)
def test_new_particles_never_wait_long_for_old_ones_to_be_aligned_again(old, new, is_taken):
    engine, rng = started(phantom_source(old + new, 8), old), np.random.default_rng(0)
    subsets = engine.main.subsets
    subsets.choose(old // 100, [], rng, "preconditioned")
    engine.extend(old + new)
    keys = subsets.choose(2, [], rng, "preconditioned")
    chosen = np.concatenate([subsets.all[key].indices for key in keys])
    assert (np.count_nonzero(chosen >= old) > 0.8 * 100) == is_taken
    assert (chosen < old).any()


def test_the_plain_step_draws_its_subsets_at_random_and_not_in_turn():
    subsets, rng = started(phantom_source(100, BOX)).main.subsets, np.random.default_rng(0)
    subsets.choose(6, [], rng, "plain")
    subsets.due.clear()
    subsets.all = {key: Subset(0, np.arange(1)) for key in range(8)}

    def drawn(optimiser):
        return {key for _ in range(100) for key in subsets.choose(1, [3, 5], rng, optimiser)}

    subsets.partition.draw(HELD_OUT, 100, rng)
    assert drawn("preconditioned") == {3}
    assert drawn("plain") == set(range(8))


def test_a_missing_cone_is_a_warning_and_gets_no_resolution():
    source = phantom_source(14_000, BOX)
    beam = view_directions(source.poses)
    kept = np.abs(beam[:, 2]) > np.cos(np.radians(20))
    source.all_rows, source.all_images = source.all_rows[kept], source.all_images[kept]
    engine = from_truth(source)
    progress = run_until(engine, lambda _: engine.main.passes.number > 0)
    assert "preferred_orientation" in codes(progress)
    assert (progress.state, progress.resolution_angstrom) == ("stalled", None)


def test_a_few_stray_views_beside_a_preferred_one_do_not_earn_a_resolution():
    source = phantom_source(8000, BOX)
    near = np.abs(view_directions(source.poses)[:, 2]) > np.cos(np.radians(25))
    kept = near | (np.arange(len(source)) % 80 == 0)
    source.all_rows, source.all_images = source.all_rows[kept], source.all_images[kept]
    engine = from_truth(source, symmetry="C1", classes=1)
    progress = run_until(engine, lambda _: engine.main.passes.number > 0)
    assert 0.15 < progress.views.sampling_efficiency < 0.4
    assert (progress.resolution_angstrom, "preferred_orientation" in codes(progress)) == (
        None,
        True,
    )


def test_the_reference_keeps_the_dark_halo_that_real_molecules_lie_in():
    source = phantom_source(1200, BOX, signal=600)
    images = source.all_images.astype(np.float32)
    frequencies = np.hypot(np.fft.fftfreq(BOX, 1 / BOX)[:, None], np.arange(BOX // 2 + 1))
    high_pass = 1 - 0.9 * np.exp(-((frequencies / 3) ** 2))
    source.all_images[:] = np.fft.irfft2(np.fft.rfft2(images) * high_pass)
    engine = from_truth(source, symmetry="C1", classes=1, diameter_angstrom=0.6 * WIDTH_ANGSTROM)
    run_until(engine, lambda _: engine.main.passes.number > 0)
    reference = engine.main.refinement.volumes[0]
    assert reference[reference < 0].sum() < -0.3 * reference[reference > 0].sum()


def test_the_table_holds_exactly_the_particles_that_remain_within_any_budget():
    source = phantom_source(1500, BOX)
    engine = from_truth(source, table_budget_mb=2)
    engine.withdraw(np.arange(300, 700))
    progress = run_until(engine, lambda _: not engine.main.subsets.has_new)
    assert progress.particles_used == 1100
    assert 0 < progress.table_bytes <= 2e6
    assert not np.isin(engine.assignments().indices, np.arange(300, 700)).any()
    refinement = engine.main.refinement
    for half, table in enumerate(refinement.tables):
        table.dense.clear()
        shares = refinement._old_entries(
            engine.context, {k: engine.main.subsets.all[k] for k in table.weights}
        )[half]
        assert np.abs(table.without(shares)).max() < 1e-5 * np.abs(table.total).max()

    engine.withdraw(np.arange(1500))
    assert run_until(engine).resolution_angstrom is None
    assert not engine.maps().full.any()


@pytest.mark.usefixtures("coarse_search")
def test_a_restored_engine_goes_on_as_the_first_would_have():
    source = phantom_source(1200, BOX)
    engine = started(source)
    for stage in (lambda progress: progress.iteration == 12, lambda _: engine.main.passes.number):
        run_until(engine, stage)
        twin = restored(engine, source)
        assert replace(twin.progress(), table_bytes=0, idle=False) == replace(
            engine.progress(), table_bytes=0
        )
        for one in (engine, twin):
            one.step(False)
        assert correlation(engine.maps().full, twin.maps().full) > 0.99


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_step_that_gives_nan_is_rolled_back():
    source = phantom_source(1200, BOX)
    engine = from_truth(source)
    before, sound = engine.maps().full, source.all_images.copy()
    source.all_images[:] = np.nan
    while "step_rolled_back" not in codes(engine.progress()):
        assert engine.step(False)
    np.testing.assert_array_equal(engine.maps().full, before)
    source.all_images[:] = sound
    progress = run_until(engine, lambda progress: "step_rolled_back" not in codes(progress))
    assert "step_rolled_back" not in codes(progress)
    assert score(engine.maps().full, source.truth)[0] > 0.95


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_three_late_rows_whose_ctf_overflows_cost_only_themselves():
    """Only the store of an earlier release can hold such rows."""
    source, late = phantom_source(1300, BOX), np.arange(1200, 1300)
    faulty = late[[3, 40, 77]]
    source.all_rows["ctf"]["bfactor_angstrom2"][faulty] = -1e5
    engine = from_truth(source, count=1200)
    before = run_until(engine, has_resolution)
    engine.extend(len(source))
    seen = []
    run_until(engine, lambda now: seen.append(now) or now.particles_used >= len(source) - 3)
    assert "step_rolled_back" in set().union(*map(codes, seen))
    assert all(now.resolution_angstrom < 1.1 * before.resolution_angstrom for now in seen)
    assert set(late) - set(engine.assignments().indices) == set(faulty)
    assert score(engine.maps().full, source.truth)[0] > 0.95


@pytest.mark.parametrize("count", [1, 9, 40])
@pytest.mark.usefixtures("coarse_search")
def test_a_handful_of_particles_comes_to_rest_without_a_claim(count):
    engine = started(phantom_source(count, BOX))
    assert not engine.step(True)
    assert run_until(engine).resolution_angstrom is None
    engine.maps()
