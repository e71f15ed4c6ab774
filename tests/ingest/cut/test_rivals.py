"""Each pick counts once, whichever pickers and extractions have it."""

from dataclasses import replace

import numpy as np
import pytest

from streamrecon.ingest.cut import cuts
from tests.formats.picks import samples
from tests.ingest import support
from tests.ingest.cut import grids
from tests.ingest.cut.forms import FITTERS, PICKERS
from tests.ingest.cut.grids import (
    HEIGHT,
    PICKS,
    PIXEL,
    SHOTS,
    WIDTH,
    cut_count,
    places_of,
    true_places,
)
from tests.ingest.support import FakeDaemon, ingest

SIZE = WIDTH, HEIGHT


def test_an_extraction_replaces_what_was_cut_and_is_never_counted_beside_it(project, tmp_path):
    class Counting(FakeDaemon):
        def deliver(self, batch):
            super().deliver(batch)
            assert len(self.held) <= 3 * PICKS

    grids.picked(project)
    daemon = ingest(project, tmp_path / "state", Counting())
    for count, one in enumerate(SHOTS[:2], 1):
        grids.extract(project, one)
        ingest(project, tmp_path / "state", daemon)
        assert (places_of(daemon), cut_count(daemon)) == (true_places(), (3 - count) * PICKS)
    assert (daemon.problems, daemon.status.warnings) == ("", [])
    assert "give way to Extract/job005 on 2 micrographs" in daemon.status.sources[-1]


def test_picks_are_left_to_an_extraction_that_keeps_up(project, look, monkeypatch):
    grids.picked(project, shots := [*SHOTS])
    look()
    grids.extract(project, SHOTS[0])
    look()
    shots.append(grids.shot(3))
    grids.corrected(project, shots)
    grids.put_picks(project, shots[3])
    assert (places_of(look()), look().status.caught_up) == (true_places(), False)
    now = cuts.time.monotonic()
    monkeypatch.setattr(cuts.time, "monotonic", lambda: now + cuts.PATIENCE_SECONDS[1])
    assert (places_of(look()), look().status.caught_up) == (true_places(shots), True)


def test_a_later_picker_replaces_an_earlier_unless_it_is_a_trial(project, look, agreed):
    grids.picked(project)
    look()
    grids.put_picks(project, SHOTS[0], SHOTS[0].places[:25], "AutoPick/job006")
    assert len(agreed().held) == 3 * PICKS
    for one in SHOTS[1:]:
        grids.put_picks(project, one, one.places[:25], "AutoPick/job006")
    assert (len(agreed().held), look().status.warnings) == (3 * 25, [])


def test_a_few_later_picks_of_something_else_replace_nothing(project, look):
    grids.picked(project)
    grids.extract(project, SHOTS[0])
    for one in SHOTS:
        grids.put_picks(project, one, one.places[:7] + 20, "AutoPick/job009")
    assert (places_of(look()), cut_count(look())) == (true_places(), 2 * PICKS)


def test_a_later_picker_replaces_the_extraction_of_a_few_first_picks(project, agreed, tmp_path):
    grids.corrected(project)
    grids.extract(project, SHOTS[0], SHOTS[0].places[:8])
    assert len(agreed().held) == 8
    for one in SHOTS:
        grids.put_picks(project, one, job="AutoPick/job007")
    assert (places_of(agreed()), cut_count(agreed())) == (true_places(), 3 * PICKS)
    daemon = ingest(project, tmp_path / "state")
    sent = daemon.delivered
    assert ingest(project, tmp_path / "state", daemon).delivered == sent
    for one in SHOTS:
        grids.extract(project, one, job="Extract/job008")
    assert (places_of(agreed()), cut_count(agreed())) == (true_places(), 0)


