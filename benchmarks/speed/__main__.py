"""The CPU's speed and memory, each beside the released commit in the same run.

Times are wall time from the start of the process, with the kernels compiled. Run it on a quiet
machine. Every row together takes about two hours on two cores.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common.cases import case, score
from benchmarks.common.microscope import PER_MICROGRAPH
from benchmarks.common.runs import compile_kernels, run_ours
from benchmarks.common.session import POLL_SECONDS, Run, Session, Summary
from benchmarks.common.trees import both_trees, leave_out_avx512
from benchmarks.speed.bench import Bench, at_rest, last_map, reports, running, time_until
from benchmarks.speed.beside_relion import initial_model, refinement
from benchmarks.speed.million import AHEAD
from benchmarks.speed.resolution import RELION_5, peer
from streamrecon.ingest.project import read_project
from streamrecon.simulate.replay import replay

# `doctor` compiles most of the back end's kernels, and this the rest and those that align maps.
ALIGN = """import numpy, streamrecon.model.alignment as a, streamrecon.backends.select as s
s.compare(s.CpuBackend(1), s.CpuBackend(1))
a.align_to(*numpy.random.default_rng(0).random((2, 8, 8, 8), "f4"))"""
FINE_ANGSTROM = 3.5
# The fine case's map is built from this share of its micrographs, and the others are timed.
FINE_FIRST_SHARE = 2 / 3
# Particles a second, and how long the map of those before them is given.
FINE_RATE, FIRST_SECONDS = 100, 75
MEMORY_BOX, MEMORY_GROWTH = 48, 10


def compiling(_: Path) -> tuple[float, str]:
    times = [os.times().children_user]
    for _cold_then_warm in range(2):
        compile_kernels()
        subprocess.run([sys.executable, "-c", ALIGN], check=True)
        times.append(os.times().children_user)
    seconds = (times[1] - times[0]) - (times[2] - times[1])
    return seconds, f"{seconds:.1f} s of CPU more than a later run"


def to_report(bench: Bench, name: str, angstrom: float) -> None:
    chosen = case(name)

    def measure(folder: Path) -> tuple[float, str]:
        run = Run(chosen.project, folder)
        seconds = time_until(run, reports(angstrom), bench.cap_seconds)
        when = f"{seconds:.1f} s" if math.isfinite(seconds) else "not reached"
        return seconds, f"{when}; {last_map(run, chosen)}"

    bench.each(measure, "times sooner")


def mixture(bench: Bench) -> None:
    def both(now: Summary) -> bool:
        return sum(bool(one["resolution_angstrom"]) for one in now.get("classes", ())) >= 2

    def measure(folder: Path) -> tuple[float, str]:
        seconds = time_until(Run(case("mixture").project, folder), both, bench.cap_seconds)
        return seconds, f"{seconds:.1f} s" if math.isfinite(seconds) else "not reached"

    bench.each(measure, "times sooner")


def to_rest(bench: Bench, name: str) -> None:
    chosen = case(name)

    def measure(folder: Path) -> tuple[float, str]:
        maps = run_ours(chosen.project, folder, bench.cap_seconds, "--until-idle")
        first = next((f"{m.seconds:.0f} s" for m in maps if m.summary["resolution_angstrom"]), None)
        last, words = maps[-1], "nothing is reported"
        if reported := last.summary["resolution_angstrom"]:
            words = (
                f"reports {reported:.2f} Å, first at {first}; {score(chosen.truth, [last.path])[0]}"
            )
        state = f"{last.summary['state']} in {last.summary['symmetry']} at {last.seconds:.0f} s"
        return last.seconds, f"{state}, {last.peak_memory_bytes / 1e9:.1f} GB; {words}"

    bench.each(measure, "times sooner")


def printed(module: str, pattern: str, *options: str) -> float:
    """The last such figure that a tree's own benchmark prints."""
    package = "benchmarks.speed" if Path("benchmarks/speed").is_dir() else "benchmarks"
    output = subprocess.check_output(
        [sys.executable, "-m", f"{package}.{module}", *options], text=True
    )
    print(re.sub(r"(?m)^(?=.)", "      ", output), end="")
    return float(re.findall(pattern, output)[-1].replace(",", ""))


