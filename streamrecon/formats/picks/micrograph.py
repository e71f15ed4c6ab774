"""Reading a micrograph some rows at a time, so that its size costs no memory."""

import hashlib
import math
import os
from pathlib import Path
from typing import Any, Self

import numpy as np
from mrcfile.dtypes import HEADER_DTYPE
from mrcfile.utils import dtype_from_mode
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import open_regular
from streamrecon.formats.stack import REAL_MODES, parse_header

# The larger is twice the side of the largest camera's super-resolved image.
MIN_SIDE, MAX_SIDE = 32, 2**15
# Two pixels a byte, the first in the low half; each row starts a byte.
FOUR_BITS = 101
# So many rows, evenly spread, tell one micrograph from another, or from its first half.
SAMPLED_ROWS = 9
PIXELS_AT_ONCE = 2**21
# A detector can have a dead row or two, but so many rows of zeros together were never written.
UNWRITTEN_ROWS = 4
# Zeros at the top or the bottom, up to this share of the height, may be padding.
MAX_PADDING = 0.1


class MovieError(FormatError):
    """The file holds frames, and no sum."""


class Micrograph:
    """Raises `IncompleteError` until the whole image is there."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = open_regular(path)
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        header = parse_header(os.pread(self._file.fileno(), HEADER_DTYPE.itemsize, 0), self.path)
        self.width, self.height, mode = (int(header[name]) for name in ("nx", "ny", "mode"))
        _check(self.path, self.width, self.height, int(header["nz"]), mode)
        self._packed = mode == FOUR_BITS
        stored = np.dtype(np.uint8) if self._packed else dtype_from_mode(mode)
        self._dtype = stored.newbyteorder(header.dtype["mode"].byteorder)
        self._row_items = (self.width + 1) // 2 if self._packed else self.width
        self._start = HEADER_DTYPE.itemsize + int(header["nsymbt"])
        cells = int(header["mx"]) if header["mx"] > 0 else self.width
        pixel = float(header["cella"]["x"]) / cells
        self.pixel_angstrom = pixel if 0 < pixel < math.inf else math.nan
        chosen = np.linspace(self.height - 1, 0, SAMPLED_ROWS).astype(int).tolist()
        sample = np.concatenate([self.rows(row, row + 1) for row in chosen])
        self.fingerprint = hashlib.blake2b(sample.tobytes(), digest_size=16).digest()
        """The micrograph's identity, which a new name, place or header does not change."""
        # Bytes were unsigned before MRC2014. Read with the wrong sign, they jump at mid-grey.
        if mode == 0 and sample.view(np.uint8).var() < sample.var():
            self._dtype, sample = np.dtype(np.uint8), sample.view(np.uint8)
        self.sampled_rows = sample

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def rows(self, first: int, end: int) -> NDArray[Any]:
        """(end - first, width), of the type on disk."""
        rows = np.empty((end - first, self._row_items), self._dtype)
        offset = self._start + first * self._row_items * self._dtype.itemsize
        if os.preadv(self._file.fileno(), [rows.view(np.uint8).data], offset) < rows.nbytes:
            raise IncompleteError(f"{self.path}: waiting for the rest of this micrograph")
        if self._packed:
            return np.stack([rows & 15, rows >> 4], axis=2).reshape(len(rows), -1)[:, : self.width]
        return rows

    def digest(self) -> bytes:
        """Of every pixel. `IncompleteError` if a copy has made room for rows but not written them.

        A parallel copy gives a file its full length first, and then fills it in any order.
        """
        digest, written = hashlib.sha256(), np.empty(self.height, bool)
        step = max(1, PIXELS_AT_ONCE // self.width)
        for first in range(0, self.height, step):
            rows = np.ascontiguousarray(self.rows(first, min(first + step, self.height)))
            digest.update((data := rows.view(np.uint8)).data)
            written[first : first + step] = data.max(axis=1) > 0
        gaps = np.flatnonzero(np.diff(written, prepend=True, append=True)).reshape(-1, 2).tolist()
        for first, end in gaps:
            at_edge = first == 0 or end == self.height
            centred = len(gaps) == 2 and abs(gaps[0][1] + gaps[1][0] - self.height) <= 1
            is_padding = at_edge and (centred or end - first <= MAX_PADDING * self.height)
            if end - first >= UNWRITTEN_ROWS and not is_padding:
                raise IncompleteError(
                    f"{self.path}: waiting for rows {first:,} to {end - 1:,} of this micrograph, "
                    "which are all zero, as in a copy that has not finished"
                )
        return digest.digest()[:16]

    def binned(self, factor: int) -> NDArray[np.float32]:
        """The sums of `factor` × `factor` pixels. Rows and columns left over are dropped."""
        height, width = self.height // factor, self.width // factor
        sums = np.empty((height, width), np.float32)
        step = max(1, PIXELS_AT_ONCE // (factor * self.width))
        for first in range(0, height, step):
            end = min(first + step, height)
            rows = self.rows(first * factor, end * factor).reshape(end - first, factor, -1)
            with np.errstate(all="ignore"):
                strips = rows.sum(axis=1, dtype=np.float32)[:, : width * factor]
                sums[first:end] = strips.reshape(end - first, width, factor).sum(axis=2)
        return sums


def size_of(path: Path) -> tuple[int, int]:
    """The width and height of an MRC file's images, be it a micrograph or a movie."""
    with open_regular(path) as file:
        header = parse_header(file.read(HEADER_DTYPE.itemsize), path)
    return int(header["nx"]), int(header["ny"])


def _check(path: Path, width: int, height: int, depth: int, mode: int) -> None:
    if mode not in (*REAL_MODES, FOUR_BITS):
        kind = "complex numbers" if mode in (3, 4) else "no grey image"
        raise FormatError(f"{path}: MRC mode {mode} holds {kind}, and cannot be a micrograph")
    if depth > 1:
        error = FormatError if depth == width == height else MovieError
        raise error(f"{path}: it has {depth:,} frames; a motion-corrected sum is needed")
    if not MIN_SIDE <= min(width, height) <= max(width, height) <= MAX_SIDE:
        raise FormatError(
            f"{path}: {width:,} × {height:,} px is outside the limits of {MIN_SIDE} to "
            f"{MAX_SIDE:,} px a side"
        )
