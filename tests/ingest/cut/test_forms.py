"""Every picker's form gives the same particles, and what no file records is found or refused."""

import shutil

import numpy as np
import pytest

from streamrecon.formats.picks.read import read_findings
from streamrecon.ingest.cut import account
from tests import needs
from tests.formats.picks import samples
from tests.ingest.cut import grids
from tests.ingest.cut.forms import FITTERS, PICKERS, flipped
from tests.ingest.cut.grids import HEIGHT, PICKS, PIXEL, SHOTS, WIDTH, places_of, true_places
from tests.ingest.support import ingest


@pytest.fixture(scope="module")
def relions(tmp_path_factory):
    grids.picked(project := tmp_path_factory.mktemp("relion"))
    return ingest(project, tmp_path_factory.mktemp("state"))


def test_picks_are_cut_in_a_box_that_fits_the_molecule(relions):
    assert (places_of(relions), relions.problems) == (true_places(), "")
    # The discs are 80 Å across, and the CTF is given 50 Å on each side.
    assert {one.grid.width_angstrom for one in relions.particles} == {200}
    mean = np.mean([one.image for one in relions.particles], axis=0, dtype=float)
    assert mean[16:25, 16:25].mean() == pytest.approx(0.8, abs=0.1)
    assert relions.status.sources == [
        "picks of AutoPick/job004 (*_autopick): cut from 3 micrographs as centres, in 40 px (200 Å)"
    ]


@pytest.mark.parametrize("picker", PICKERS)
def test_every_picker_gives_the_same_particles(project, look, relions, picker):
    grids.corrected(project)
    PICKERS[picker](project, SHOTS, (WIDTH, HEIGHT), PIXEL)
    assert (look().held.keys(), look().problems) == (relions.held.keys(), "")
    assert len(look().status.sources) == 1


@pytest.mark.parametrize("fitter", FITTERS)
def test_every_ctf_program_gives_the_same_values(project, look, relions, fitter):
    grids.picked(project)
    (project / grids.CTF_TABLE).unlink()
    FITTERS[fitter](project, SHOTS, (WIDTH, HEIGHT), PIXEL)
    assert (look().held.keys(), look().problems) == (relions.held.keys(), "")
    ours, theirs = ([one.ctf.tolist() for one in d.particles] for d in (look(), relions))
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)


@pytest.mark.parametrize("picker", ["box of centres", "topaz scaled", "cryosparc flipped"])
def test_real_picks_are_read_right_where_the_file_does_not_say_how(tmp_path, picker):
    source, project = needs.shared("data/apoferritin/project"), tmp_path / "project"
    shots = []
    for file in sorted(source.glob("ManualPick/job004/Movies/*.star"))[:3]:
        picks = read_findings(file).picks[0].picks
        places = np.stack([picks["x"], picks["y"]], axis=1).astype(int) // 4 * 4 + 4
        shots.append(grids.Shot(file.stem.removesuffix("_manualpick"), places, None, {}))
        (project / grids.MICROGRAPHS).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / shots[-1].path, project / shots[-1].path)
    grids.put(project, grids.CTF_TABLE, samples.relion_fits({s.path: {} for s in shots}, 1.5))
    PICKERS[picker](project, shots, (1240, 1200), 1.5)
    daemon = ingest(project, tmp_path / "state")
    wanted = {(one.path, *place) for one in shots for place in one.places.tolist()}
    found = {(one.micrograph, *one.coordinates.tolist()) for one in daemon.particles}
    assert found <= wanted
    assert len(found) > 0.98 * len(wanted)


def test_a_table_in_windows_code_page_finds_its_micrographs(project, look):
    grids.corrected(project, shots := [grids.shot(n, f"séance_{n}") for n in range(3)])
    text = samples.topaz({one.name: one.places for one in shots})
    grids.put(project, "picks.txt", text.encode("cp1252"))
    assert (places_of(look()), look().problems) == (true_places(shots), "")


def test_cryolos_three_folders_count_once_and_its_doubtful_picks_not_at_all(project, look):
    grids.corrected(project)
    for one in SHOTS:
        places, scores = np.vstack([one.places, [[12, 12]]]), [0.9] * PICKS + [0.1]
        grids.put(project, f"cryolo/CBOX/{one.name}.cbox", samples.cbox(places, 24, scores))
    assert places_of(look()) == true_places()
    assert "3 under the least score" in look().status.sources[0]
    for picker in ("box", "star"):
        PICKERS[picker](project, SHOTS, (WIDTH, HEIGHT), PIXEL)
    assert (places_of(look()), look().status.warnings) == (true_places(), [])


def nowhere(one):
    return np.random.default_rng(int(one.fit["u"])).integers(20, 340, (PICKS, 2))


def test_picks_that_land_on_nothing_wait_and_are_then_refused(project, look, monkeypatch):
    grids.corrected(project)
    for one in SHOTS:
        grids.put_picks(project, one, nowhere(one))
    assert (look().held, look().status.rejections) == ({}, [])
    assert (
        "AutoPick/job004: waiting for more picks: its 90 picks land on nothing" in look().problems
    )
    monkeypatch.setattr(account, "ENOUGH_PICKS", 90)
    (refusal,) = look().status.rejections
    assert (look().held, look().status.waits, refusal.particles) == ({}, [], 90)
    assert "--pick-y" in refusal.reason


def test_with_a_box_given_such_picks_are_cut_but_not_in_silence(project, tmp_path):
    grids.corrected(project)
    for one in SHOTS:
        grids.put_picks(project, one, nowhere(one))
    daemon = ingest(project, tmp_path / "state", extract_box_angstrom=160)
    assert {one.grid.box for one in daemon.particles} == {32}
    assert "show no particles, and are cut only for --extract-box" in daemon.problems


