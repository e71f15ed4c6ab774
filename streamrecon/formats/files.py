"""Opening files that another program may be writing, or may have made badly."""

import os
import stat
from pathlib import Path
from typing import BinaryIO

from streamrecon.formats.errors import FormatError

# About twenty million of RELION's widest rows.
MAX_TABLE_BYTES = 8 * 2**30


def open_regular(path: Path) -> BinaryIO:
    """Refuses pipes and devices, whose reads may never end."""
    if not stat.S_ISREG(path.stat().st_mode):
        raise FormatError(f"{path}: not a regular file")
    return path.open("rb")


def open_table(path: Path) -> BinaryIO:
    if (size := path.stat().st_size) > MAX_TABLE_BYTES:
        raise FormatError(
            f"{path}: {size / 2**30:.0f} GiB is over the limit of {MAX_TABLE_BYTES >> 30} GiB "
            "for a table; split it"
        )
    return open_regular(path)


def signature(path: str | Path) -> str | None:
    """Text that changes when the file does; None if there is no such file."""
    try:
        found = os.stat(path)  # noqa: PTH116 - rescans call this often, and Path is slow.
    except OSError:
        return None
    return f"{found.st_size}:{found.st_mtime_ns}"


def written_ns(signature: str) -> int:
    """When the file was, or the first of several. 0 for an empty signature."""
    return int(signature.partition(" ")[0].partition(":")[2] or 0)
