"""The file by which Prometheus finds this daemon, in the format of its `file_sd_configs`."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from streamrecon.runfolder.durable import replacing
from streamrecon.wire.addresses import Address

log = logging.getLogger(__name__)


@contextmanager
def listed_for_prometheus(path: Path, http: Address) -> Iterator[None]:
    """After a failure or a kill the file stays, so that Prometheus reports the daemon as down."""
    # `instance` would be the address, and a restart on another port would begin new series.
    labels = {"session": path.stem, "instance": path.stem}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            os.fchmod(file.fileno(), 0o644)  # Prometheus runs as another user.
            target = {"targets": [str(http.from_this_host())], "labels": labels}
            file.write(json.dumps([target]).encode() + b"\n")
    except OSError as error:
        log.warning("Prometheus will not find this run: cannot write %s: %s", path, error.strerror)
    yield
    with suppress(OSError):
        path.unlink()
