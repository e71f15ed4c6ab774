"""An export into a folder that holds an earlier one, and the user's own files."""

import fcntl
import json
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from streamrecon.export.inventory import MARKER
from streamrecon.runfolder.errors import RunError
from tests.export.test_folder import contents
from tests.export.test_micrographs import export
from tests.promises.release import RELEASES, unpack

__all__ = ["export"]

MINE = ("stacks/mine.mrcs", "stacks/Movies/mine.mrcs", "coordinates/mine.star", "mask.mrc")
MINE += ("classes/1/map_sharp.mrc", "classes/7/particles.star", "unfitted.star", ".draft/notes")
RELEASE_EXPORTS = """
import pathlib, pickle, sys
from streamrecon.export.folder import write_export
from streamrecon.runfolder.store.reader import StoreReader

fields, maps = pickle.loads(sys.stdin.buffer.read())
from streamrecon.engine.report import Assignments, Maps, Progress
class Results:
    progress = lambda _: Progress()
    maps = lambda *_: Maps(*maps)
    assignments = lambda *_: Assignments(*fields)
    duplicates = lambda _: fields[0][:0]

here = pathlib.Path()
write_export(here / "handover", StoreReader(here / "store-2"), Results(), stacks_from=here)
"""


def put_mine(folder, names=MINE):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my {name}")
    return {name: f"my {name}".encode() for name in names}


def results(folder):
    """The maps, tables and stacks."""
    found = contents(folder).items()
    return {name: data for name, data in found if "streamrecon" not in name}


def test_only_what_an_export_wrote_is_removed(export, tmp_path):
    folder = tmp_path / "handover"
    export()
    fresh = results(folder)
    export(stacks_from=tmp_path)
    mine = put_mine(folder)
    assert export()["renamed"] == {}
    assert results(folder) == fresh | mine


def test_a_file_that_is_in_the_way_or_was_edited_is_kept_under_another_name(export, tmp_path):
    folder = tmp_path / "handover"
    export()
    put_mine(folder, ["particles.star", "particles_yours1.star", "stacks"])
    renamed = export(stacks_from=tmp_path)["renamed"]
    assert renamed == {"particles.star": "particles_yours2.star", "stacks": "stacks_yours1"}
    for name, free in renamed.items():
        assert (folder / free).read_text() == f"my {name}"
    assert (folder / "particles_yours1.star").read_text() == "my particles_yours1.star"
    assert "stacks/Movies/a.mrcs" in (folder / "particles.star").read_text()


def copy_in_format_2(store, copy):
    """Format 3 only added a table and a column."""
    shutil.copytree(store, copy)
    with closing(sqlite3.connect(copy / "catalogue.sqlite")) as database:
        database.executescript(
            "DROP TABLE micrograph_reports; ALTER TABLE store DROP COLUMN place_pattern;"
            "PRAGMA user_version = 2;"
        )


def test_an_export_of_release_0_2_is_replaced_though_it_lists_no_files(export, tmp_path):
    folder = tmp_path / "handover"
    export()
    fresh = results(folder)
    shutil.rmtree(folder)
    fit, maps = export.results.assignments(1), export.results.maps(1)
    fields = fit.indices, fit.poses, fit.half, fit.inlier, fit.contrast
    volumes = maps.full, maps.half1, maps.half2, maps.voxel_angstrom, maps.fsc
    copy_in_format_2(tmp_path / "store", tmp_path / "store-2")
    variables = os.environ | unpack(tmp_path / "release", RELEASES["0.2.0"])
    command = [sys.executable, "-c", RELEASE_EXPORTS]
    subprocess.run(command, input=pickle.dumps((fields, volumes)), env=variables, check=True)
    assert (folder / "stacks/Movies/a.mrcs").exists()
    mine = put_mine(folder)
    assert export()["renamed"] == {}
    assert results(folder) == fresh | mine


def test_a_kill_at_any_moment_leaves_one_export_whole_or_no_marker(export, tmp_path, monkeypatch):
    folder, moments = tmp_path / "handover", []
    export(stacks_from=tmp_path)
    mine = put_mine(folder, ["stacks/mine.mrcs"])
    old = results(folder)

    def noting(change):
        def noted(*arguments, **options):
            copy = tmp_path / f"killed{len(moments)}"
            moments.append(shutil.copytree(folder, copy, ignore=shutil.ignore_patterns(".*")))
            return change(*arguments, **options)

        return noted

    with monkeypatch.context() as patches:
        for name in ("rename", "replace", "unlink"):
            patches.setattr(os, name, noting(getattr(os, name)))
        export(flip_hand=True)
    new = results(folder)
    assert new["particles.star"] != old["particles.star"] and new["map.mrc"] != old["map.mrc"]
    broken = [moment for moment in moments if not (moment / MARKER).exists()]
    for moment in moments:
        found = results(moment)
        assert found.items() <= old.items() or found.items() <= new.items()
        if "particles.star" in found:
            assert found in (old, new)
        if moment not in broken:
            flipped = json.loads((moment / MARKER).read_text())["hand_flipped"]
            assert found == (new if flipped else old)
    assert len(broken) > 10
    for moment in broken[::5]:
        assert (moment / "streamrecon.lock").exists(), "an ingester would read these tables"
        shutil.rmtree(folder)
        moment.rename(folder)
        assert export(flip_hand=True)["renamed"] == {}
        assert results(folder) == new and mine.items() <= new.items()


def test_two_exports_cannot_write_one_folder_at_once(export, tmp_path):
    export()
    with (tmp_path / "handover/streamrecon.lock").open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with pytest.raises(RunError, match="handover is in use"):
            export()


def test_a_full_disk_is_named_and_costs_nothing(export, tmp_path, monkeypatch):
    export()
    before, opened = contents(tmp_path / "handover"), Path.open

    def open_on_full_disk(path, *arguments, **options):
        full = path.name == "a.mrcs"
        return opened(Path("/dev/full") if full else path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_on_full_disk)
    with pytest.raises(RunError, match=r"handover: No space left.*earlier export is unchanged"):
        export(stacks_from=tmp_path)
    assert contents(tmp_path / "handover") == before
