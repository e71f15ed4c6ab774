"""Real Dask processes on loopback, and a store of the phantom for them to work on."""

import json
import subprocess
import sys

import numpy as np

from streamrecon.particles import Grid, ParticleBatch
from streamrecon.simulate.phantom import WIDTH_ANGSTROM, phantom_beads, simulate_micrograph
from tests.daemon.support import FREE, key, wait_for

BOX = 24


def phantom_batch(count):
    made = simulate_micrograph(phantom_beads(), count, BOX, 0.4, np.random.default_rng(0))
    grid = Grid(BOX, WIDTH_ANGSTROM / BOX)
    names = [f"{n + 1}@stack.mrcs" for n in range(count)]
    return ParticleBatch(
        *([key(n) for n in range(count)], names, ["mic"] * count, np.zeros((count, 2), "f4")),
        *(made.ctf, made.images.astype(np.float16), grid, grid, "1"),
    )


class Cluster:
    """Started as an administrator would, in a folder that holds nothing of the run."""

    def __init__(self, folder, tls=None):
        folder.mkdir()
        self._folder, self._started = folder, []
        self._options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", FREE]
        if tls:
            self._options += ["--protocol", "tls", "--tls-ca-file", tls[0]]
            self._options += ["--tls-cert", tls[0], "--tls-key", tls[1]]
        self.port = 0
        self.start_scheduler()

    def start_scheduler(self):
        note = self._folder / "scheduler.json"
        note.unlink(missing_ok=True)
        self.scheduler = self._start("scheduler", "--port", self.port, "--scheduler-file", note)
        wait_for(lambda: note.exists() and note.read_text().rstrip().endswith("}"), 120)
        self.address = json.loads(note.read_text())["address"]
        self.port = self.address.rpartition(":")[2]

    def add_worker(self):
        scratch = ("--local-directory", self._folder)
        return self._start("worker", self.address, "--no-nanny", "--nthreads", 1, *scratch)

    def _start(self, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *self._options, *arguments]
        with (self._folder / "log.txt").open("ab") as log:
            process = subprocess.Popen(list(map(str, command)), cwd=self._folder, stderr=log)
        self._started.append(process)
        return process

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()
