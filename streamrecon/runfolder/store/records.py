"""A file of fixed-size records that only grows."""

import mmap
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.runfolder.errors import RunError


class RecordFile:
    """The catalogue, not the file's length, says how many records count."""

    def __init__(self, path: Path, dtype: np.dtype[Any]) -> None:
        self._path = path
        self._dtype = dtype

    def require(self, count: int) -> None:
        size = self._path.stat().st_size if self._path.exists() else 0
        if size < count * self._dtype.itemsize:
            raise RunError(
                f"{self._path} holds {size // self._dtype.itemsize} of the {count} particles that "
                "were stored; restore it from a backup, or start again with another --out"
            )

    def write(self, first: int, records: NDArray[Any]) -> None:
        """Durably put `records` from position `first`, over whatever a crash left there."""
        with os.fdopen(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
            file.seek(first * self._dtype.itemsize)
            file.write(records.tobytes())
            file.truncate()
            file.flush()
            os.fsync(file.fileno())

    def take(self, indices: NDArray[np.int64], count: int) -> NDArray[Any]:
        """Copies of some of the first `count` records. Safe from any thread."""
        if len(indices) == 0:
            return np.empty(0, self._dtype)
        if indices.min() < 0 or indices.max() >= count:
            raise IndexError(f"the store holds particles 0 to {count - 1}")
        # A mapping for each call costs microseconds, follows the file as it grows, and keeps
        # pages that have been read from adding up in this process's resident size.
        with (
            self._path.open("rb") as file,
            mmap.mmap(file.fileno(), count * self._dtype.itemsize, prot=mmap.PROT_READ) as view,
        ):
            return np.frombuffer(view, self._dtype).take(indices, axis=0)
