"""A real `streamrecon run` watched from outside, and one fed by the simulated microscope."""

import json
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.common.microscope import (
    OPTICS_OPTIONS,
    PER_MICROGRAPH,
    POOL_MICROGRAPHS,
    Microscope,
)
from benchmarks.common.runs import FREE_PORTS, STREAMRECON, family, memory_bytes
from streamrecon.client import Client, ClientError

POLL_SECONDS = 0.5
# What is timed: its key in the summary, and the key that changes when it has been done again.
TIMED = {
    "iteration": ("iteration_seconds", "iteration"),
    "rescan": ("scan_seconds", "scan_seconds"),
    "checkpoint": ("checkpoint_seconds", "last_checkpoint_unix"),
    "snapshot": ("snapshot_seconds", "snapshots"),
}

Summary = dict[str, Any]


class Run:
    def __init__(self, watch: Path, folder: Path, *options: str) -> None:
        self.options = [*FREE_PORTS, *options]
        self.watch, self.out, self.log = watch, folder / "run", folder / "log.txt"
        self.summary: Summary = {}
        self.memory: list[tuple[int, int]] = []
        """Particles used, and bytes of memory that is not file cache."""
        self.timings: dict[str, list[tuple[int, float]]] = {name: [] for name in TIMED}
        """Particles used, and seconds."""

    def start(self) -> None:
        endpoints = self.out / "endpoints.json"
        endpoints.unlink(missing_ok=True)
        command = [*STREAMRECON, "run", self.watch, "--out", self.out, *self.options]
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(command, stderr=log)
        while not endpoints.exists():
            self._require_running()
            time.sleep(0.02)
        self.client = Client(json.loads(endpoints.read_text())["publish"])

    def kill(self) -> None:
        for process in family(self._process.pid):
            process.kill()
        self._process.wait()
        self.client.close()

    def stop(self) -> None:
        """Leaves a last snapshot and checkpoint."""
        self._process.terminate()
        self._process.wait()
        self.client.close()

    def look(self) -> Summary:
        self._require_running()
        with suppress(ClientError):
            before, self.summary = self.summary, self.client.status()
            used = self.summary["particles_used"]
            for name, (key, marker) in TIMED.items():
                if self.summary[key] and self.summary[marker] != before.get(marker):
                    self.timings[name].append((used, self.summary[key]))
            self.memory.append((used, memory_bytes(self._process.pid)))
        return self.summary

    def wait(
        self,
        condition: Callable[[Summary], object],
        limit_seconds: float,
        poll_seconds: float = POLL_SECONDS,
    ) -> float | None:
        """The seconds until `condition` holds, or None if it did not in time."""
        started = time.monotonic()
        while not condition(self.look()):
            if time.monotonic() - started > limit_seconds:
                return None
            time.sleep(poll_seconds)
        return time.monotonic() - started

    def cpu_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in family(self._process.pid))

    def _require_running(self) -> None:
        if self._process.poll() is not None:
            raise SystemExit(f"the run has ended:\n{self.log.read_text()[-3000:]}")


class Session(Run):
    def __init__(self, folder: Path, box: int, *options: str, pool: int = POOL_MICROGRAPHS) -> None:
        super().__init__(folder / "project", folder, *OPTICS_OPTIONS, *options)
        self.watch.mkdir()
        self.microscope = Microscope(box, pool)
        self.microscope_cpu_seconds = 0.0
        self.newest = ""

    @property
    def written(self) -> int:
        return self.microscope.micrographs * PER_MICROGRAPH

    def expose(self) -> None:
        before = time.process_time()
        self.newest = self.microscope.write(self.watch)
        self.microscope_cpu_seconds += time.process_time() - before
