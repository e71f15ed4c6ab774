"""Verdicts on squares and grids, from `streamrecon run` with no options.

    python -m benchmarks.quality.screening grid replay good apoferritin t20s grids --seeds 0 1 2

grid         six squares on disk: every verdict, and three causes
replay       the same in their order of collection: how soon each poor square is named
good         six good squares, replayed: no `square_poor` at any moment
apoferritin  the same for real particles on disk; also t20s and betagal
grids        four bad squares as one grid, and then two good ones as another
speed        bringing the figures of 20,000 micrographs in 200 squares up to date
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import starfile

from benchmarks.common.cases import CACHE, case
from benchmarks.common.runs import FREE_PORTS, STREAMRECON
from streamrecon.client import Client, ClientError
from streamrecon.daemon.screening import Screening
from streamrecon.engine import report
from streamrecon.particles import CTF_DTYPE, Grid, ParticleBatch
from streamrecon.runfolder.store.writer import Store

Summary = dict[str, Any]

TRUTH = {
    "good": ("good", None),
    "broken": ("poor", "damaged"),
    "dirty": ("poor", "contaminated"),
    "thick": ("poor", "thick_ice"),
    "empty": ("empty", "sparse"),
}
NAMED_WITHIN = 10
POLL_SECONDS = 0.25
CTF_TABLE = "CtfFind/job003/micrographs_ctf.star"


@dataclass
class Run:
    folder: Path
    process: subprocess.Popen[bytes]

    def status(self) -> Summary:
        if self.process.poll() is not None:
            raise SystemExit(self.log)
        with suppress(ClientError), Client(self.folder / "run") as client:
            return client.status()
        return {}

    @property
    def log(self) -> str:
        return (self.folder / "log.txt").read_text()

    def give_time(self, cpu_seconds: float) -> None:
        """Until the daemon has computed for so long, however busy the machine is, or is idle."""
        daemon, count = psutil.Process(self.process.pid), self.status()["micrographs"]
        until = sum(daemon.cpu_times()[:2]) + cpu_seconds
        patience = time.monotonic() + cpu_seconds
        while sum(daemon.cpu_times()[:2]) < until:
            now = self.status()
            if now["idle"] and (now["micrographs"] > count or time.monotonic() > patience):
                return
            time.sleep(POLL_SECONDS)

    def wait(self, done: Callable[[Summary], Any], seconds: float) -> Summary:
        deadline = time.monotonic() + seconds
        while not ((found := self.status()) and (done(found) or time.monotonic() > deadline)):
            time.sleep(POLL_SECONDS)
        return found


def has_a_map(summary: Summary) -> bool:
    return (summary["screening"] or {}).get("ranked_by") == "map"


def has_judged_all(summary: Summary) -> bool:
    has_read = summary["ingesters"] and all(one["caught_up"] for one in summary["ingesters"])
    return has_a_map(summary) and has_read and not summary["backlog"]


def is_done(summary: Summary) -> bool:
    return has_judged_all(summary) and (summary["resolution_angstrom"] or summary["idle"])


class Microscope:
    """Lets a simulated grid's micrographs appear in a project, with their fits and picks."""

    def __init__(self, source: Path, project: Path) -> None:
        self._source, self.project = source / "project", project
        self._optics, self.plan = starfile.read(source / "truth_ctf.star").values()
        self._rows: list[pd.DataFrame] = []
        (project / CTF_TABLE).parent.mkdir(parents=True)

    def collect(self, rows: pd.DataFrame, grid: str = "") -> None:
        def placed(name: str) -> str:
            return name.replace("Images-Disc1", f"{grid}/Images-Disc1" if grid else "Images-Disc1")

        for name in rows.rlnMicrographName:
            picks = name.replace("MotionCorr/job002", "AutoPick/job004")[:-4] + "_autopick.star"
            for file in name, picks:
                (self.project / placed(file)).parent.mkdir(parents=True, exist_ok=True)
                (self.project / placed(file)).symlink_to(self._source / file)
        self._rows.append(rows.assign(rlnMicrographName=rows.rlnMicrographName.map(placed)))
        table, draft = (
            pd.concat(self._rows).filter(regex="^rln"),
            self.project.parent / "draft.star",
        )
        starfile.write({"optics": self._optics, "micrographs": table}, draft)
        draft.replace(self.project / CTF_TABLE)


