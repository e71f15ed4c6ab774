"""Exports of particles that were cut from micrographs, and RELION going on from them."""

import subprocess
from contextlib import closing
from dataclasses import replace

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.export.folder import write_export
from streamrecon.formats.mrc import write_image
from streamrecon.formats.picks.cutter import slots_at
from streamrecon.particles import Grid
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.writer import Store
from tests import needs
from tests.daemon.support import batch, maps
from tests.export.support import Fixed
from tests.export.test_folder import fit

NAMES = ["MotionCorr/job002/Movies/a.mrc", "MotionCorr/job002/Movies/b.mrc"]
PLACES = np.array([[150, 40], [33, 60], [100, 100], [5, 170]])
SOURCE, WORKING = Grid(64, 2.0), Grid(32, 4.0)
XY = ["rlnCoordinateX", "rlnCoordinateY"]


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Of two micrographs, each with three picks that are explained and then one that is junk."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / NAMES[0]).parent.mkdir(parents=True)
    poses = np.tile(np.float32([0, 0, 0, 1, 6 / 128, -4 / 128]), (8, 1))
    assignments = fit(range(8), poses=poses, inlier=np.tile([1.0, 1, 1, 0], 2))
    with closing(Store(tmp_path / "store")) as store:
        for n, name in enumerate(NAMES):
            write_image(tmp_path / name, np.random.default_rng(n).normal(50, 3, (180, 200)), 2.0)
            images = [f"{slot + 1:06d}@{name}" for slot in slots_at(PLACES)]
            origins = {"image_names": images, "micrograph_names": [name] * 4}
            origins |= {"coordinates": np.float32(PLACES), "source_grid": SOURCE}
            store.add(replace(batch(range(4 * n, 4 * n + 4), WORKING), **origins))

        def write(**options):
            folder = tmp_path / "handover"
            return write_export(folder, store, Fixed({1: (maps(1), assignments)}), **options)

        yield write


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
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            write_image(tmp_path / name, np.random.default_rng(n).normal(50, 3, (180, 200)), 2.0)
            origins = {"image_names": [f"{slot + 1:06d}@{name}" for slot in slots_at(PLACES)]}
            origins |= {"micrograph_names": [name] * 4, "coordinates": np.float32(PLACES)}
            store.add(
                replace(batch(range(4 * n, 4 * n + 4), WORKING), source_grid=source, **origins)
            )
        fixed = Fixed({1: (maps(1), assignments)})
        write_export(tmp_path / "handover", store, fixed, stacks_from=tmp_path)
    stacks = (mrcfile.read(tmp_path / f"handover/stacks/Movies/{name}.mrcs") for name in "ab")
    assert [stack.shape for stack in stacks] == [(4, 64, 64), (4, 32, 32)]
