"""Fourier-space layouts.

An image's spectrum is a flat list of coefficients from one half-plane, without DC, sorted by
shell: a lower frequency limit is a prefix. A volume's spectrum is (n, n, n // 2 + 1), indexed
(z, y, x), with zero frequency at (n // 2, n // 2, 0). Forward transforms carry the 1/N, so values
do not change when a spectrum is cropped or padded.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from streamrecon.model.arrays import Array, HostArray, Namespace, chunks, constant
from streamrecon.particles import Grid

# Up to this shell, two matrix products give an image's coefficients sooner than an FFT does. Their
# cost for each pixel grows with the radius, and the FFT's hardly does.
LARGEST_MATRIX_RADIUS = 32
# Likewise for the way back, into a box of at least this many pixels for each shell.
SPARSE_BOX = 5


@dataclass(frozen=True)
class HalfPlane:
    """The coefficients of shells 1 to `radius`."""

    frequencies: HostArray
    """(2, k) float32: kx and ky in cycles a box."""
    shells: HostArray
    """(k,) the rounded length of each frequency."""

    def count(self, radius: int) -> int:
        """How many coefficients lie in shells up to `radius`."""
        return int(np.searchsorted(self.shells, radius, side="right"))

    def shell_matrix(self) -> HostArray:
        """(k, radius + 1) of 0 and 1: multiplying by it sums each shell."""
        return np.eye(self.shells[-1] + 1, dtype=np.float32)[self.shells]

    def positions(self, box: int) -> HostArray:
        """Where each coefficient lies in a flattened `rfft2` of a box-sized image."""
        kx, ky = self.frequencies.astype(np.int64)
        return (ky % box) * (box // 2 + 1) + kx

    def centring_phases(self, box: int) -> HostArray:
        """Factors that move the origin of an `rfft2` from index 0 to index box // 2."""
        turns = self.frequencies.sum(axis=0, dtype=np.float64) * (box // 2) / box
        return np.exp(2j * np.pi * turns).astype(np.complex64)


@lru_cache(maxsize=64)
def half_plane(radius: int) -> HalfPlane:
    ky, kx = (axis.ravel() for axis in np.mgrid[-radius : radius + 1, : radius + 1])
    shells = np.rint(np.hypot(kx, ky)).astype(np.int64)
    kept = np.flatnonzero((shells <= radius) & ((kx > 0) | (ky > 0)))
    kept = kept[np.lexsort((np.arctan2(ky, kx)[kept], shells[kept]))]
    return HalfPlane(np.stack([kx[kept], ky[kept]]).astype(np.float32), shells[kept])


def plane_frequencies(radius: int, xp: Namespace) -> Array:
    """`half_plane(radius).frequencies`, where `xp` computes."""
    return constant(xp, _frequencies, radius)


def _frequencies(radius: int) -> HostArray:
    return half_plane(radius).frequencies


def shell_ends(radius: int) -> HostArray:
    """(radius + 1,) int32: how many coefficients lie in the shells up to each."""
    return np.bincount(half_plane(radius).shells, minlength=1).cumsum(dtype=np.int32)


def image_spectra(
    images: Array, radius: int, xp: Namespace = np, transforms: Namespace = fft, mask: Array = None
) -> Array:
    """(n, box, box) float32 images, times any mask, to (n, k) complex64 half-plane coefficients."""
    box = images.shape[-1]
    if xp is not np:
        positions, phases = _selection(radius, box, xp)
        # CuPy would normalise in a pass of its own.
        full = transforms.rfft2(images if mask is None else images * mask).reshape(len(images), -1)
        return xp.take(full, positions, axis=1) * phases
    by_matrices = radius <= LARGEST_MATRIX_RADIUS and images.dtype == np.float32
    transform = _by_matrices if by_matrices else _by_pruned_fft
    out = np.empty((len(images), len(half_plane(radius).shells)), np.result_type(images, "c8"))
    for part in chunks(len(images), box):
        transform(images[part] if mask is None else images[part] * mask, radius, out[part])
    return out


@lru_cache(maxsize=64)
def _selection(radius: int, box: int, xp: Namespace) -> tuple[Array, Array]:
    """Positions in a plain `rfft2`, and the factors that centre and normalise what is there."""
    plane = half_plane(radius)
    return xp.asarray(plane.positions(box)), xp.asarray(plane.centring_phases(box) / box**2)


def _by_pruned_fft(images: HostArray, radius: int, out: HostArray) -> None:
    """Only the columns that are wanted are transformed."""
    positions, phases = _selection(radius, images.shape[-1], np)
    rows = fft.rfft(images)
    columns = rows[..., : radius + 1]
    columns[...] = fft.fft(columns, axis=1, overwrite_x=True)
    np.multiply(rows.reshape(len(images), -1).take(positions, axis=1), phases, out=out)


def _by_matrices(images: HostArray, radius: int, out: HostArray) -> None:
    """The cosine and sine parts along y, which are real and serve both ky and −ky; then x."""
    along_y, along_x, even, odd, turns = _fourier_matrices(radius, images.shape[-1])
    parts = (along_y @ images).reshape(-1, len(along_x)) @ along_x
    parts = parts.view(np.complex64).reshape(len(images), -1)
    np.multiply(parts.take(odd, axis=1), turns, out=out)
    out += parts.take(even, axis=1)


@lru_cache(maxsize=64)
def _fourier_matrices(radius: int, box: int) -> tuple[HostArray, ...]:
    """The two matrices, where each coefficient's two parts lie, and the sine part's factor."""
    angles = 2 * np.pi / box * np.outer(np.arange(box) - box // 2, np.arange(radius + 1))
    along_y = (np.vstack([np.cos(angles.T), np.sin(angles.T)]) / box).astype(np.float32, order="C")
    along_x = (np.exp(-1j * angles) / box).astype(np.complex64).view(np.float32)
    kx, ky = half_plane(radius).frequencies.astype(np.int64)
    even = np.abs(ky) * (radius + 1) + kx
    return along_y, along_x, even, even + (radius + 1) ** 2, (-1j * np.sign(ky)).astype("c8")


def spectra_to_images(spectra: HostArray, radius: int, box: int) -> HostArray:
    """The inverse of `image_spectra`, with zeros outside its shells."""
    if box >= SPARSE_BOX * radius:
        return _sparse_images(spectra, radius, box)
    plane = half_plane(radius)
    flat = np.zeros((len(spectra), box * (box // 2 + 1)), np.complex64)
    flat[:, plane.positions(box)] = spectra * plane.centring_phases(box).conj()
    full = flat.reshape(len(spectra), box, -1)
    full[:, -1 : -radius - 1 : -1, 0] = full[:, 1 : radius + 1, 0].conj()
    return fft.irfft2(full, s=(box, box), norm="forward")


def _sparse_images(spectra: HostArray, radius: int, box: int) -> HostArray:
    kx, ky = half_plane(radius).frequencies.astype(np.int64)
    half = np.zeros((len(spectra), 2 * radius + 1, radius + 1), np.complex64)
    half[:, ky + radius, kx] = spectra
    angles = 2 * np.pi / box * np.outer(np.arange(box) - box // 2, np.arange(-radius, radius + 1))
    waves = np.exp(1j * angles).astype(np.complex64)
    # The other half-plane doubles the real part, and cancels the imaginary.
    along_x = np.ascontiguousarray(2 * waves[:, radius:].conj()).view(np.float32).T
    return ((waves @ half).view(np.float32).reshape(-1, len(along_x)) @ along_x).reshape(
        -1, box, box
    )


def volume_spectrum(volume: Array, xp: Namespace = np, transforms: Namespace = fft) -> Array:
    size = len(volume)
    if size % 2 or volume.shape != (size,) * 3:
        spectrum = transforms.rfftn(xp.fft.ifftshift(volume), norm="forward")
        return xp.ascontiguousarray(xp.fft.fftshift(spectrum, axes=(0, 1)))
    real_signs, signs = _centring_signs(size, xp)
    if xp is np:
        # Only the first step allocates.
        spectrum, row_signs = fft.rfft(volume, norm="forward"), signs * signs[0, 0]
        spectrum = _times(spectrum, row_signs, in_place=True)
        spectrum = fft.fftn(spectrum, axes=(0, 1), norm="forward", overwrite_x=True)
    else:
        spectrum = transforms.rfftn(_times(volume, real_signs), norm="forward")
    return _times(xp.ascontiguousarray(spectrum), signs, in_place=True)


def spectrum_volume(
    spectrum: Array, xp: Namespace = np, transforms: Namespace = fft, overwrite: bool = False
) -> Array:
    size = len(spectrum)
    if size % 2 or spectrum.shape != (size, size, size // 2 + 1):
        wrapped = xp.fft.ifftshift(spectrum, axes=(0, 1))
        return xp.fft.fftshift(transforms.irfftn(wrapped, s=(size,) * 3, norm="forward"))
    real_signs, signs = _centring_signs(size, xp)
    spectrum = _times(spectrum, signs, in_place=overwrite)
    if xp is np:
        spectrum = fft.ifftn(spectrum, axes=(0, 1), norm="forward", overwrite_x=True)
        volume = fft.irfft(spectrum, size, norm="forward")
    else:
        volume = transforms.irfftn(spectrum, s=(size,) * 3, norm="forward")
    return _times(xp.ascontiguousarray(volume), real_signs, in_place=True)


@lru_cache(maxsize=16)
def _centring_signs(size: int, xp: Namespace) -> tuple[Array, Array]:
    """Two sections each of (−1)^(z + y) for a volume, and of (−1)^(z + y + x) for its spectrum.

    At an even size, moving the origin by half the box is alternating the signs on the other side
    of the transform, which needs no copy.
    """
    z, y, x = np.indices((2, size, size))
    real, fourier = (-1.0) ** (z + y), (-1.0) ** (z + y + x)[..., : size // 2 + 1]
    return xp.asarray(real.astype(np.float32)), xp.asarray(fourier.astype(np.complex64))


def _times(array: Array, sections: Array, in_place: bool = False) -> Array:
    """Each pair of sections of `array` multiplied by `sections`."""
    pairs = array.reshape(-1, 2, *array.shape[1:])
    if in_place:
        pairs *= sections
    return (pairs if in_place else pairs * sections).reshape(array.shape)


def inner_part(spectrum: Array, size: int) -> Array:
    """A view of the part of a volume's spectrum that a smaller one of even `size` covers."""
    start = (len(spectrum) - size) // 2
    return spectrum[start : start + size, start : start + size, : size // 2 + 1]


def resize_spectrum(spectrum: Array, size: int, xp: Namespace = np) -> Array:
    """A cropped or zero-padded copy. Axes after the third are kept."""
    if size <= len(spectrum):
        return inner_part(spectrum, size).copy()
    padded = xp.zeros((size, size, size // 2 + 1, *spectrum.shape[3:]), spectrum.dtype)
    inner_part(padded, len(spectrum))[...] = spectrum
    return padded


def spectrum_radii(size: int, xp: Namespace = np) -> Array:
    """Each voxel's distance from zero frequency in a volume's spectrum."""
    squares = (xp.arange(size, dtype=np.float32) - size // 2) ** 2
    along_x = xp.arange(size // 2 + 1, dtype=np.float32) ** 2
    return xp.sqrt(squares[:, None, None] + squares[:, None] + along_x)


@lru_cache(maxsize=8)
def resampling_matrix(source: Grid, target: Grid) -> HostArray:
    """(target.box, source.box): band-limited interpolation along one axis, centre on centre."""
    old = (np.arange(source.box) - source.box // 2) * source.pixel_angstrom
    new = (np.arange(target.box) - target.box // 2) * target.pixel_angstrom
    nyquist = source.width_angstrom / (2 * max(source.pixel_angstrom, target.pixel_angstrom))
    cycles = np.arange(1, np.ceil(nyquist - 1e-6))
    old_waves, new_waves = (
        np.exp(2j * np.pi * np.outer(axis, cycles) / source.width_angstrom) for axis in (old, new)
    )
    matrix = (1 + 2 * (new_waves @ old_waves.conj().T).real) / source.box
    matrix[np.abs(new) > source.width_angstrom / 2 + 1e-6] = 0
    return matrix.astype(np.float32)


def resample_images(images: HostArray, source: Grid, target: Grid) -> HostArray:
    """Images on another grid, cut off or padded with zeros where the widths differ."""
    matrix = resampling_matrix(source, target)
    return matrix @ np.asarray(images, np.float32) @ matrix.T


def resample_volume(volume: HostArray, source: Grid, target: Grid) -> HostArray:
    return along_each_axis(resampling_matrix(source, target), np.asarray(volume, np.float32))


def along_each_axis(matrix: Array, volume: Array) -> Array:
    """A cube with the (new, old) matrix applied along z, y and x."""
    new, old = matrix.shape
    rows = (volume.reshape(-1, old) @ matrix.T).reshape(old, old, new)
    return (matrix @ (matrix @ rows).reshape(old, -1)).reshape(new, new, new)
