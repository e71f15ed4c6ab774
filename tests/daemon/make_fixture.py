"""Write the tiny stored runs of a release: `python -m tests.daemon.make_fixture NAME`.

Run it at the release's own commit. Every later release must open each run kept in `runs/`, so add
folders and never replace one.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from streamrecon.simulate.phantom import write_session
from tests.daemon.support import FREE_PORTS

RUNS = Path(__file__).with_name("runs")


def make_fixture(out, *options, **session):
    with tempfile.TemporaryDirectory() as scratch:
        write_session(Path(scratch, "project"), **session)
        command = [sys.executable, "-m", "streamrecon", "run", "project", "--out", "run"]
        ports = [f"--{name}={address}" for name, address in FREE_PORTS.items()]
        rarely = ["--snapshot-seconds=1000", "--checkpoint-seconds=1000"]
        options = ["--until-idle", *options, *ports, *rarely]
        subprocess.run([*command, *options], cwd=scratch, check=True)
        # These name the machine and its folders.
        local = shutil.ignore_patterns(
            "endpoints.json", "projects.json", "streamrecon.lock", "ingest", "page_secret"
        )
        shutil.copytree(Path(scratch, "run"), out, symlinks=True, ignore=local)
    for between in sorted((out / "snapshots").iterdir())[1:-1]:
        shutil.rmtree(between)


if __name__ == "__main__":
    # The tests in `tests/promises` go on from the first of these.
    make_fixture(RUNS / sys.argv[1], particles=600, box=16)
    make_fixture(RUNS / f"{sys.argv[1]}-classes", "--classes=2", particles=1000, box=20, bound=0.5)
