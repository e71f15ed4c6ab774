"""Real `streamrecon` processes, on free loopback ports, that end with the test."""

import json
import os
import subprocess
import sys
from pathlib import Path

from streamrecon.client import Client, ClientError
from tests.daemon.support import FREE_PORTS, wait_for

# Room for Numba to compile on a slow machine.
PATIENCE_SECONDS = 300


class Processes:
    def __init__(self, folder):
        self.folder = folder
        self.log = folder / "log.txt"
        self._started = []

    def start(self, *arguments, **variables):
        environment = {
            **{k: v for k, v in os.environ.items() if not k.startswith("STREAMRECON_")},
            **{f"STREAMRECON_{name.upper()}": value for name, value in FREE_PORTS.items()},
            "STREAMRECON_MIN_FREE_MB": "0",
            "XDG_STATE_HOME": str(self.folder / "state"),
            **variables,
        }
        with self.log.open("ab") as log:
            command = [sys.executable, "-m", "streamrecon", *map(str, arguments)]
            process = subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=log, stderr=log
            )
        self._started.append(process)
        return process

    def run(self, *arguments, code=0):
        """What the command printed."""
        start = self.log.stat().st_size if self.log.exists() else 0
        self.expect_exit(self.start(*arguments), code)
        return self.log.read_bytes()[start:].decode()

    def expect_exit(self, process, code=0):
        assert process.wait(PATIENCE_SECONDS) == code, self.log.read_text()
        assert "Traceback" not in self.log.read_text(), self.log.read_text()

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()


def status_when(out, condition=lambda summary: True):
    def met():
        try:
            summary = Client(out).status()
        except ClientError:
            return None
        return summary if condition(summary) else None

    return wait_for(met, PATIENCE_SECONDS)


def endpoint(out, name):
    path = out / "endpoints.json"
    wait_for(path.exists)
    return json.loads(path.read_text())[name]


def children(process):
    listing = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
    return [int(pid) for pid in listing.split()]


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True
