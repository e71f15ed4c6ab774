"""Fourier shell correlation."""

import numpy as np

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.fourier import spectrum_radii, volume_spectrum
from streamrecon.model.shells import product_sums

GOLD_STANDARD = 0.143
"""The half-map FSC at which the whole map's FSC with the truth is expected to be 0.5."""


def shell_indices(size: int, oversampling: float = 1.0, xp: Namespace = np) -> Array:
    """The shell, in cycles an image box, of each voxel of a volume's spectrum."""
    return xp.rint(spectrum_radii(size, xp) / np.float32(oversampling)).astype(np.int16)


def fsc_of_spectra(a: Array, b: Array, shells: Array, radius: int, xp: Namespace = np) -> Array:
    cross, power_a, power_b = product_sums(a, b, shells, radius, xp)
    return cross / xp.maximum(xp.sqrt(power_a * power_b), 1e-300)


def fsc_of_maps(a: HostArray, b: HostArray) -> HostArray:
    """The FSC of two cubes of one size, for shells 0 to size // 2 - 1."""
    shells = shell_indices(len(a))
    return fsc_of_spectra(volume_spectrum(a), volume_spectrum(b), shells, len(a) // 2 - 1)


def crossing(curve: HostArray, threshold: float, first_shell: int = 2) -> float:
    """The interpolated shell at which a curve first falls below `threshold`, else its last."""
    below = np.flatnonzero(curve[first_shell:] < threshold)
    if not len(below):
        return float(len(curve) - 1)
    shell = int(below[0]) + first_shell
    before, after = float(curve[shell - 1]), float(curve[shell])
    return shell - 1 + (max(before - threshold, 0) / (before - after) if before > after else 0)


def whole_map_fsc(half_fsc: HostArray) -> HostArray:
    """The FSC that two maps would have with twice the particles: the whole map's Wiener filter."""
    half_fsc = half_fsc.clip(0, 1)
    return 2 * half_fsc / (1 + half_fsc)
