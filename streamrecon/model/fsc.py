"""Fourier shell correlation."""

import numpy as np

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.fourier import spectrum_radii, volume_spectrum

GOLD_STANDARD = 0.143
"""The half-map FSC at which the whole map's FSC with the truth is expected to be 0.5."""
# The host sums this many voxels at a time, so that their products stay in the cache.
CHUNK_VOXELS = 2**15


def shell_indices(size: int, oversampling: float = 1.0, xp: Namespace = np) -> Array:
    """The shell, in cycles an image box, of each voxel of a volume's spectrum."""
    return xp.rint(spectrum_radii(size, xp) / np.float32(oversampling)).astype(np.int32)


def shell_sums(values: Array, shells: Array, radius: int, xp: Namespace = np) -> Array:
    """(radius + 1,) sums of `values` over shells 0 to `radius`."""
    if xp is np:
        return np.bincount(shells.ravel(), values.ravel(), radius + 1)[: radius + 1]
    # CuPy's `bincount` waits for the device twice, to learn the length of its result.
    sums = xp.zeros(radius + 2, np.float64)
    xp.add.at(sums, xp.minimum(shells, radius + 1).ravel(), values.ravel())
    return sums[: radius + 1]


def fsc_of_spectra(a: Array, b: Array, shells: Array, radius: int, xp: Namespace = np) -> Array:
    flat = a.ravel(), b.ravel(), shells.ravel()
    step = CHUNK_VOXELS if xp is np else shells.size
    chunks = ([part[at : at + step] for part in flat] for at in range(0, shells.size or 1, step))
    sums: Array = sum(_product_sums(x, y, bins, radius, xp) for x, y, bins in chunks)
    cross, power_a, power_b = sums
    return cross / xp.maximum(xp.sqrt(power_a * power_b), 1e-300)


def _product_sums(a: Array, b: Array, shells: Array, radius: int, xp: Namespace) -> Array:
    conjugate = a.conj()
    products = (conjugate * b, conjugate * a, b.conj() * b)
    return xp.stack([shell_sums(product.real, shells, radius, xp) for product in products])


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