@dataclass
class Trial:
    """Each row returns whether it passed, and what was seen."""

    folder: Path
    seed: int
    options: argparse.Namespace

    @contextmanager
    def running(self, project: Path) -> Iterator[Run]:
        command = [*STREAMRECON, "run", project, "--out", self.folder / "run", *FREE_PORTS]
        command += [f"--seed={self.seed}", *self.options.pass_on.split()]
        with (self.folder / "log.txt").open("w") as log:
            process = subprocess.Popen(command, stderr=log)
        try:
            yield Run(self.folder, process)
        finally:
            process.terminate()
            process.wait()

    def grid(self) -> tuple[bool, str]:
        chosen = case("grid")
        with self.running(chosen.project) as run:
            summary = run.wait(is_done, self.options.cap)
        return _verdicts(summary, starfile.read(chosen.truth.with_name("truth_ctf.star")))

    def replay(self) -> tuple[bool, str]:
        named, summary = self._replayed(case("grid").truth.parent)
        kinds = starfile.read(CACHE / "grid/truth_ctf.star")["micrographs"]
        passed, words = True, []
        for square, kind in kinds.groupby("truthSquare", sort=False).truthKind.first().items():
            count = named.get(square)
            passed &= count is None if kind == "good" else (count or np.inf) <= NAMED_WITHIN
            words.append(f"{kind} " + (f"named at {count}" if count else "never named"))
        final = _verdicts(summary, {"micrographs": kinds})[1]
        return passed, f"{', '.join(words)}. In the end: {final}"

    def good(self) -> tuple[bool, str]:
        return self._never_warned(self._replayed(case("good-squares").truth.parent)[1])

    def real(self, name: str) -> tuple[bool, str]:
        with self.running(case(name).project) as run:
            return self._never_warned(
                run.wait(lambda s: s["idle"] and is_done(s), self.options.cap)
            )

    def grids(self) -> tuple[bool, str]:
        microscope = Microscope(case("grid").truth.parent, self.folder / "project")
        is_good = microscope.plan.truthKind == "good"
        microscope.collect(microscope.plan[~is_good], "first")
        with self.running(microscope.project) as run:
            run.wait(has_judged_all, self.options.cap)
            microscope.collect(microscope.plan[is_good], "second")
            whole = len(microscope.plan)
            summary = run.wait(
                lambda s: is_done(s) and sum(g["micrographs"] for g in s["grids"]) == whole,
                self.options.cap,
            )
        verdicts = {one["name"]: one["verdict"] for one in summary["grids"]}
        codes = {one["code"] for one in summary["warnings"]}
        is_calm = not codes & {"mostly_junk", "sample_worse", "square_poor"}
        seen = f"{_listed(summary['grids'])}; warnings: {sorted(codes)}"
        return verdicts.get("second") == "good" and is_calm, seen

    def _never_warned(self, summary: Summary) -> tuple[bool, str]:
        warned = "[square_poor]" in (self.folder / "log.txt").read_text()
        return has_a_map(summary) and not warned, _listed(summary["squares"])

    def _replayed(self, source: Path) -> tuple[dict[int, int], Summary]:
        """How many of each square's micrographs had come when it was named.

        The microscope waits after the first square until there is a map.
        """
        microscope, named = Microscope(source, self.folder / "project"), dict[int, int]()
        (_, first), *later = microscope.plan.groupby("truthSquare", sort=False)
        microscope.collect(first)
        with self.running(microscope.project) as run:
            run.wait(has_judged_all, self.options.cap)
            for square, rows in later:
                for count in range(1, len(rows) + 1):
                    microscope.collect(rows.iloc[count - 1 : count])
                    run.give_time(self.options.interval)
                    for one in run.status()["warnings"]:
                        if one["code"] == "square_poor" and f"{square}, is " in one["message"]:
                            named.setdefault(square, count)
            return named, run.wait(has_judged_all, self.options.cap)

    def speed(self) -> tuple[bool, str]:
        seconds, size = _ranking_seconds(self.folder, np.random.default_rng(self.seed))
        times = f"{seconds[0]:.2f} s at a restart, and then {max(seconds[1:]):.3f} s at most"
        return max(seconds[1:]) < 1, f"{times}; {size / 1000:.0f} kB in the summary"


