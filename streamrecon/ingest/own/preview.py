"""Small pictures of a micrograph and of its power spectrum, for the web page. y points up."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Picture
from scipy import ndimage

from streamrecon.ingest.own.image import Image
from streamrecon.model.micrograph.ctf_fit import phase_at
from streamrecon.model.micrograph.filters import blurred, deviation
from streamrecon.model.micrograph.spectrum import Spectrum
from streamrecon.particles import Preview

MICROGRAPH_PIXELS, SPECTRUM_PIXELS = 640, 400
# The width of the blur that lets the eye see particles.
BLUR_ANGSTROM = 9.0


def preview_of(
    name: str, image: Image, ctf: NDArray[np.void] | None, diameter_angstrom: float
) -> Preview:
    small, pixel = image.small
    flat = blurred(small, BLUR_ANGSTROM / pixel) - blurred(small, np.array(small.shape) / 8)
    micrograph = _jpeg(flat / deviation(flat) / 3, MICROGRAPH_PIXELS)
    rings = _rings_beside_fit(image.spectrum, ctf) if image.spectrum else np.zeros((8, 8))
    diameter = diameter_angstrom / image.pixel_angstrom
    return Preview(
        name, image.width, image.height, diameter, micrograph, _jpeg(rings, SPECTRUM_PIXELS)
    )


def _rings_beside_fit(spectrum: Spectrum, ctf: NDArray[np.void] | None) -> NDArray[np.float64]:
    """The data on the left and the fit on the right, from −1 to 1."""
    x, y = np.rint(spectrum.frequencies / spectrum.step).astype(int)
    reach = int(x.max()) + 1
    ring = (spectrum.radii / (12 * spectrum.step)).astype(int)
    # Each band is stretched by itself, since the rings fade outwards.
    spread = np.sqrt(np.bincount(ring, spectrum.rings**2) / np.bincount(ring).clip(1))[ring]
    picture = np.zeros((2 * reach + 1, 2 * reach + 1))
    picture[reach - y, reach - x] = picture[reach + y, reach + x] = spectrum.rings / (spread + 1e-9)
    picture = ndimage.gaussian_filter(picture, 0.7) * 0.6
    if ctf is not None:
        picture[reach + y, reach + x] = -0.6 * np.cos(2 * phase_at(ctf, spectrum.frequencies))
    return picture


def _jpeg(values: NDArray[np.floating], most_pixels: int) -> bytes:
    picture = Picture.fromarray((127.5 + 127.5 * values[::-1].clip(-1, 1)).astype(np.uint8))
    picture.thumbnail((most_pixels, most_pixels))
    picture.save(file := io.BytesIO(), "JPEG", quality=80)
    return file.getvalue()
