"""Exports of particles that were cut from micrographs, and RELION going on from them."""

import os
import shutil
import subprocess
from contextlib import closing
from dataclasses import replace

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.export.folder import write_export
from streamrecon.formats.identity import particle_key
from streamrecon.formats.mrc import write_image
from streamrecon.formats.picks.cutter import Cutter, slots_at
from streamrecon.particles import Grid
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.writer import Store
from streamrecon.wire.messages import sendable
from tests import needs
from tests.daemon.support import batch, maps
from tests.export.support import Fixed
from tests.export.test_folder import fit

NAMES = ["MotionCorr/job002/Movies/a.mrc", "MotionCorr/job002/Movies/b.mrc"]
PLACES = np.array([[150, 40], [33, 60], [100, 100], [5, 170]])
SOURCE, WORKING = Grid(64, 2.0), Grid(32, 4.0)
XY = ["rlnCoordinateX", "rlnCoordinateY"]


def put_picks(store, project, number, name, source=SOURCE, **fields):
    """A micrograph, and its four picks as the ingester sends them."""
    (path := project / name).parent.mkdir(parents=True, exist_ok=True)
    write_image(path, np.random.default_rng(number).normal(50, 3, (180, 200)), 2.0)
    slots = slots_at(PLACES).tolist()
    with Cutter(path, source.box) as cutter:
        fields["keys"] = [particle_key(name, slot, cutter.sample(slot)) for slot in slots]
    fields["image_names"] = [sendable(f"{slot + 1:06d}@{name}") for slot in slots]
    fields |= {"micrograph_names": [sendable(name)] * 4, "coordinates": np.float32(PLACES)}
    fields["particle_columns"] = {"rlnCtfMaxResolution": [f"{4.5 + number}"] * 4}
    blank = batch(range(4 * number, 4 * number + 4), WORKING)
    store.add(replace(blank, source_grid=source, **fields))


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Of two micrographs, each with three picks that are explained and then one that is junk."""
    monkeypatch.chdir(tmp_path)
    poses = np.tile(np.float32([0, 0, 0, 1, 6 / 128, -4 / 128]), (8, 1))
    assignments = fit(range(8), poses=poses, inlier=np.tile([1.0, 1, 1, 0], 2))
    uneven = replace(maps(1), full=np.arange(8**3, dtype=np.float32).reshape(8, 8, 8))
    with closing(Store(tmp_path / "store")) as store:
        for number, name in enumerate(NAMES):
            put_picks(store, tmp_path, number, name)

        def write(**options):
            return write_export(tmp_path / "handover", store, write.results, **options)

        write.results = Fixed({1: (uneven, assignments)})
        yield write


def test_the_table_of_micrographs_has_the_fit_resolutions(export):
    export()
    table = starfile.read("handover/micrographs.star")["micrographs"]
    assert table["rlnCtfMaxResolution"].tolist() == [4.5, 5.5]


def extract(arguments):
    command = f"--i handover/micrographs.star {arguments} --part_dir P/ --part_star p.star"
    command += " --extract --extract_size 64 --norm --bg_radius 24 --invert_contrast"
    program = needs.program("relion_preprocess")
    subprocess.run([program, *command.split()], check=True, capture_output=True)
    return starfile.read("p.star")


def images(table):
    names = (name.split("@") for name in table.rlnImageName)
    return np.array([mrcfile.read(stack)[int(number) - 1] for number, stack in names])


def test_relion_extracts_the_coordinates_into_the_stacks_that_we_write(export, tmp_path):
    assert export(stacks_from=tmp_path)["cut_from_micrographs"] == 8
    ours = starfile.read("handover/particles.star")["particles"]
    theirs = extract("--coord_dir handover/coordinates/ --coord_suffix _pick.star")
    assert theirs["optics"].rlnImagePixelSize.tolist() == [2.0]
    np.testing.assert_array_equal(theirs["particles"][XY], np.tile(PLACES[:3], (2, 1)))
    medians = ours.groupby("rlnMicrographName").rlnDefocusU.transform("median")
    np.testing.assert_allclose(theirs["particles"].rlnDefocusU, medians)
    np.testing.assert_allclose(images(ours), images(theirs["particles"]), atol=0.02)
    junk = starfile.read("handover/junk.star")["particles"]
    assert junk.rlnImageName[1] == "000004@handover/stacks/Movies/b.mrcs"
    assert mrcfile.validate("handover/stacks/Movies/b.mrcs")


def test_relion_extracts_again_with_our_poses(export):
    export()
    ours = starfile.read("handover/particles.star")["particles"]
    assert "rlnImageName" not in ours
    theirs = extract("--reextract_data_star handover/particles.star --recenter")["particles"]
    # A shift of (6, -4) Å is 3 and -2 pixels, which RELION moves into the coordinates.
    np.testing.assert_array_equal(theirs[XY], np.tile(PLACES[:3] - (3, -2), (2, 1)))
    for label in ("rlnAngleRot", "rlnAngleTilt", "rlnAnglePsi", "rlnRandomSubset", "rlnDefocusU"):
        np.testing.assert_allclose(theirs[label], ours[label], atol=1e-4)


def test_a_new_export_leaves_no_stacks_of_an_old_one(export, tmp_path):
    export(stacks_from=tmp_path)
    with pytest.raises(RunError, match=r"elsewhere/MotionCorr/.*a\.mrc: No such.*--stacks-from"):
        export(stacks_from=tmp_path / "elsewhere")
    assert (tmp_path / "handover/stacks/Movies/a.mrcs").exists()
    export()
    assert not (tmp_path / "handover/stacks").exists()
    pairs = starfile.read("handover/coordinates.star")
    assert pairs.rlnMicrographName.tolist() == NAMES
    np.testing.assert_array_equal(starfile.read(pairs.rlnMicrographCoordinates[1])[XY], PLACES[:3])


def test_a_group_that_has_only_junk_keeps_its_own_optics(tmp_path):
    """junk.star and particles.star each call their only group 1."""
    assignments = fit(range(8), inlier=np.repeat([1.0, 0], 4))
    with closing(Store(tmp_path / "store")) as store:
        for n, (name, source) in enumerate(zip(NAMES, [SOURCE, Grid(32, 4.0)], strict=True)):
            put_picks(store, tmp_path, n, name, source)
        fixed = Fixed({1: (maps(1), assignments)})
        write_export(tmp_path / "handover", store, fixed, stacks_from=tmp_path)
    stacks = (mrcfile.read(tmp_path / f"handover/stacks/Movies/{name}.mrcs") for name in "ab")
    assert [stack.shape for stack in stacks] == [(4, 64, 64), (4, 32, 32)]


def test_no_stack_is_cut_from_a_micrograph_that_has_been_replaced(export, tmp_path):
    shutil.copyfile(tmp_path / NAMES[0], tmp_path / NAMES[1])
    with pytest.raises(RunError, match=r"Movies/b\.mrc does not hold the pixels that the poses"):
        export(stacks_from=tmp_path)
    assert not (tmp_path / "handover").exists()


def export_one(project, name, **fields):
    with closing(Store(project / "store")) as store:
        put_picks(store, project, 0, name, **fields)
        fixed = Fixed({1: (maps(1), fit(range(4)))})
        write_export(project / "handover", store, fixed, stacks_from=project)


def test_a_name_that_is_not_utf_8_is_written_as_the_file_has_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export_one(tmp_path, os.fsdecode(b"Movies/caf\xe9.mrc"))
    for table in ("particles", "micrographs", "coordinates"):
        assert b"Movies/caf\xe9.mrc " in (tmp_path / f"handover/{table}.star").read_bytes()
    assert (tmp_path / os.fsdecode(b"handover/stacks/Movies/caf\xe9.mrcs")).exists()


def test_the_pixel_that_was_cut_at_replaces_the_listed_one(tmp_path):
    listed = {"rlnMicrographPixelSize": "1.6", "rlnMicrographOriginalPixelSize": "0.8"}
    export_one(tmp_path, NAMES[0], optics_columns=listed)
    for table in ("particles", "micrographs"):
        optics = starfile.read(tmp_path / f"handover/{table}.star")["optics"].iloc[0]
        assert optics[list(listed)].tolist() == [2.0, 1.0]
        assert optics.streamreconListedMicrographPixelSize == 1.6
