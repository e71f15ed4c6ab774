"""`streamrecon run` and RELION's programs as a user would start them, with every map they write."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np
import psutil

from streamrecon.formats.mrc import write_stack

STREAMRECON = [sys.executable, "-m", "streamrecon"]
FREE_PORTS = ["--http=127.0.0.1:0", "--publish=127.0.0.1:0"]
POLL_SECONDS = 0.2


@dataclass(frozen=True)
class TimedMap:
    seconds: float
    """From the start of the process until the map could be read."""
    path: Path
    summary: dict[str, Any] = field(default_factory=dict)
    peak_memory_bytes: int = 0
    """Until then."""
    classes: dict[int, Path] = field(default_factory=dict)
    """Each class's map, by its number."""


def family(pid: int) -> list[psutil.Process]:
    """A run's daemon and its ingester."""
    with suppress(psutil.NoSuchProcess):
        daemon = psutil.Process(pid)
        return [daemon, *daemon.children()]
    return []


def memory_bytes(pid: int) -> int:
    """What a run holds that is not file cache."""
    with suppress(psutil.NoSuchProcess):
        usage = [process.memory_info() for process in family(pid)]
        return sum(each.rss - each.shared for each in usage)
    return 0


def compile_kernels() -> None:
    """Fill Numba's cache, as any earlier run would have."""
    subprocess.run([*STREAMRECON, "doctor", "--particles=20"], check=True, capture_output=True)


def run_ours(
    project: Path,
    folder: Path,
    cap_seconds: float,
    *options: str,
    reports: int | None = None,
    until: Callable[[dict[str, Any]], bool] = lambda _: False,
) -> list[TimedMap]:
    """The run is stopped once `reports` maps have reported a resolution, or `until` a summary."""
    folder.mkdir(parents=True, exist_ok=True)
    out, maps, seen, peak = folder / "run", [], set(), 0
    command = [*STREAMRECON, "run", project, "--out", out, f"--max-seconds={cap_seconds}"]
    with (folder / "log.txt").open("w") as log:
        started = time.monotonic()
        process = subprocess.Popen([*command, *FREE_PORTS, *options], stderr=log)
        while True:
            ended, latest = process.poll() is not None, (out / "latest").resolve()
            peak = max(peak, memory_bytes(process.pid))
            if latest not in seen and (latest / "map.mrc").exists():
                seconds = time.monotonic() - started
                seen.add(latest)
                copy = shutil.copy(latest / "map.mrc", folder / f"{latest.name}.mrc")
                summary = json.loads((latest / "summary.json").read_text())
                classes = {
                    one["number"]: copy
                    if one["map"] == "map.mrc"
                    else shutil.copy(
                        latest / one["map"], folder / f"{latest.name}-{one['number']}.mrc"
                    )
                    for one in summary.get("classes", ())
                }
                maps.append(TimedMap(seconds, copy, summary, peak, classes))
                reported = sum(bool(one.summary["resolution_angstrom"]) for one in maps)
                if reported == reports or until(summary):
                    process.terminate()
            if ended:
                break
            time.sleep(POLL_SECONDS)
    if process.returncode:
        raise SystemExit((folder / "log.txt").read_text())
    return maps


def newest_by(maps: list[TimedMap], seconds: float) -> TimedMap:
    return [one for one in maps if one.seconds <= seconds][-1]


def float32_project(project: Path, folder: Path) -> Path:
    """RELION 3.1 cannot read float16."""
    for stack in project.rglob("*.mrcs"):
        copy = folder / stack.relative_to(project)
        copy.parent.mkdir(parents=True, exist_ok=True)
        with mrcfile.mmap(stack) as file:
            if file.data.dtype == np.float32:
                copy.symlink_to(stack)
            else:
                write_stack(copy, file.data.astype(np.float32), float(file.voxel_size.x))
    return folder


def relion_reconstruct(project: Path, table: Path, out: Path, *options: str) -> Path:
    command = ["relion_reconstruct", "--i", table, "--o", out, "--ctf", *options]
    subprocess.run(command, cwd=project, check=True, capture_output=True)
    return out
