"""A small copy of a micrograph that is made ready for picking, and where on it not to pick."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.ctf_fit import phase_at

# Picking needs no detail finer than 20 Å, and a particle no more than so many pixels across.
PICKING_PIXEL_ANGSTROM, MOST_PIXELS_ACROSS = 8.0, 24
# In diameters. What varies more slowly is the ice's thickness.
BACKGROUND_SIGMA = 2.0
# A patch is contamination if it is so many times as dense as the usual particle. A long
# molecule that stands on end reaches about 1.7.
DENSE = 2.2
# A patch as wide as several particles is carbon or an aggregate from this share of that density.
WIDE = 0.55
# Carbon and crystals are so many times as rough as the ice and its particles.
ROUGH = 1.7
# In s.d. Less than this may be noise, whatever the particles are like.
PLAIN = 4.5
# The noise's spectrum is averaged in rings of at least this width.
RING_WIDTH = 0.001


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


def picking_pixel(diameter_angstrom: float) -> float:
    return max(PICKING_PIXEL_ANGSTROM, diameter_angstrom / MOST_PIXELS_ACROSS)


def deviation(values: HostArray) -> float:
    """The standard deviation, from the median so that a few strong spots do not count."""
    sample = values.ravel()[:: 1 + values.size // 20_000]
    return 1.48 * float(np.median(abs(sample - np.median(sample)))) or float(values.std()) or 1.0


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
        """True on carbon, ice crystals and aggregates, and in a margin around them."""
        across = self.diameter_angstrom / self.pixel_angstrom
        density, wide = blurred(self.image, across / 4), blurred(self.image, across * 0.75)
        noise = deviation(density)
        is_peak = (density == ndimage.maximum_filter(density, 5)) & (density > 2 * noise)
        usual = float(np.median(density[is_peak])) if is_peak.any() else 2 * noise
        dense = density > max(DENSE * usual, PLAIN * noise)
        dense |= wide > max(WIDE * usual, PLAIN * deviation(wide))
        detail = (self.image - blurred(self.image, across / 10)) ** 2
        rough = blurred(detail, across / 2)
        dense |= rough > ROUGH * np.median(rough[is_peak] if is_peak.any() else rough)
        if not dense.any():
            return dense
        return (
            ndimage.distance_transform_edt(~dense, self.pixel_angstrom) < self.diameter_angstrom / 3
        )

    @cached_property
    def _clean_spectrum(self) -> HostArray:
        faded = 1 - blurred(self.contaminated.astype(np.float32), np.full(2, 1.5))
        return fft.rfft2(self.image * faded)

    @cached_property
    def _power(self) -> tuple[HostArray, HostArray]:
        """Frequencies, and the mean power at each."""
        width = max(RING_WIDTH * min(1, 200 / self.diameter_angstrom), float(self.radii[0, 1]))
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


def blurred(image: HostArray, sigmas: HostArray) -> HostArray:
    """By a Gaussian with these widths in pixels along y and x. The edges are mirrored."""
    rows, columns = (
        np.exp(-np.minimum(0.5 * (np.pi * sigma * np.arange(n) / n) ** 2, 20), dtype=np.float32)
        for sigma, n in zip(sigmas, image.shape, strict=True)
    )
    return fft.idctn(fft.dctn(image) * rows[:, None] * columns)