def first_visits(_: Path) -> tuple[float, str]:
    case("groel")
    rate = printed("kernels", r"([\d,]+) first visits a second")
    return 1 / rate, f"{rate:,.0f} a second"


def intake(_: Path) -> tuple[float, str]:
    rate = printed("ingest", r"stored from 256 px: ([\d,]+)")
    return 1 / rate, f"{rate:,.0f} a second"


def two_workers(_: Path) -> tuple[float, str]:
    gain = printed("workers", r"speed-up ([\d.]+)")
    return gain, f"{gain:.2f} times"


def million(folder: Path) -> tuple[float, str]:
    options = f"--scratch={folder}", f"--results={folder / 'million.json'}"
    rate = printed("million", r"pauses included +([\d,.]+)", *options)
    return 1 / rate, f"{rate:,.0f} a second; the peak of its memory is above"


def fine_run(folder: Path) -> Run:
    """On a project that is still empty."""
    (folder / "project").mkdir()
    return Run(folder / "project", folder, f"--resolution={FINE_ANGSTROM}")


def fine(bench: Bench) -> None:
    """The last micrographs come at once, when the map of the others is as fine as it gets."""
    chosen = case("fine")
    exposures = read_project(chosen.project)
    counts = [len(exposure.rows) for exposure in exposures]
    first, total = sum(counts[: round(FINE_FIRST_SHARE * len(counts))]), sum(counts)

    def measure(folder: Path) -> tuple[float, str]:
        run, began = fine_run(folder), []

        def ready(now: Summary) -> bool:
            used = now.get("particles_used") == first
            return used and (now["idle"] or reports(1.05 * FINE_ANGSTROM)(now))

        def pause(written: int, _: int) -> None:
            if written == first:
                run.wait(ready, bench.cap_seconds)
                began.extend([time.monotonic(), run.summary["frequency_limit_angstrom"]])

        with running(run):
            replay(exposures, run.watch, math.inf, on_progress=pause)
            run.wait(lambda now: now["particles_used"] == total, bench.cap_seconds)
            rate = max(run.summary["particles_used"] - first, 0) / (time.monotonic() - began[0])
        peak = max(size for _, size in run.memory) / 1e9
        pace = f"{rate:.0f} new particles a second, aligned to {began[1] or math.nan:.1f} Å"
        return 1 / (rate or math.nan), f"{pace}, in {peak:.1f} GB; {last_map(run, chosen)}"

    bench.each(measure, "times the rate")


