"""Whole micrographs of the phantom in ice, with Thon rings."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import ctf_coefficients, ctf_values
from streamrecon.particles import CTF_DTYPE
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, bead_projections

# The ice's own structure, which gives the Thon rings, and the shot noise. The second has s.d. 1.
ICE_DEVIATION, MEAN_COUNTS = 0.7, 40.0
# The sum over a molecule's image, for pixels of 1 Å. The eye can then see it.
MOLECULE_MASS = 5000.0
# Molecules lie on a lattice with this spacing, each moved at random by up to the second.
SPACING_ANGSTROM, JITTER_ANGSTROM = 240.0, 35.0


@dataclass(frozen=True)
class WholeMicrograph:
    image: HostArray
    """Float32, with protein dark."""
    places: HostArray
    """(n, 2): each molecule's x and y in pixels."""


def microscope(u: float, v: float, angle: float = 0.0, phase_shift: float = 0.0) -> HostArray:
    """(1,) of `CTF_DTYPE` at 300 kV, with these defoci in Å and angles in degrees."""
    return np.array([(u, v, angle, phase_shift, 300, 2.7, 0.1, 60, 1, 0)], CTF_DTYPE)


def whole_micrograph(
    shape: tuple[int, int],
    pixel_angstrom: float,
    ctf: HostArray,
    beads: HostArray | None,
    rng: np.random.Generator,
) -> WholeMicrograph:
    """`shape` is (height, width). Without `beads` the ice is empty."""
    specimen = ICE_DEVIATION * rng.standard_normal(shape, np.float32)
    box = 2 * round(WIDTH_ANGSTROM / pixel_angstrom / 2)
    places = np.zeros((0, 2), int) if beads is None else _places(shape, pixel_angstrom, box, rng)
    for x, y in places - box // 2:
        assert beads is not None
        pose = np.r_[Rotation.from_quat(rng.normal(size=4)).as_quat(), 0, 0]
        (view,) = bead_projections(beads, pose[None], box)
        # The same molecule stands out equally from the noise at any pixel size.
        specimen[y : y + box, x : x + box] += view * (MOLECULE_MASS / pixel_angstrom / view.sum())
    axes = np.meshgrid(fft.rfftfreq(shape[1]), fft.fftfreq(shape[0]))
    frequencies = np.array(axes, np.float32).reshape(2, -1)
    transfer = ctf_values(ctf_coefficients(ctf, pixel_angstrom), frequencies)
    seen = fft.irfft2(fft.rfft2(specimen) * transfer.reshape(axes[0].shape), shape)
    return WholeMicrograph(MEAN_COUNTS - seen + rng.standard_normal(shape, np.float32), places)


def _places(
    shape: tuple[int, int], pixel_angstrom: float, box: int, rng: np.random.Generator
) -> HostArray:
    jitter = JITTER_ANGSTROM / pixel_angstrom
    edge, step = box // 2 + jitter + 1, SPACING_ANGSTROM / pixel_angstrom
    lattice = np.meshgrid(*(np.arange(edge, side - edge, step) for side in shape[::-1]))
    places = np.stack(lattice, axis=-1).reshape(-1, 2)
    return (places + rng.uniform(-jitter, jitter, places.shape)).astype(int)
