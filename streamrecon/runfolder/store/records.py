"""A file of fixed-size records that only grows."""

import mmap
import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.runfolder.durable import replacing
from streamrecon.runfolder.errors import RESTORE, RunError


class RecordFile:
    """The catalogue, not the file's length, says how many records count."""

    def __init__(self, path: Path, dtype: np.dtype[Any]) -> None:
        self.path = path
        self._dtype = dtype

    def held(self) -> int:
        try:
            return self.path.stat().st_size // self._dtype.itemsize
        except (FileNotFoundError, NotADirectoryError):
            return 0

    def require(self, count: int) -> None:
        if (held := self.held()) < count:
            raise RunError(
                f"{self.path} holds {held} of the {count} particles that were stored; {RESTORE}"
            )

    def require_no_gap(self, count: int) -> None:
        """Release 0.1.0 wrote on into a file that had been deleted, which left a hole in front."""
        self.require(count)
        if count and not any(self.take(np.zeros(1, np.int64), count).tobytes()):
            with self.path.open("rb") as file:
                if os.lseek(file.fileno(), 0, os.SEEK_HOLE) == 0:
                    raise RunError(f"{self.path} has lost its first particles; {RESTORE}")

    def write(self, first: int, records: NDArray[Any]) -> None:
        """Durably put `records` from position `first`, over whatever a crash left there."""
        self.require(first)
        flags = os.O_WRONLY if first else os.O_WRONLY | os.O_CREAT
        with os.fdopen(os.open(self.path, flags, 0o666), "wb") as file:
            file.seek(first * self._dtype.itemsize)
            file.write(np.ascontiguousarray(records).reshape(-1).view(np.uint8).data)
            file.truncate()
            file.flush()
            os.fsync(file.fileno())

    def set_aside(self, count: int, folder: Path) -> None:
        """Move whatever follows the first `count` records into a file in `folder`."""
        if self.held() > count:
            with self.path.open("rb+") as file:
                file.seek(count * self._dtype.itemsize)
                with replacing(folder / self.path.name) as copy:
                    shutil.copyfileobj(file, copy)
                file.truncate(count * self._dtype.itemsize)

    def take(self, indices: NDArray[np.int64], count: int) -> NDArray[Any]:
        """Copies of some of the first `count` records. Safe from any thread."""
        if len(indices) == 0:
            return np.empty(0, self._dtype)
        require_within(indices, count)
        self.require(count)
        # A mapping for each call costs microseconds, follows the file as it grows, and keeps
        # pages that have been read from adding up in this process's resident size.
        with (
            self.path.open("rb") as file,
            mmap.mmap(file.fileno(), count * self._dtype.itemsize, prot=mmap.PROT_READ) as view,
        ):
            return np.frombuffer(view, self._dtype).take(indices, axis=0)


def require_within(indices: NDArray[np.int64], count: int) -> None:
    if len(indices) and (indices.min() < 0 or indices.max() >= count):
        raise IndexError(f"the store holds particles 0 to {count - 1}")
