import numpy as np
import pytest

from streamrecon.model.tilt import scf_star, untilted, view_counts
from tests.views import around, counted_scf_star, tilted


def counts_of(views):
    return view_counts(views, np.ones(len(views)))


def test_even_views_and_side_views_have_the_published_values():
    assert scf_star(counts_of(around(0, 0, stray=1))) == pytest.approx(1, abs=0.02)
    assert scf_star(counts_of(around(90, 3))) == pytest.approx(8 / np.pi**2, abs=0.03)


def test_a_missing_cone_counts_against_the_views():
    assert scf_star(counts_of(around(0, 10))) < 0.02
    assert scf_star(np.zeros(1000)) == 0


@pytest.mark.parametrize("tilt", [0, 20, 40, 60])
def test_the_forecast_is_what_views_drawn_at_that_tilt_have(tilt):
    views = around(0, 15, stray=0.1, count=40_000)
    assert scf_star(counts_of(views), tilt) == pytest.approx(
        counted_scf_star(tilted(views, tilt)), rel=0.1
    )


@pytest.mark.parametrize("tilts", [(0, 40), (30,), (20, 45)])
def test_tilted_views_give_the_same_forecast_as_untilted_ones(tilts):
    views = around(0, 15, stray=0.1)
    parts = zip(tilts, np.split(views, len(tilts)), strict=True)
    found = untilted({tilt: counts_of(tilted(part, tilt)) for tilt, part in parts})
    # A ring hides how sharp its centre is, so less tilt than any that was seen is a rougher guess.
    for tilt in (0, 30, 50):
        error = 0.1 if tilt >= min(tilts) else 0.3
        assert scf_star(found, tilt) == pytest.approx(scf_star(counts_of(views), tilt), rel=error)
