"""The engine run in this process, on particles in memory."""

import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from benchmarks.common.cases import Case, Score, score
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.evaluate import Task
from streamrecon.engine.expectation.workers import Job, LocalWorkers
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.report import Maps, Progress
from streamrecon.formats.mrc import write_map
from streamrecon.particles import ParticleSource


def engine_on(source: ParticleSource, count: int, **options: Any) -> Engine:
    engine = Engine(source, EngineOptions(**options), LocalWorkers(CpuBackend(), source))
    engine.extend(count)
    return engine


def settle(
    engine: Engine, done: Callable[[Progress], bool] = lambda _: False, cap_seconds: float = 600
) -> Progress:
    """Step until the engine is idle, `done`, or out of time."""
    deadline = time.monotonic() + cap_seconds
    while time.monotonic() < deadline and engine.step(False) and not done(engine.progress()):
        pass
    return engine.progress()


def judged(chosen: Case, maps: list[Maps]) -> list[Score]:
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, f"{number}.mrc") for number in range(len(maps))]
        for path, one in zip(paths, maps, strict=True):
            write_map(path, one.full, one.voxel_angstrom)
        return score(chosen.truth, paths)


def next_job(engine: Engine) -> tuple[Any, Task]:
    """The indices and task of the next subset that the engine folds in or revisits."""
    workers, jobs = engine.context.workers, []
    run = workers.run

    def spy(batch: Sequence[Job]) -> list[Any]:
        jobs.extend(job for job in batch if isinstance(job[1], Task) and job[1].insert)
        return run(batch)

    workers.run = spy
    while not jobs and engine.step(False):
        pass
    workers.run = run
    return jobs[0]