def test_empty_ice_is_named_as_a_finding_and_is_no_fault(project, look):
    grids.picked(project, shots := [*SHOTS, grids.shot(3)])
    assert len(look().held) == 4 * PICKS
    shots.append(blank := grids.shot(4))
    blank.image = np.random.default_rng(0).normal(100, 1, blank.image.shape)
    grids.put_micrograph(project, blank)
    grids.put_fits(project, shots)
    grids.put_picks(project, blank)
    assert (places_of(look()), look().problems) == (true_places(shots[:4]), "")
    finding = look().status.sources[-1]
    assert finding.startswith("no particles at the picks of 1 micrograph")
    assert finding.endswith(blank.path)


def test_a_session_that_begins_on_empty_ice_waits_for_particles(project, look, monkeypatch):
    monkeypatch.setattr(account, "ENOUGH_PICKS", PICKS)
    blanks = [grids.shot(number) for number in range(3, 9)]
    for number, one in enumerate(blanks):
        one.image = np.random.default_rng(number).normal(100, 1, one.image.shape)
    grids.picked(project, blanks)
    assert (look().held, look().status.rejections) == ({}, [])
    assert "180 picks so far seem to be on empty ice" in look().problems
    grids.put_micrograph(project, SHOTS[0])
    grids.put_fits(project, [*blanks, SHOTS[0]])
    grids.put_picks(project, SHOTS[0])
    assert (places_of(look())[:PICKS], look().problems) == (true_places(SHOTS[:1]), "")
    assert "as on empty ice" in look().status.sources[-1]


@pytest.mark.parametrize("text", ["", "\n# version 30001\n", samples.relion_picks([])])
def test_a_micrograph_on_which_the_picker_found_nothing_is_not_waited_for(project, look, text):
    grids.picked(project)
    grids.corrected(project, [*SHOTS, bare := grids.shot(3)])
    grids.put(project, f"AutoPick/job004/Movies/{bare.name}_autopick.star", text)
    assert (places_of(look()), look().problems) == (true_places(), "")
    assert "on 1 micrograph: the picker found no particles" in look().status.sources[-1]


def test_two_readings_that_fit_alike_are_refused_with_the_option_to_give(project, tmp_path):
    shots = [grids.shot(number) for number in range(4)]
    for one in shots:
        one.image = one.image + np.roll(one.image[::-1], 1, axis=0)
    grids.corrected(project, shots)
    PICKERS["cryosparc"](project, shots, (WIDTH, HEIGHT), PIXEL)
    daemon = ingest(project, tmp_path / "state")
    assert not daemon.held
    assert "`--pick-y flipped`" in daemon.problems
    assert "`--pick-y as-is`" in daemon.problems
    ingest(project, tmp_path / "state", daemon, pick_y="flipped")
    for one in shots:
        one.places = flipped(one.places, HEIGHT)
    assert (places_of(daemon), daemon.problems) == (true_places(shots), "")


def test_picks_at_the_edge_are_cut_and_repeats_and_those_beyond_it_are_not(project, look):
    grids.picked(project)
    one = SHOTS[2]
    extra = [[0, 0], [WIDTH - 1, 200], [WIDTH, 5], [-3, 9], one.places[0], one.places[1] + 2]
    grids.put_picks(project, one, np.vstack([one.places, extra]))
    assert len(look().held) == 3 * PICKS + 2
    assert look().status.sources[0].endswith("2 repeated")
    (refusal,) = look().status.rejections
    assert (refusal.path, refusal.particles) == (one.path, 2)


def test_the_astigmatism_of_flipped_picks_is_mirrored_with_them(project, look):
    grids.corrected(project)
    labels = "rlnCoordinateX rlnCoordinateY rlnDefocusU rlnDefocusV rlnDefocusAngle"
    for one in SHOTS:
        rows = [(*place, one.fit["u"], one.fit["v"], 20) for place in flipped(one.places, HEIGHT)]
        grids.put(project, f"picks/{one.name}.star", samples.loop("", labels, rows))
    assert places_of(look()) == true_places()
    assert {one.ctf["defocus_angle_degrees"] for one in look().particles} == {-20}


def test_a_micrographs_own_fit_is_not_mirrored_with_its_picks(project, look):
    grids.corrected(project)
    PICKERS["flipped star"](project, SHOTS, (WIDTH, HEIGHT), PIXEL)
    assert {one.ctf["defocus_angle_degrees"] for one in look().particles} == {samples.FIT["angle"]}


@pytest.mark.parametrize("beside_relions_table", [False, True])
@pytest.mark.parametrize(("axis", "slopes"), [(0, (0, 1)), (90, (1, 0)), (210, (-0.5, -0.866))])
def test_ctffinds_tilt_gives_each_pick_its_defocus(
    project, look, axis, slopes, beside_relions_table
):
    grids.picked(project, [one := SHOTS[0]])
    if not beside_relions_table:
        (project / grids.CTF_TABLE).unlink()
    text = samples.tilted(samples.fit_text(samples.CTFFIND, one.path, pixel=PIXEL), axis, 45)
    grids.put(project, f"ctf/{one.name}.txt", text)
    found = np.array(places_of(look()))
    heights = PIXEL * (found[:, 1:] - (WIDTH / 2, HEIGHT / 2)) @ slopes
    assert len(found) == PICKS
    np.testing.assert_allclose(found[:, 0], one.fit["u"] + heights, atol=0.1)