def test_two_programs_with_picks_of_their_own_raise_a_doubt(project, tmp_path):
    grids.corrected(project)
    for one in SHOTS:
        grids.put_picks(project, one, one.places[:22])
    grids.put(project, "topaz.txt", samples.topaz({one.name: one.places[7:] for one in SHOTS}))
    daemon = ingest(project, tmp_path / "state")
    (warning,) = daemon.status.warnings
    assert (len(daemon.held), warning.code) == (3 * 23, "source_ambiguous")
    assert "--include AutoPick/job004" in warning.message
    ingest(project, tmp_path / "state", daemon, include=["AutoPick/job004"])
    assert (len(daemon.held), daemon.status.warnings) == (3 * 22, [])


def test_excluded_picks_are_withdrawn(project, tmp_path):
    grids.picked(project)
    daemon = ingest(project, tmp_path / "state")
    ingest(project, tmp_path / "state", daemon, exclude=["mic_2_*"])
    assert places_of(daemon) == true_places(SHOTS[:2])


def test_two_grids_with_the_same_names_both_count(project, look):
    other = [grids.shot(5 + n, one.name) for n, one in enumerate(SHOTS)]
    grids.picked(project / "a")
    grids.picked(project / "b", other)
    assert (places_of(look()), look().problems) == (true_places(SHOTS + other), "")


def test_stacks_that_name_no_micrograph_keep_all_picks_from_being_cut(project, look):
    grids.picked(project)
    grids.extract(project, SHOTS[0], rlnMicrographName=None)
    assert (places_of(look()), look().status.warnings) == (true_places(), [])
    support.put_stack(project / "all.mrcs")
    rows = support.old_rows("all.mrcs")
    del rows["rlnMicrographName"]
    support.put_table(project / "all.star", {"": rows})
    assert (cut_count(look()), len(look().held)) == (0, PICKS + 5)
    assert "all.mrcs holds particles whose table names no" in look().status.warnings[0].message


def test_picks_stand_in_for_stacks_that_were_deleted(project, look):
    grids.picked(project)
    for one in SHOTS:
        grids.extract(project, one)
        (project / f"Extract/job005/Movies/{one.name}.mrcs").unlink()
    assert (places_of(look()), look().problems) == (true_places(), "")


def test_what_warp_threw_out_stays_out(project, look):
    for one in (shots := [*SHOTS, grids.shot(3)]):
        grids.put_micrograph(project, one, f"average/{one.name}.mrc")
    for write in (PICKERS["warp"], FITTERS["warp"]):
        write(project, shots, SIZE, PIXEL)
    assert places_of(look()) == true_places(shots)
    grids.put(project, "mic_3.xml", samples.fit_text(samples.WARP, manual="True", **shots[3].fit))
    assert places_of(look()) == true_places()
    support.put_stack(project / (stack := "particles/mic_0_BoxNet2Mask_20180918.mrcs"))
    same = {"rlnMicrographName": "mic_0.tif", "rlnDefocusU": 15500, "rlnDefocusV": 14500}
    table = {"": support.old_rows(stack, **same)}
    support.put_table(project / "goodparticles_BoxNet2Mask_20180918.star", table)
    assert (len(look().held), cut_count(look())) == (5, 0)


def test_a_selection_of_micrographs_leaves_the_others_out(project, look, agreed):
    grids.picked(project, [*SHOTS, grids.shot(3)])
    look()
    text = samples.relion_fits({one.path: one.fit for one in SHOTS}, PIXEL)
    grids.put(project, "Select/job005/micrographs.star", text)
    assert places_of(agreed()) == true_places()


def in_squares(count):
    """Two micrographs in each square's folder."""
    return [replace(grids.shot(n), folder=f"Square_{n // 2}") for n in range(count)]


def select(project, job, shots):
    text = samples.relion_fits({one.path: one.fit for one in shots}, PIXEL)
    grids.put(project, f"Select/job{job:03d}/micrographs.star", text)


