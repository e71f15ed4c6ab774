"""Micrographs and picks that are renamed, copied, emptied, replaced and completed."""

from dataclasses import replace

import pytest

from streamrecon.ingest.cut import inventory
from streamrecon.ingest.send import micrographs
from tests.formats.picks import samples
from tests.ingest.cut import grids
from tests.ingest.cut.forms import PICKERS
from tests.ingest.cut.grids import PICKS, SHOTS, images_of, places_of, rename, true_places
from tests.ingest.support import FakeDaemon, ingest, stamp


@pytest.mark.parametrize("ledger", ["state", "lost"])
def test_renamed_micrographs_keep_their_particles(project, tmp_path, ledger):
    grids.picked(project)
    daemon = ingest(project, tmp_path / "state")
    keys, shots = set(daemon.held), [replace(one, name=f"new_{one.name[-1]}") for one in SHOTS]
    for old, new in zip(SHOTS, shots, strict=True):
        rename(project, old.name, new.name)
    grids.put_fits(project, shots)
    ingest(project, tmp_path / ledger, daemon)
    assert (set(daemon.held), daemon.problems) == (keys, "")
    if ledger == "state":
        assert {one.micrograph for one in daemon.particles} == {one.path for one in shots}


def test_tables_that_still_have_the_old_name_do_not_drop_a_renamed_micrograph(
    project, look, agreed
):
    grids.corrected(project)
    PICKERS["relion 5"](project, SHOTS, None, None)
    stamp(project / "AutoPick/job004/autopick.star")
    grids.put(project, "Select/job005/micrographs.star", grids.put_fits(project).read_text())
    look()
    rename(project, "mic_2", "new")
    grids.put_fits(project, [*SHOTS[:2], replace(SHOTS[2], name="new")])
    assert places_of(agreed()) == true_places()


def test_a_copy_under_another_name_counts_once_even_with_other_picks(project, look, agreed):
    grids.picked(project)
    look()
    twin = replace(SHOTS[2], name="again", places=SHOTS[2].places[5:])
    grids.corrected(project, [*SHOTS, twin])
    grids.put_picks(project, twin)
    assert places_of(agreed()) == true_places([*SHOTS[:2], twin])


def test_an_extracted_micrograph_is_not_cut_again_under_a_new_name(project, look, agreed):
    grids.picked(project)
    grids.extract(project, SHOTS[2])
    look()
    for folder in ("MotionCorr", "AutoPick"):
        rename(project / folder, "mic_2", "new")
    grids.put_fits(project, [*SHOTS[:2], replace(SHOTS[2], name="new")])
    assert places_of(agreed()) == true_places()


EMPTIED = {
    "mic_2_autopick.star": (samples.relion_picks, samples.relion_picks([])),
    "mic_2.star": (samples.relion_picks, "\n# version 30001\n"),
    "mic_2.box": (lambda places: samples.box(places, 24), ""),
    "mic_2.cbox": (lambda places: samples.cbox(places, 24), samples.cbox([], 24)),
    "mic_2.coords": (samples.lines, ""),
    "all.txt": (lambda places: samples.topaz({"mic_2": places}), samples.topaz({})),
}


@pytest.mark.parametrize("name", EMPTIED)
@pytest.mark.parametrize("running", [True, False], ids=["running", "stopped"])
def test_picks_saved_again_with_no_rows_leave_the_map(
    project, tmp_path, look, no_rest, name, running
):
    daemon = FakeDaemon()
    catch_up = look if running else lambda: ingest(project, tmp_path / "state", daemon)
    grids.corrected(project, SHOTS[2:])
    text_of, empty = EMPTIED[name]
    grids.put(project, name, text_of(SHOTS[2].places))
    assert len(catch_up().held) == PICKS
    grids.put(project, name, empty)
    assert not catch_up().held


@pytest.mark.parametrize("kept", [0, 2], ids=["no bytes", "cut between micrographs"])
def test_a_table_that_is_being_written_again_is_not_believed_at_once(
    project, look, kept, monkeypatch
):
    monkeypatch.setattr(inventory, "REST_SECONDS", 3600)
    grids.corrected(project)
    whole = samples.topaz({one.name: one.places for one in SHOTS})
    grids.put(project, "picks.txt", whole)
    look()
    grids.put(project, "picks.txt", whole[: whole.index("mic_2")] if kept else "")
    assert (look().withdrawn, look().status.caught_up) == (0, False)
    grids.put(project, "picks.txt", whole)
    assert (places_of(look()), look().withdrawn, look().status.caught_up) == (
        true_places(),
        0,
        True,
    )


@pytest.mark.parametrize("rows", [slice(95, 130), slice(100, 102)], ids=["a gap", "two rows"])
def test_a_micrograph_with_unwritten_rows_is_right_once_it_is_whole(project, look, tmp_path, rows):
    grids.picked(project, shots := [*SHOTS, late := grids.shot(3)])
    partial = late.image.copy()
    partial[rows] = 0
    grids.put_micrograph(project, replace(late, image=partial))
    look()
    if rows.stop - rows.start > 2:
        assert places_of(look()) == true_places()
        assert look().problems.startswith(f"{late.path}: waiting for rows 95 to 129")
    grids.put_micrograph(project, late)
    assert (places_of(look()), look().problems) == (true_places(shots), "")
    assert images_of(look()) == images_of(ingest(project, tmp_path / "afresh"))


def test_files_that_are_written_again_unchanged_cost_no_micrograph(project, look, monkeypatch):
    grids.picked(project)
    files = [grids.put(project, "AutoPick/job004/coords_suffix_autopick.star", grids.CTF_TABLE)]
    files += [
        grids.put(project, "Select/job005/micrographs.star", grids.put_fits(project).read_text())
    ]
    assert len(look().held) == 3 * PICKS
    monkeypatch.setattr(micrographs, "Cutter", lambda path, _: pytest.fail(f"{path} was opened"))
    for path in (*files, project / grids.CTF_TABLE):
        stamp(path)
        assert (look().delivered, look().status.caught_up) == (3 * PICKS, True)


def test_a_micrograph_that_is_only_touched_is_not_cut_again(project, look):
    grids.picked(project)
    look()
    stamp(project / SHOTS[0].path)
    assert (look().delivered, look().withdrawn) == (3 * PICKS, 0)


def test_deleting_a_pick_does_not_change_the_box(project, look, tmp_path):
    # The median of the picker's boxes, and so the box, turns on this one pick.
    sides = [32] * (PICKS // 2 - 1) + [36] * (PICKS // 2)
    rows = [(x - s / 2, y - s / 2, s, s) for (x, y), s in zip(SHOTS[0].places, sides, strict=False)]
    grids.corrected(project, SHOTS[:1])
    grids.put(project, "mic_0.box", samples.lines(rows))
    keys = set(look().held)
    grids.put(project, "mic_0.box", samples.lines(rows[:-2]))
    assert (len(keys), look().withdrawn, set(look().held) < keys) == (PICKS - 1, 2, True)
    boxes = (
        {one.grid.box for one in d.particles} for d in (look(), ingest(project, tmp_path / "s"))
    )
    assert list(boxes) == [{48}, {40}]
