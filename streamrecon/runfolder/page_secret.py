"""The secret that lets a browser command a run. Only the run's owner can read its file."""

import logging
import os
import re
import secrets
import stat

from streamrecon.runfolder.layout import Layout

log = logging.getLogger(__name__)

OWNER_ONLY = 0o600


def read_secret(layout: Layout) -> str | None:
    """None if there is none, if we may not read it, or if others may, which makes it no secret."""
    try:
        descriptor = os.open(layout.page_secret, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            status, text = os.fstat(descriptor), os.read(descriptor, 100).decode(errors="replace")
        finally:
            os.close(descriptor)
    except OSError:
        return None
    return (
        text.strip() if is_private(status) and re.fullmatch(r"[\w-]{32}\n?", text, re.A) else None
    )


def is_private(status: os.stat_result) -> bool:
    """Whether this is a file that its owner alone can read and write."""
    return stat.S_ISREG(status.st_mode) and not status.st_mode & 0o077


def ensure_secret(layout: Layout) -> None:
    """Keep the last one, so that a link outlasts a restart, unless it is lost or was exposed."""
    path = layout.page_secret
    try:
        if read_secret(layout) and path.stat().st_uid == os.geteuid():
            return
        path.unlink(missing_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, OWNER_ONLY)
        with os.fdopen(descriptor, "w") as file:
            if not is_private(os.fstat(file.fileno())):
                raise PermissionError(0, "this file system cannot keep it from other users")
            file.write(secrets.token_urlsafe(24) + "\n")
    except OSError as error:
        log.warning("the page is read-only, as %s cannot be written: %s", path, error.strerror)
