"""Local resolution: where the halves' correlation within a window falls, band by band."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.fourier import along_each_axis
from streamrecon.model.postprocess.half_maps import HalfMaps
from streamrecon.model.postprocess.spectra import (
    correlation_of,
    cropped,
    filter_in_place,
    low_spectrum,
    shell_products,
    size_holding,
    volume_of,
)

# The bands' centres, in units of the whole map's last frequency: from 2.5 to 0.8 times its Å.
BANDS = np.array([0.4, 0.55, 0.7, 0.85, 1.0, 1.12, 1.25])
# Half the width of a band at its foot, in the same units. A narrower band is less local.
BAND_WIDTH = 0.18
# The standard deviation of the Gaussian window, in resolutions. With the bands above it holds some
# hundreds of independent values, so that chance correlation stays well under the threshold.
WINDOW = 2.0
# A soft mask holds about three times its molecule's volume, so where the masked FSC is 0.143 the
# correlation within the protein is this. Local values then lie around the whole map's.
THRESHOLD = 1 / 3
# Voxels along an edge of the result, at most.
LARGEST_SIZE = 48


@dataclass(frozen=True)
class LocalResolution:
    angstroms: HostArray
    """A float32 cube over the maps' box, centre on centre. Solvent has the coarsest value."""
    voxel_angstrom: float


def local_resolution(halves: HalfMaps, resolution_angstrom: float) -> LocalResolution:
    """From unfiltered halves and their masked resolution, which sets the window and the range."""
    width = halves.width_angstrom
    shell = width / resolution_angstrom
    size = size_holding((BANDS[-1] + BAND_WIDTH) * shell, halves.size)
    spectra = low_spectrum(halves.first, size), low_spectrum(halves.second, size)
    products = shell_products(*spectra)
    filled = halves.last_filled_shell(products)
    shells = np.arange(filled + 1)
    # Unwhitened, a band would speak for its coarse side, where the power is.
    power = (products[1] + products[2])[shells]
    whitening = shells / np.sqrt(np.maximum(power, 1e-30))
    centres = np.unique(np.minimum(BANDS * shell, filled))
    coarse = min(2 * int(np.ceil(shell / WINDOW / 2)) + 2, LARGEST_SIZE)
    correlations = []
    for centre in centres:
        band = (1 - np.abs(shells - centre) / max(BAND_WIDTH * shell, 1.5)).clip(0) * whitening
        correlations.append(_windowed(spectra, np.trim_zeros(band, "b"), WINDOW / shell, coarse))
    angstroms = width / _crossings(np.array(correlations), centres)
    return LocalResolution(angstroms.astype(np.float32), width / coarse)


def _windowed(
    spectra: tuple[HostArray, HostArray], gains: HostArray, deviation: float, coarse: int
) -> HostArray:
    """The filtered halves' correlation around each coarse voxel. `deviation` is in box widths."""
    size = size_holding(len(gains), len(spectra[0]))
    a, b = (volume_of(filter_in_place(cropped(half, size), gains), size) for half in spectra)
    offsets = np.arange(coarse)[:, None] / coarse - np.arange(size) / size
    # The floor keeps products clear of subnormal numbers, which are slow.
    window = np.exp(-0.5 * np.minimum((offsets / deviation) ** 2, 36)).astype(np.float32)
    pairs = ((a, b), (a, a), (b, b))
    return correlation_of(np.array([along_each_axis(window, x * y) for x, y in pairs]))


def _crossings(correlations: HostArray, centres: HostArray) -> HostArray:
    """For each voxel, the interpolated shell at which its correlations fall under the threshold."""
    falling = np.minimum.accumulate(correlations, axis=0)
    drops = np.maximum(falling[:-1] - falling[1:], 1e-6)
    passed = ((falling[:-1] - THRESHOLD) / drops).clip(0, 1)
    return centres[0] + np.tensordot(np.diff(centres), passed, axes=1)
