"""Sessions of a small phantom whose true optics differ from the listed ones."""

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from streamrecon.model.ctf import ctf_coefficients, ctf_values, mean_defocus
from streamrecon.particles import CTF_DTYPE, ROW_DTYPE, Grid
from streamrecon.simulate.phantom import bead_projections, bead_volume, phantom_beads
from tests.engine.support import MemorySource, engine_for

BOX, WIDTH_ANGSTROM = 40, 120.0
GRID = Grid(BOX, WIDTH_ANGSTROM / BOX)
DEFOCI = "defocus_u_angstrom", "defocus_v_angstrom"
CS_ANGSTROM, WAVELENGTH_ANGSTROM = 2.7e7, 0.019687


def with_coma(images, tilt_mrad, pixel_angstrom):
    box = images.shape[-1]
    ky, kx = fft.fftfreq(box, pixel_angstrom)[:, None], fft.rfftfreq(box, pixel_angstrom)
    along = 1e-3 * (kx * tilt_mrad[0] + ky * tilt_mrad[1])
    phase = -2 * np.pi * CS_ANGSTROM * WAVELENGTH_ANGSTROM**2 * (kx**2 + ky**2) * along
    return fft.irfft2(fft.rfft2(images) * np.exp(1j * phase))


def session(micrographs, each, *, signal=300.0, between=0.0, within=0.0, tilt=(0, 0), seed=0):
    """True defoci lie about the listed ones with s.d. `between` and `within` micrographs.

    With several tilts, the micrographs have them in turn.
    """
    rng, count, beads = np.random.default_rng(seed), micrographs * each, phantom_beads()
    rows = np.zeros(count, ROW_DTYPE)
    rows["hash"], rows["micrograph"] = rng.integers(2**63, size=count), np.arange(count) // each
    ctf = np.array([(0, 0, 0, 0, 300, 2.7, 0.1, 0, 1, 0)] * count, CTF_DTYPE)
    listed = np.repeat(rng.uniform(7000, 12_000, micrographs), each)
    errors = np.repeat(rng.normal(0, between, micrographs), each) + rng.normal(0, within, count)
    rows["ctf"] = ctf
    for name in DEFOCI:
        rows["ctf"][name], ctf[name] = listed, listed + errors
    poses = np.c_[Rotation.random(count, rng).as_quat(), rng.normal(0, 0.02, (count, 2))]
    ky, kx = np.meshgrid(fft.fftfreq(BOX, 1 / BOX), fft.rfftfreq(BOX, 1 / BOX), indexing="ij")
    frequencies = np.stack([kx.ravel(), ky.ravel()]).astype(np.float32)
    transfer = ctf_values(ctf_coefficients(ctf, WIDTH_ANGSTROM), frequencies).reshape(-1, *kx.shape)
    clean = fft.irfft2(fft.rfft2(bead_projections(beads, poses, BOX)) * transfer)
    tilts = np.reshape(tilt, (-1, 2))[rows["micrograph"] % (np.size(tilt) // 2)]
    clean = with_coma(clean, tilts.T[..., None, None], GRID.pixel_angstrom)
    images = clean * (signal**0.5 / BOX / clean.std()) + rng.standard_normal(clean.shape)
    source = MemorySource(GRID, rows, images.astype(np.float16))
    source.truth, source.defoci, source.poses = bead_volume(beads, BOX), mean_defocus(ctf), poses
    return source


def mislist(source, factors):
    """Multiply the listed defoci of some micrographs."""
    for micrograph, factor in factors.items():
        for name in DEFOCI:
            source.all_rows["ctf"][name][source.all_rows["micrograph"] == micrograph] *= factor


def from_truth(source, **options):
    """An engine that has no search to make, and no challenge."""
    initial = source.truth, GRID.pixel_angstrom
    engine = engine_for(source, initial_map=initial, **{"classes": 1, "symmetry": "C1"} | options)
    engine.extend(len(source))
    return engine


def defocus_errors(engine, source):
    found = engine.assignments()
    return mean_defocus(found.ctf) - source.defoci[found.indices]
