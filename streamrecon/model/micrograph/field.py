"""A small copy of a micrograph that is made ready for picking."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.contamination import contamination, excess_roughness
from streamrecon.model.micrograph.ctf_fit import phase_at
from streamrecon.model.micrograph.filters import blurred, deviation, shrunk

# Picking needs no detail finer than 20 Å, and a particle no more than so many pixels across.
PICKING_PIXEL_ANGSTROM, MOST_PIXELS_ACROSS = 8.0, 24
# In diameters. What varies more slowly is the ice's thickness.
BACKGROUND_SIGMA = 2.0
# In diameters. Nothing is picked so near to contamination.
MARGIN = 1 / 3
# The noise's spectrum is averaged in rings of at least this width, in cycles a diameter.
RING_WIDTH = 0.12


def picking_pixel(diameter_angstrom: float) -> float:
    return max(PICKING_PIXEL_ANGSTROM, diameter_angstrom / MOST_PIXELS_ACROSS)


@dataclass(frozen=True)
class Field:
    """A micrograph as it looks to a picker of particles of one size."""

    image: HostArray
    """Protein is positive, and the ice is near 0."""
    pixel_angstrom: HostArray
    """Along y and x."""
    ctf: HostArray
    """(1,) of `CTF_DTYPE`."""
    diameter_angstrom: float

    @classmethod
    def of(
        cls, image: HostArray, pixel_angstrom: HostArray, ctf: HostArray, diameter_angstrom: float
    ) -> "Field":
        """`image` has protein positive, on any background."""
        small, scale = shrunk(image, 1.0, picking_pixel(diameter_angstrom) / pixel_angstrom.max())
        pixel = pixel_angstrom * scale
        flat = (small - np.median(small[::3, ::3])).astype(np.float32)
        flat /= deviation(flat)
        sigma = BACKGROUND_SIGMA * diameter_angstrom / pixel
        flat -= blurred(flat.clip(-4, 4), sigma)
        # Again, now that contamination can be told from the ice's slope.
        limit = 2 * deviation(local := blurred(flat, sigma / 8))
        return cls(flat - blurred(local.clip(-limit, limit), sigma), pixel, ctf, diameter_angstrom)

    @cached_property
    def frequencies(self) -> HostArray:
        """(2, rows, columns) along x and y, as `rfft2` orders them."""
        (rows, columns), (down, across) = self.image.shape, self.pixel_angstrom
        axes = fft.rfftfreq(columns, across), fft.fftfreq(rows, down)
        return np.array(np.meshgrid(*axes), np.float32)

    @cached_property
    def radii(self) -> HostArray:
        return np.hypot(*self.frequencies)

    @cached_property
    def contaminated(self) -> HostArray:
        """True on ice crystals, aggregates and the edge of the carbon, and in a margin."""
        found = contamination(self.image, self.diameter_angstrom / self.pixel_angstrom)
        if not found.any():
            return found
        distances = ndimage.distance_transform_edt(~found, self.pixel_angstrom)
        return distances < MARGIN * self.diameter_angstrom

    @cached_property
    def _clean(self) -> HostArray:
        return self.image * (1 - blurred(self.contaminated.astype(np.float32), np.full(2, 1.5)))

    @cached_property
    def roughness(self) -> HostArray:
        """Above 1 on carbon and in crowds."""
        return excess_roughness(self._clean, self.diameter_angstrom / self.pixel_angstrom)

    @cached_property
    def _clean_spectrum(self) -> HostArray:
        """Rough areas are damped, so that the grain of carbon passes for no more than noise."""
        return fft.rfft2(self._clean / self.roughness)

    @cached_property
    def _power(self) -> tuple[HostArray, HostArray]:
        """Frequencies, and the mean power at each."""
        width = max(RING_WIDTH / self.diameter_angstrom, float(self.radii[0, 1]))
        ring = (self.radii / width).astype(np.intp).ravel()
        counts = np.bincount(ring).clip(1)
        power = np.bincount(ring, abs(self._clean_spectrum).ravel() ** 2) / counts
        # A filter may have emptied the finest rings, and their rounding errors are no signal.
        power = np.maximum(power, 1e-3 * np.median(power[: 1 + len(power) // 2]) + 1e-20)
        return (np.arange(len(power)) + 0.5) * width, ndimage.gaussian_filter1d(
            power, 1, mode="nearest"
        )

    def noise_power(self, radii: HostArray) -> HostArray:
        """Neighbouring particles count as noise, which is what separates those that touch."""
        return np.interp(radii, *self._power).astype(np.float32)

    @cached_property
    def matched(self) -> HostArray:
        """The spectrum times the CTF, over the noise: multiplied by a template's, it finds that."""
        transfer = np.sin(phase_at(self.ctf, self.frequencies))
        return self._clean_spectrum * (transfer / self.noise_power(self.radii))
