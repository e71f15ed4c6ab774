"""What an MRC file is, judged by its pixels: a motion-corrected sum, or a copy made from one."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.micrograph import Micrograph

# An image with so many times fewer pixels than another of the same field was shrunk from it.
SHRUNK = 3
# Shot noise is nearly white. On real sums, a blur of one pixel leaves a sixth of the grain or less,
# and half as much noise again adds a sixth.
SMOOTHED = 2
# Two images are compared on two strips, each of this share of the height and in so many cells.
STRIP_HEIGHT, STRIP_CELLS = 1 / 32, 64
# The correlation of two unrelated fields' strips has a standard deviation of about 0.1.
SAME_FIELD = 0.5


@dataclass(frozen=True)
class ImageInfo:
    """What a few rows of an image show."""

    path: Path
    width: int
    height: int
    fingerprint: bytes
    written_ns: int
    pixel_angstrom: float = field(compare=False)
    grain: float = field(compare=False)
    """The power at high frequencies, as a share of that at low ones."""

    def is_shrunk_from(self, other: "ImageInfo") -> bool:
        return SHRUNK * self.width * self.height <= other.width * other.height

    def has_less_detail(self, other: "ImageInfo") -> bool:
        """Whether it is much smaller, or has lost its noise to a filter or a denoiser."""
        smoothed = SMOOTHED * self.grain < other.grain and not other.is_shrunk_from(self)
        return smoothed or self.is_shrunk_from(other)

    def shows_field_of(self, other: "ImageInfo") -> bool:
        """Whether both show the same area of the grid, at any binning and in either contrast."""
        try:
            return abs(float(_strips(self) @ _strips(other))) >= SAME_FIELD
        except (FormatError, OSError):
            return False


ImageOrError = ImageInfo | FormatError | OSError


def is_refused(look: ImageOrError) -> bool:
    """Whether the file is no micrograph, and waiting will not make it one."""
    return isinstance(look, FormatError) and not isinstance(look, IncompleteError)


def inspect_image(path: Path) -> ImageOrError:
    try:
        with Micrograph(path) as one:
            facts = one.width, one.height, one.fingerprint, path.stat().st_mtime_ns
            return ImageInfo(path, *facts, one.pixel_angstrom, _grain(one.sampled_rows))
    except (FormatError, OSError) as error:
        return error.with_traceback(None)


def _grain(rows: NDArray[np.generic]) -> float:
    with np.errstate(all="ignore"):
        values = np.nan_to_num(rows.astype(np.float64), posinf=0, neginf=0)
        values = (values - values.mean(axis=1, keepdims=True)) * np.hanning(values.shape[1])
        power = np.median(abs(np.fft.rfft(values)) ** 2, axis=0)
        count = len(power)
        return float(power[count // 4 :].mean() / power[count // 64 + 1 : count // 8].mean())


@lru_cache(maxsize=64)
def _strips(info: ImageInfo) -> NDArray[np.float64]:
    """The steps from cell to cell, which the ice's slow changes hardly affect, as a unit vector."""
    steps = []
    with Micrograph(info.path) as image, np.errstate(all="ignore"):
        for top in (1 / 3, 2 / 3):
            first, end = (round(image.height * share) for share in (top, top + STRIP_HEIGHT))
            line = np.nan_to_num(image.rows(first, max(end, first + 1)).mean(0, np.float64))
            edges = np.linspace(0, len(line), STRIP_CELLS + 1)
            sums = np.interp(edges, np.arange(len(line) + 1), np.cumsum([0, *line]))
            steps.append(np.diff(sums, 2))
        joined = np.concatenate(steps)
        return joined / np.linalg.norm(joined)
