"""Gauss-Newton ascent. All poses step together, so each band of the volume is fetched once."""

import numpy as np

from streamrecon.backends.base import SMALLEST_GAIN
from streamrecon.backends.cpu.functions import signed
from streamrecon.backends.cpu.sections import (
    POSE_FLOATS,
    Block,
    Complex,
    Images,
    Plane,
    Section,
    interpolate,
)
from streamrecon.backends.cpu.simd import FLOAT, Code, Memory, Value, Variable, vector_code
from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel

# A pose's system holds the curvature's lower triangle in rows 0 to 4, then the gradient, and in
# its corner the log-likelihood.
SIDE, GRADIENT = 6, 5
Sums = dict[tuple[int, int], Variable]


@vector_code
def _fill_systems(
    code: Code,
    volume: Memory,
    plane: Plane,
    images: Images,
    poses: Memory,
    slots: Memory,
    total: Value,
    systems: Memory,
) -> None:
    rows = plane.rows(volume, 2)
    with code.loop(0, SIDE * SIDE * total) as place:
        systems[place] = code.constant(0.0, FLOAT)
    with plane.turns(code, total) as (band, number):
        slot = slots[number]
        section = Section(plane, poses + POSE_FLOATS * slot)
        sums = {(a, b): code.variable() for a in range(SIDE) for b in range(a + 1)}
        with plane.blocks(code, band) as block:
            with block.vectors() as k:
                x, y, z = section.locate(block, k)
                re, im, weight = section.image(block, k, *images.of(slot))
                block.put(k, x=x, y=y, z=z, data_re=re, data_im=im, weight=weight)
            with block.vectors() as k:
                _differentiate(block, k, *interpolate(rows, block, k))
            with block.vectors() as k:
                _add_rotations(block, k, sums)
            with block.vectors() as k:
                _add_shifts(block, k, section.frequencies(block, k), sums)
        system = systems + SIDE * SIDE * number
        for (a, b), each in sums.items():
            system[SIDE * a + b] += each.get().folded() * _factor(a, b)


def _factor(a: int, b: int) -> float:
    """What the sums leave out: 2 for the other half-plane, and 2π for each shift."""
    return 1.0 if b == GRADIENT else 2 * (2 * np.pi) ** ((a in (3, 4)) + (b in (3, 4)))


def _differentiate(block: Block, k: Value, value: Complex, *slopes: Complex) -> None:
    """The slice, and its derivative for a turn about each axis."""
    x, y, z = block.get(k, "x", "y", "z")
    for part, own, dx, dy, dz in zip(("re", "im"), value, *slopes, strict=True):
        turns = (y * dz - z * dy, z * dx - x * dz, x * dy - y * dx)
        block.put(k, **{part: own}, **{f"{part}{a}": turn for a, turn in enumerate(turns)})


def _add_rotations(block: Block, k: Value, sums: Sums) -> None:
    re, im, data_re, data_im, weight = block.get(k, "re", "im", "data_re", "data_im", "weight")
    rest_re, rest_im = data_re - weight * re, data_im - weight * im
    sums[GRADIENT, GRADIENT].add((data_re + rest_re) * re, (data_im + rest_im) * im)
    turns = [block.get(k, f"re{a}", f"im{a}") for a in range(3)]
    for a, (turn_re, turn_im) in enumerate(turns):
        sums[GRADIENT, a].add(turn_re * rest_re, turn_im * rest_im)
        weighted_re, weighted_im = weight * turn_re, weight * turn_im
        for b in range(a + 1):
            sums[a, b].add(weighted_re * turns[b][0], weighted_im * turns[b][1])


def _add_shifts(block: Block, k: Value, frequencies: tuple[Value, Value], sums: Sums) -> None:
    """A shift's derivative is i · frequency · slice, so both shifts share their products."""
    re, im, data_re, data_im, weight = block.get(k, "re", "im", "data_re", "data_im", "weight")
    along = [signed(part, *block.get(k, "sign")) for part in frequencies]
    weighted_re, weighted_im = weight * re, weight * im
    power, pull = weighted_re * re + weighted_im * im, re * data_im - im * data_re
    turns = [block.get(k, f"re{a}", f"im{a}") for a in range(3)]
    products = [weighted_re * turn_im - weighted_im * turn_re for turn_re, turn_im in turns]
    products += [power * part for part in along]
    for a, part in enumerate(along, 3):
        sums[GRADIENT, a].add(part * pull)
        for b in range(a + 1):
            sums[a, b].add(part * products[b])


@kernel
def _newton_step(system: HostArray, factor: HostArray, step: HostArray) -> float:
    """Solve by Cholesky's method into `factor` and `step`; returns the gain it promises."""
    promise = 0.0
    for a in range(5):
        ahead = np.float64(system[GRADIENT, a])
        for b in range(a + 1):
            rest = np.float64(system[a, b])
            for c in range(b):
                rest -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = rest / factor[b, b]
                ahead -= factor[a, b] * step[b]
            else:
                least = 1e-6 * system[a, a]
                factor[a, a] = np.sqrt(rest if rest > least else least)
        step[a] = ahead / factor[a, a]
        promise += step[a] * step[a] / 2
    for a in range(4, -1, -1):
        for c in range(a + 1, 5):
            step[a] -= factor[c, a] * step[c]
        step[a] /= factor[a, a]
    return promise


@kernel
def _displace(pose: HostArray, step: HostArray, out: HostArray) -> None:
    a, b, c = step[0] / 2, step[1] / 2, step[2] / 2
    x, y, z, w = pose[0], pose[1], pose[2], pose[3]
    x, y, z, w = (
        x + a * w + b * z - c * y,
        y - a * z + b * w + c * x,
        z + a * y - b * x + c * w,
        w - a * x - b * y - c * z,
    )
    scale = 1 / np.sqrt(x * x + y * y + z * z + w * w)
    out[0], out[1], out[2], out[3] = scale * x, scale * y, scale * z, scale * w
    out[4], out[5] = pose[4] + step[3], pose[5] + step[4]


@kernel
def polish(
    volume: HostArray,
    plane: Plane,
    images: Images,
    slots: HostArray,
    precision: tuple[float, float],
    evaluations: int,
    trusted: float,
    scratch: tuple[HostArray, HostArray, HostArray],
    out: tuple[HostArray, HostArray, HostArray],
) -> None:
    """`scratch` is the starts, a step for each, and a system for each of `slots`.

    `out` is the poses, scores and factors, by slot. `slots` is overwritten.
    """
    (trials, steps, systems), (best, scores, factors), live = scratch, out, len(slots)
    for _ in range(evaluations):
        _fill_systems(volume, plane, images, trials, slots, live, systems)
        climbing, live = live, 0
        for number in range(climbing):
            slot, system = slots[number], systems[number]
            trial, step, promise = trials[slot], steps[slot], np.inf
            x, y = trial[4], trial[5]
            value = system[GRADIENT, GRADIENT] - precision[1] * (x * x + y * y) / 2
            if value > scores[slot]:
                scores[slot] = value
                for a in range(POSE_FLOATS):
                    best[slot, a] = trial[a]
                for a in range(5):
                    system[a, a] += precision[0] if a < 3 else precision[1]
                system[GRADIENT, 3] -= precision[1] * x
                system[GRADIENT, 4] -= precision[1] * y
                promise = _newton_step(system, factors[slot], step)
            else:
                for a in range(5):
                    step[a] /= 2
            if promise < trusted:
                _displace(best[slot], step, best[slot])
                scores[slot] += promise
            elif promise >= SMALLEST_GAIN:
                _displace(best[slot], step, trial)
                slots[live] = slot
                live += 1
