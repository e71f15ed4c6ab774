"""Files sent from the disk a piece at a time, so that a slow client holds no map in memory."""

import io
import os
import shutil
import time
import zipfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

PIECE_BYTES = 2**16

Send = Callable[[memoryview], object]


class Download:
    """It keeps its files open, so it outlasts their snapshot. Its user must close it."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")

    def __len__(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def send(self, send: Send) -> None:
        shutil.copyfileobj(self._file, _Outflow(send), PIECE_BYTES)

    def close(self) -> None:
        self._file.close()


class ZipDownload:
    """The same for several files, given by their names in an uncompressed archive."""

    def __init__(self, members: Mapping[str, Path]) -> None:
        with ExitStack() as closer:
            self._files = {
                name: closer.enter_context(path.open("rb")) for name, path in members.items()
            }
            self.close = closer.pop_all().close

    def __len__(self) -> int:
        """By a rehearsal. Without the length, a client cannot tell that it has only a part."""
        sizes: list[int] = []
        self.send(lambda piece: sizes.append(len(piece)))
        return sum(sizes)

    def send(self, send: Send) -> None:
        with zipfile.ZipFile(_Outflow(send), "w") as archive:
            for name, file in self._files.items():
                file.seek(0)
                with archive.open(_entry(name, file), "w") as member:
                    shutil.copyfileobj(file, member, PIECE_BYTES)


def _entry(name: str, file: BinaryIO) -> zipfile.ZipInfo:
    status = os.fstat(file.fileno())
    entry = zipfile.ZipInfo(name, time.localtime(status.st_mtime)[:6])
    entry.file_size, entry.external_attr = status.st_size, (status.st_mode & 0xFFFF) << 16
    return entry


class _Outflow(io.RawIOBase):
    def __init__(self, send: Send) -> None:
        self._send = send
        self._failed = False

    def write(self, data: Any) -> int:
        # An archive that is closed after an error still writes its end, and would wait again.
        if not self._failed:
            self._failed = True
            self._send(memoryview(data))
            self._failed = False
        return len(data)
