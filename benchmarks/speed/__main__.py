"""The CPU's speed and memory, each beside the released commit in the same run.

Times are wall time from the start of the process, with the kernels compiled. Run it on a quiet
machine. Every row together takes about an hour on two cores.
"""

import argparse
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.common.cases import case, score
from benchmarks.common.relion import RELION_5, program
from benchmarks.common.runs import compile_kernels, run_ours
from benchmarks.common.session import Run, Summary
from benchmarks.common.trees import both_trees, leave_out_avx512
from benchmarks.speed.bench import Bench, last_map, reports, running, time_until
from benchmarks.speed.beside_relion import initial_model
from streamrecon.ingest.project import read_project
from streamrecon.simulate.replay import replay

# `doctor` compiles most of the back end's kernels, and this the rest and those that align maps.
ALIGN = """import numpy, streamrecon.model.alignment as a, streamrecon.backends.select as s
s.compare(s.CpuBackend(1), s.CpuBackend(1))
a.align_to(*numpy.random.default_rng(0).random((2, 8, 8, 8), "f4"))"""
FINE_ANGSTROM = 3.5
# The fine case's map is built from this share of its micrographs, and the others are timed.
FINE_FIRST_SHARE = 2 / 3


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


def printed(module: str, pattern: str, *options: str, last_line: str = "\0") -> float:
    """The last such figure that a tree's own benchmark prints. It is stopped at `last_line`."""
    package = "benchmarks.speed" if Path("benchmarks/speed").is_dir() else "benchmarks"
    command, output = [sys.executable, "-u", "-m", f"{package}.{module}", *options], ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            print("     ", line, end="", flush=True)
            output += line
            if last_line in line:
                process.send_signal(signal.SIGINT)
    if process.returncode and last_line not in output:
        raise SystemExit(f"{module} failed")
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
    # After this line it waits until the whole million is at rest.
    rate = printed("million", r"pauses included +([\d,.]+)", *options, last_line="stacks opened")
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
    "visits": ("First visits on groel at 10 Å", lambda b: b.each(first_visits, "times the rate")),
    "intake": ("Intake, while the engine computes", lambda b: b.each(intake, "times the rate")),
    "fine": ("New particles of the fine case, at 3.5 Å", fine),
    "workers": ("Two workers against one", lambda bench: bench.each(two_workers)),
    "million": (
        "A million particles; target no more time or memory",
        lambda bench: bench.each(million, "times the rate"),
    ),
    "initial-model": (
        "groel, past RELION 5's initial model; target 25 times sooner",
        initial_model,
    ),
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
    parser.add_argument("--repeats", type=int, default=1, help="of each row; ratios are of medians")
    parser.add_argument("--relion5", type=Path, help=f"its relion_refine; or set {RELION_5}")
    options = parser.parse_args()
    if options.relion5:
        os.environ[RELION_5] = str(options.relion5.absolute())
    if "initial-model" in options.rows:
        program()
    if options.no_avx512:
        leave_out_avx512()
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)
        trees = both_trees(Path(scratch))[options.no_release == [] :]
        bench = Bench(trees, Path(scratch), options.seconds)
        print("Compiling, on the first run after installing", flush=True)
        bench.each(compiling, "times sooner")
        bench.repeats = options.repeats
        for name in options.rows:
            title, measure = ROWS[name]
            print(title, flush=True)
            measure(
                replace(bench, trees=trees[-1:]) if name in (options.no_release or ()) else bench
            )


if __name__ == "__main__":
    main()
