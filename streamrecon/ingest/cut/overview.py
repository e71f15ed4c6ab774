"""A small copy of a micrograph, and what it shows at the picks."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from streamrecon.formats.picks.micrograph import Micrograph

# The shorter side is binned to between this and twice this: 4 to 12 Å a pixel, on real cameras.
SIDE = 384
# The widths of the band filters, in binned pixels: from the smallest protein to a large virus.
BAND_SIGMAS = (1.5, 3.0, 6.0, 12.0, 24.0)
# In s.d. No one pick, nor a crystal of ice under it, can count for more.
MOST_CONTRAST = 3.0
# In s.d. Hot pixels and dirt are cut down to this before any filter can spread them.
MOST_DEVIATION = 6.0
# In shorter sides. What varies more slowly is the ice's thickness, and no particle.
BACKGROUND_SIGMA = 1 / 6


def _margin(sigma: float) -> int:
    """How far the band feels the micrograph's edge."""
    return round(3 * sigma)


class Overview:
    def __init__(self, micrograph: Micrograph) -> None:
        self.factor = max(1, min(micrograph.width, micrograph.height) // SIDE)
        image = micrograph.binned(self.factor).astype(np.float64)
        finite = np.isfinite(image)
        image = np.where(finite, image - np.median(image[finite] if finite.any() else 0), 0)
        low, high = np.percentile(image[::2, ::2], (2, 98))
        if limit := MOST_DEVIATION * (high - low) / 4.1:
            image = image.clip(-limit, limit)
        # The cosine transform mirrors the edges, where the Fourier transform would join them.
        self._spectrum = fft.dctn((image / (abs(image).max() or 1)).astype(np.float32))
        self._bands: dict[int, NDArray[np.float32]] = {}

    def contrast(self, centres: NDArray[np.int64], band: int) -> tuple[float, int]:
        """The sum of the band's values at the picks, in its s.d., and how many went into it.

        Picks that the band cannot tell apart count once, so that at places which have nothing to
        do with the particles the sum's variance is about the count. Those near the edge do not
        count: a camera darkens it alike in every micrograph, which would add up to evidence.
        """
        image = self._band(band)
        x, y = self._binned(centres, _margin(BAND_SIGMAS[band]))
        cell = round(3 * BAND_SIGMAS[band])
        _, first = np.unique(y // cell * self._spectrum.shape[1] + x // cell, return_index=True)
        return float(image[y[first], x[first]].sum()), len(first)

    def lumpiness(self) -> float:
        """The skewness of the most skewed band, scaled so that noise gives the same in each.

        Molecules are dark patches on lighter ice, wherever the picks are, and noise has no sign.
        """
        scores = [0.0]
        for band, sigma in enumerate(BAND_SIGMAS):
            margin = _margin(sigma)
            if (inner := self._band(band)[margin:-margin, margin:-margin]).size:
                scores.append(abs(float((inner * inner * inner).mean())) * inner.size**0.5 / margin)
        return max(scores)

    def ring_sums(self, centres: NDArray[np.int64]) -> NDArray[np.float64]:
        """The radial profile of the sum of the picks' images, by binned pixel."""
        image, marks = self._detail, np.zeros_like(self._detail)
        x, y = self._binned(centres)
        marks[y, x] = 1
        total = fft.irfft2(fft.rfft2(image) * fft.rfft2(marks).conj(), image.shape)
        rows, columns = (np.minimum(np.arange(n), n - np.arange(n)) for n in image.shape)
        rings = np.rint(np.hypot(rows[:, None], columns)).astype(np.int64).ravel()
        reach = min(image.shape) // 2
        return np.bincount(rings, total.ravel())[:reach] / np.bincount(rings)[:reach]

    @cached_property
    def _detail(self) -> NDArray[np.float32]:
        sigma = BACKGROUND_SIGMA * min(self._spectrum.shape)
        image = fft.idctn(self._spectrum * (1 - self._blur(sigma)))
        return image / (image.std() or 1)

    def _binned(self, centres: NDArray[np.int64], margin: int = 0) -> NDArray[np.int64]:
        """(2, n): x and y, of the picks that are on the micrograph and `margin` from its edge."""
        places, ends = centres // self.factor, np.array(self._spectrum.shape[::-1]) - margin
        return places[((places >= margin) & (places < ends)).all(axis=1)].T

    def _band(self, band: int) -> NDArray[np.float32]:
        if band not in self._bands:
            self._bands[band] = self._filtered(BAND_SIGMAS[band])
        return self._bands[band]

    def _filtered(self, sigma: float) -> NDArray[np.float32]:
        image = fft.idctn(self._spectrum * (self._blur(sigma) - self._blur(2 * sigma)))
        margin = min(_margin(sigma), min(image.shape) // 3)
        inner = np.s_[margin:-margin:2, margin:-margin:2]
        # From the median, which the edge of a hole hardly moves.
        deviation = 1.48 * np.median(abs(image[inner])) or image.std() or 1
        image = (image / deviation).clip(-MOST_CONTRAST, MOST_CONTRAST)
        return image - image[inner].mean()

    def _blur(self, sigma: float) -> NDArray[np.float32]:
        rows, columns = (
            # Cut off, since arithmetic on the tiniest numbers is very slow.
            np.exp(-np.minimum(0.5 * (np.pi * sigma * np.arange(n) / n) ** 2, 20), dtype=np.float32)
            for n in self._spectrum.shape
        )
        return rows[:, None] * columns
