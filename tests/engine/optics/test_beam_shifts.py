"""Beam tilt that differs from one beam-shift position to the next."""

import numpy as np
import pytest

from streamrecon.particles import Place
from tests.engine.optics.support import from_truth, session
from tests.engine.support import restored, run_until, without_routine_searches

TILTS = np.array([(7.0, -1.0), (-3.0, 5.0), (2.0, -7.0)])


@pytest.fixture(autouse=True)
def no_challenges(monkeypatch):
    without_routine_searches(monkeypatch)


def shifted(tilt):
    source = session(9, 100, signal=600, tilt=tilt)
    source.places = lambda: [Place("b", beam_shift=str(n % 3)) for n in range(9)]
    return source


def test_each_position_gets_its_own_tilt_and_keeps_it_over_a_restart():
    engine = from_truth(source := shifted(TILTS))
    ctf = run_until(engine).ctf
    assert "beam_shift_tilt" in ctf.refined
    assert [(one.name, one.particles) for one in ctf.beam_shifts] == [
        (f"b/{n}", 300) for n in range(3)
    ]
    assert np.array([one.beam_tilt_mrad for one in ctf.beam_shifts]) == pytest.approx(TILTS, abs=1)
    found = engine.assignments()
    common = 0 if found.beam_tilt_mrad is None else found.beam_tilt_mrad
    assert found.shift_tilt_mrad + common == pytest.approx(np.tile(TILTS, (3, 1)), abs=1)
    assert restored(engine, source, classes=1, symmetry="C1").progress().ctf == ctf


def test_a_tilt_that_all_positions_share_stays_with_the_optics_group():
    engine = from_truth(shifted(TILTS[0]))
    ctf = run_until(engine).ctf
    assert (ctf.refined, ctf.beam_shifts) == (["beam_tilt"], [])
    assert engine.assignments().shift_tilt_mrad is None
