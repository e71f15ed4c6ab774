"""Files that come in any order, half written, damaged, or across a restart."""

import shutil
from itertools import permutations

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamrecon.ingest.cut import account
from streamrecon.particles import StoppedError
from tests.formats.picks import samples
from tests.formats.picks.test_read import EDITS, damaged
from tests.ingest.cut import grids
from tests.ingest.cut.forms import FITTERS, PICKERS
from tests.ingest.cut.grids import HEIGHT, PICKS, PIXEL, SHOTS, WIDTH, places_of, true_places
from tests.ingest.support import FakeDaemon, ingest

LATE = grids.shot(3)
STEPS = {
    "micrograph": lambda project: grids.put_micrograph(project, LATE),
    "CTF fit": lambda project: grids.put_fits(project, [*SHOTS, LATE]),
    "picks": lambda project: grids.put_picks(project, LATE),
}


@pytest.mark.parametrize("order", list(permutations(STEPS)), ids=", ".join)
def test_the_three_files_come_in_any_order_and_half_written(project, look, order):
    grids.picked(project)
    look()
    for number, step in enumerate(order, 1):
        whole = (path := STEPS[step](project)).read_bytes()
        grids.put(project, path, whole[: len(whole) - 7])
        assert len(look().held) == 3 * PICKS
        assert (look().status.rejections, bool(look().status.waits)) == ([], True)
        grids.put(project, path, whole)
        if missing := order[number:]:
            assert any(
                LATE.name in f"{wait.path} {wait.reason}" and lacking in wait.reason
                for wait in look().status.waits
                for lacking in missing
            )
    assert (places_of(look()), look().problems) == (true_places([*SHOTS, LATE]), "")
    assert (look().delivered, look().withdrawn) == (4 * PICKS, 0)


def test_a_micrograph_that_the_picker_passed_over_is_not_waited_for(project, look, monkeypatch):
    monkeypatch.setattr(account, "PASSED_OVER_SECONDS", 0)
    grids.put_micrograph(project, LATE)
    grids.picked(project)
    assert (look().problems, look().status.sources[-1]) == ("", f"no picks on: {LATE.path}")


def test_a_restart_sends_nothing_again_and_a_lost_ledger_changes_nothing(project, tmp_path):
    grids.picked(project)
    daemon = ingest(project, tmp_path / "state")
    keys = set(daemon.held)
    assert ingest(project, tmp_path / "state", daemon).delivered == 3 * PICKS
    assert set(ingest(project, tmp_path / "lost", daemon).held) == keys
    other = FakeDaemon("second")
    assert set(ingest(project, tmp_path / "state", other).held) == keys


def test_a_kill_between_sending_and_noting_loses_nothing(project, tmp_path):
    class Dying(FakeDaemon):
        def deliver(self, batch):
            super().deliver(batch)
            if self.delivered == 2 * PICKS:
                raise StoppedError

    grids.picked(project)
    with pytest.raises(StoppedError):
        ingest(project, tmp_path / "state", daemon := Dying())
    grids.put_picks(project, SHOTS[1], SHOTS[1].places[5:])
    assert len(ingest(project, tmp_path / "state", daemon).held) == 3 * PICKS - 5


def test_changed_picks_fits_and_micrographs_replace_the_old(project, look):
    shots = [grids.shot(number) for number in range(4)]
    grids.picked(project, shots)
    look()
    shots[3].places = shots[3].places[10:]
    grids.put_picks(project, shots[3])
    assert (places_of(look()), look().withdrawn) == (true_places(shots), 10)
    shots[3].fit["u"] += 300
    grids.put_fits(project, shots)
    assert places_of(look()) == true_places(shots)
    before = set(look().held)
    shots[3].image = shots[3].image + np.random.default_rng(0).normal(0, 0.1, (HEIGHT, WIDTH))
    grids.put_micrograph(project, shots[3])
    assert (places_of(look()), len(before - set(look().held))) == (true_places(shots), PICKS - 10)


def test_files_that_vanish_take_nothing_with_them(project, look):
    grids.picked(project)
    look()
    for folder in ("MotionCorr", "AutoPick"):
        shutil.rmtree(project / folder)
        assert (places_of(look()), look().problems) == (true_places(), "")


@pytest.mark.parametrize("gone", ["MotionCorr", "AutoPick"])
def test_rejects_and_a_second_picker_do_not_change_that(project, look, gone):
    grids.picked(project)
    for one in SHOTS:
        grids.put_picks(project, one, job="AutoPick/job005")
        grids.put(project, f"rejected/{one.name}.star", samples.relion_picks(one.places + 20))
    look()
    shutil.rmtree(project / gone)
    assert (places_of(look()), look().problems) == (true_places(), "")


def test_another_box_replaces_every_particle(project, tmp_path):
    grids.picked(project)
    daemon = ingest(project, tmp_path / "state")
    ingest(project, tmp_path / "state", daemon, extract_box_angstrom=240)
    assert (places_of(daemon), {one.grid.box for one in daemon.particles}) == (true_places(), {48})
    ingest(project, tmp_path / "state", daemon, extract_box_angstrom=1e6)
    assert "--extract-box 1e+06 is outside" in daemon.problems


def test_a_failed_fit_costs_only_its_micrograph(project, look):
    grids.picked(project)
    fits = {one.path: one.fit for one in SHOTS} | {SHOTS[0].path: {"u": 1.5, "v": 1.4}}
    grids.put(project, grids.CTF_TABLE, samples.relion_fits(fits, PIXEL))
    (refusal,) = look().status.rejections
    assert (places_of(look()), refusal.particles) == (true_places(SHOTS[1:]), PICKS)
    assert f"in {grids.CTF_TABLE}, a pick has a defocus of 1.4" in refusal.reason


@pytest.mark.filterwarnings("error")
@settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    st.sampled_from(sorted(PICKERS)),
    st.sampled_from(sorted(FITTERS)),
    st.lists(st.tuples(st.integers(0, 99), EDITS), min_size=1, max_size=5),
)
def test_no_damage_to_a_project_ends_in_a_traceback(tmp_path, picker, fitter, damage):
    shutil.rmtree(project := tmp_path / "project", ignore_errors=True)
    for one in SHOTS:
        grids.put_micrograph(project, one)
    for write in (PICKERS[picker], FITTERS[fitter]):
        write(project, SHOTS, (WIDTH, HEIGHT), PIXEL)
    files = sorted(path for path in project.rglob("*") if path.is_file())
    for number, (place, *edit) in damage:
        data = (path := files[number % len(files)]).read_bytes()
        reach = 250 if path.suffix == ".mrc" and number % 2 else len(data)
        path.write_bytes(damaged(data[:reach], [(place, *edit)]) + data[reach:])
    daemon = ingest(project, project / "state")
    assert daemon.status.caught_up
    assert daemon.held or daemon.problems
