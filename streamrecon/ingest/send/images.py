"""From a stack's pixels to the working box: Fourier cropping, cleaning and normalisation."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.picks.cutter import Cutter
from streamrecon.formats.stack import Stack
from streamrecon.model.blemishes import remove_streaks, without_dust
from streamrecon.model.half_precision import narrow
from streamrecon.particles import Grid

Images = Stack | Cutter
"""A file that gives a particle's image for its slot."""

DEFAULT_BOX = 128
# The protocol's largest, and the smallest that leaves the first search enough shells.
MIN_BOX, MAX_BOX = 32, 512
# In boxes. Outside it there is solvent even round a large particle that is off centre.
BACKGROUND_RADIUS = 0.42
# A background with less of the image's variance has been masked away, and is no measure of noise.
MASKED_VARIANCE = 1e-4


def working_grid(source: Grid, resolution_angstrom: float | None) -> Grid:
    """The same width in an even box, never finer than the source."""
    box = DEFAULT_BOX
    if resolution_angstrom:
        # One shell more than is wanted, since cropping empties the last.
        needed = min(MAX_BOX, 2 * source.width_angstrom / resolution_angstrom + 2)
        box = next(n for n in range(MIN_BOX, MAX_BOX + 1, 2) if n >= needed and _is_smooth(n))
    box = min(box, source.box // 2 * 2)
    return source if box == source.box else Grid(box, source.width_angstrom / box)


def _is_smooth(number: int) -> bool:
    """Whether it has no prime factor above 5, so that transforms of that size are fast."""
    return math.gcd(number, 30**10) == number


def prepare(raw: NDArray[Any], out: NDArray[np.float16]) -> NDArray[np.bool_]:
    """Fill `out` with `raw` cropped, without streaks and normalised. False if unusable.

    `raw` is (n, N, N) and may be overwritten; `out` is (n, box, box). An unusable image is blank
    or not finite.
    """
    with np.errstate(all="ignore"):
        images = _as_float32(raw)
        # Exact for a blank image, and it keeps float32's digits for one far from zero.
        images -= images[:, :1, :1].copy()
        if images.shape[-1] != out.shape[-1]:
            images = fourier_crop(images, out.shape[-1])
        images = np.ascontiguousarray(images)
        remove_streaks(images)
        return _normalise(images, out)


def remove_dust(images: NDArray[np.float16]) -> None:
    """From usable images that `prepare` has filled, as many together as there are."""
    dusty, cleaned = without_dust(images)
    out = np.empty(cleaned.shape, np.float16)
    with np.errstate(all="ignore"):
        usable = _normalise(cleaned, out)
    images[dusty[usable]] = out[usable]


def _normalise(images: NDArray[np.float32], out: NDArray[np.float16]) -> NDArray[np.bool_]:
    weights = _background_weights(out.shape[-1])
    flat = images.reshape(-1, len(weights))
    # A value that is not finite spoils these sums even where its weight is 0.
    flat -= np.vecdot(flat, weights)[:, None]
    variance = np.vecdot(flat * weights, flat)
    overall = np.vecdot(flat, flat) / flat.shape[1]
    variance = np.where(variance > MASKED_VARIANCE * overall, variance, overall)
    flat *= (variance**-0.5)[:, None]
    # No value can now exceed box / sqrt(MASKED_VARIANCE), which float16 holds.
    narrow(flat.reshape(out.shape), out)
    return np.isfinite(variance) & np.isfinite(overall) & (variance > 0)


def _as_float32(raw: NDArray[Any]) -> NDArray[np.float32]:
    images = raw.astype(np.float32, copy=False)
    if raw.dtype == np.int8:
        # Bytes were unsigned before MRC2014. Read with the wrong sign, they jump at mid-grey.
        unsigned = raw.view(np.uint8).astype(np.float32)
        calmer = unsigned.var(axis=(1, 2)) < images.var(axis=(1, 2))
        images[calmer] = unsigned[calmer]
    return images


@lru_cache(maxsize=8)
def _background_weights(box: int) -> NDArray[np.float32]:
    axis = np.arange(box) - box // 2
    outside = np.hypot(axis[:, None], axis).ravel() > BACKGROUND_RADIUS * box
    return (outside / outside.sum()).astype(np.float32)


def fourier_crop(images: NDArray[np.float32], box: int) -> NDArray[np.float32]:
    """(n, N, N) to (n, box, box) for an even box, with index N // 2 going to index box // 2."""
    size, half = images.shape[-1], box // 2
    columns = np.fft.fft(np.fft.rfft(images, norm="forward")[..., :half], axis=1, norm="forward")
    frequencies = np.r_[:half, -half:0]
    spectra = columns[:, frequencies]
    spectra[:, half] = 0
    if size % 2:
        phases = np.exp(2j * np.pi * frequencies * (size // 2 / size - 0.5)).astype(np.complex64)
        spectra *= phases[:, None] * phases[:half]
    cropped = np.fft.irfft(np.fft.ifft(spectra, axis=1), box) * np.float32(box * box)
    return cropped.astype(np.float32, copy=False)
