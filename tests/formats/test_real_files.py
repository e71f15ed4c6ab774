"""Every file that other programs wrote, against what starfile, NumPy and mrcfile read in it."""

import warnings

import mrcfile
import numpy as np
import pytest
import starfile

from streamrecon.formats.errors import FormatError
from streamrecon.formats.picks.read import read_findings
from streamrecon.formats.stack import Stack
from tests import needs
from tests.formats.support import read
from tests.ingest.support import ingest

REFUSED = {
    "rln_proj_*.star": "no rlnDefocusU",
    "rln3.1_data_style.star": "no rlnDefocusU",
    "single_line_*.star": "no rlnDefocusU",
    "sta_testing_bin8.star": "tomography",
    "one_loop.star": "tomography",
}
NO_PARTICLES = [
    "*_model.star",
    "*_volume_map.cs",
    "4k_dataset.cs",
    "*_quote.star",
    "empty_loop.star",
    "particle_data.star",
]
STAR = {
    "defocus_u_angstrom": "rlnDefocusU",
    "defocus_v_angstrom": "rlnDefocusV",
    "defocus_angle_degrees": "rlnDefocusAngle",
    "phase_shift_degrees": "rlnPhaseShift",
    "voltage_kv": "rlnVoltage",
    "cs_mm": "rlnSphericalAberration",
    "amplitude_contrast": "rlnAmplitudeContrast",
    "pixel_angstrom": "rlnImagePixelSize",
    "x": "rlnCoordinateX",
}


def by_starfile(path):
    blocks = starfile.read(path, always_dict=True)
    table = next(block for block in blocks.values() if "rlnImageName" in block)
    if "optics" in blocks:
        if "rlnOpticsGroup" not in table:
            (table["rlnOpticsGroup"],) = blocks["optics"].rlnOpticsGroup
        table = table.merge(blocks["optics"], on="rlnOpticsGroup", suffixes=("_own", ""))
    if "rlnImagePixelSize" not in table and "rlnMagnification" in table:
        table["rlnImagePixelSize"] = 1e4 * table.rlnDetectorPixelSize / table.rlnMagnification
    names = [(name.split("@")[1], int(name.split("@")[0]) - 1) for name in table.rlnImageName]
    return names, {
        field: table[label].to_numpy() for field, label in STAR.items() if label in table
    }


def by_numpy(path):
    table = np.load(path)
    names = list(zip(np.char.decode(table["blob/path"]), table["blob/idx"].tolist(), strict=True))
    return names, {
        "defocus_u_angstrom": table["ctf/df1_A"],
        "defocus_v_angstrom": table["ctf/df2_A"],
        "defocus_angle_degrees": np.degrees(table["ctf/df_angle_rad"]),
        "phase_shift_degrees": np.degrees(table["ctf/phase_shift_rad"]),
        "voltage_kv": table["ctf/accel_kv"],
        "pixel_angstrom": table["blob/psize_A"],
    }


def files(*patterns):
    return [path for pattern in patterns for path in needs.shared("data/formats").rglob(pattern)]


def test_a_table_without_images_is_one_of_picks():
    (path,) = files("particle_data.star")
    table = next(t for t in starfile.read(path, always_dict=True).values() if "rlnDefocusU" in t)
    found = read_findings(path).picks
    ours = [
        (*p[["x", "y"]], c["defocus_u_angstrom"])
        for f in found
        for p, c in zip(f.picks, f.ctf, strict=True)
    ]
    theirs = table[["rlnCoordinateX", "rlnCoordinateY", "rlnDefocusU"]].to_numpy().tolist()
    np.testing.assert_allclose(sorted(ours), sorted(theirs), 1e-6)


def test_every_table_is_read_rightly_or_refused_by_name():
    read_rightly = 0
    for path in files("*.star", "*.cs"):
        if cause := next((cause for name, cause in REFUSED.items() if path.match(name)), None):
            with pytest.raises(FormatError, match=f"{path.name}: .*{cause}"):
                read(path)
            continue
        names, rows, faults = read(path)
        assert not faults, path
        if any(map(path.match, NO_PARTICLES)):
            assert not names, path
            continue
        expected_names, expected = (by_numpy if path.suffix == ".cs" else by_starfile)(path)
        order = sorted(range(len(expected_names)), key=expected_names.__getitem__)
        assert names == sorted(expected_names), path
        for field, values in expected.items():
            np.testing.assert_allclose(rows[field], values[order], 1e-6, err_msg=f"{path} {field}")
        read_rightly += 1
    assert read_rightly >= 20


def test_every_stack_has_mrcfile_s_pixels():
    stacks = files("*.mrc", "*.mrcs")
    assert len(stacks) >= 12
    for path in stacks:
        with warnings.catch_warnings(action="ignore"), mrcfile.open(path, permissive=True) as file:
            expected = file.data.copy()
        with Stack(path) as stack:
            np.testing.assert_array_equal(stack.read(np.arange(stack.count)), expected)


def test_the_same_particles_in_star_and_cs_are_sent_alike(tmp_path):
    folder = needs.shared("data/formats/cryodrgn")
    star, cs = (
        ingest(folder, tmp_path / kind, include=[f"empiar_10076_7.{kind}"])
        for kind in ("star", "cs")
    )
    assert len(star.held) == 7
    assert star.held.keys() == cs.held.keys()
    for one, other in zip(star.particles, cs.particles, strict=True):
        np.testing.assert_array_equal(one.image, other.image)
        np.testing.assert_allclose(one.ctf.tolist(), other.ctf.tolist(), 1e-5)
        assert one.grid.width_angstrom == pytest.approx(320 * 1.31)


@pytest.mark.parametrize(
    ("table", "count", "trouble"),
    [
        ("cryojax/example_particles.star", 4, ""),
        ("cryodrgn/relion31.v2.star", 5, ""),
        ("aspire/sample_particles_relion30.star", 17, ""),
        ("aspire/sample_incomplete_ctf_params.star", 0, "no voltage"),
        ("cryodrgn/relion5.star", 0, "toy_images_a.mrcs: waiting for this stack"),
    ],
)
def test_a_table_is_ingested_or_says_what_it_lacks(tmp_path, table, count, trouble):
    path = needs.shared(f"data/formats/{table}")
    daemon = ingest(path.parent, tmp_path, include=[path.name])
    assert len(daemon.held) == count
    assert trouble in daemon.problems if trouble else not daemon.problems
