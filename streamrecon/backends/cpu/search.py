"""The exhaustive search: two matrix products a particle, reduced while they are still in cache."""

from typing import Any

import numpy as np

from streamrecon.backends.cpu.slices import f32, kernel
from streamrecon.model.arrays import HostArray

# Draws skip whole runs of this many poses by their summed mass.
RUN = 256
# Poses this many nats below the best are raised to it, which keeps the arithmetic out of denormals.
FLOOR = -40.0


@kernel
def _exp(x: Any) -> Any:
    """exp(x) for FLOOR ≤ x ≤ 0, as a series for exp(x / 64) squared six times: it vectorises."""
    y = x * f32(1 / 64)
    y = f32(1) + y * (f32(1) + y * (f32(1 / 2) + y * (f32(1 / 6) + y * f32(1 / 24))))
    for _ in range(6):
        y *= y
    return y


@kernel
def _combine(
    even: HostArray, odd: HostArray, bias: HostArray, offset: Any, peaks: HostArray
) -> None:
    """In place: the two products become the log weights without and with the half turn."""
    for m in range(len(even)):
        common, signed = even[m] + bias[m] + offset, odd[m]
        even[m], odd[m] = common + signed, common - signed
        better = common + abs(signed)
        peaks[m] = better if better > peaks[m] else peaks[m]


@kernel
def _exponentiate(run: HostArray, peak: Any) -> Any:
    total = f32(0)
    for j in range(len(run)):
        below = run[j] - peak
        run[j] = _exp(below if below > f32(FLOOR) else f32(FLOOR))
        total += run[j]
    return total


@kernel
def _draw(mass: HostArray, run_mass: HostArray, targets: HostArray, draws: HostArray) -> None:
    run, before = 0, 0.0
    for p in range(len(targets)):
        while run < len(run_mass) - 1 and before + run_mass[run] <= targets[p]:
            before += run_mass[run]
            run += 1
        index, reached = run * RUN, before + mass[run * RUN]
        while reached <= targets[p] and index < min((run + 1) * RUN, len(mass)) - 1:
            index += 1
            reached += mass[index]
        draws[p] = index


@kernel
def search(
    images: HostArray,
    slices: HostArray,
    rotation_bias: HostArray,
    shift_bias: HostArray,
    quantiles: HostArray,
) -> tuple[HostArray, HostArray]:
    scores = np.empty((2, images.shape[1], slices.shape[2]), f32)
    flat, peaks = scores.reshape(-1), np.empty(slices.shape[2], f32)
    run_mass = np.empty((len(flat) + RUN - 1) // RUN)
    evidence, draws = np.empty(len(images), f32), np.empty(quantiles.shape, np.int32)
    for i in range(len(images)):
        for part in range(2):
            np.dot(np.ascontiguousarray(images[i, :, part]), slices[part], scores[part])
        peaks[:] = -1e30
        for s in range(len(shift_bias)):
            _combine(scores[0, s], scores[1, s], rotation_bias[i], shift_bias[s], peaks)
        peak = peaks[0]
        for value in peaks:
            peak = value if value > peak else peak
        for run in range(len(run_mass)):
            run_mass[run] = _exponentiate(flat[run * RUN : (run + 1) * RUN], peak)
        total = run_mass.sum()
        evidence[i] = peak + np.log(total)
        _draw(flat, run_mass, total * quantiles[i], draws[i])
    return evidence, draws
