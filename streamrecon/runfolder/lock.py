"""One process to a folder. The kernel drops the lock with its holder, so none is ever stale."""

import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.filesystem import needing

# The ingester skips any folder that holds a file of this name.
LOCK_NAME = "streamrecon.lock"
# Outlasts both a probe by `is_locked` and a predecessor that is still exiting.
PATIENCE_SECONDS = 2.0


@contextmanager
def locked(folder: Path, cure: str) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / LOCK_NAME).open("ab+", buffering=0) as file:
        if not take_in_time(file, folder):
            holder = os.pread(file.fileno(), 200, 0).decode(errors="replace").strip()
            raise RunError(f"{folder} is in use by another streamrecon ({holder}); {cure}")
        with suppress(OSError):  # The note is a courtesy that a full disk may deny.
            file.truncate(0)
            file.write(f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        yield


def take_in_time(file: IO[bytes], folder: Path) -> bool:
    """Lock a file in `folder` until it is closed. False if another process keeps it locked."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    with needing("file locks (flock)", folder):
        while not _take(file, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return True


def is_locked(folder: Path) -> bool:
    try:
        with (folder / LOCK_NAME).open("rb") as file, needing("file locks (flock)", folder):
            return not _take(file, fcntl.LOCK_SH)
    except (FileNotFoundError, RunError):  # No daemon runs where there are no locks.
        return False


def _take(file: IO[bytes], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
