"""What the engine says of each micrograph must not depend on when the micrograph came."""

from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.engine.account.micrographs import molecule_probability, signal_of
from streamrecon.engine.account.sample import sample_warnings
from streamrecon.engine.measure.masses import Masses
from streamrecon.engine.measure.trend import trend
from streamrecon.engine.report import QUALITY_DTYPE
from streamrecon.particles import Grid
from streamrecon.runfolder.store.images import on_grid
from tests.engine.support import (
    from_truth,
    phantom_source,
    restored,
    run_until,
    without_routine_searches,
)

OLD, NEW, THICK, BARE = slice(0, 12), slice(12, 16), slice(16, 18), slice(18, 20)


@pytest.fixture(scope="module")
def session():
    """Twelve micrographs are refined to the end, and then eight more are aligned."""
    source, rng = phantom_source(2000), np.random.default_rng(1)
    noise = rng.standard_normal((400, *source.all_images.shape[1:]))
    source.all_images[1600:1800] = 0.6 * source.all_images[1600:1800] + 0.8 * noise[:200]
    source.all_images[1800:] = noise[200:]
    with pytest.MonkeyPatch.context() as patch:
        without_routine_searches(patch)
        engine = from_truth(source, 1200, symmetry="C1", classes=1)
        run_until(engine)
        engine.extend(2000)
        run_until(engine, lambda progress: progress.backlog < 50)
    return engine, source


def measured(engine, micrographs):
    """The share of their aligned picks that are molecules, and those molecules' scale."""
    fits = engine.progress().screening.fits
    sums = {name: fits.signal[name][micrographs].sum() for name in fits.signal.dtype.names}
    picks = fits.quality["particles"][micrographs].sum()
    return sums["molecules"] / picks, sums["cross"] / sums["norm"]


def test_new_micrographs_are_judged_like_those_long_in_the_map(session):
    engine, _ = session
    old = measured(engine, OLD)
    assert measured(engine, NEW) == pytest.approx(old, rel=0.04)
    assert measured(engine, THICK)[1] == pytest.approx(0.6 * old[1], rel=0.12)
    assert measured(engine, BARE)[0] < 0.03 * old[0]


def test_thick_ice_and_bare_ice_show_in_the_picks_mass(session):
    sample = session[0].progress().screening.fits.sample
    old, thick, bare = (
        np.median(sample["mass"][np.isin(sample["micrograph"], np.r_[part])])
        for part in (OLD, THICK, BARE)
    )
    assert [thick / old, bare / old] == pytest.approx([0.6, 0], abs=0.15)


def test_a_restart_finds_the_running_totals_again_and_counts_what_is_left_out(session):
    engine, source = session
    twin = restored(engine, source, symmetry="C1", classes=1)
    before, after = (one.progress().screening for one in (engine, twin))
    assert after.fits.signal.view("f8") == pytest.approx(before.fits.signal.view("f8"), abs=1e-3)
    twin.exclude(np.arange(100))
    twin.withdraw(np.arange(100, 130))
    counts = twin.progress().screening
    assert (counts.picks[:3].tolist(), counts.in_use[:3].tolist()) == ([100, 70, 100], [0, 70, 100])


def test_a_restart_knows_the_masses_without_reading_an_image(session, monkeypatch):
    engine, source = session
    before = engine.progress().screening.fits.sample
    monkeypatch.setattr(source, "images", lambda _: pytest.fail("an image was read"))
    after = restored(engine, source, symmetry="C1", classes=1).progress().screening.fits.sample
    assert len(before) > 1900
    assert after.tolist() == before.tolist()


def test_a_mass_is_the_same_on_a_finer_grid(session):
    source = session[1]
    images, grid = source.all_images[:50], source.grid
    finer = on_grid(images, grid, Grid(2 * grid.box, grid.pixel_angstrom / 2))
    fit = SimpleNamespace(imaging=SimpleNamespace(contrast=np.ones(50)))
    coarse, fine = (Masses(values=np.zeros(50, np.float32)) for _ in range(2))
    for masses, own in (coarse, images), (fine, finer):
        masses.measure(SimpleNamespace(images=own.__getitem__), np.arange(50), fit)
    assert coarse.values.min() > 0
    assert fine.values == pytest.approx(coarse.values, rel=0.02)


@pytest.mark.parametrize("prior", [0.1, 0.5, 0.98])
def test_the_junk_among_earlier_picks_does_not_change_how_a_pick_is_counted(prior):
    odds = np.array([1e-9, 0.25, 1, 3, 1e20])
    mixed = prior * odds + 1 - prior
    found = molecule_probability(np.float32(prior * odds / mixed), np.log(mixed, dtype="f4"))
    assert found == pytest.approx([0, 0.2, 0.5, 0.75, 1], abs=1e-4)


def test_states_count_for_their_species_and_a_decoy_for_none():
    def fit(*inlier):
        ones, imaging = np.ones(4), SimpleNamespace(contrast=np.full(4, -2.0))
        terms = {"gain": 40 * ones, "cross": 10 * ones, "norm": 20 * ones, "imaging": imaging}
        return SimpleNamespace(inlier=np.array(inlier), **terms)

    fits = [fit(1, 0.5, 0, 0), fit(0, 0.5, 0, 0), fit(0, 0, 1, 0), fit(0, 0, 0, 1)]
    found = signal_of(fits, np.array([[1, 0], [1, 0], [0, 1], [0, 0]]))
    assert found[..., 0] == pytest.approx(np.array([[1, 0], [1, 0], [0, 1], [0, 0]]))
    assert found[0, 0, 1] / found[0, 0, 2] == pytest.approx(1)


@pytest.mark.parametrize(
    ("junk", "codes"), [([0.9] * 40, ["mostly_junk"]), ([0.9] * 32 + [0.2] * 8, [])]
)
def test_a_bad_start_is_not_held_against_good_new_micrographs(junk, codes):
    quality = np.array([(n, 100, share, 9, 1) for n, share in enumerate(junk)], QUALITY_DTYPE)
    assert [warning.code for warning in sample_warnings(quality, trend(quality))] == codes
