"""The low shells of large cubes, taken a section at a time so that memory follows the result.

Spectra here are in `rfftn`'s own order, with the origin of space at index 0, and carry the 1/N.
Cubes have an even size, so that the centre of one size is the centre of another.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from streamrecon.model.arrays import HostArray


def size_holding(shell: float, largest: int) -> int:
    """The smallest even size, quick to transform, that has this shell below its Nyquist."""
    return min(2 * fft.next_fast_len(int(shell) + 2, real=True), largest)


def _low_rows(size: int) -> HostArray:
    return np.r_[: size // 2, -size // 2 : 0]


def low_spectrum(volume: HostArray, size: int) -> HostArray:
    """(size, size, size // 2 + 1) complex64: the spectrum of the volume on a grid of `size`."""
    rows = _low_rows(size)
    planes = np.empty((len(volume), size, size // 2 + 1), np.complex64)
    for plane, section in zip(planes, volume, strict=True):
        along_x = fft.rfft(section.astype(np.float32, copy=False), norm="forward")
        plane[...] = fft.fft(along_x[:, : size // 2 + 1], axis=0, norm="forward")[rows]
    planes = fft.fft(planes, axis=0, norm="forward", overwrite_x=True)
    return planes if size == len(volume) else planes[rows]


def cropped(spectrum: HostArray, size: int) -> HostArray:
    """A copy of the part that a grid of `size` holds."""
    rows = _low_rows(size)
    return spectrum[rows[:, None], rows, : size // 2 + 1]


def volume_of(spectrum: HostArray, size: int) -> HostArray:
    """The float32 cube, on a grid at least as large as the spectrum's, which may be overwritten."""
    rows, planes = _low_rows(len(spectrum)), spectrum
    if size > len(spectrum):
        planes = np.zeros((size, *spectrum.shape[1:]), np.complex64)
        planes[rows] = spectrum
    planes = fft.ifft(planes, axis=0, norm="forward", overwrite_x=True)
    volume = np.empty((size,) * 3, np.float32)
    padded = np.zeros((size, spectrum.shape[2]), np.complex64)
    for plane, section in zip(planes, volume, strict=True):
        padded[rows] = plane
        section[...] = fft.irfft(fft.ifft(padded, axis=0, norm="forward"), size, norm="forward")
    return volume


def shells_by_plane(size: int) -> Iterator[HostArray]:
    """The shell of each voxel, for one plane of a spectrum after another."""
    squares = _low_rows(size).astype(np.float32) ** 2
    in_plane = squares[:, None] + squares[: size // 2 + 1]
    return (np.rint(np.sqrt(in_plane + square)).astype(np.intp) for square in squares)


def filter_in_place(spectrum: HostArray, gains: HostArray) -> HostArray:
    """Multiplies each shell by its gain, and those beyond the last gain by zero."""
    table = np.zeros(len(spectrum) + len(gains), np.float32)
    table[: len(gains)] = gains
    for plane, shells in zip(spectrum, shells_by_plane(len(spectrum)), strict=True):
        plane *= table[shells]
    return spectrum


def shell_products(a: HostArray, b: HostArray) -> HostArray:
    """(3, size // 2): each shell's sums of a·b, a·a and b·b."""
    size = len(a)
    sums = np.zeros((3, size))
    for first, second, shells in zip(a, b, shells_by_plane(size), strict=True):
        for row, (x, y) in enumerate(((first, second), (first, first), (second, second))):
            sums[row] += np.bincount(shells.ravel(), (x * y.conj()).real.ravel(), size)
    return sums[:, : size // 2]


def correlation_of(products: HostArray) -> HostArray:
    """The correlation from sums of a·b, a·a and b·b along the first axis; 0 where there is none."""
    return products[0] / np.maximum(np.sqrt(products[1]) * np.sqrt(products[2]), 1e-37)


def mean_amplitudes(spectrum: HostArray) -> HostArray:
    """(size // 2,) the mean of |F| in each shell."""
    size = len(spectrum)
    sums, counts = np.zeros((2, size))
    for plane, shells in zip(spectrum, shells_by_plane(size), strict=True):
        sums += np.bincount(shells.ravel(), np.abs(plane).ravel(), size)
        counts += np.bincount(shells.ravel(), minlength=size)
    return sums[: size // 2] / counts[: size // 2]
