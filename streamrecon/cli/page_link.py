"""The page's address for a person, with the secret wherever only the run's owner will see it."""

import os
import socket
import stat
from typing import TextIO

from streamrecon.cli.text import printable
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.page_secret import is_private, read_secret
from streamrecon.wire.addresses import Address


def page_line(layout: Layout, stream: TextIO, *, pipe_is_private: bool) -> str:
    """The line to print on `stream`, for a run whose daemon is at work."""
    endpoints = read_json(layout.endpoints)
    try:
        link = f"http://{Address.parse(endpoints['http']).from_this_host()}/"
    except (KeyError, ValueError):
        return "The page's address is not known."
    page = "The page"
    page += "" if endpoints.get("host") == socket.gethostname() else f" on {endpoints.get('host')}"
    if (secret := read_secret(layout)) is None:
        return printable(f"{page}, read-only: {link}")
    if not _is_unseen_by_others(stream, pipe_is_private):
        where = "`streamrecon status` on a terminal gives the link with commands"
        return printable(f"{page}, read-only: {link} ({where})")
    # After the #, it reaches no server's or proxy's log.
    return printable(f"{page}, with commands (keep this link private): {link}#secret={secret}")


def _is_unseen_by_others(stream: TextIO, pipe_is_private: bool) -> bool:
    try:
        status = os.fstat(stream.fileno())
    except (OSError, ValueError):
        return False
    is_pipe = stat.S_ISFIFO(status.st_mode)
    return os.isatty(stream.fileno()) or is_private(status) or (is_pipe and pipe_is_private)
