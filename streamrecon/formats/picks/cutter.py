"""A micrograph, read as a stack that holds a particle for each of its pixels.

A particle's slot is its place. So it keeps its slot when other picks come and go, and a place that
is picked twice is one particle.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.picks.micrograph import MAX_SIDE, Micrograph

# RELION's default, in boxes: the background, which the ramp is fitted to, lies beyond it.
BACKGROUND_RADIUS = 0.375
# Gaussian noise goes this many s.d. from its mean once in 10^15 pixels; a hot pixel always does.
HOT_DEVIATIONS = 8.0
# A hot pixel tilts the ramp, and so hides cooler ones until it has been mended.
HOT_ROUNDS = 4
# The spread of a window is judged on this many pixels a side.
SAMPLED_SIDE = 32
# A window with more of its pixels not finite is left so, to be refused.
MAX_MENDED_SHARE = 0.02
# Rows are read this many beyond the window that needs them, for the picks that follow.
ROWS_AHEAD = 512


def slots_at(centres: NDArray[np.integer]) -> NDArray[np.uint32]:
    """`centres` is (n, 2): x and y. Slots rise with y, so that the file is read from end to end."""
    return (centres[:, 1].astype(np.int64) * MAX_SIDE + centres[:, 0]).astype(np.uint32)


class Cutter:
    """Follows RELION: the nearest pixel repeats beyond the edge, and the contrast is inverted."""

    count = MAX_SIDE**2

    def __init__(self, path: Path, box: int) -> None:
        self.path, self.box = path, box
        self._micrograph = micrograph = Micrograph(path)
        self.pixel_angstrom = micrograph.pixel_angstrom
        self._sample = micrograph.fingerprint + box.to_bytes(4, "little")
        self._band, self._first_row = np.empty((0, 0)), 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._micrograph.close()

    def read(self, slots: NDArray[np.integer]) -> NDArray[np.float32]:
        """(n, box, box), free of ramps and hot pixels, and not yet normalised."""
        images = np.empty((len(slots), self.box, self.box), np.float32)
        with np.errstate(all="ignore"):
            for slot, image in zip(slots.tolist(), images, strict=True):
                y, x = divmod(slot, MAX_SIDE)
                flatten(self._window(x, y), image)
        return images

    def sample(self, slot: int) -> bytes:
        """Changes if the micrograph is replaced, or the box is."""
        return self._sample

    def sample_of(self, image: NDArray[Any]) -> bytes:
        return self._sample

    def _window(self, x: int, y: int) -> NDArray[Any]:
        half, height, width = self.box // 2, self._micrograph.height, self._micrograph.width
        rows = np.arange(y - half, y + half).clip(0, height - 1)
        columns = np.arange(x - half, x + half).clip(0, width - 1)
        if not self._first_row <= rows[0] <= rows[-1] < self._first_row + len(self._band):
            self._band, self._first_row = np.empty((0, 0)), int(rows[0])
            self._band = self._micrograph.rows(rows[0], min(height, rows[-1] + ROWS_AHEAD))
        rows -= self._first_row
        window = self._band[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        if window.shape == (self.box, self.box):
            return window
        return window[rows - rows[0]][:, columns - columns[0]]


def flatten(window: NDArray[Any], out: NDArray[np.float32]) -> None:
    """Fill `out` with the background's plane minus `window`, with its hot pixels mended."""
    step = max(1, len(window) // SAMPLED_SIDE)
    low, middle, high = _percentiles(window[::step, ::step])
    pixels = np.subtract(middle, window, dtype=np.float32)
    if not np.isfinite(pixels.sum()):
        if (wild := ~np.isfinite(pixels)).mean() > MAX_MENDED_SHARE:
            out[...] = np.nan
            return
        pixels[wild] = 0
        pixels[wild] = _background_plane(pixels)[wild]
    for _ in range(HOT_ROUNDS):
        plane = _background_plane(pixels)
        np.subtract(pixels, plane, out=out)
        least, centre, most = _percentiles(out[::step, ::step])
        # The 2nd and 98th percentiles of a Gaussian are 4.1 s.d. apart.
        limit = HOT_DEVIATIONS * (most - least) / 4.1
        if not limit or max(out.max() - centre, centre - out.min()) <= limit:
            return
        hot = ~(abs(out - centre) <= limit)
        pixels[hot] = np.nan_to_num(plane[hot]).clip(middle - high, middle - low)
    np.subtract(pixels, _background_plane(pixels), out=out)


def normalised(image: NDArray[np.float32]) -> NDArray[np.float32]:
    """One of the cutter's images with its background at s.d. 1, as RELION expects."""
    axis = np.arange(len(image)) / len(image) - 0.5
    return image / (image[np.hypot(axis[:, None], axis) > BACKGROUND_RADIUS].std() or 1)


def _percentiles(sample: NDArray[Any]) -> NDArray[np.float32]:
    """The 2nd, 50th and 98th."""
    ordered = np.sort(sample.astype(np.float32), axis=None)
    tail = len(ordered) // 50
    return ordered[[tail, len(ordered) // 2, -1 - tail]]


def _background_plane(pixels: NDArray[np.float32]) -> NDArray[np.float32]:
    axis, estimator = _plane_estimator(len(pixels))
    level, slope_x, slope_y = estimator @ pixels.ravel()
    return (level + slope_y * axis)[:, None] + slope_x * axis


@lru_cache(maxsize=2)
def _plane_estimator(box: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The axis, and the (3, box²) matrix that gives the least-squares plane of the background."""
    axis = np.arange(box, dtype=np.float32) / box - 0.5
    x, y = (values.ravel() for values in np.meshgrid(axis, axis))
    terms = np.stack([np.ones_like(x), x, y]) * (np.hypot(x, y) > BACKGROUND_RADIUS)
    estimator = np.linalg.inv(terms @ terms.T) @ terms
    return axis.astype(np.float32), estimator.astype(np.float32)