def _listed(entries: list[Summary]) -> str:
    form = "{name} {verdict} {yield} ({yield_low} to {yield_high}) {cause}"
    return "; ".join(form.format_map(one).removesuffix(" None") for one in entries)


def _verdicts(summary: Summary, truth: dict[str, pd.DataFrame]) -> tuple[bool, str]:
    kinds = truth["micrographs"].groupby("truthSquare").truthKind.first()
    found = {one["name"]: one for one in summary["squares"]}
    own = [found[f"GridSquare_{square}"] | {"name": f"{kind}:"} for square, kind in kinds.items()]
    right = [
        one["verdict"] == TRUTH[kind][0] and (kind == "empty" or one["cause"] == TRUTH[kind][1])
        for one, kind in zip(own, kinds, strict=True)
    ]
    return all(right), _listed(own)


def _ranking_seconds(folder: Path, rng: np.random.Generator) -> tuple[list[float], int]:
    """Each update follows one more micrograph and new figures for all. Half are poor."""
    count, updates, picks = 20_000, 5, 100
    with closing(Store(folder / "store")) as store:
        screening, seconds = Screening(store, {}), []
        for stop in range(count - updates, count + 1):
            store.add(_batch(range(store.contents.stored, stop)))
            quality = np.zeros(stop, report.QUALITY_DTYPE)
            quality["micrograph"], quality["particles"] = np.arange(stop), picks
            signal = np.ones((stop, 1), report.SIGNAL_DTYPE)
            signal["molecules"][:, 0] = rng.poisson(np.where(np.arange(stop) // 100 % 2, 20, 80))
            sample = np.zeros(stop * picks // 10, report.SAMPLED_PICK_DTYPE)
            sample["micrograph"], sample["is_molecule"] = np.arange(len(sample)) // 10, True
            sample["mass"] = rng.normal(1, 0.3, len(sample))
            fits, counts = report.MicrographFits(quality, [1], signal, sample), np.full(stop, picks)
            progress = report.Progress(screening=report.MicrographFigures(counts, counts, fits))
            started = time.process_time()
            screening.follow(progress, ())
            seconds.append(time.process_time() - started)
    summary = screening.account.summary
    assert summary["screening"]["verdicts"] == {"good": 100, "poor": 100, "empty": 0, "unknown": 0}
    return seconds, len(json.dumps(summary, indent=1))


def _batch(numbers: range) -> ParticleBatch:
    """One particle for each micrograph, which is enough to have its name stored."""
    grid, name = Grid(8, 4.0), "FoilHole_{}_Data_20531846_{}_20250304_100000_fractions.mrc"
    return ParticleBatch(
        keys=[number.to_bytes(16, "little") for number in numbers],
        image_names=[f"{number + 1}@stack.mrcs" for number in numbers],
        micrograph_names=[
            f"Movies/Images-Disc1/GridSquare_{10**7 + n // 100}/Data/{name.format(n // 2, n % 2)}"
            for n in numbers
        ],
        coordinates=np.zeros((len(numbers), 2), np.float32),
        ctf=np.zeros(len(numbers), CTF_DTYPE),
        images=np.ones((len(numbers), grid.box, grid.box), np.float16),
        grid=grid,
        source_grid=grid,
        optics_group="1",
    )


def main() -> None:
    real = ["apoferritin", "t20s", "betagal"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "rows", nargs="+", choices=["grid", "replay", "good", "grids", "speed", *real]
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--interval", type=float, default=3, help="CPU-seconds a micrograph")
    parser.add_argument("--cap", type=float, default=300, help="seconds for each wait")
    parser.add_argument("--pass-on", default="", help="options for `streamrecon run`")
    parser.add_argument("--keep", type=Path, help="a folder in which the runs are left")
    options = parser.parse_args()
    for row in options.rows:
        for seed in options.seeds:
            with tempfile.TemporaryDirectory() as scratch:
                (folder := Path(options.keep or scratch, f"{row}-{seed}")).mkdir(parents=True)
                trial = Trial(folder, seed, options)
                passed, seen = trial.real(row) if row in real else getattr(trial, row)()
            print(f"{row}, seed {seed}: {'passed' if passed else 'FAILED'}. {seen}", flush=True)


if __name__ == "__main__":
    main()
