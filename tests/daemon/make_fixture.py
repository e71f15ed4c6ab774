"""Write a tiny stored run: `python -m tests.daemon.make_fixture tests/daemon/runs/RELEASE`.

Every later release must open each run kept there, so add a folder and never replace one.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from streamrecon.simulate.phantom import write_session
from tests.daemon.support import FREE_PORTS

PARTICLES, BOX = 1000, 20


def make_fixture(out):
    with tempfile.TemporaryDirectory() as scratch:
        write_session(Path(scratch, "project"), particles=PARTICLES, box=BOX, bound=0.5)
        command = [sys.executable, "-m", "streamrecon", "run", "project", "--out", "run"]
        ports = [f"--{name}={address}" for name, address in FREE_PORTS.items()]
        rarely = ["--snapshot-seconds=1000", "--checkpoint-seconds=1000"]
        options = ["--until-idle", "--classes=2", *ports, *rarely]
        subprocess.run([*command, *options], cwd=scratch, check=True)
        # These name the machine and its folders.
        local = shutil.ignore_patterns("endpoints.json", "streamrecon.lock", "ingest")
        shutil.copytree(Path(scratch, "run"), out, symlinks=True, ignore=local)


if __name__ == "__main__":
    make_fixture(Path(sys.argv[1]))
