"""What a run needs of the file system that it is on."""

import errno
import mmap
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from streamrecon.runfolder.errors import RunError

_UNSUPPORTED = {
    errno.EINVAL,
    errno.ENODEV,
    errno.ENOLCK,
    errno.ENOSYS,
    errno.EOPNOTSUPP,
    errno.EPERM,
}


@contextmanager
def needing(feature: str, folder: Path) -> Iterator[None]:
    """Turns the error of a file system that lacks `feature` into a refusal that says so."""
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        raise RunError(
            f"{folder} is on a file system{_kind(folder)} without {feature} ({error.strerror}); "
            "use a folder on a local disk"
        ) from None


def require_features(folder: Path) -> None:
    """Only the holder of the folder's lock may ask. A full disk is no reason to refuse."""
    link, file = folder / ".probe.link", folder / ".probe"
    try:
        with needing("symbolic links", folder):
            link.unlink(missing_ok=True)
            link.symlink_to(file.name)
            link.readlink()
        with file.open("wb+") as opened, needing("memory-mapped files", folder):
            opened.truncate(1)
            mmap.mmap(opened.fileno(), 1).close()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
    finally:
        for path in (link, file):
            with suppress(OSError):
                path.unlink()


def _kind(folder: Path) -> str:
    """Such as " (cifs)", where the system tells."""
    with suppress(OSError):
        device = folder.stat().st_dev
        pattern = rf"^\d+ \d+ {os.major(device)}:{os.minor(device)} .* - (\S+)"
        mounts = Path("/proc/self/mountinfo").read_text(errors="replace")
        if found := re.search(pattern, mounts, re.MULTILINE):
            return f" ({found[1]})"
    return ""
