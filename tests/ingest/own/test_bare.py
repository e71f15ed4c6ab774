"""A folder with micrographs, and no fits or picks."""

import shutil
from contextlib import closing

import numpy as np
import pytest
from scipy import fft
from scipy.spatial import KDTree

from streamrecon.formats.mrc import write_stack
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.own import worker
from streamrecon.ingest.service import Ingester
from streamrecon.model.micrograph.templates import low_passed
from streamrecon.particles import Template
from streamrecon.simulate.micrograph import microscope, whole_micrograph
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, bead_volume, phantom_beads
from tests.formats.test_microscope import EPU
from tests.ingest.cut.grids import put
from tests.ingest.own.support import (
    AUTO,
    OPTICS,
    PIXEL,
    micrographs_in,
    places_on,
    put_image,
    put_shots,
    shot,
)
from tests.ingest.support import FakeDaemon, ingest, optics, put_table, turn


def error_angstrom(daemon, shots):
    errors = [KDTree(places_on(daemon, one)).query(one.places)[0] for one in shots]
    return PIXEL * np.concatenate(errors)


def test_micrographs_are_fitted_picked_and_cut_once(project, tmp_path, monkeypatch):
    shots = put_shots(project)
    named = {"rlnMicrographName": [shots[0].path], "rlnOpticsGroup": [1]}
    table = {"optics": optics(rlnMicrographPixelSize=PIXEL), "micrographs": named}
    put_table(project / "MotionCorr/job002/corrected_micrographs.star", table)
    daemon = ingest(project, tmp_path / "state", **AUTO)
    assert daemon.status.caught_up
    assert not daemon.problems
    assert np.mean(error_angstrom(daemon, shots) < 50) > 0.85
    for held in daemon.held.values():
        (one,) = (one for one in shots if one.path == held.micrograph)
        assert held.ctf["defocus_u_angstrom"] == pytest.approx(one.fit["u"], abs=300)
    assert float(daemon.batches[0].particle_columns["rlnCtfMaxResolution"][0]) < 12
    assert "CTF fits of streamrecon itself: used on 3 micrographs" in daemon.status.sources
    assert daemon.status.own_work.preview.micrograph.startswith(b"\xff\xd8")

    # Neither a restart, nor a copy, nor a new name has anything fitted again or counted twice.
    monkeypatch.delattr(worker, "fit_ctf")
    keys = set(daemon.held)
    shutil.copy(project / shots[0].path, project / "MotionCorr/job002/Movies/copy_7.mrc")
    (project / shots[1].path).rename(project / "MotionCorr/job002/Movies/renamed_8.mrc")
    assert ingest(project, tmp_path / "state", daemon, **AUTO).held.keys() == keys
    assert [one.picks > 20 for one in daemon.status.own_work.measurements] == [True] * 3


def test_missing_optics_are_asked_for_by_name_until_a_file_gives_them(project, tmp_path):
    for one in map(shot, range(2)):
        put_image(project, f"sums/{one.name}_fractions_DW.mrc", one.image, pixel=1.0)
    daemon, options = FakeDaemon(), IngestOptions(amplitude_contrast=0.1, **AUTO)
    with closing(Ingester(project, tmp_path / "state", options, daemon)) as ingester:
        turn(ingester)
        assert "2 micrographs: no file gives the voltage, spherical" in daemon.problems
        assert "pass --voltage, --cs, --pixel-size" in daemon.problems
        put(project, "raw/mic_0.xml", EPU.format(plate="false", metres="2e-10", width=800))
        put(project, "raw/mic_1_fractions.tif.mdoc", "Voltage = 300\nPixelSpacing = 4\nCs = 2.7\n")
        turn(ingester)
        assert daemon.problems.endswith("no file gives the spherical aberration; pass --cs")
        assert micrographs_in(daemon) == {"sums/mic_1_fractions_DW.mrc"}
    ingest(project, tmp_path / "state", daemon, amplitude_contrast=0.1, cs_mm=2.7, **AUTO)
    assert len(micrographs_in(daemon)) == 2
    assert {batch.source_grid.pixel_angstrom for batch in daemon.batches} == {PIXEL}


def test_a_micrograph_is_fitted_again_when_its_metadata_tell_of_a_phase_plate(project, tmp_path):
    ctf, rng = microscope(12_000, 12_000, phase_shift=80), np.random.default_rng(0)
    put_image(project, "mic_0.mrc", whole_micrograph((600, 600), 2.0, ctf, None, rng).image, 2.0)
    daemon, options = FakeDaemon(), IngestOptions(fit_ctf="auto", **OPTICS)
    with closing(Ingester(project, tmp_path / "state", options, daemon)) as ingester:
        turn(ingester)
        assert daemon.status.own_work.measurements[0].defocus_angstrom != pytest.approx(
            12_000, abs=150
        )
        put(project, "mic_0.tif.mdoc", "PhasePlateInserted = True\n")
        turn(ingester)
    assert daemon.status.own_work.measurements[0].defocus_angstrom == pytest.approx(12_000, abs=150)


