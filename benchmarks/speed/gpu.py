"""What the CUDA back end asks of a device, counted on the emulated one, and a forecast from that.

Nothing here is a measurement of a GPU. The subset is the size of the groel case's at 10 Å.
"""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from streamrecon.backends.base import Backend
from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.backends.forecast import FLOPS_A_GATHERED_BYTE, RTX_4090, Card, device_seconds
from streamrecon.cli.trial import Trial
from streamrecon.engine.expectation.batch import perform
from streamrecon.engine.expectation.evaluate import Task
from streamrecon.engine.expectation.handicap import VIEWS
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.refinement import MOST_BATCHES, reach_for
from tests.backends.emulator import standin
from tests.backends.emulator.arrays import DeviceArray
from tests.backends.emulator.device import Device
from tests.backends.hybrid import hybrid_backend
from tests.engine.support import engine_for, phantom_source, run_until

TARGET = {"launches": 100, "uploads": 3, "waits": 1}
# Copies back from the device are queued like kernels, and count as launches.
KINDS = {
    "launches": ("kernel", "operation", "download"),
    "uploads": ("upload", "pinned upload"),
    "waits": ("synchronisation",),
}
BOX, RADIUS = 128, 36


CARDS = (RTX_4090, Card("A100 40 GB", 1555e9, 19.5e12))
# The forecast's further assumptions: the bus, what a launch costs CuPy and the device, and a wait.
BUS, HOST_LAUNCH_SECONDS, DEVICE_LAUNCH_SECONDS, WAIT_SECONDS = 12e9, 20e-6, 4e-6, 30e-6


def tally(device: Device, work: Callable[[], object], box: int = 0) -> Counter[str]:
    """The keys of `KINDS`; bytes streamed, scattered and uploaded; flops; and images of `box`."""
    found: Counter[str] = Counter()

    def watch(name: str, inputs: Any, outputs: Any, gathered: int = 0, added: int = 0) -> None:
        arrays = [
            part for part in (*inputs, *outputs) if isinstance(part, np.ndarray | DeviceArray)
        ]
        found["bus" if name == "upload" else "streamed"] += sum(part.nbytes for part in arrays)
        found["scattered"] += gathered + 2 * added
        found["flops"] += FLOPS_A_GATHERED_BYTE * gathered
        if name == "upload" and box:
            (sent,) = arrays
            stack = sent.ndim == 3 and sent.shape[1:] == (box, box) and len(sent) != box
            found["images"] += sent.size // box**2 * (stack or sent.dtype == np.float16)
        elif name == "matmul":
            found["flops"] += 2 * np.size(outputs[0]) * inputs[0].shape[-1]
        elif "fft" in name:
            found["flops"] += int(2.5 * (size := max(a.size for a in arrays)) * np.log2(size))

    since, device.watch = device.clock, watch
    work()
    counts = device.counts(since)
    found.update({name: sum(counts[kind] for kind in kinds) for name, kinds in KINDS.items()})
    return found


def host_seconds(work: Callable[[], object]) -> float:
    """The CPU time of this thread outside the emulator, which a real device would also wait for.

    It errs high, since every call passes through the hook that tells the two apart.
    """
    inside, since, emulating = None, 0.0, 0.0

    def note(frame: Any, event: str, _: object) -> None:
        nonlocal inside, since, emulating
        if inside is None and event == "call" and "emulator" in frame.f_code.co_filename:
            inside, since = frame, time.thread_time()
        elif frame is inside and event == "return":
            inside, emulating = None, emulating + time.thread_time() - since

    started = time.thread_time()
    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return time.thread_time() - started - emulating


def visits(backend: Backend, trial: Trial, radius: int) -> dict[str, Callable[[], object]]:
    """Each kind of visit as a refinement asks for it, with handicaps and the optics' slopes."""
    task = trial.task(backend, radius)
    leads = np.zeros((VIEWS, radius + 1), np.float32)
    leads[:, task.imaging.geometry.search_radius + 1 :] = 1e-12
    leads = backend.xp.asarray(leads)
    reach = min(reach_for(radius), task.imaging.radius)
    task = replace(task, imaging=replace(task.imaging, radius=reach), leads=leads, slopes=True)

    def visit(task: Task) -> Any:
        return perform(backend, [(trial.images.view, [task])])[0][0]

    fit = visit(task).fit
    previous = fit.poses, fit.weights
    return {
        "First": partial(visit, task),
        "Later, with a search": partial(visit, replace(task, previous=previous)),
        "Later": partial(visit, replace(task, previous=previous, exhaustive=False)),
    }