def test_a_selection_may_drop_a_whole_square_and_the_next_may_drop_more(project, look, agreed):
    grids.picked(project, shots := in_squares(6))
    look()
    select(project, 5, shots[:4])
    assert places_of(agreed()) == true_places(shots[:4])
    select(project, 6, shots[:2])
    assert places_of(agreed()) == true_places(shots[:2])
    select(project, 7, shots[4:])
    assert places_of(agreed()) == true_places([*shots[:2], *shots[4:]])


def test_a_selection_leaves_another_grid_and_later_micrographs_alone(project, look):
    shots = in_squares(5)
    grids.picked(project, shots[:2])
    for one in shots[2:4]:
        grids.put_micrograph(project, one)
        grids.put_picks(project, one)
    text = samples.relion_fits({one.path: one.fit for one in shots[2:4]}, PIXEL)
    grids.put(project, "CtfFind/job002/micrographs_ctf.star", text)
    select(project, 5, shots[:1])
    grids.put_micrograph(project, shots[4])
    grids.put_fits(project, [*shots[:2], shots[4]])
    grids.put_picks(project, shots[4])
    assert places_of(look()) == true_places([shots[0], *shots[2:]])


@pytest.mark.parametrize("version", [3, 4])
def test_picks_of_a_square_that_has_left_their_jobs_input_stay_out(project, look, version):
    grids.picked(project, shots := in_squares(4))
    assert len(look().held) == 4 * PICKS
    if version == 3:
        grids.put(
            project, "AutoPick/job004/coords_suffix_autopick.star", "Select/job001/micrographs.star"
        )
        select(project, 1, shots[:2])
    else:
        pairs = [
            (one.path, f"AutoPick/job004/{one.folder}/{one.name}_autopick.star") for one in shots
        ]
        labels = "rlnMicrographName rlnMicrographCoordinates"
        grids.put(
            project, "AutoPick/job004/autopick.star", samples.loop("files", labels, pairs[:2])
        )
    assert places_of(look()) == true_places(shots[:2])


def test_a_selection_drops_extracted_particles_too_unless_it_is_a_sample(
    project, look, agreed, tmp_path
):
    grids.corrected(project, shots := in_squares(6))
    for one in shots:
        grids.extract(project, one)
    select(project, 6, shots[:2])
    assert places_of(agreed()) == true_places(shots)
    select(project, 7, shots[:4])
    assert places_of(agreed()) == true_places(shots[:4])
    assert "extracted particles: left out on 2 micrographs" in look().status.sources[-1]
    restarted = ingest(project, tmp_path / "state", ingest(project, tmp_path / "state"))
    assert (restarted.delivered, restarted.withdrawn) == (4 * PICKS, 0)


@pytest.mark.parametrize("pattern", ["mic_2.mrc", "MotionCorr/job002/Square_1", "mic_2_auto*"])
@pytest.mark.parametrize("lacking", ["", "picks", "micrograph"])
def test_what_exclude_leaves_out_is_not_waited_for(project, tmp_path, pattern, lacking):
    grids.picked(project, shots := in_squares(3))
    if lacking == "micrograph":
        (project / shots[2].path).unlink()
    elif lacking and "auto" not in pattern:
        (project / "AutoPick/job004/Square_1/mic_2_autopick.star").unlink()
    daemon = ingest(project, tmp_path / "state", exclude=[pattern])
    assert (places_of(daemon), daemon.problems) == (true_places(shots[:2]), "")


def test_warps_local_defocus_is_each_picks_own(project, look):
    grids.picked(project)
    (project / grids.CTF_TABLE).unlink()
    tilted = samples.warp_grid([[1.4, 1.6], [1.4, 1.6]])
    for one in SHOTS:
        grids.put(project, f"{one.name}.xml", samples.fit_text(samples.WARP, grid=tilted))
    defocus, x, _ = np.array(places_of(look())).T
    np.testing.assert_allclose(defocus, 14500 + 2000 * x / WIDTH, rtol=1e-5)
