"""Exports of several classes, and of runs that know their hand."""

import json
from contextlib import closing

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.export.folder import write_export
from streamrecon.export.inventory import MARKER
from streamrecon.finish.mirror import inverted
from streamrecon.runfolder.finish_record import ClassRecord, FinishRecord, Hand, write_record
from streamrecon.runfolder.store.writer import Store
from tests.daemon.support import batch
from tests.export.support import Fixed
from tests.export.test_folder import contents, fit
from tests.finish.support import noisy_maps, progress_of, species
from tests.maps import correlation

FITS = {1: fit([1, 4, 6], inlier=np.array([1, 0.1, 1])), 3: fit([0, 2, 3, 5], inlier=np.arange(4))}
BOTH = species(3, 0.6), species(1, 0.4, None, family=2)


@pytest.fixture
def export(tmp_path):
    with closing(Store(tmp_path / "store")) as store:
        store.add(batch(range(8)))

        def export(*classes, flip_hand=False):
            results = {one.number: (noisy_maps(one.number), FITS[one.number]) for one in classes}
            write_export(tmp_path / "to", store, Fixed(results, progress_of(*classes)), flip_hand)
            return tmp_path / "to"

        yield export


def table(path):
    return starfile.read(path)["particles"]


def test_each_particle_is_in_its_classs_folder_and_the_main_class_is_at_the_top(export):
    folder = export(*BOTH)
    listed = {
        "particles": [2, 3, 5],
        "classes/1/particles": [1, 6],
        "junk": [0, 4],
        "unfitted": [7],
    }
    for name, numbers in listed.items():
        assert table(folder / f"{name}.star").rlnCoordinateX.tolist() == numbers
    assert table(folder / "particles.star").rlnRandomSubset.tolist() == [2, 1, 2]
    assert table(folder / "junk.star").rlnClassNumber.tolist() == [3, 1]
    main = contents(folder / "classes/3")
    assert {"particles.star", "map_sharp.mrc", "mask.mrc"} < main.keys()
    assert main.items() < contents(folder).items()
    assert "rlnFourierShellCorrelationCorrected" in starfile.read(folder / "fsc.star")
    described = json.loads((folder / MARKER).read_text())
    assert [(one["number"], one["particles"]) for one in described["classes"]] == [(3, 3), (1, 2)]
    assert described["resolution_masked_angstrom"] and described["hand"] == "unknown"
    for one in described["classes"]:
        assert np.array_equal(mrcfile.read(folder / one["map"]), noisy_maps(one["number"]).full)


def test_nothing_is_left_of_a_class_or_a_sharp_map_that_is_gone(export):
    folder = export(*BOTH)
    (folder / "classes/1/notes.txt").write_text("mine")
    export(species(1, resolution_angstrom=None))
    assert not (folder / "classes/3").exists() and not list(folder.rglob("mask.mrc"))
    assert (folder / "classes/1/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("frame", "flip_hand", "word", "mirrored"),
    [(0, False, "determined", True), (0, True, "mirrored", False), (1, False, "unknown", False)],
)
def test_maps_and_poses_are_in_the_runs_hand(export, tmp_path, frame, flip_hand, word, mirrored):
    entry = ClassRecord(frame=frame, flips=1, hand=Hand(mirrored=True, determined=True, score=9))
    (tmp_path / "latest").mkdir()
    write_record(tmp_path / "latest", FinishRecord(main_class=3, flips=1, classes={3: entry}))
    folder = export(*BOTH, flip_hand=flip_hand)
    assert json.loads((folder / MARKER).read_text())["hand"] == word
    for number, expected in ((3, mirrored), (1, flip_hand)):
        truth, own = noisy_maps(number).full, folder / f"classes/{number}"
        assert np.array_equal(mrcfile.read(own / "map.mrc"), inverted(truth) if expected else truth)
        turn = table(own / "particles.star")[["rlnAngleRot", "rlnAnglePsi"]].sum(axis=1) % 360
        assert set(turn) == {180 * expected}
    assert (
        correlation(*(mrcfile.read(folder / name) for name in ("map.mrc", "map_sharp.mrc"))) > 0.7
    )
