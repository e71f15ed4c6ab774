"""Reading images from an MRC stack that may still be growing.

mrcfile supplies the header's layout and the modes. Its readers take a stack whole, or map it, and
a mapped file that is overwritten kills the process; so the pixels are read here.
"""

import os
from pathlib import Path
from typing import Any, Self

import numpy as np
from mrcfile.dtypes import HEADER_DTYPE
from mrcfile.utils import dtype_from_mode
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import open_regular

MIN_BOX, MAX_BOX = 8, 2048
REAL_MODES = (0, 1, 2, 6, 12)


class Stack:
    """Opening reads only the header."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = open_regular(path)
        try:
            header = parse_header(os.pread(self._file.fileno(), HEADER_DTYPE.itemsize, 0), path)
            _check(header, path)
            size = os.fstat(self._file.fileno()).st_size
        except BaseException:
            self._file.close()
            raise
        self.box = int(header["nx"])
        order = header.dtype["mode"].byteorder
        self.dtype: np.dtype[Any] = dtype_from_mode(int(header["mode"])).newbyteorder(order)
        self._start = HEADER_DTYPE.itemsize + int(header["nsymbt"])
        self.image_bytes = self.box**2 * self.dtype.itemsize
        self.count = max(0, min(int(header["nz"]), (size - self._start) // self.image_bytes))
        """How many images are wholly there, whatever the header claims."""
        cells = int(header["mx"]) if header["mx"] > 0 else self.box
        self.pixel_angstrom = float(header["cella"]["x"]) / cells

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def read(self, slots: NDArray[np.integer]) -> NDArray[Any]:
        """(n, box, box), of the type on disk. `slots` count from 0."""
        images = np.empty((len(slots), self.box, self.box), self.dtype)
        breaks = np.flatnonzero(np.diff(slots.astype(np.int64)) != 1) + 1
        for first, end in zip([0, *breaks], [*breaks, len(slots)], strict=True):
            offset = self._start + int(slots[first]) * self.image_bytes
            run = images[first:end].view(np.uint8)
            if os.preadv(self._file.fileno(), [run.data], offset) < run.nbytes:
                raise IncompleteError(f"{self.path}: waiting for it to stop changing")
        return images

    def sample(self, slot: int) -> bytes:
        """An image's middle and last rows: enough to tell it from another, or from half of it."""
        row_bytes, start = self.image_bytes // self.box, self._start + slot * self.image_bytes
        return b"".join(
            os.pread(self._file.fileno(), row_bytes, start + row * row_bytes)
            for row in (self.box // 2, self.box - 1)
        )

    def sample_of(self, image: NDArray[Any]) -> bytes:
        """The same, of an image from `read`."""
        return image[self.box // 2].tobytes() + image[-1].tobytes()


def parse_header(data: bytes, path: Path) -> Any:
    if len(data) < HEADER_DTYPE.itemsize:
        raise IncompleteError(f"{path}: waiting for the rest of its header")
    # Old headers have no byte-order stamp, and some have a wrong one. Only one order gives sense.
    for order in "<>":
        header = np.frombuffer(data, HEADER_DTYPE.newbyteorder(order))[0]
        if 0 < header["nx"] < 2**16 and 0 < header["ny"] < 2**16 and 0 <= header["mode"] < 2**8:
            break
    else:
        raise FormatError(f"{path}: not an MRC file: its header gives no usable size and mode")
    if header["nz"] < 0 or header["nsymbt"] < 0:
        raise FormatError(f"{path}: its header is damaged: it gives a negative length")
    return header


def _check(header: Any, path: Path) -> None:
    width, height, mode = (int(header[name]) for name in ("nx", "ny", "mode"))
    if mode not in REAL_MODES:
        raise FormatError(f"{path}: MRC mode {mode} cannot be read, only {REAL_MODES}")
    if width != height:
        raise FormatError(f"{path}: its images are {width} × {height}, not square")
    if not MIN_BOX <= width <= MAX_BOX:
        raise FormatError(f"{path}: a box of {width} px is outside {MIN_BOX} to {MAX_BOX} px")
