"""What the rows of `speed` share: the trees in turn, and a run that is timed to a condition."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.common.cases import Case, score
from benchmarks.common.session import Run, Summary
from benchmarks.common.trees import Tree

TIMING_POLL_SECONDS = 0.2


@dataclass
class Bench:
    trees: list[Tree]
    scratch: Path
    cap_seconds: float
    repeats: int = 1

    def each(self, measure: Callable[[Path], tuple[float, str]], ratio: str = "") -> None:
        """`measure` gets an empty folder, and gives a figure (NaN for none) and its description."""
        figures = []
        for tree in self.trees * self.repeats:
            with tree.in_use(), self.folder() as folder:
                figure, words = measure(folder)
            print(f"  {tree.name:<10}{words}", flush=True)
            figures.append(figure)
        medians = np.median(np.reshape(figures, (self.repeats, -1)), axis=0)
        if ratio and len(medians) > 1 and math.isfinite(gain := medians[0] / medians[-1]):
            print(f"  {gain:.2f} {ratio}", flush=True)

    @contextmanager
    def folder(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.scratch) as name:
            Path(name).chmod(0o755)
            yield Path(name)


@contextmanager
def running(run: Run) -> Iterator[Run]:
    run.start()
    try:
        yield run
    finally:
        run.stop()


def reports(angstrom: float) -> Callable[[Summary], bool]:
    return lambda now: (now.get("resolution_angstrom") or math.inf) <= angstrom


def at_rest(now: Summary) -> bool:
    ingested = any(each["caught_up"] for each in now.get("ingesters", ()))
    return ingested and now["idle"] and now["particles_used"] == now["particles_accepted"] > 0


def time_until(run: Run, done: Callable[[Summary], bool], cap_seconds: float) -> float:
    """NaN if the run comes to rest first, or meets the cap."""
    started = time.monotonic()
    with running(run):
        run.wait(lambda now: done(now) or at_rest(now), cap_seconds, TIMING_POLL_SECONDS)
        return time.monotonic() - started if done(run.summary) else math.nan


def last_map(run: Run, chosen: Case) -> str:
    path, reported = run.out / "latest/map.mrc", run.summary.get("resolution_angstrom")
    if not (reported and path.exists()):
        return "nothing is reported"
    return f"reports {reported:.2f} Å, and against the truth {score(chosen.truth, [path])[0]}"
