"""Boxes that were cut from the same pixels of a micrograph, found by their shared noise."""

import numpy as np
from scipy import fft

from streamrecon.model.arrays import HostArray
from streamrecon.model.fourier import image_spectra, spectra_to_images

# Images are compared up to this shell and on this many pixels, so a large box costs little more.
LAST_SHELL, SAMPLES = 24, 64
# Unrelated images reach about 4.5 standard deviations at the best of their offsets.
LEAST_PEAK = 6.5
# A measured offset is the expected one if it is within this share of the box, plus this share of
# its own length.
OFFSET_ERROR, SCALE_ERROR = 0.025, 0.05
# An offset under this share of the box is too short to give a scale or a direction.
SHORTEST_OFFSET = 0.04
# So many pairs of boxes must agree on how the coordinates are to be read.
FEWEST_PAIRS = 3
# Programs differ in which axis comes first, and in which way each one runs.
_ORIENTATIONS = np.array(
    [np.diag([x, y])[::order] for order in (1, -1) for x in (1, -1) for y in (1, -1)], float
)


def box_offsets(first: HostArray, second: HostArray) -> HostArray:
    """(n, 2): the x and y of each second box's centre within the first, in widths of the box.

    NaN where the two images share no pixels, or too few to tell.
    """
    shell, size = min(first.shape[-1] // 2 - 1, LAST_SHELL), 2 * SAMPLES

    def whitened(images: HostArray) -> HostArray:
        spectra = image_spectra(images.astype(np.float32), shell)
        flat = spectra_to_images(spectra / (np.abs(spectra) + np.float32(1e-30)), shell, SAMPLES)
        return fft.rfft2(flat, (size, size))

    products = fft.irfft2(whitened(first) * whitened(second).conj()).reshape(len(first), -1)
    # Each whitened image has as much power in a pixel as it has Fourier coefficients.
    chance = SAMPLES**2 * np.sqrt(np.pi) * shell
    y, x = np.divmod(products.argmax(axis=1), size)
    offsets = ((np.stack([x, y], axis=1) + SAMPLES) % size - SAMPLES) / SAMPLES
    return np.where(products.max(axis=1, keepdims=True) > LEAST_PEAK * chance, offsets, np.nan)


def offsets_agree(measured: HostArray, expected: HostArray) -> HostArray:
    """Both are (..., 2), in widths of the box. NaN agrees with nothing."""
    error, length = (np.linalg.norm(one, axis=-1) for one in (measured - expected, measured))
    return error < OFFSET_ERROR + SCALE_ERROR * length


def coordinate_matrix(steps: HostArray, offsets: HostArray) -> HostArray | None:
    """The (2, 2) scale and flip for which `steps @ matrix` gives the boxes' measured offsets.

    `steps` are the (n, 2) differences of their coordinates. None if too few pairs agree on one.
    """
    lengths = np.linalg.norm(steps, axis=1), np.linalg.norm(offsets, axis=1)
    telling = (lengths[0] > 0) & (lengths[1] > SHORTEST_OFFSET)
    if telling.sum() < FEWEST_PAIRS:
        return None
    steps, offsets = steps[telling], offsets[telling]
    scales = lengths[1][telling] / lengths[0][telling]
    candidates = (scales[:, None, None, None] * _ORIENTATIONS).reshape(-1, 2, 2)
    votes = offsets_agree(offsets, steps @ candidates)
    best = votes.sum(axis=1).argmax()
    if votes[best].sum() < FEWEST_PAIRS:
        return None
    expected, measured = steps[votes[best]] @ candidates[best], offsets[votes[best]]
    return candidates[best] * (expected * measured).sum() / (expected**2).sum()
