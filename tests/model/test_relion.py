"""Our conventions against RELION's programs."""

import subprocess

import mrcfile
import numpy as np
import pandas as pd
import pytest
import starfile
from scipy.spatial.transform import Rotation

from streamrecon.backends.base import Spectrum
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.formats.mrc import write_map
from streamrecon.model.ctf import ctf_coefficients, ctf_values
from streamrecon.model.fourier import half_plane, image_spectra, volume_spectrum
from streamrecon.model.masks import gridding_correction
from streamrecon.model.poses import poses_from_relion, relion_angles
from streamrecon.model.symmetry import point_group
from streamrecon.particles import CTF_DTYPE
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests import needs
from tests.maps import correlation

PIXEL, COUNT = 4.0, 6
ANGLES = ["rlnAngleRot", "rlnAngleTilt", "rlnAnglePsi"]
ORIGINS = ["rlnOriginXAngst", "rlnOriginYAngst"]
LABELS = {
    "rlnDefocusU": "defocus_u_angstrom",
    "rlnDefocusV": "defocus_v_angstrom",
    "rlnDefocusAngle": "defocus_angle_degrees",
    "rlnPhaseShift": "phase_shift_degrees",
    "rlnCtfBfactor": "bfactor_angstrom2",
    "rlnCtfScalefactor": "scale",
}


def relion_images(folder, volume, angles, origins, ctf, *flags):
    write_map(folder / "map.mrc", volume, PIXEL)
    optics = {"rlnOpticsGroup": 1, "rlnVoltage": 200.0, "rlnSphericalAberration": 2.7}
    optics |= {"rlnAmplitudeContrast": 0.1, "rlnImagePixelSize": PIXEL}
    optics |= {"rlnImageSize": len(volume), "rlnImageDimensionality": 2}
    rows = pd.DataFrame(np.hstack([angles, origins]), columns=ANGLES + ORIGINS)
    rows = rows.assign(rlnOpticsGroup=1, **{label: ctf[name] for label, name in LABELS.items()})
    starfile.write({"optics": pd.DataFrame([optics]), "particles": rows}, folder / "poses.star")
    command = [needs.program("relion_project"), "--i", "map.mrc", "--ang", "poses.star"]
    command += ["--o", "seen", "--angpix", str(PIXEL), *flags]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    # In an odd box relion_project writes its images one pixel beyond index N // 2.
    return np.roll(mrcfile.read(folder / "seen.mrcs"), -(len(volume) % 2), axis=(1, 2))


def sections(volume, poses, radius):
    box, size = len(volume), 2 * (len(volume) + len(volume) % 2)
    before = size // 2 - box // 2
    padded = np.pad(volume, (before, size - box - before)) * gridding_correction(size)
    spectrum = Spectrum(volume_spectrum(padded) * np.float32(size**3 / box**2), size / box)
    return CpuBackend(1).project(spectrum, poses, half_plane(radius).frequencies)


@pytest.mark.parametrize("box", [48, 49])
def test_relion_s_upright_view_is_the_sum_along_z(tmp_path, box):
    volume, ctf = bead_volume(phantom_beads(), box), np.zeros(2, CTF_DTYPE)
    image = relion_images(tmp_path, volume, np.zeros((2, 3)), np.zeros((2, 2)), ctf)[0]
    assert correlation(image, volume.sum(axis=0)) > 0.995


@pytest.mark.parametrize("box", [48, 49])
@pytest.mark.parametrize("flags", [[], ["--ctf"]], ids=["plain", "ctf"])
def test_projections_shifts_and_ctf_are_relion_s(tmp_path, box, flags):
    rng, volume, radius = np.random.default_rng(box), bead_volume(phantom_beads(), box), 20
    angles, origins = rng.uniform(-180, 180, (COUNT, 3)), rng.normal(0, 10, (COUNT, 2))
    ctf = np.zeros(COUNT, CTF_DTYPE)
    ctf[:] = [
        (15_000 + 900 * n, 11_000, 50 * n - 70, 15 * n, 200, 2.7, 0.1, 60 * n, 1 - n / 20, 0)
        for n in range(COUNT)
    ]
    theirs = image_spectra(relion_images(tmp_path, volume, angles, origins, ctf, *flags), radius)

    ours = sections(volume, poses_from_relion(angles, origins / (box * PIXEL)), radius)
    if flags:
        ours *= ctf_values(ctf_coefficients(ctf, box * PIXEL), half_plane(radius).frequencies)
    # Shell by shell, or the strong lowest ones would hide an error in the others.
    errors, powers = (
        np.abs(x) ** 2 @ half_plane(radius).shell_matrix() for x in (ours - theirs, theirs)
    )
    assert np.sqrt(errors.sum(axis=0)[1:] / powers.sum(axis=0)[1:]).max() < 0.03


def test_angles_come_back_even_at_the_poles():
    angles = np.random.default_rng(0).uniform([-180, 0, -180], [180, 180, 180], (50, 3))
    angles[:2, 1] = 0, 180
    poses = poses_from_relion(angles, np.zeros((50, 2)))
    again = poses_from_relion(relion_angles(poses), np.zeros((50, 2)))
    np.testing.assert_allclose(np.abs((poses * again).sum(axis=1)), 1, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "order"),
    [("C3", 3), ("D2", 4), ("D3", 6), ("D7", 14), ("T", 12), ("O", 24), ("I", 60)],
)
def test_point_groups_lie_on_relion_s_axes(tmp_path, name, order):
    assert len(point_group(name)) == order
    beads = np.random.default_rng(0).uniform(-0.2, 0.2, (3, 3))
    beads = np.concatenate([beads @ turn.T for turn in point_group(name).as_matrix()])

    def survival(beads):
        volume = bead_volume(beads, 64)
        write_map(tmp_path / "map.mrc", volume, PIXEL)
        command = [needs.program("relion_image_handler"), "--i", "map.mrc", "--o", "even.mrc"]
        subprocess.run([*command, "--sym", name], cwd=tmp_path, check=True, capture_output=True)
        return correlation(volume, mrcfile.read(tmp_path / "even.mrc"))

    assert survival(beads) > 0.98
    assert survival(Rotation.from_rotvec([0.3, 0.2, 0.1]).apply(beads)) < 0.8
