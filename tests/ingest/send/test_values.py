"""Optics, paths and pixels."""

import numpy as np
import pytest

from streamrecon.ingest.send.images import prepare, working_grid
from streamrecon.model.half_precision import narrow, widen
from streamrecon.particles import CTF_PHASE_FLIPPED, CTF_PREMULTIPLIED, Grid
from tests.ingest.support import (
    MICROSCOPE,
    extract,
    ingest,
    joined,
    noise,
    old_rows,
    optics,
    put_stack,
    put_table,
    rows,
)
from tests.maps import correlation


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rlnDetectorPixelSize": 80.0}, "pixel size is 80 Å"),
        ({"rlnDetectorPixelSize": 0.8}, "pixel size of 0.8 Å"),
        ({"rlnDefocusU": 1.5, "rlnDefocusV": 1.4}, "micrometres"),
        ({"rlnVoltage": 300_000.0}, "voltage is 300000 kV"),
        ({"rlnAmplitudeContrast": 10.0}, "amplitude contrast is 10"),
    ],
)
def test_implausible_optics_are_named(project, tmp_path, changes, cause):
    put_stack(project / "a.mrcs")
    put_table(project / "a.star", {"": old_rows("a.mrcs", **changes)})
    daemon = ingest(project, tmp_path)
    assert not daemon.held
    assert "a.star" in daemon.problems
    assert cause in daemon.problems


@pytest.mark.parametrize(
    ("label", "sound", "value", "cause"),
    [
        ("rlnCtfBfactor", 0, -15000, "image 2 has a CTF B-factor of -15000 Å², outside -200"),
        ("rlnCtfBfactor", 0, -190, "B-factor of -190 Å², which amplifies"),
        ("rlnCtfScalefactor", 1, 1e30, "image 2 has a CTF scale of 1e+30"),
        ("rlnPhaseShift", 0, 1e9, "image 2 has a phase shift of 1e+09°"),
        ("rlnDefocusAngle", 0, -1e5, "image 2 has a defocus angle"),
        ("rlnDefocusU", 1e4, 1e300, "image 2 has a CTF value that is not finite"),
        ("rlnDefocusV", 1e4, "nan", "image 2 has a CTF value that is not finite"),
        ("rlnVoltage", 300, 3e5, "for image 2 the voltage is 300000 kV"),
        ("rlnVoltage", 300, "nan", "for image 2 there is no voltage"),
        ("rlnSphericalAberration", 2.7, "inf", "for image 2 the spherical aberration is inf"),
        ("rlnAmplitudeContrast", 0.1, 7, "for image 2 the amplitude contrast is 7"),
        ("rlnMagnification", 1e4, 0, "for image 2 the pixel size is inf"),
        ("rlnImageSize", 80, 64, "for image 2 the optics are for a box of 64 px"),
        ("rlnOpticsGroup", 1, -3, "rlnOpticsGroup has -3 where a count belongs"),
        ("rlnMicrographName", "a.mrc", "a\x01.mrc", "cannot be a file's name"),
    ],
)
def test_a_row_out_of_bounds_costs_only_itself(project, tmp_path, label, sound, value, cause):
    put_stack(project / "a.mrcs", box=80, pixel=0.6)
    column = [str(value if slot == 2 else sound) for slot in range(1, 6)]
    table = old_rows("a.mrcs", rlnDetectorPixelSize=0.6) | {label: column}
    put_table(project / "a.star", {"": table})
    daemon = ingest(project, tmp_path)
    assert [name[5] for name in daemon.names] == list("1345")
    assert [one.particles for one in daemon.status.rejections] == [1]
    assert "a.star" in daemon.problems
    assert cause in daemon.problems


def test_options_give_missing_optics(project, tmp_path):
    extract(project, "a", pixel=1.0)
    given = {"voltage_kv": 200, "cs_mm": 1.4, "amplitude_contrast": 0.07, "phase_flipped": True}
    assert "--pixel-size" in ingest(project, tmp_path, **given).problems
    first = ingest(project, tmp_path, **given, pixel_angstrom=6).particles[0]
    assert (first.ctf["voltage_kv"], first.ctf["correction"]) == (200, CTF_PHASE_FLIPPED)
    assert first.grid == Grid(16, 6)


