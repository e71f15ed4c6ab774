"""Exports of stores with known poses. tests/deploy/test_demo.py exports a real run."""

import json
import shlex
from contextlib import closing
from dataclasses import replace

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.engine.report import Assignments, Maps
from streamrecon.export.folder import write_export
from streamrecon.export.inventory import MARKER
from streamrecon.formats.errors import FormatError
from streamrecon.formats.labels import OVERRULED_PIXEL
from streamrecon.formats.mrc import write_stack
from streamrecon.formats.star import write_star
from streamrecon.model.ctf import ctf_coefficients, ctf_values
from streamrecon.model.fourier import half_plane, image_spectra, resample_volume, spectra_to_images
from streamrecon.particles import CTF_PHASE_FLIPPED, CTF_PREMULTIPLIED, Grid
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.writer import Store
from streamrecon.simulate import phantom
from tests.daemon.support import batch, key, maps
from tests.export.support import Fixed, relion_map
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
    write_export(folder, store, Fixed({1: (volumes or maps(1), assignments)}), flip_hand)
    return folder


def premultiplied(images, ctf):
    radius = SOURCE.box // 2 - 1
    coefficients = ctf_coefficients(ctf, SOURCE.width_angstrom)
    transfer = ctf_values(coefficients, half_plane(radius).frequencies)
    ctf["correction"] = CTF_PREMULTIPLIED
    return spectra_to_images(image_spectra(images, radius) * transfer, radius, SOURCE.box)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def add_phantom_session(store, project, signs, ending="mrcs", multiplied=(), **fields):
    """One micrograph and optics group for each sign of contrast. Returns the true fit."""
    rng, poses, each = np.random.default_rng(1), [], 150
    for number, sign in enumerate(signs):
        micrograph = phantom.simulate_micrograph(phantom.phantom_beads(), each, SOURCE.box, 5, rng)
        images, stack = sign * micrograph.images, f"grid {number}.{ending}"
        if number in multiplied:
            images = premultiplied(images, micrograph.ctf)
        write_stack(project / stack, images, SOURCE.pixel_angstrom)
        names = [f"{slot + 1:06d}@{stack}" for slot in range(each)]
        blank = batch(range(number * each, (number + 1) * each), WORKING, group=str(number))
        blank = replace(blank, **(fields if number else {}))
        store.add(replace(blank, image_names=names, ctf=micrograph.ctf, source_grid=SOURCE))
        poses.append(micrograph.poses)
    return fit(range(each * len(signs)), poses=np.vstack(poses), contrast=np.repeat(signs, each))


def true_maps():
    volume = resample_volume(
        phantom.bead_volume(phantom.phantom_beads(), SOURCE.box), SOURCE, WORKING
    )
    return Maps(volume, volume, volume, WORKING.pixel_angstrom, np.ones(16, np.float32))


def relion_agrees(project, folder):
    rebuilt = relion_map(project, folder / "particles.star")
    return correlation(rebuilt, mrcfile.read(folder / "reference.mrc")) > 0.85


@pytest.mark.parametrize(
    ("signs", "flip_hand"), [((1, 1, 1), False), ((1, 1, 1), True), ((-1, -1, 1), False)]
)
def test_relion_rebuilds_the_exported_map(store, tmp_path, signs, flip_hand):
    assignments = add_phantom_session(store, tmp_path, signs)
    folder = export(store, assignments, true_maps(), flip_hand)
    rebuilt = relion_map(tmp_path, folder / "particles.star")
    assert correlation(rebuilt, mrcfile.read(folder / "reference.mrc")) > 0.85
    beads = phantom.phantom_beads() * (-1 if flip_hand else 1)
    assert correlation(rebuilt, phantom.bead_volume(beads, SOURCE.box)) > 0.95
    assert correlation(rebuilt, phantom.bead_volume(-beads, SOURCE.box)) < 0.5
    for name in ("map", "half1", "half2"):
        found = mrcfile.read(folder / f"{name}.mrc")
        assert correlation(found, phantom.bead_volume(beads, WORKING.box)) > 0.9
    assert json.loads((folder / MARKER).read_text())["dark_protein"] == (-1 in signs)


def test_relion_reads_stacks_that_are_named_as_cryosparc_names_them(store, tmp_path):
    assignments = add_phantom_session(store, tmp_path, (1, 1, 1), ending="mrc")
    assert relion_agrees(tmp_path, export(store, assignments, true_maps()))


@pytest.mark.parametrize(
    ("signs", "multiplied", "negative"),
    [((-1, -1, -1), (0, 1, 2), True), ((-1, -1, 1), (0,), True), ((1, -1, -1), (0,), False)],
)
def test_relion_agrees_on_premultiplied_images(store, tmp_path, signs, multiplied, negative):
    assignments = add_phantom_session(store, tmp_path, signs, multiplied=multiplied)
    folder = export(store, assignments, true_maps())
    assert relion_agrees(tmp_path, folder)
    described = json.loads((folder / MARKER).read_text())
    assert (described["reference_negative"], described["opposed_particles"]) == (negative, 0)


