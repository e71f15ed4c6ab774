"""A micrograph in memory, in the forms that fitting and picking need. Each is made on first use."""

from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import IncompleteError
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.model.micrograph.field import PICKING_PIXEL_ANGSTROM
from streamrecon.model.micrograph.filters import deviation, shrunk
from streamrecon.model.micrograph.spectrum import Spectrum, spectrum_of

# Pixels are summed up to this size, which still shows the ring of crystalline ice; and until the
# image has no more than the second, which bounds the memory.
FITTING_PIXEL_ANGSTROM, MOST_PIXELS = 1.4, 36e6
# In s.d. Hot pixels are cut down to this.
MOST_DEVIATION = 10.0
# A power spectrum is the same when it is turned over. No micrograph correlates so with itself.
SYMMETRIC = 0.8


class Image:
    def __init__(self, path: Path, fingerprint: bytes, pixel_angstrom: float) -> None:
        self._path, self._fingerprint, self.pixel_angstrom = path, fingerprint, pixel_angstrom
        self.width = self.height = 0
        self._factor = 1

    @cached_property
    def _pixels(self) -> NDArray[np.float32]:
        with Micrograph(self._path) as micrograph:
            if micrograph.fingerprint != self._fingerprint:
                raise IncompleteError(f"{self._path}: waiting, since it is being written again")
            micrograph.digest()  # Refuses a file whose rows are not all written.
            self.width, self.height = micrograph.width, micrograph.height
            least = int(np.ceil(np.sqrt(self.width * self.height / MOST_PIXELS)))
            wanted = min(
                FITTING_PIXEL_ANGSTROM / self.pixel_angstrom, self.width / 32, self.height / 32
            )
            self._factor = max(least, int(wanted))
            pixels = micrograph.binned(self._factor)
        sample = pixels[::7, ::7][np.isfinite(pixels[::7, ::7])]
        sample = sample if len(sample) else np.zeros(1, np.float32)
        with np.errstate(all="ignore"):
            pixels -= np.median(sample)
            pixels /= deviation(sample)
        pixels[~np.isfinite(pixels)] = 0
        return pixels.clip(-MOST_DEVIATION, MOST_DEVIATION, out=pixels)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        return spectrum_of(self._pixels, self._factor * self.pixel_angstrom)

    @cached_property
    def small(self) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        """For picking, with its pixel size along y and x."""
        return shrunk(self._pixels, self._factor * self.pixel_angstrom, PICKING_PIXEL_ANGSTROM)

    def is_a_spectrum(self) -> bool:
        """Whether it is a picture of a power spectrum, or of a CTF fit."""
        if self._pixels.shape[0] != self._pixels.shape[1]:
            return False
        # Steps along the rows, since the illumination is symmetric too. The centre is at n // 2.
        rows = np.arange(1, len(self._pixels), max(1, len(self._pixels) // 64))
        one, other = np.diff(self._pixels[rows, 1:]), np.diff(self._pixels[-rows, :0:-1])
        # A fit's picture has the model in one quadrant, so the better half is taken.
        halves = (
            np.s_[: len(rows) // 2, part] for part in np.array_split(np.arange(one.shape[1]), 2)
        )
        return any(
            (one[half] * other[half]).sum()
            > SYMMETRIC * np.linalg.norm(one[half]) * np.linalg.norm(other[half])
            for half in halves
        )

    def in_pixels(self, places_angstrom: NDArray[np.float32]) -> NDArray[np.float64]:
        """From places on `small` to the nearest of the micrograph's own pixels."""
        return np.rint(places_angstrom / self.pixel_angstrom + (self._factor - 1) / 2)
