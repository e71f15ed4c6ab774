import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from streamrecon.engine.search.ab_initio import AbInitio
from streamrecon.engine.search.folds import (
    COMPARISONS,
    FOLDS,
    STRETCH,
    FoldSearch,
    have_same_subunits,
    in_group,
    shows_a_group,
)
from streamrecon.engine.search.models import InitialModel
from streamrecon.engine.search.stages import FINAL
from streamrecon.model.alignment import cylindrical_mean, moved
from streamrecon.model.self_rotation import roundest_axis
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.engine.support import phantom_source, restored, started


def winners(advantages, **terms):
    """Of made-up gains, in which each group has its advantage over the rest."""
    search, rng = (
        FoldSearch([InitialModel(-1, None, group) for group in FOLDS], **terms),
        np.random.default_rng(0),
    )
    for _ in range(STRETCH * COMPARISONS):
        means = 10 + np.array([advantages.get(model.symmetry, 0.0) for model in search.models])
        search.record(means[:, None] + rng.normal(size=(len(means), 200)))
        if search.finished:
            return [model.symmetry for model in search.models]
    raise AssertionError("the search has not ended")


@pytest.mark.parametrize(
    ("advantages", "expected"),
    [
        ({"C7": 0.8}, ["C7"]),
        ({"C3": 1.0, "C6": 1.15}, ["C6"]),
        ({"C5": 1.0, "C7": 1.0}, []),
        ({}, []),
    ],
)
def test_a_fold_wins_only_by_beating_every_unrelated_one(advantages, expected):
    assert winners(advantages) == expected


@pytest.mark.parametrize(
    ("advantages", "expected"), [({"C7": 0.8}, ["C7"]), ({"C3": 0.8}, []), ({"C7": 0.25}, [])]
)
def test_against_models_that_agree_a_fold_must_win_at_once(advantages, expected):
    assert winners(advantages, against_agreement=True) == expected


@pytest.mark.parametrize(
    ("parts", "shown"),
    [({"C2": 1}, False), ({"D2": 1}, True), ({"C5": 1}, True), ({"D2": 1, "C2": 0.5}, False)],
)
def test_folds_are_tried_on_models_whose_only_exact_axis_is_twofold(parts, shown):
    volume = sum(weight * bead_volume(phantom_beads(group), 32) for group, weight in parts.items())
    assert shows_a_group(volume) == shown


def test_a_slight_lead_of_a_higher_fold_is_only_less_noise():
    search, rng = (
        FoldSearch([InitialModel(-1, None, group) for group in FOLDS], faint=True),
        np.random.default_rng(0),
    )
    while not search.finished:
        folds = np.array([int(model.symmetry[1:]) for model in search.models])
        shared = rng.normal(3, 2, 200)
        search.record(shared + 0.004 * folds[:, None] + rng.normal(0, 0.01, (len(folds), 200)))
    assert search.models == []


def test_two_barrels_confirm_each_other_only_by_their_subunits():
    rng, ring = np.random.default_rng(0), bead_volume(phantom_beads("C5"), 40)
    noise = ndimage.gaussian_filter(rng.normal(0, 0.1 * ring.max(), (2, *ring.shape)), (0, 1, 1, 1))
    assert have_same_subunits(*(ring + noise).astype(np.float32))
    assert not have_same_subunits(*(cylindrical_mean(ring) + noise).astype(np.float32))


def test_the_axis_of_a_ring_is_found_wherever_it_points():
    turn = Rotation.from_rotvec([0.5, -0.9, 0.2]).as_matrix()
    frame, _ = roundest_axis(moved(bead_volume(phantom_beads("C7"), 40), turn, np.zeros(3)))
    assert abs(frame[:, 2] @ turn[2]) > np.cos(np.radians(4))


def test_the_fold_is_found_from_a_model_that_shows_none_and_across_a_restart():
    source = phantom_source(1500, 32, signal=150, symmetry="C5")
    engine = started(source, classes=1)
    context = engine.context
    search = engine.main.search = AbInitio.begin(
        context, (source.truth, source.grid.pixel_angstrom)
    )
    search.stage = FINAL - 1
    solver = search.solver(context)
    search.models[0].volume = solver.resized(search.models[0].volume)
    for _ in range(3):
        search.step(context)
    cylinder = in_group(solver, search.models[0].volume, "C13", 0)
    search.models, search.stage = [InitialModel(k, cylinder, lineage=k) for k in range(2)], FINAL
    search._rank(context)
    search._begin_final(context)
    search.step(context)

    engine = restored(engine, source, classes=1)
    search = engine.main.search
    while search.fold_search is not None:
        search.step(engine.context)
    assert search.guess == "C5"