def test_premultiplied_images_of_both_signs_are_counted(store, tmp_path):
    assignments = add_phantom_session(store, tmp_path, (1, 1, -1), multiplied=(0, 1, 2))
    assert json.loads((export(store, assignments) / MARKER).read_text())["opposed_particles"] == 150


def test_every_column_of_the_users_tables_comes_out_again(store, tmp_path):
    optics = {
        "rlnOpticsGroupName": "krios 2",
        "rlnMtfFileName": "mtf k3.star",
        "rlnBeamTiltX": "0.010",
        "rlnMicrographOriginalPixelSize": "0.885",
        "rlnMagMat00": "1.0",
        "rlnMagMat01": "0.0",
        "rlnMagMat10": "0.0",
        "rlnMagMat11": "1.0",
        "rlnOddZernike": "[0.1,0,0,0,0,0]",
    }
    mtf = {"rlnResolutionInversePixel": np.linspace(0, 0.5, 11), "rlnMtfValue": np.ones(11)}
    write_star(tmp_path / "mtf k3.star", {"mtf": mtf})
    scores = [f"{n}.1250" for n in range(150)]
    columns = {"rlnAutopickFigureOfMerit": scores, "rlnAngleRot": scores, "myNote": ["a #b"] * 150}
    assignments = add_phantom_session(
        store, tmp_path, (1, 1, 1), optics_columns=optics, particle_columns=columns
    )
    folder = export(store, assignments, true_maps())
    assert relion_agrees(tmp_path, folder)
    text = (folder / "particles.star").read_text()
    assert "krios 2_2" in text and "149.1250" in text
    rows = [shlex.split(line) for line in text.splitlines() if "[" in line]
    assert rows[0][-8:] == [
        str(folder / "flat_mtf.star"),
        "0",
        "7.2",
        "1",
        "0",
        "0",
        "1",
        "[0,0,0,0,0,0]",
    ]
    assert rows[1][-8:] == list(optics.values())[1:]
    table = starfile.read(folder / "particles.star")["particles"][150:300]
    assert table.rlnAutopickFigureOfMerit.tolist() == list(map(float, scores))
    assert table.streamreconListedAngleRot.tolist() == list(map(float, scores))
    assert set(table.myNote) == {"a #b"}


def test_the_export_says_which_sources_were_chosen(store, tmp_path):
    store.add(batch(range(4)))
    doubt = {"code": "source_ambiguous", "message": "a or b"}
    summary = {"warnings": [doubt], "ingesters": [{"sources": ["a: 1 micrograph"]}]}
    (tmp_path / "latest").mkdir()
    (tmp_path / "latest/summary.json").write_text(json.dumps(summary))
    described = json.loads((export(store, fit(range(4))) / MARKER).read_text())
    assert (described["warnings"], described["sources"]) == ([doubt], ["a: 1 micrograph"])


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


def test_second_picks_are_listed_apart_from_the_good_particles(store):
    store.add(batch(range(6)))
    folder = store.folder.with_name("export")
    results = Fixed({1: (maps(1), fit([0, 2, 3]))}, duplicates=[1, 5])
    assert write_export(folder, store, results)["duplicates"] == 2
    for name, numbers in {"particles": [0, 2, 3], "duplicates": [1, 5], "unfitted": [4]}.items():
        table = starfile.read(folder / f"{name}.star")["particles"]
        assert table.rlnCoordinateX.tolist() == numbers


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
    before = contents(folder)
    assert "notes.txt" in before and "unfitted.star" not in before
    store.add(replace(batch([4]), micrograph_names=["two\nlines"]))
    with pytest.raises(FormatError, match="two"):
        export(store, fit(range(3)))
    assert contents(folder) == before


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


@pytest.mark.parametrize(
    ("overruled", "sizes"), [({}, [0.8, 0.4]), ({OVERRULED_PIXEL: "1.6"}, [1, 0.5])]
)
def test_the_pixel_of_binned_stacks_micrographs_follows_the_option(store, overruled, sizes):
    listed = {"rlnMicrographPixelSize": "0.8", "rlnMicrographOriginalPixelSize": "0.4"}
    store.add(replace(batch(range(4)), optics_columns=listed | overruled))
    optics = starfile.read(export(store, fit(range(4))) / "particles.star")["optics"].iloc[0]
    assert optics[["rlnImagePixelSize", *listed]].tolist() == [2, *sizes]


def test_excluded_picks_are_in_no_table_and_are_counted(store):
    store.add(batch(range(6)))
    store.withdraw([key(1)])
    folder, results = store.folder.with_name("export"), Fixed({1: (maps(1), fit([0, 2, 3]))})
    written = write_export(folder, store, results, excluded=np.array([1, 2, 4]))
    assert [written[name] for name in ("particles", "unfitted", "excluded")] == [2, 1, 2]
    with pytest.raises(RunError, match="include some again"):
        write_export(folder, store, Fixed({1: (maps(1), fit([]))}), excluded=np.arange(6))
