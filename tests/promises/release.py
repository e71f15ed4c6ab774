"""The release's own code, taken from the history, and commands run with it."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests import needs

COMMIT = "2ea69a3b0de17cee320c1d439dba8160a697c96c"
REPOSITORY = Path(__file__).parents[2]
STORED_RUN = REPOSITORY / "tests/daemon/runs/0.1.0"
RECORDED = Path(__file__).with_name("recorded")


def unpack(folder):
    """Returns the variables with which Python imports the release, from any other folder."""
    command = [needs.program("git"), "-C", REPOSITORY, "archive", COMMIT, "streamrecon"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        needs.missing(f"the git history back to {COMMIT[:7]}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return {"PYTHONPATH": str(folder)}
