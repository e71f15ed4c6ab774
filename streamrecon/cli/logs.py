"""Plain log lines on standard error."""

import logging
import os
import sys
from contextlib import suppress

from streamrecon.cli.text import printable


class _Lines(logging.Handler):
    """Looks standard error up for each line, since a live display replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        record.msg, record.args = printable(record.getMessage()), None
        # A closed terminal or a full disk under the log must not end the run.
        with suppress(OSError):
            print(self.format(record), file=sys.stderr, flush=True)


def start_logging(*, stamped: bool = True) -> None:
    """The journal stamps lines itself."""
    stamp = "%(asctime)s " if stamped and "JOURNAL_STREAM" not in os.environ else ""
    logging.basicConfig(
        format=stamp + "%(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S", handlers=[_Lines()]
    )
    logging.getLogger("streamrecon").setLevel(logging.INFO)
    logging.captureWarnings(True)
