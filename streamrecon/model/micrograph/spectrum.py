"""A micrograph's power spectrum, tile by tile, and its Thon rings without their background."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from streamrecon.model.arrays import HostArray
from streamrecon.model.thon_rings import SMOOTH, smooth_curves

# A ring at 4 Å and 3 µm comes from two copies of the specimen 300 Å apart, and a tile must hold
# both with room to spare. Coarse pixels need the second, to leave enough samples along a radius.
TILE_ANGSTROM, LEAST_TILE_PIXELS = 720.0, 192
# The share of a tile's width over which it fades out.
TAPER = 0.25
# Coarser power is the molecule's own, and finer rings add nothing to a defocus.
COARSEST_ANGSTROM, FINEST_ANGSTROM = 33.0, 3.0
# Motion correction and binning dim the last tenth before the Nyquist frequency.
USABLE_SHARE = 0.92
# The strongest reflection of crystalline ice, and the band around it that it is compared with.
ICE_BAND_ANGSTROM, AROUND_ICE_ANGSTROM = (3.9, 3.5), (4.4, 3.2)
# In s.d. A crystal's spots and a detector's patterns are cut down to this.
MOST_DEVIATION = 4.0


@dataclass(frozen=True)
class Spectrum:
    """Samples of half of the Fourier plane, from `COARSEST_ANGSTROM` outwards."""

    step: float
    """The distance between samples."""
    frequencies: HostArray
    """(2, samples): along x and y."""
    tiles: HostArray
    """(tiles, samples): each tile's power over the smooth background, less 1."""
    centres_angstrom: HostArray
    """(tiles, 2): x and y from the middle of the micrograph."""
    rings: HostArray
    """(samples,): the logarithm of the tiles' mean power, less its smooth background."""
    noise: float
    """The standard deviation of one sample of `rings`."""
    ice_ratio: float | None
    """The power at 3.7 Å over that beside it: about 1 in vitreous ice. None with coarse pixels."""

    @property
    def radii(self) -> HostArray:
        return np.hypot(*self.frequencies)


def in_band(radii: HostArray, band_angstrom: tuple[float, float]) -> HostArray:
    return (radii >= 1 / band_angstrom[0]) & (radii <= 1 / band_angstrom[1])


def spectrum_of(image: HostArray, pixel_angstrom: float) -> Spectrum | None:
    """None if the image is blank, or too small or too coarse to hold a ring."""
    wanted = max(TILE_ANGSTROM / pixel_angstrom, LEAST_TILE_PIXELS)
    size = min(2 * fft.next_fast_len(int(wanted / 2), real=True), min(image.shape) // 2 * 2)
    step = 1 / (size * pixel_angstrom)
    x, y = np.meshgrid(fft.rfftfreq(size, pixel_angstrom), fft.fftfreq(size, pixel_angstrom))
    finest = max(FINEST_ANGSTROM, 2 * pixel_angstrom / USABLE_SHARE)
    # A detector's rows and columns put their power on the axes.
    kept = in_band(np.hypot(x, y), (COARSEST_ANGSTROM, finest)) & (x > 0) & (y != 0)
    if 1 / finest - 1 / COARSEST_ANGSTROM < 16 * step:
        return None
    powers, corners = _tile_powers(image, size, np.flatnonzero(kept))
    if not len(powers):
        return None
    frequencies = np.stack([x[kept], y[kept]]).astype(np.float32)
    radii, mean = np.hypot(*frequencies), powers.mean(axis=0) + 1e-12
    background = _background(np.log(mean), radii, step)
    rings = np.log(mean) - background
    noise = 1.48 * float(np.median(abs(np.diff(rings, 2)))) / 6**0.5
    limit = MOST_DEVIATION * max(noise, float(rings.std()))
    powers /= np.exp(background).astype(np.float32)
    centres = pixel_angstrom * (corners + size / 2 - np.array(image.shape) / 2)[:, ::-1]
    tiles = np.minimum(powers, 10) - 1
    rings = rings.clip(-limit, limit).astype(np.float32)
    return Spectrum(step, frequencies, tiles, centres, rings, noise, _ice_ratio(mean, radii))


def _tile_powers(image: HostArray, size: int, samples: HostArray) -> tuple[HostArray, HostArray]:
    """Each is scaled to a mean of 1, so that a thick contaminant has no more say than the ice."""
    inwards = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
    fade = np.sin(np.pi / 2 * np.minimum(inwards / (size * TAPER / 2), 1), dtype=np.float32) ** 2
    window, stride = np.outer(fade, fade), size * (1 - TAPER / 2)
    starts = (
        np.linspace(0, side - size, 1 + int(np.ceil((side - size) / stride))).astype(int)
        for side in image.shape
    )
    powers, corners = [], []
    for row, column in np.stack(np.meshgrid(*starts), axis=-1).reshape(-1, 2):
        tile = image[row : row + size, column : column + size]
        values = fft.rfft2((tile - tile.mean()) * window).ravel()[samples]
        power = values.real**2 + values.imag**2
        if np.ptp(tile[::8]) > 0 and (level := power.mean()) > 0:
            powers.append(power / level)
            corners.append((row, column))
    return np.array(powers, np.float32), np.array(corners)


def _background(values: HostArray, radii: HostArray, step: float) -> HostArray:
    """A smooth radial curve through the values."""
    ring = ((radii - radii.min()) / (2 * step)).astype(np.intp)
    counts = np.bincount(ring)
    middles = np.bincount(ring, radii) / counts
    curves = np.c_[smooth_curves(middles, SMOOTH), 10 * np.ones_like(middles), 3 * np.log(middles)]
    # The prior keeps the curve from following the broad first rings.
    weights = np.linalg.solve(
        curves.T @ curves + 0.3 * np.eye(curves.shape[1]),
        curves.T @ (np.bincount(ring, values) / counts),
    )
    return np.interp(radii, middles, curves @ weights)


def _ice_ratio(power: HostArray, radii: HostArray) -> float | None:
    if radii.max() < 1 / AROUND_ICE_ANGSTROM[1]:
        return None
    ice = in_band(radii, ICE_BAND_ANGSTROM)
    return float(power[ice].mean() / power[in_band(radii, AROUND_ICE_ANGSTROM) & ~ice].mean())
