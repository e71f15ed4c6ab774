"""Throughput of single-threaded Dask workers, beside the same number of threads in-process.

The engine first finds the molecule. Each set-up then starts from that state and folds in the same
new particles, in turn and several times over, since a machine's speed drifts. Network bytes are the
loopback interface's, so run this on a quiet machine.
"""

import argparse
import os
import tempfile
import time
from contextlib import closing, nullcontext
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common.microscope import PER_MICROGRAPH, Microscope
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.cluster.start import open_workers
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.workers import LocalWorkers, Workers
from streamrecon.engine.options import EngineOptions
from streamrecon.particles import KEY_BYTES, ParticleBatch
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.store.writer import Store
from streamrecon.settings import Settings

TARGET = 1.75
# Folded in before the clock starts, while the workers load their kernels.
WARM_UP = 1000


def fill(store: Store, particles: int, box: int) -> None:
    microscope, rng = Microscope(box), np.random.default_rng(0)
    while store.contents.stored < particles:
        images, ctf = microscope.expose()
        keys = [rng.bytes(KEY_BYTES) for _ in images]
        names = [f"mic{microscope.micrographs}"] * PER_MICROGRAPH
        places, grid = np.zeros((PER_MICROGRAPH, 2), np.float32), microscope.grid
        store.add(ParticleBatch(keys, names, names, places, ctf, images, grid, grid, "1"))


def fold_in(engine: Engine, count: int) -> None:
    engine.extend(count)
    while engine.progress().backlog or engine.progress().resolution_angstrom is None:
        if not engine.step(False):
            raise SystemExit(f"the engine stopped early: {engine.progress().state_reason}")


def measure(label: str, store: Store, saved: Checkpoints, workers: Workers, first: int) -> float:
    engine = saved.resume(lambda: Engine(store, EngineOptions(), workers), store.contents)
    fold_in(engine, first + WARM_UP)

    def clocks() -> np.ndarray:
        sent = psutil.net_io_counters(pernic=True)["lo"].bytes_sent
        return np.array([time.perf_counter(), time.process_time(), sent])

    before, count = clocks(), store.contents.stored - first - WARM_UP
    fold_in(engine, store.contents.stored)
    seconds, own_cpu_seconds, sent_bytes = clocks() - before
    print(
        f"{label:<22}{count / seconds:>12,.0f}{own_cpu_seconds / seconds:>14.2f}"
        f"{sent_bytes / count / 1e3:>16.1f}{engine.progress().resolution_angstrom:>14.1f}",
        flush=True,
    )
    return count / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=20_000, help="how many are timed")
    parser.add_argument("--first", type=int, default=16_000, help="how many the map holds by then")
    parser.add_argument("--box", type=int, default=64)
    parser.add_argument("--workers", type=int, default=2, help="how many to compare with one")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, closing(Store(Path(scratch, "store"))) as store:
        fill(store, options.first + WARM_UP + options.particles, options.box)
        backend, saved = CpuBackend(), Checkpoints(Path(scratch, "checkpoints"))
        engine = Engine(store, EngineOptions(), LocalWorkers(backend, store))
        fold_in(engine, options.first)
        saved.save(engine, store.contents)
        print(f"{options.particles:,} new particles of {options.box} px on {os.cpu_count()} cores")
        print(f"{'':<22} particles/s  daemon cores  kB a particle  resolution Å")
        for kind in ("threads in-process", "Dask workers"):
            rates = []
            for count in (1, options.workers) * options.repeats:
                opened = (
                    open_workers(Settings(workers=count, threads=1, backend="cpu"), backend, store)
                    if kind == "Dask workers"
                    else nullcontext(LocalWorkers(CpuBackend(count), store))
                )
                with opened as workers:
                    rates.append(measure(f"{kind}: {count}", store, saved, workers, options.first))
            one, many = np.median(np.reshape(rates, (-1, 2)), axis=0)
            print(f"  medians {one:,.0f} and {many:,.0f}: speed-up {many / one:.2f}")
        print(f"The target for two Dask workers is {TARGET}.")


if __name__ == "__main__":
    main()