def test_only_the_best_sum_of_each_exposure_is_used(project, tmp_path):
    one, noise = shot(0), np.random.default_rng(0).normal(1, 0.1, (300, 300))
    put_image(project, "sums/mic_0_fractions_DW.mrc", one.image)
    put_image(project, "sums/mic_0_fractions.mrc", one.image + 1)
    put_image(project, "raw/mic_0.mrc", one.image + 2)
    put_image(project, "grid2/mic_0_fractions_DW.mrc", shot(1).image)
    put_image(project, "sums/mic_0_diag.mrc", fft.fftshift(abs(fft.fft2(noise - 1))))
    put_image(project, "overview_3.mrc", noise, pixel=900)
    for name in ("K3_GainRef_x1.mrc", "Atlas/Tile_1.mrc", "GridSquare_20250108_151151.mrc"):
        put_image(project, name, noise + len(name))
    write_stack(project / "raw/mic_5_fractions.mrc", np.array([noise] * 3), PIXEL)
    daemon = ingest(project, tmp_path / "state", **AUTO, **OPTICS)
    assert micrographs_in(daemon) == {f"{at}/mic_0_fractions_DW.mrc" for at in ("sums", "grid2")}
    assert not daemon.problems


@pytest.mark.parametrize("name", ["a.tiff", "a.eer", "a.mrc"])
def test_a_folder_of_movies_is_told_that_they_need_motion_correction(project, tmp_path, name):
    write_stack(project / name, np.ones((4, 64, 64)), 1.1)
    problems = ingest(project, tmp_path / "state", **AUTO).problems
    assert problems.startswith(name)
    assert "need motion correction first" in problems


def test_a_failed_fit_is_named_and_a_half_written_micrograph_waits(project, tmp_path):
    (one,) = put_shots(project, [0])
    put_image(project, "blank_1.mrc", np.random.default_rng(0).normal(size=one.image.shape))
    put_image(project, "late_2.mrc", shot(2).image * (abs(np.arange(380) - 200) > 9)[:, None])
    daemon = ingest(project, tmp_path / "state", **AUTO, **OPTICS)
    assert "blank_1.mrc: its CTF cannot be fitted, since its power spectrum" in daemon.problems
    assert "late_2.mrc: waiting for rows" in daemon.problems
    assert micrographs_in(daemon) == {one.path}


def test_empty_ice_is_reported_until_particles_come(project, tmp_path):
    for number in range(10, 12):
        put_image(project, f"empty_{number}.mrc", shot(number, empty=True).image)
    daemon = ingest(project, tmp_path / "state", **AUTO, **OPTICS)
    (warning,) = daemon.status.warnings
    assert (warning.code, daemon.held, daemon.status.caught_up) == ("no_particles", {}, True)
    assert "--diameter" in warning.message
    shots = put_shots(project)
    ingest(project, tmp_path / "state", daemon, **AUTO, **OPTICS)
    assert not daemon.status.warnings
    assert micrographs_in(daemon) == {one.path for one in shots}


def test_empty_ice_is_reported_even_if_the_size_is_given(project, tmp_path):
    for number in range(10, 22):
        put_image(project, f"empty_{number}.mrc", shot(number, empty=True).image)
    daemon = ingest(project, tmp_path / "state", diameter_angstrom=150, **AUTO, **OPTICS)
    assert [warning.code for warning in daemon.status.warnings] == ["no_particles"]


def test_earlier_micrographs_are_picked_again_with_the_map(project, tmp_path):
    shots = put_shots(project)
    daemon = ingest(project, tmp_path / "state", **AUTO, **OPTICS)
    first, boxes = error_angstrom(daemon, shots), {one.grid for one in daemon.batches}
    volume, voxel = low_passed(bead_volume(phantom_beads(), 48), WIDTH_ANGSTROM / 48, 25)
    daemon.maps = Template("first", volume[None], voxel, 25.0)
    daemon.behind, keys = True, set(daemon.held)
    assert ingest(project, tmp_path / "state", daemon, **AUTO, **OPTICS).held.keys() == keys
    assert not daemon.status.caught_up
    daemon.behind = False
    better = error_angstrom(ingest(project, tmp_path / "state", daemon, **AUTO, **OPTICS), shots)
    assert np.median(better) < 0.6 * np.median(first)
    assert len(daemon.held) < 1.1 * len(better)
    assert {one.grid for one in daemon.batches} == boxes
    assert daemon.status.own_work.template_id == "first"
    delivered = daemon.delivered
    assert ingest(project, tmp_path / "state", daemon, **AUTO, **OPTICS).delivered == delivered
