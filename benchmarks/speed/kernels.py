"""First visits a second on the groel case at 10 Å, and the hot kernels beside the machine's limits.

Kernels are timed on one core, with the arguments that one such visit gives them.
"""

import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from benchmarks.common.cases import case
from benchmarks.common.drive import engine_on, next_job, settle
from benchmarks.common.loaded import Loaded
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.expectation.batch import evaluate
from streamrecon.engine.expectation.evaluate import grid_for
from streamrecon.model.poses import full_grid_size

RESOLUTION = 10.0
# A coefficient reads eight complex voxels, or reads and writes eight voxels of three floats.
READ_BYTES, INSERT_BYTES = 8 * 8, 2 * 8 * 12
KERNELS = ("project", "search", "polish", "score", "insert")


def seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=5))


def recorded_calls(backend: CpuBackend, work: Callable[[], object]) -> dict[str, list[Any]]:
    calls: dict[str, list[Any]] = {name: [] for name in KERNELS}
    for name in KERNELS:
        kernel = getattr(backend, name)
        setattr(backend, name, lambda *a, n=name, k=kernel: calls[n].append(a) or k(*a))
    work()
    for name in KERNELS:
        delattr(backend, name)
    return calls


def main() -> None:
    source = Loaded(case("groel").project)
    # Without its sevenfold axis, so that every rotation is searched.
    engine = engine_on(source, len(source), resolution_angstrom=RESOLUTION, symmetry="C1")
    settle(engine, lambda now: now.frequency_limit_angstrom <= RESOLUTION)
    indices, task = next_job(engine)
    fitted, started = engine.main.refinement.statistics.particles, time.monotonic()
    end = settle(engine, lambda now: not now.backlog)
    rate = (engine.main.refinement.statistics.particles - fitted) / (time.monotonic() - started)
    print(f"{rate:,.0f} first visits a second, all cores, solving and judging included")
    geometry, images = task.imaging.geometry, source.images(indices).astype(np.float32)
    full = full_grid_size(geometry.diameter, 1 / task.radius, task.imaging.shift_sigma)
    coarse = grid_for(task, geometry.search_radius, np.random.default_rng(0)).size
    print(f"at {end.frequency_limit_angstrom:.1f} Å the full grid has {full:,.0f} poses")
    print(f"sampled: 1 in {1 / end.pose_share:,.0f}; coarse search: 1 in {full / coarse:,.0f}")
    print(f"RREMSE {end.rremse:.4f}, empty map {end.rremse_empty_map:.4f}")

    backend, matrix, block = CpuBackend(1), np.ones((2048, 2048), "f4"), np.ones((2, 2**26), "f4")
    flops = 2 * 2048**3 / seconds(lambda: matrix @ matrix)
    bandwidth = block.nbytes / seconds(lambda: np.copyto(*block))
    blas = {library.get("architecture") for library in threadpool_info()}
    print(f"one core, {blas}: {flops / 1e9:.0f} GFLOP/s, {bandwidth / 1e9:.1f} GB/s copying memory")
    task = replace(task, previous=None, exhaustive=True)
    calls = recorded_calls(backend, lambda: evaluate(backend, images, task))
    visit = seconds(lambda: evaluate(backend, images, task))
    print(f"a visit takes {1e3 * visit / len(images):.2f} ms")
    for name, made in calls.items():
        kernel = getattr(backend, name)
        spent = seconds(lambda kernel=kernel, made=made: [kernel(*call) for call in made])
        if name == "search":
            done = sum(2 * call[0].size * call[1].shape[2] for call in made) / spent
            versus = f"{done / 1e9:.0f} GFLOP/s, {done / flops:.0%} of the matrix product"
        else:
            done = traffic(kernel, name, made)
            versus = f"{done / 1e9:.1f} GB/s of voxels, {done / bandwidth:.0%} of the copy"
        print(f"{name:<8}{spent / visit:4.0%} of a visit; {versus}")


def traffic(kernel: Callable[..., object], name: str, calls: list[Any]) -> float:
    """Bytes of voxels touched a second. `polish` takes no step, so that its work is known."""
    calls = [(*call[:6], 0) for call in calls] if name == "polish" else calls
    touched = {
        "project": lambda call: READ_BYTES * len(call[1]) * call[2].shape[1],
        "score": lambda call: READ_BYTES * call[3].sum() * call[1].data.shape[1],
        "polish": lambda call: READ_BYTES * call[3].sum() * call[4],
        "insert": lambda call: INSERT_BYTES * (call[2] > 0).sum() * call[0].data.shape[1],
    }[name]
    return sum(map(touched, calls)) / seconds(lambda: [kernel(*call) for call in calls])


if __name__ == "__main__":
    main()
