"""Whole runs on the emulated device: uploads, waits, and the host's share of the forecast.

Nothing here is a measurement of a GPU. The CPU's kernels stand in for those that are slow to
emulate, and their bytes are worked out from their arguments. The host's time is this machine's,
sampled outside the emulator. The boxes are small, to be affordable, which favours the device.
"""

import argparse
import signal
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.speed.gpu import seconds_on, tally
from streamrecon.backends import forecast
from streamrecon.cli.whole_trial import PhantomParticles
from streamrecon.engine.tasks.table import PERFORMERS
from tests.backends.emulator.device import Device
from tests.backends.hybrid import hybrid_backend
from tests.engine.support import engine_for

CASES = {"mixture": {"bound": 0.4}, "symmetric": {"symmetry": "C4"}}
SAMPLING_SECONDS = 0.002
TARGETS = "Targets: 1 upload of an image in a step, 1 wait in an iteration, and 20 % for the host."


@contextmanager
def host_samples() -> Iterator[Counter[str]]:
    """CPU seconds outside the emulator, by the innermost of the engine's files."""
    seconds, last = Counter[str](), time.process_time()

    def sample(_: int, frame) -> None:
        nonlocal last
        files = []
        while frame:
            files, frame = [*files, frame.f_code.co_filename], frame.f_back
        if not any("tests/backends/" in name or name == forecast.__file__ for name in files):
            own = next((name for name in files if "streamrecon/engine/" in name), None)
            if own:
                seconds[own.rpartition("engine/")[2]] += time.process_time() - last
        last = time.process_time()

    before = signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, SAMPLING_SECONDS, SAMPLING_SECONDS)
    try:
        yield seconds
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def counted_run(source: PhantomParticles, most_steps: int) -> tuple[dict, Counter[str], str]:
    """What `tally` counts, by each step's first task; the host's time by file; and the end."""
    device, stages = Device(), defaultdict[str, Counter[str]](Counter)
    backend, heavy, tasks, read = hybrid_backend(device), Counter[str](), [], []

    def metered(name, operation, *arguments):
        # The count's own look at the device is no part of the run.
        with patch.multiple(device, log=[], watch=lambda *_: None):
            heavy.update(forecast.work_of(name, *arguments))
        return operation(*arguments)

    def noted(notes, note, function, *arguments):
        notes.append(note or arguments[0])
        return function(*arguments)

    for name in forecast.HEAVY:
        setattr(backend, name, partial(metered, name, getattr(backend, name)))
    source.images = partial(noted, read, None, source.images)
    named = {work: partial(noted, tasks, work.name, do) for work, do in PERFORMERS.items()}
    engine, worked = engine_for(source, backend), []
    engine.extend(source.count)
    with patch.dict(PERFORMERS, named), host_samples() as host:
        while len(worked) < most_steps and all(worked):
            before = host.total()
            counted = tally(device, lambda: worked.append(engine.step(False)), source.grid.box)
            counted.update(heavy, steps=1, host=host.total() - before)
            counted["distinct"] = len(np.unique(np.concatenate([[], *read])))
            stages[tasks[0].lower().replace("_", " ") if tasks else "optics"].update(counted)
            for notes in (heavy, tasks, read):
                notes.clear()
    progress = engine.progress()
    return stages, host, f"{progress.state}, {[one.symmetry for one in progress.classes]}"


def row(name: str, counted: Counter[str]) -> str:
    steps, total = counted["steps"], seconds_on(forecast.RTX_4090, counted, counted["host"])
    uploads = f"{counted['images'] / counted['distinct']:.2f}" if counted["distinct"] else ""
    each = f"{uploads:>9}{counted['waits'] / steps:>9.1f}{counted['launches'] / steps:>10,.0f}"
    device = forecast.device_seconds(forecast.RTX_4090, counted)
    shares = "".join(f"{part / (total or 1):>8.0%}" for part in (counted["host"], device))
    return f"  {name:<22}{steps:>6}{each}{total:>9.2f}{shares}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="*", choices=CASES, default=list(CASES))
    parser.add_argument("--box", type=int, default=32)
    parser.add_argument("--particles", type=int, default=1600)
    parser.add_argument("--steps", type=int, default=400, help="the cap on a run")
    options = parser.parse_args()
    print("Uploads are of each image that a step reads, and waits and launches are for each step.")
    print(
        "Seconds are forecast for an RTX 4090. What is not host or device is launches and copies."
    )
    for name in options.cases:
        source = PhantomParticles(options.box, options.particles, **CASES[name])
        stages, host, end = counted_run(source, options.steps)
        print(f"{name:<24} steps  uploads    waits  launches  seconds    host  device")
        for stage, counted in [*stages.items(), ("all", sum(stages.values(), Counter()))]:
            print(row(stage, counted))
        most = (f"{file} {seconds / host.total():.0%}" for file, seconds in host.most_common(8))
        print(f"  It ends {end}. Of the host's time: {', '.join(most)}", flush=True)
    print(TARGETS)


if __name__ == "__main__":
    main()
