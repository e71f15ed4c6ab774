"""Exports of stores with known poses. tests/deploy/test_demo.py exports a real run."""

import json
from contextlib import closing
from dataclasses import replace

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.engine.report import Assignments, Maps, Progress
from streamrecon.export.folder import MARKER, write_export
from streamrecon.formats.errors import FormatError
from streamrecon.formats.mrc import write_stack
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import CTF_PHASE_FLIPPED, CTF_PREMULTIPLIED, Grid
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.writer import Store
from streamrecon.simulate import phantom
from tests.daemon.support import batch, key, maps
from tests.export.support import relion_map
from tests.maps import correlation

SOURCE, WORKING = (Grid(box, phantom.WIDTH_ANGSTROM / box) for box in (40, 32))


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "store")) as store:
        yield store


def fit(indices, **fields):
    count = len(indices)
    defaults = {
        "poses": np.tile(np.float32([0, 0, 0, 1, 0, 0]), (count, 1)),
        "half": np.uint8(1 + np.arange(count) % 2),
        "inlier": np.ones(count),
        "contrast": np.ones(count),
    }
    return Assignments(np.array(indices, np.int64), **(defaults | fields))


def export(store, assignments, volumes=None, flip_hand=False):
    folder = store.folder.with_name("export")
    write_export(folder, store, volumes or maps(1), assignments, Progress(), flip_hand)
    return folder


def add_phantom_session(store, project, signs):
    """One micrograph and optics group for each sign of contrast. Returns the true fit."""
    rng, poses, each = np.random.default_rng(1), [], 150
    for number, sign in enumerate(signs):
        micrograph = phantom.simulate_micrograph(phantom.phantom_beads(), each, SOURCE.box, 5, rng)
        write_stack(
            project / f"grid {number}.mrcs", sign * micrograph.images, SOURCE.pixel_angstrom
        )
        names = [f"{slot + 1:06d}@grid {number}.mrcs" for slot in range(each)]
        blank = batch(range(number * each, (number + 1) * each), WORKING, group=str(number))
        store.add(replace(blank, image_names=names, ctf=micrograph.ctf, source_grid=SOURCE))
        poses.append(micrograph.poses)
    return fit(range(each * len(signs)), poses=np.vstack(poses), contrast=np.repeat(signs, each))


@pytest.mark.parametrize(
    ("signs", "flip_hand"), [((1, 1, 1), False), ((1, 1, 1), True), ((-1, -1, 1), False)]
)
def test_relion_rebuilds_the_exported_map(store, tmp_path, signs, flip_hand):
    assignments = add_phantom_session(store, tmp_path, signs)
    truth = phantom.bead_volume(phantom.phantom_beads(), SOURCE.box)
    volume = resample_volume(truth, SOURCE, WORKING)
    volumes = Maps(volume, volume, volume, WORKING.pixel_angstrom, np.ones(16, np.float32))
    folder = export(store, assignments, volumes, flip_hand)
    rebuilt = relion_map(tmp_path, folder / "particles.star")
    assert correlation(rebuilt, mrcfile.read(folder / "reference.mrc")) > 0.85
    beads = phantom.phantom_beads() * (-1 if flip_hand else 1)
    assert correlation(rebuilt, phantom.bead_volume(beads, SOURCE.box)) > 0.95
    assert correlation(rebuilt, phantom.bead_volume(-beads, SOURCE.box)) < 0.5
    for name in ("map", "half1", "half2"):
        found = mrcfile.read(folder / f"{name}.mrc")
        assert correlation(found, phantom.bead_volume(beads, WORKING.box)) > 0.9
    assert json.loads((folder / MARKER).read_text())["dark_protein"] == (-1 in signs)


def test_each_particle_is_in_one_table_with_its_own_values(store):
    store.add(batch(range(8)))
    store.withdraw([key(1), key(7)])
    folder = export(store, fit([0, 1, 2, 3, 5], inlier=np.array([0.9, 0.9, 0.1, 0.6, 0.8])))
    for name, numbers in {"particles": [0, 3, 5], "junk": [2], "unfitted": [4, 6]}.items():
        table = starfile.read(folder / f"{name}.star")["particles"]
        assert table.rlnImageName.tolist() == [f"{n + 1:06d}@stack.mrcs" for n in numbers]
        assert table.rlnDefocusU.tolist() == [10_000 + n for n in numbers]
        assert table.rlnCoordinateX.tolist() == numbers
        assert ("rlnAngleRot" in table) == (name != "unfitted")
    kept = starfile.read(folder / "particles.star")["particles"]
    assert kept.rlnRandomSubset.tolist() == [1, 2, 1]
    assert kept.rlnParticleFigureOfMerit.tolist() == [0.9, 0.6, 0.8]
    fsc = starfile.read(folder / "fsc.star").set_index("rlnAngstromResolution")
    assert fsc.rlnFourierShellCorrelation[16.0] == 0.5


def test_rows_with_other_optics_get_a_group_of_their_own(store):
    mixed = batch(range(4), group="krios")
    mixed.ctf["voltage_kv"][1] = 200
    mixed.ctf["correction"][2:] = CTF_PREMULTIPLIED, CTF_PHASE_FLIPPED
    store.add(mixed)
    folder = export(store, fit(range(4)))
    blocks = starfile.read(folder / "particles.star")
    assert blocks["optics"].rlnOpticsGroupName.nunique() == 3
    rows = blocks["particles"].merge(blocks["optics"], how="left")
    assert rows.rlnVoltage.tolist() == [300, 200, 300, 300]
    assert rows.rlnCtfDataAreCtfPremultiplied.tolist() == [0, 0, 1, 0]
    assert set(zip(rows.rlnImageSize, rows.rlnImagePixelSize, strict=True)) == {(16, 2.0)}
    assert json.loads((folder / MARKER).read_text())["phase_flipped"]


def test_an_earlier_export_is_replaced_whole_or_not_at_all(store):
    store.add(batch(range(4)))
    folder = export(store, fit([0, 1]))
    (folder / "notes.txt").write_text("mine")
    export(store, fit(range(4)))
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert "notes.txt" in before and "unfitted.star" not in before
    store.add(replace(batch([4]), micrograph_names=["two\nlines"]))
    with pytest.raises(FormatError, match="two"):
        export(store, fit(range(3)))
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_a_folder_with_other_files_is_left_alone(store, tmp_path):
    store.add(batch(range(4)))
    (tmp_path / "export").mkdir()
    (tmp_path / "export/particles.star").write_text("mine")
    with pytest.raises(RunError, match="not an export's"):
        export(store, fit(range(4)))
    assert [path.read_text() for path in (tmp_path / "export").iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("assignments", "cause"),
    [(fit([]), "no particle has a pose"), (fit([0], inlier=np.zeros(1)), "none of the picks")],
)
def test_nothing_is_written_without_poses(store, tmp_path, assignments, cause):
    store.add(batch(range(4)))
    with pytest.raises(RunError, match=cause):
        export(store, assignments)
    assert not (tmp_path / "export").exists()
