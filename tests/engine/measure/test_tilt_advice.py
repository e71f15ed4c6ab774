from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.engine.account.progress import shown_views
from streamrecon.engine.account.wording import preferred_orientation
from streamrecon.engine.decide.lifecycle import Check
from streamrecon.engine.measure.directions import with_tilt_advice
from streamrecon.engine.report import Views
from streamrecon.model.poses import poses_along
from streamrecon.particles import ROW_DTYPE, Place
from tests.views import around, counted_scf_star, tilted

STUCK = around(0, 18, stray=0.05)


class Source:
    """Each part of a session is one micrograph."""

    def __init__(self, parts):
        self.places = lambda: [Place(stage_tilt_degrees=tilt) for _, tilt, _ in parts]
        self.all_rows = np.zeros(sum(len(views) for views, _, _ in parts), ROW_DTYPE)
        self.all_rows["micrograph"] = [n for n, part in enumerate(parts) for _ in part[0]]

    def rows(self, indices):
        return self.all_rows[indices]


def advised(*parts, symmetry="C1"):
    """A part has views, the stage tilt that its metadata give, and each particle's gain."""
    source, subsets = Source(parts), {}
    poses = poses_along(np.concatenate([views for views, _, _ in parts]))
    gains = np.array([gain for _, _, gain in parts], float)[source.all_rows["micrograph"]]
    for key, own in enumerate(np.array_split(np.arange(len(poses)), 50)):
        fit = SimpleNamespace(best_poses=poses[own], inlier=np.ones(len(own)), gain=gains[own])
        subsets[key] = SimpleNamespace(fitted=own, fit=fit)
    views, context = Views([], 0.2, 8, 20, [], []), SimpleNamespace(source=source)
    return with_tilt_advice(views, context, SimpleNamespace(all=subsets), symmetry)


def forecast_of(views):
    return views.tilt_scf_star[views.tilt_degrees.index(views.tilt_advice_degrees)]


@pytest.mark.parametrize("views", [around(0, 0, stray=1), around(90, 0), around(0, 12, stray=0.5)])
def test_views_that_are_enough_get_no_advice(views):
    assert advised((views, None, 30)).tilt_advice_degrees is None


def test_a_symmetry_can_make_one_view_enough():
    one_side = STUCK[:, ::-1]
    assert advised((one_side, None, 30)).tilt_advice_degrees
    assert advised((one_side, None, 30), symmetry="D7").tilt_advice_degrees is None


def test_the_advice_is_the_least_tilt_that_cures_the_views_in_its_thicker_ice():
    views = advised((around(0, 12, stray=0.3), None, 30))
    at = views.tilt_degrees.index(views.tilt_advice_degrees)
    assert views.tilt_worth[at] >= 0.5 > max(views.tilt_worth[:at])
    assert views.tilt_worth[-1] == pytest.approx(views.tilt_scf_star[-1] / 2, abs=0.001)


def test_picks_that_hardly_fit_do_not_fill_the_missing_views():
    views = advised((STUCK, None, 30), (around(0, 0, stray=1, count=5000), None, 1))
    assert counted_scf_star(np.r_[STUCK, around(0, 0, stray=1, count=5000)]) > 0.5
    drawn = tilted(STUCK, views.tilt_advice_degrees)
    assert forecast_of(views) == pytest.approx(counted_scf_star(drawn), rel=0.1)
    assert f"Tilt the stage to {views.tilt_advice_degrees}°" in preferred_orientation(views).message


def test_the_advice_stands_as_tilted_data_arrive_and_ends_once_they_are_enough():
    first = advised((STUCK, 0.0, 30))
    tilt = first.tilt_advice_degrees
    later = advised((STUCK, 0.0, 30), (tilted(STUCK[:3000], tilt), -tilt + 0.1, 30))
    assert later.scf_star > 1.5 * first.scf_star
    assert later.tilt_scf_star == pytest.approx(first.tilt_scf_star, rel=0.1)
    assert f"Keep the stage at {tilt}°" in preferred_orientation(later).message
    cured = advised((STUCK[:2000], 0.0, 30), (tilted(STUCK, tilt), tilt, 30))
    assert (cured.tilt_advice_degrees, cured.stage_tilt_degrees) == (None, tilt)


@pytest.mark.parametrize(("pending", "is_shown"), [(Check.SYMMETRY, False), (Check.SHAPE, True)])
def test_advice_waits_for_the_test_of_symmetry_alone(pending, is_shown):
    data = SimpleNamespace(slot=0, views=advised((STUCK, None, 30)))
    shown = shown_views({0: SimpleNamespace(pending={pending})}, data)
    assert (shown.tilt_advice_degrees is not None) == is_shown
