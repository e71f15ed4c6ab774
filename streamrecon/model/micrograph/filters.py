"""Shrinking and blurring a micrograph, and measuring its noise."""

import numpy as np
from scipy import fft

from streamrecon.model.arrays import HostArray


def shrunk(
    image: HostArray, pixel_angstrom: float, wanted_angstrom: float
) -> tuple[HostArray, HostArray]:
    """Cropped in Fourier space to about that pixel size, with the new one along y and x."""
    sides = np.array(image.shape)
    if wanted_angstrom < 1.15 * pixel_angstrom:
        return image, np.full(2, pixel_angstrom)
    rows, columns = (
        min(
            side,
            2
            * fft.next_fast_len(
                max(8, round(side * pixel_angstrom / wanted_angstrom / 2)), real=True
            ),
        )
        // 2
        for side in sides.tolist()
    )
    part = fft.fft(fft.rfft(image, axis=1)[:, : columns + 1], axis=0)
    small = fft.irfft2(np.r_[part[:rows], part[-rows:]], (2 * rows, 2 * columns))
    return small * np.float32(small.size / image.size), pixel_angstrom * sides / small.shape


def blurred(image: HostArray, sigmas: HostArray) -> HostArray:
    """By a Gaussian with these widths in pixels along y and x. The edges are mirrored."""
    rows, columns = (
        np.exp(-np.minimum(0.5 * (np.pi * sigma * np.arange(n) / n) ** 2, 20), dtype=np.float32)
        for sigma, n in zip(sigmas, image.shape, strict=True)
    )
    return fft.idctn(fft.dctn(image) * rows[:, None] * columns)


def deviation(values: HostArray) -> float:
    """The standard deviation, from the median so that a few strong spots do not count."""
    sample = values.ravel()[:: 1 + values.size // 20_000]
    return 1.48 * float(np.median(abs(sample - np.median(sample)))) or float(values.std()) or 1.0