def fine_live(bench: Bench) -> None:
    """The last two thirds come at the target's rate, when the others have given a map."""
    chosen = case("fine")
    exposures = read_project(chosen.project)
    counts = [len(exposure.rows) for exposure in exposures]
    first, total = sum(counts[: len(counts) // 3]), sum(counts)

    def measure(folder: Path) -> tuple[float, str]:
        run, began, behind = fine_run(folder), [], []

        def pace(written: int, _: int) -> None:
            if written == first:
                run.wait(lambda now: at_rest(now) and now["particles_used"] == first, FIRST_SECONDS)
                began.extend([time.monotonic(), run.summary["frequency_limit_angstrom"]])
            elif written > first:
                time.sleep(max(began[0] + (written - first) / FINE_RATE - time.monotonic(), 0))
                behind.append(written - run.look()["particles_used"])

        with running(run):
            replay(exposures, run.watch, math.inf, on_progress=pace)
            late = run.wait(lambda now: now["particles_used"] == total, bench.cap_seconds)
        most = " and ".join(f"{max(part):,}" for part in np.array_split(behind, 2))
        limits = f"{began[1]:.1f} to {run.summary['frequency_limit_angstrom']:.1f} Å"
        peak = max(size for _, size in run.memory) / 1e9
        return math.nan, (
            f"at most {most} wait in the first half and the second, and none {late or math.nan:.0f}"
            f" s after the last; aligned to {limits}, in {peak:.1f} GB"
        )

    bench.each(measure)


def memory(bench: Bench) -> None:
    def stream(session: Session, goal: int) -> tuple[float, float]:
        """MB in all, as the most of the last ten looks, and in the table's entries."""
        while (used := session.look().get("particles_used", 0)) < goal:
            while session.written < min(goal, used + AHEAD):
                session.expose()
            time.sleep(POLL_SECONDS)
        held = max(size for _, size in session.memory[-10:])
        return held / 1e6, session.summary["table_bytes"] / 1e6

    def measure(folder: Path) -> tuple[float, str]:
        few = PER_MICROGRAPH * math.ceil(bench.particles / MEMORY_GROWTH / PER_MICROGRAPH)
        with running(session := Session(folder, MEMORY_BOX)):
            early, late = stream(session, few), stream(session, MEMORY_GROWTH * few)
        sizes = " to ".join(f"{held:,.0f} MB (table {table:,.0f})" for held, table in (early, late))
        growth, rest = late[0] / early[0], (late[0] - late[1]) / (early[0] - early[1])
        return growth, f"{sizes}: {growth:.2f} times, and {rest:.2f} without the table"

    bench.each(measure)


ROWS: dict[str, tuple[str, Callable[[Bench], None]]] = {
    **{
        f"{name}-whole": (f"{name} with no options, until it rests", partial(to_rest, name=name))
        for name in ("betagal", "apoferritin", "t20s", "groel", "synthase", "noise")
    },
    "groel": (
        "groel, start to a reported 6.5 Å; target 1.5 times sooner",
        partial(to_report, name="groel", angstrom=6.5),
    ),
    "apoferritin": (
        "apoferritin, start to a reported 3.9 Å; target 1.5 times sooner",
        partial(to_report, name="apoferritin", angstrom=3.9),
    ),
    "mixture": ("mixture, until both classes have a resolution; target 2.5 times sooner", mixture),
    "fine-whole": (
        "fine with no options, until it rests; target 2 times sooner, in 4 GB",
        partial(to_rest, name="fine"),
    ),
    "visits": (
        "First visits on groel at 10 Å; target 2 times the rate",
        lambda bench: bench.each(first_visits, "times the rate"),
    ),
    "intake": ("Intake, while the engine computes", lambda b: b.each(intake, "times the rate")),
    "fine": ("The fine case at 3.5 Å; target 100 new particles a second in under 8 GB", fine),
    "fine-live": ("The same while they come at that rate", fine_live),
    "workers": ("Two workers against one; target 1.75", lambda bench: bench.each(two_workers)),
    "memory": ("Memory over tenfold the particles, in 48 px; target 1.5 times", memory),
    "million": (
        "A million particles; target no more time or memory",
        lambda bench: bench.each(million, "times the rate"),
    ),
    "initial-model": (
        "groel, past RELION 5's initial model; target 25 times sooner",
        initial_model,
    ),
    "auto-refine": ("apoferritin from our exported start, beside RELION's auto-refine", refinement),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="*", choices=ROWS, default=list(ROWS))
    parser.add_argument("--no-avx512", action="store_true", help="as on a processor with only AVX2")
    parser.add_argument(
        "--no-release",
        nargs="*",
        choices=ROWS,
        metavar="ROW",
        help="measure only this tree, in these rows or in all",
    )
    parser.add_argument("--seconds", type=float, default=480, help="the cap on a run, RELION's too")
    parser.add_argument("--particles", type=int, default=400_000, help="for the row `memory`")
    parser.add_argument("--relion5", type=Path, help=f"its relion_refine; or set {RELION_5}")
    options = parser.parse_args()
    if options.relion5:
        os.environ[RELION_5] = str(options.relion5.absolute())
    peer()
    if options.no_avx512:
        leave_out_avx512()
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        trees = both_trees(Path(scratch))[options.no_release == [] :]
        bench = Bench(trees, Path(scratch), options.seconds, options.particles)
        print("Compiling, on the first run after installing", flush=True)
        bench.each(compiling, "times sooner")
        for name in options.rows:
            title, measure = ROWS[name]
            print(title, flush=True)
            measure(
                replace(bench, trees=trees[-1:]) if name in (options.no_release or ()) else bench
            )


if __name__ == "__main__":
    main()
