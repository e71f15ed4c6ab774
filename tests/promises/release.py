"""The releases: what each stored and offered, and its own code, taken from the history."""

import io
import json
import subprocess
import tarfile
from dataclasses import dataclass
from pathlib import Path

from tests import needs

REPOSITORY = Path(__file__).parents[2]
RUNS = REPOSITORY / "tests/daemon/runs"
RECORDED = Path(__file__).with_name("recorded")


@dataclass(frozen=True)
class Release:
    version: str
    commit: str
    stored_run: Path
    recorded: Path
    later_routes: tuple[str, ...] = ()
    """Those that the first release lacked."""

    @property
    def stored_summary(self):
        return json.loads((self.stored_run / "latest/summary.json").read_text())


FIRST = Release("0.1.0", "2ea69a3b0de17cee320c1d439dba8160a697c96c", RUNS / "0.1.0", RECORDED)
SECOND = Release(
    "0.2.0",
    "410e13616259f8d75e1764cb7acba84186b0899f",
    RUNS / "0.2.0-410e136",
    RECORDED / "0.2.0",
    tuple(
        f"/classes/1/{name}"
        for name in ("map.mrc", "half1.mrc", "half2.mrc", "preview.png", "volume.bin")
    ),
)
RELEASES = {release.version: release for release in (FIRST, SECOND)}


def unpack(folder, release=FIRST):
    """Returns the variables with which Python imports the release, from any other folder."""
    command = [needs.program("git"), "-C", REPOSITORY, "archive", release.commit, "streamrecon"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        needs.missing(f"the git history back to {release.commit[:7]}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return {"PYTHONPATH": str(folder)}
