"""A made-up molecule, and sessions of noisy pictures of it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from streamrecon.formats.mrc import write_stack
from streamrecon.formats.star import write_star
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import ctf_coefficients, ctf_values
from streamrecon.model.fourier import half_plane, image_spectra, spectra_to_images
from streamrecon.model.masks import centred_axis
from streamrecon.model.symmetry import point_group
from streamrecon.particles import CTF_DTYPE, Grid

WIDTH_ANGSTROM = 288.0
PER_MICROGRAPH = 200
MOVIES = "Extract/job001/Movies"
BEAD_SIGMA = 0.014
"""In widths of the box, like all of the phantom's lengths."""


def phantom_beads(symmetry: str = "C1") -> HostArray:
    """(n, 3) bead positions (x, y, z): a tapering corkscrew of lumpy domains, with a stalk."""
    rng = np.random.default_rng(7)
    along = np.linspace(0, 1, 7)
    turn, reach = 7.0 * along, 0.17 - 0.07 * along
    domains = np.stack([reach * np.cos(turn), reach * np.sin(turn), 0.3 * along - 0.14], axis=1)
    sizes = np.rint(34 - 20 * along).astype(int)
    lumps = [
        centre + rng.uniform(-1, 1, (size, 3)) * 0.016 * size ** (1 / 3)
        for centre, size in zip(domains, sizes, strict=True)
    ]
    stalk = np.linspace([0.03, 0.0, -0.2], [-0.04, 0.02, 0.22], 22)
    beads = np.concatenate([*lumps, stalk])
    beads -= beads.mean(axis=0)
    if symmetry == "C1":
        return beads
    unit = 0.5 * beads[::2] + [0.12, 0.08, 0.06]
    return np.concatenate([unit @ turn.T for turn in point_group(symmetry).as_matrix()])


def partner_beads() -> HostArray:
    """A second protein that binds at the side of the C1 phantom."""
    return np.random.default_rng(8).uniform(-0.05, 0.05, (30, 3)) + np.array([-0.17, -0.1, 0.14])


def bead_volume(beads: HostArray, box: int) -> HostArray:
    profiles = np.exp(-((centred_axis(box) - beads.T[..., None]) ** 2) / (2 * BEAD_SIGMA**2))
    planes = profiles[1][:, :, None] * profiles[0][:, None, :]
    return np.tensordot(profiles[2], planes, axes=(0, 0)).astype(np.float32)


def bead_projections(beads: HostArray, poses: HostArray, box: int) -> HostArray:
    """(n, box, box) sums along the beam, worked out in real space and not by Fourier slices."""
    seen = beads @ Rotation.from_quat(poses[:, :4]).as_matrix()
    centres = (seen[..., :2] - poses[:, None, 4:]).astype(np.float32)
    profiles = np.exp(-((centred_axis(box) - centres[..., None]) ** 2) / (2 * BEAD_SIGMA**2))
    depth = float(np.sqrt(2 * np.pi) * BEAD_SIGMA * box)
    return depth * profiles[:, :, 1].transpose(0, 2, 1) @ profiles[:, :, 0]


@dataclass(frozen=True)
class Micrograph:
    images: HostArray
    """Float32, with noise of unit variance."""
    ctf: HostArray
    poses: HostArray
    bound: HostArray
    """Which particles have the partner."""


def simulate_micrograph(
    beads: HostArray, count: int, box: int, snr: float, rng: np.random.Generator, bound: float = 0.0
) -> Micrograph:
    """`snr` is the variance of the signal over the whole box, relative to the noise's.

    `bound` is the chance that a particle has the partner.
    """
    poses = np.hstack(
        [Rotation.from_quat(rng.normal(size=(count, 4))).as_quat(), rng.normal(0, 0.02, (count, 2))]
    )
    defocus = rng.uniform(10_000, 25_000)
    ctf = np.zeros(count, CTF_DTYPE)
    ctf[:] = (defocus + 200, defocus - 200, rng.uniform(-90, 90), 0, 300, 2.7, 0.1, 0, 1, 0)
    radius = box // 2 - 1
    projections = bead_projections(beads, poses, box)
    present = np.zeros(count, bool)
    if bound:
        present = rng.random(count) < bound
        projections[present] += bead_projections(partner_beads(), poses[present], box)
    spectra = image_spectra(projections, radius)
    spectra *= ctf_values(ctf_coefficients(ctf, WIDTH_ANGSTROM), half_plane(radius).frequencies)
    signal = spectra_to_images(spectra, radius, box)
    noise = rng.standard_normal(signal.shape, np.float32)
    images = signal * (snr**0.5 / signal.std()) + noise
    return Micrograph(images, ctf, poses.astype(np.float32), present)


def write_session(
    folder: Path, particles: int = 4000, box: int = 48, seed: int = 0, bound: float = 0.0
) -> tuple[HostArray, float]:
    """Write a finished RELION project of the phantom. Returns the true map and its voxel size.

    A share `bound` of the particles also have the partner, which that map lacks.
    """
    rng, beads, grid = np.random.default_rng(seed), phantom_beads(), Grid(box, WIDTH_ANGSTROM / box)
    (folder / MOVIES).mkdir(parents=True, exist_ok=True)
    tables = []
    for number, first in enumerate(range(0, particles, PER_MICROGRAPH)):
        count, stem = min(PER_MICROGRAPH, particles - first), f"{MOVIES}/mic{number:05d}"
        # The same signal energy in any box: about what a good 500 kDa particle gives.
        micrograph = simulate_micrograph(beads, count, box, 250 / box**2, rng, bound)
        write_stack(folder / f"{stem}.mrcs", micrograph.images, grid.pixel_angstrom)
        tables.append(_rows(stem, micrograph.ctf, rng))
        write_star(folder / f"{stem}_extract.star", {"images": tables[-1]})
    optics = {
        "rlnOpticsGroupName": ["opticsGroup1"],
        "rlnOpticsGroup": [1],
        "rlnVoltage": [300.0],
        "rlnSphericalAberration": [2.7],
        "rlnAmplitudeContrast": [0.1],
        "rlnImagePixelSize": [grid.pixel_angstrom],
        "rlnImageSize": [box],
        "rlnImageDimensionality": [2],
    }
    rows = {label: np.concatenate([table[label] for table in tables]) for label in tables[0]}
    write_star((folder / MOVIES).parent / "particles.star", {"optics": optics, "particles": rows})
    return bead_volume(beads, box), grid.pixel_angstrom


def _rows(stem: str, ctf: HostArray, rng: np.random.Generator) -> dict[str, Any]:
    count = len(ctf)
    return {
        "rlnCoordinateX": rng.uniform(0, 4096, count).round(),
        "rlnCoordinateY": rng.uniform(0, 4096, count).round(),
        "rlnImageName": [f"{slot + 1:06d}@{stem}.mrcs" for slot in range(count)],
        "rlnMicrographName": [f"Movies/{Path(stem).name}.mrc"] * count,
        "rlnOpticsGroup": [1] * count,
        "rlnDefocusU": ctf["defocus_u_angstrom"],
        "rlnDefocusV": ctf["defocus_v_angstrom"],
        "rlnDefocusAngle": ctf["defocus_angle_degrees"],
    }