def test_optics_groups_keep_their_own_sampling(project, tmp_path):
    put_stack(project / "a.mrcs")
    put_stack(project / "b.mrc", box=25, pixel=5.0)
    groups = joined(
        optics(rlnImagePixelSize=8.0, rlnCtfDataAreCtfPremultiplied=0),
        optics(rlnOpticsGroup=2, rlnImagePixelSize=5.0, rlnCtfDataAreCtfPremultiplied=1),
    )
    both = joined(
        rows("a.mrcs", rlnOpticsGroup=1, rlnPhaseShift=0.0),
        rows("b.mrc", rlnOpticsGroup=2, rlnPhaseShift=90.0),
    )
    put_table(project / "particles.star", {"optics": groups, "particles": both})
    first, *_, last = ingest(project, tmp_path).particles
    assert (first.grid, last.grid) == (Grid(16, 8), Grid(24, 125 / 24))
    assert (last.ctf["correction"], last.ctf["phase_shift_degrees"]) == (CTF_PREMULTIPLIED, 90)
    assert first.ctf["voltage_kv"] == MICROSCOPE["rlnVoltage"]


@pytest.mark.parametrize(
    "spelling",
    [
        "my stacks/café.mrcs",
        "my stacks/cafe\u0301.mrcs",
        "my stacks\\café.mrcs",
        "my stacks/caf\udce9.mrcs",
        "other/../my stacks//café.mrcs",
        "/where/it/was/my stacks/café.mrcs",
        "D:\\old\\my stacks\\café.mrcs",
    ],
)
def test_a_stack_is_found_however_its_path_is_spelt(project, tmp_path, spelling):
    put_stack(project / "my stacks/café.mrcs")
    put_table(project / "a.star", {"": old_rows(spelling)})
    assert ingest(project, tmp_path).names[0] == "000001@my stacks/café.mrcs"


@pytest.mark.parametrize("spelling", ["../storage/a.mrcs", "{}/storage/a.mrcs"])
def test_a_stack_outside_is_read_only_if_allowed_or_linked(project, tmp_path, spelling):
    put_stack(tmp_path / "storage/a.mrcs")
    put_table(project / "a.star", {"": old_rows(spelling.format(tmp_path))})
    refused = ingest(project, tmp_path / "1")
    assert not refused.held
    assert "--allow-root" in refused.problems
    assert len(ingest(project, tmp_path / "2", allow_roots=[tmp_path / "storage"]).held) == 5
    (project / "storage").symlink_to(tmp_path / "storage")
    assert len(ingest(project, tmp_path / "3").held) == 5


@pytest.mark.parametrize("size", [64, 65])
def test_cropping_keeps_the_centre_and_normalises_the_background(size):
    def spot(box):
        y, x = (np.indices((box, box)) - box // 2) / box
        return np.exp(-((x - 0.1) ** 2 + (y + 0.05) ** 2) / 0.005)

    out = np.empty((41, 32, 32), np.float16)
    assert prepare(np.concatenate([spot(size)[None], 500 + 30 * noise(40, box=size)]), out).all()
    assert correlation(out[0], spot(32)) > 0.9999
    assert out[1:].astype(float).mean() == pytest.approx(0, abs=0.02)
    assert out[1:].astype(float).std() == pytest.approx(1, abs=0.02)


def test_every_finite_half_precision_number_is_widened_exactly():
    numbers = np.arange(2**16, dtype=np.uint16).view(np.float16)
    finite = numbers[np.isfinite(numbers)]
    assert widen(finite).tobytes() == finite.astype(np.float32).tobytes()


def test_images_are_narrowed_to_the_nearest_half_precision_number():
    halves = np.arange(0x7C00, dtype=np.uint16).view(np.float16)
    low, step = halves[:-1].astype(np.float32), np.diff(halves.astype(np.float32))
    values = np.outer([1, -1], low + np.float32([[0], [0.49], [0.51]]) * step).astype(np.float32)
    out = np.empty(values.shape, np.float16)
    narrow(values.copy(), out)
    assert np.array_equal(out, values.astype(np.float16))


def test_the_working_box_follows_the_resolution_and_never_exceeds_the_source():
    source = Grid(400, 1.0)
    assert working_grid(source, None) == Grid(128, 3.125)
    assert working_grid(source, 4.0).box == 216
    assert working_grid(source, 1.0) == source
