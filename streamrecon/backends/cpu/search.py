"""The exhaustive search: a particle's products, summed and drawn from while they are in cache."""

from typing import Any, NamedTuple

import numpy as np

from streamrecon.backends.cpu import functions
from streamrecon.backends.cpu.simd import Code, Memory, Value, Variable, aligned, vector_code
from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel

# A tile of the product is this many shifts by three vectors of rotations: with its operands,
# sixteen registers. A panel of rotations is a whole number of tiles on any processor.
TILE_SHIFTS, TILE_VECTORS, PANEL = 4, 3, 48
# Draws skip whole runs of this many poses by their summed mass.
RUN = 128
# A run whose best pose is this far below the best of all has no mass in single precision,
# even among a million such.
NEGLIGIBLE = 30.0
# Poses whose log-likelihood is this far below the best are raised to it, which keeps the arithmetic
# out of denormals.
FLOOR = 40.0
NOWHERE = -1e30
LOG2_E = float(np.log2(np.e))


class Grid(NamedTuple):
    """What all particles share. Arrays on the host; `Memory` and `Value` in vector code."""

    panels: Any
    """The slices as (panels, 2, rank, PANEL), padded with zeros."""
    rank: Any
    columns: Any
    """Rotations, with the padding."""
    shift_bias: Any
    shifts: Any


def search(
    images: HostArray,
    slices: HostArray,
    rotation_bias: HostArray,
    shift_bias: HostArray,
    quantiles: HostArray,
) -> tuple[HostArray, HostArray]:
    (_, rank, rotations), shifts = slices.shape, len(shift_bias)
    spare = -rotations % PANEL
    padded = np.pad(slices, ((0, 0), (0, 0), (0, spare))).reshape(2, rank, -1, PANEL)
    panels = aligned((padded.shape[2], 2, rank, PANEL))
    panels[...] = padded.transpose(2, 0, 1, 3)
    grid = Grid(panels, rank, rotations + spare, shift_bias, shifts)
    runs = -(-2 * shifts * grid.columns // RUN)
    logs, bias = aligned((runs, RUN)), aligned((grid.columns,))
    logs[-1] = bias[:] = -np.inf
    scratch = logs, bias, np.empty(runs, np.float32), aligned((RUN,)), np.empty(1, np.float32)
    evidence, places = np.empty(len(images), np.float32), np.empty(quantiles.shape, np.int32)
    _search(images, grid, rotation_bias, quantiles, scratch, evidence, places)
    row, column = np.divmod(places, grid.columns)
    return evidence, np.minimum(row, 2 * shifts - 1) * rotations + np.minimum(column, rotations - 1)


@vector_code
def _log_weights(
    code: Code, image: Memory, grid: Grid, bias: Memory, logs: Memory, peak: Memory
) -> None:
    """Fills `logs`, (2, shifts, columns), and gives its largest in `peak`."""
    highest, width = code.variable(NOWHERE), TILE_VECTORS * code.lanes
    offsets = range(0, width, code.lanes)
    # A panel stays in the first-level cache for all shifts.
    with code.loop(0, grid.columns, width) as at, code.loop(0, grid.shifts, TILE_SHIFTS) as first:
        # The last tile may repeat the last shift.
        shifts = [(first + i).at_most(grid.shifts - 1) for i in range(TILE_SHIFTS)]
        panel = grid.panels + at // PANEL * PANEL * (2 * grid.rank - 1) + at
        rows = [image + 2 * grid.rank * shift for shift in shifts]
        places = [grid.columns * shift + at + offset for shift in shifts for offset in offsets]
        biases = [bias.vector(at + o) + grid.shift_bias[shift] for shift in shifts for o in offsets]
        even, kept = _tile(code, rows, panel, grid.rank, biases), code.scratch(width * TILE_SHIFTS)
        for number, value in enumerate(even):
            kept[number * code.lanes] = value
        rows, panel = [row + grid.rank for row in rows], panel + PANEL * grid.rank
        odd = _tile(code, rows, panel, grid.rank, [each.like(0) for each in even])
        tops = []
        for number, (place, signed) in enumerate(zip(places, odd, strict=True)):
            common = kept.vector(number * code.lanes)
            plain, turned = common + signed, common - signed
            logs[place], logs[place + grid.shifts * grid.columns] = plain, turned
            tops.append(plain.at_least(turned))
        highest.set(_largest(tops).at_least(highest.get()))
    peak[0] = highest.get().folded(Value.at_least)


def _tile(
    code: Code, rows: list[Memory], panel: Memory, rank: Value, starts: list[Value]
) -> list[Value]:
    sums = [Variable(start) for start in starts]
    with code.loop(0, rank) as r:
        columns = [panel.vector(PANEL * r + i * code.lanes) for i in range(TILE_VECTORS)]
        products = (factor * column for factor in (row[r] for row in rows) for column in columns)
        for total, product in zip(sums, products, strict=True):
            total.add(product)
    return [total.get() for total in sums]


def _largest(values: list[Value]) -> Value:
    half = len(values) // 2
    return _largest(values[:half]).at_least(_largest(values[half:])) if half else values[0]


def _mass(logs: Value, peak: Value) -> Value:
    return functions.exp2((logs - peak).at_least(-FLOOR) * LOG2_E)


@vector_code
def _sum_runs(code: Code, logs: Memory, runs: Value, peak: Value, masses: Memory) -> None:
    with code.loop(0, runs) as run:
        values = [logs.vector(RUN * run + at) for at in range(0, RUN, code.lanes)]
        masses[run] = peak.like(0)
        with code.when(peak - NEGLIGIBLE < _largest(values).folded(Value.at_least)):
            first, *others = (_mass(value, peak) for value in values)
            masses[run] = sum(others, first).folded()


@vector_code
def _open_run(code: Code, logs: Memory, run: Value, peak: Value, masses: Memory) -> None:
    with code.loop(0, RUN, code.lanes) as at:
        masses[at] = _mass(logs.vector(RUN * run + at), peak)


@kernel
def _search(
    images: HostArray,
    grid: Grid,
    rotation_bias: HostArray,
    quantiles: HostArray,
    scratch: tuple[HostArray, ...],
    evidence: HostArray,
    places: HostArray,
) -> None:
    logs, bias, run_masses, masses, peak = scratch
    for i in range(len(images)):
        for m in range(rotation_bias.shape[1]):
            bias[m] = rotation_bias[i, m]
        _log_weights(images[i], grid, bias, logs, peak)
        _sum_runs(logs, len(logs), peak[0], run_masses)
        total, last = 0.0, 0
        for run in range(len(logs)):
            total += run_masses[run]
            last = run if run_masses[run] > 0 else last
        evidence[i] = peak[0] + np.log(total)
        run, opened, before, index, reached = 0, -1, 0.0, 0, 0.0
        for p in range(quantiles.shape[1]):
            target = total * quantiles[i, p]
            while run < last and before + run_masses[run] <= target:
                before += run_masses[run]
                run += 1
            if run != opened:
                _open_run(logs, run, peak[0], masses)
                opened, index, reached = run, 0, before + masses[0]
            while reached <= target and index < RUN - 1:
                index += 1
                reached += masses[index]
            places[i, p] = run * RUN + index
