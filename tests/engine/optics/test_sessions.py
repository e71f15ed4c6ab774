"""The engine on sessions whose listed optics are right, a little off, and wrong."""

from dataclasses import replace

import numpy as np
import pytest

from streamrecon.engine.optics.measured import Measured
from streamrecon.engine.report import CtfProgress
from streamrecon.particles import CTF_PHASE_FLIPPED
from tests.engine.optics.support import defocus_errors, from_truth, mislist, session
from tests.engine.support import restored, run_until, without_routine_searches

TILT = (6.0, -3.0)


@pytest.fixture(scope="module", autouse=True)
def no_challenges():
    with pytest.MonkeyPatch.context() as patch:
        without_routine_searches(patch)
        yield


@pytest.fixture(scope="module")
def refined():
    source = session(12, 100, signal=600, between=500, within=400, tilt=TILT)
    engine = from_truth(source)
    return source, engine, run_until(engine)


def wrong_numbers(progress):
    return [int(wrong.micrograph.split()[-1]) for wrong in progress.ctf.wrong]


def test_right_optics_are_left_as_listed():
    engine = from_truth(session(8, 100))
    progress = run_until(engine)
    assert progress.resolution_angstrom < 8
    assert (progress.ctf, progress.warnings) == (CtfProgress(), [])
    assert engine.assignments().ctf is None


def test_defocus_is_refined_by_micrograph_and_by_particle(refined):
    source, engine, progress = refined
    assert {"micrograph_defocus", "particle_defocus"} <= set(progress.ctf.refined)
    assert progress.ctf.particle_defocus_rms_angstrom == pytest.approx(400, rel=0.3)
    # The scatter within micrographs is all that refining them alone could leave.
    assert defocus_errors(engine, source).std() < 0.85 * 400
    assert not progress.ctf.wrong


def test_a_beam_tilt_is_found(refined):
    _, engine, progress = refined
    assert "beam_tilt" in progress.ctf.refined
    assert progress.ctf.beam_tilt_mrad[0] == pytest.approx(TILT, abs=0.6)
    assert engine.assignments().beam_tilt_mrad[0] == pytest.approx(TILT, abs=0.6)


def test_a_restart_keeps_every_refined_value(refined):
    source, engine, progress = refined
    twin = restored(engine, source, classes=1, symmetry="C1")
    assert twin.progress().ctf == progress.ctf
    assert np.array_equal(twin.assignments().ctf, engine.assignments().ctf)
    assert not twin.step(False)


def test_classes_share_a_particle_s_slopes_by_their_claims(refined):
    subset = refined[1].main.subsets.all[0]
    claims = np.linspace(0, 1, len(subset.fitted), dtype=np.float32)
    twins = [
        replace(subset, fit=replace(subset.fit, inlier=subset.fit.inlier * claim))
        for claim in (claims, 1 - claims)
    ]
    whole, shared, first = Measured.of([subset]), Measured.of(twins), Measured.of(twins[:1])
    assert shared.defocus_pull == pytest.approx(whole.defocus_pull, rel=1e-3, abs=1e-7)
    assert first.slopes["tilt_weight"] == pytest.approx(claims * whole.slopes["tilt_weight"], 1e-3)


def test_a_listed_tilt_is_applied_and_leaves_none_to_find():
    source = session(8, 100, signal=600, tilt=TILT)
    source.beam_tilts = lambda: np.array([TILT], np.float32)
    progress = run_until(from_truth(source))
    assert progress.ctf == CtfProgress(beam_tilt_mrad=[list(TILT)])


def test_wrong_micrographs_are_named_before_there_is_a_map_and_repaired():
    source = session(10, 100)
    mislist(source, {2: 0.45, 7: 2.2})
    engine = from_truth(source)
    engine.step(False)
    (warning,) = engine.progress().warnings
    assert warning.code == "ctf_wrong"
    assert warning.message.endswith("number 2, number 7")
    progress = run_until(engine)
    assert wrong_numbers(progress) == [2, 7]
    assert np.abs(defocus_errors(engine, source)).max() < 400

    engine.withdraw(np.flatnonzero(source.all_rows["micrograph"] == 2))
    engine.step(False)
    assert wrong_numbers(engine.progress()) == [7]


def test_behind_a_backlog_the_newest_rings_are_read_first_and_all_in_the_end(monkeypatch):
    monkeypatch.setattr("streamrecon.engine.ctf_refinement.survey.POOL", 16)
    monkeypatch.setattr("streamrecon.engine.ctf_refinement.upkeep.MIXING_WINDOW", 100)
    source = session(24, 100)
    mislist(source, {1: 0.45})
    engine = from_truth(source)
    progress = run_until(engine, lambda now: now.particles_used > 1600)
    engine.step(False)
    assert np.flatnonzero(engine.context.optics.surveyed).tolist() == list(range(8, 24))
    assert progress.backlog > 100
    assert wrong_numbers(run_until(engine)) == [1]
    assert engine.context.optics.surveyed.all()


def test_the_map_finds_a_wrong_defocus_that_the_rings_miss(monkeypatch):
    monkeypatch.setattr("streamrecon.engine.ctf_refinement.survey._conclude", lambda *_: None)
    source = session(10, 100)
    mislist(source, {4: 1.7})
    engine = from_truth(source)
    assert wrong_numbers(run_until(engine)) == [4]
    assert np.abs(defocus_errors(engine, source)).max() < 400


def test_a_wrong_micrograph_that_was_phase_flipped_is_left_out():
    source = session(10, 100)
    mislist(source, {3: 2.0})
    wrong = source.all_rows["micrograph"] == 3
    source.all_rows["ctf"]["correction"][wrong] = CTF_PHASE_FLIPPED
    engine = from_truth(source)
    progress, found = run_until(engine), engine.assignments()
    assert (progress.ctf.micrographs_left_out, progress.ctf.micrographs_repaired) == (1, 0)
    assert not found.inlier[wrong].any()
    assert found.inlier[~wrong].mean() > 0.9