def faint_visits(
    backend: Backend, particles: int, beyond: float = 1.0
) -> dict[str, Callable[[], object]]:
    """At `beyond` times the search's frequency limit, where posteriors are broad."""
    trial = Trial(2 * round(beyond * BOX / 8), particles, signal_energy=100.0)
    radius = trial.task(backend).imaging.geometry.search_radius
    return visits(backend, trial, int(beyond * radius))


def rest_of_a_round(size: int) -> Counter[str]:
    """All but the visits. It is counted on small volumes, and its bytes are scaled to `size`."""
    source, device = phantom_source(2 * MOST_BATCHES * SUBSET_SIZE, 24, signal=600), Device()
    start = source.truth, source.grid.pixel_angstrom
    engine = engine_for(source, hybrid_backend(device), start, diameter_angstrom=150)
    engine.extend(len(source))
    run_until(engine, lambda _: engine.main.iterations == 1)
    context, refinement = engine.context, engine.main.refinement
    keys = engine.main.subsets.choose(MOST_BATCHES, [], context.rng, context.options.optimiser)
    planned = refinement.plan(context, engine.main.subsets, keys)
    made = dict(zip(planned.jobs, context.expectations(list(planned.jobs.values())), strict=True))

    def rest() -> None:
        refinement.absorb(context, engine.main.subsets, planned, made, 0)
        refinement.plan(context, engine.main.subsets, [])

    found, scale = tally(device, rest), (size / refinement.solver(context).size) ** 3
    for name in ("streamed", "scattered", "flops"):
        found[name] = round(scale * found[name])
    return found


def seconds_on(card: Card, counted: Counter[str], host: float = 0.0) -> float:
    """The host's work and the device's are added up, as if neither overlapped the other."""
    device = device_seconds(card, counted)
    launching = counted["launches"] * (HOST_LAUNCH_SECONDS + DEVICE_LAUNCH_SECONDS)
    return host + device + launching + counted["bus"] / BUS + counted["waits"] * WAIT_SECONDS


def row(name: str, counted: Counter[str]) -> str:
    sizes = (counted[key] / 1e6 for key in ("bus", "streamed", "scattered", "flops"))
    counts = "".join(f"{counted[kind]:>9}" for kind in KINDS)
    return f"{name:<28}{counts}" + "".join(f"{size:>13,.0f}" for size in sizes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=SUBSET_SIZE, help="in the subset")
    particles, device = parser.parse_args().particles, Device()
    backend, trial = CudaBackend(standin.libraries(device)), Trial(BOX, particles)
    columns = ("MB sent", "MB streamed", "MB scattered", "MFLOP")
    print(" " * 28 + "".join(f"{k:>9}" for k in KINDS) + "".join(f"{c:>13}" for c in columns))
    costs = {}
    for name, work in visits(backend, trial, RADIUS).items():
        host: list[float] = []
        costs[name] = tally(device, lambda w=work, h=host: h.append(host_seconds(w))), host[0]
        print(f"{row(name, costs[name][0])}; {1e3 * host[0]:.1f} ms of NumPy", flush=True)
    print(row("First, faint and sampled", tally(device, faint_visits(backend, particles)["First"])))
    size = trial.task(backend).imaging.geometry.size(reach_for(RADIUS))
    print(row(f"The rest of a round of {MOST_BATCHES}", rest := rest_of_a_round(size)))
    print(f"The target for a visit is at most {TARGET}.")
    print("Forecast of particles a second, never measured:")
    for card in CARDS:
        share = seconds_on(card, rest) / MOST_BATCHES
        rates = (particles / (seconds_on(card, *cost) + share) for cost in costs.values())
        listed = (f"{name.lower()} {rate:,.0f}" for name, rate in zip(costs, rates, strict=True))
        print(f"  {card.name}: {'; '.join(listed)}")


if __name__ == "__main__":
    main()
