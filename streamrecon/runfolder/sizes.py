"""How much disk some files take."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path


def total_bytes(paths: Iterable[str | Path]) -> int:
    """A file with several names counts once. Symbolic links and unreadable files count nothing."""
    sizes = {}
    for path in paths:
        with suppress(OSError):
            status = os.lstat(path)
            if stat.S_ISREG(status.st_mode):
                sizes[status.st_dev, status.st_ino] = status.st_size
    return sum(sizes.values())


def files_under(*folders: Path) -> Iterator[str]:
    # Names rather than paths, which are slow to make: two days leave thousands of packs.
    for folder in folders:
        for place, _, names in os.walk(folder):
            yield from (f"{place}/{name}" for name in names)
