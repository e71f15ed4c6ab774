"""Kernels that read or write central sections: `project`, `score` and `insert`."""

from streamrecon.backends.cpu import functions
from streamrecon.backends.cpu.functions import signed
from streamrecon.backends.cpu.sections import (
    BLOCK,
    POSE_FLOATS,
    Block,
    Images,
    Plane,
    Section,
    interpolate,
)
from streamrecon.backends.cpu.simd import Code, Memory, Value, vector_code
from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel

CHANNELS = 3
# A cell's row in the sums is six floats. It is added as eight, of which the last two are zero.
ROW_FLOATS = 8
OVERHANG = ROW_FLOATS - 2 * CHANNELS
# Neighbouring coefficients overlap in the sums, and reading part of what was just written stalls
# the processor. So those added one after another are this far apart.
STRIDE = 16


@vector_code
def _project(
    code: Code, volume: Memory, plane: Plane, poses: Memory, total: Value, out: Memory
) -> None:
    rows = plane.rows(volume, 2)
    with plane.turns(code, total) as (band, number):
        section, row = Section(plane, poses + POSE_FLOATS * number), out + 2 * plane.length * number
        with plane.blocks(code, band) as block:
            with block.vectors() as k:
                section.locate(block, k)
                cos, sin = section.phase(block, k)
                block.put(k, cos=cos, sin=sin)
            with block.vectors() as k:
                re, im = interpolate(rows, block, k)[0]
                cos, sin, sign = block.get(k, "cos", "sin", "sign")
                im = signed(im, sign)
                shifted = functions.interleaved(re * cos - im * sin, re * sin + im * cos)
                row.store_before(2 * plane.length, 2 * (block.start + k), shifted)


@kernel
def project(volume: HostArray, plane: Plane, poses: HostArray, out: HostArray) -> None:
    _project(volume, plane, poses, len(poses), out)


@vector_code
def _score(
    code: Code,
    volume: Memory,
    plane: Plane,
    images: Images,
    poses: Memory,
    slots: Memory,
    total: Value,
    cross: Memory,
    norm: Memory,
) -> None:
    rows = plane.rows(volume, 2)
    with plane.turns(code, total) as (band, number):
        slot, crosses, norms = slots[number], code.variable(), code.variable()
        section = Section(plane, poses + POSE_FLOATS * slot)
        with plane.blocks(code, band) as block:
            with block.vectors() as k:
                section.locate(block, k)
                re, im, weight = section.image(block, k, *images.of(slot))
                block.put(k, re=re, im=im, weight=weight)
            with block.vectors() as k:
                re, im = interpolate(rows, block, k)[0]
                data_re, data_im, weight = block.get(k, "re", "im", "weight")
                crosses.add(data_re * re, data_im * im)
                norms.add(weight * (re * re + im * im))
        cross[slot] += crosses.get().folded()
        norm[slot] += norms.get().folded()


@kernel
def score(
    volume: HostArray,
    plane: Plane,
    images: Images,
    poses: HostArray,
    slots: HostArray,
    cross: HostArray,
    norm: HostArray,
) -> None:
    """Adds to `cross` and `norm`."""
    _score(volume, plane, images, poses, slots, len(slots), cross, norm)


@vector_code
def _insert(
    code: Code,
    sums: Memory,
    plane: Plane,
    images: Images,
    poses: Memory,
    slots: Memory,
    total: Value,
    shares: Memory,
) -> None:
    rows, terms = plane.rows(sums, CHANNELS), code.scratch(BLOCK * ROW_FLOATS)
    with plane.turns(code, total) as (band, number):
        slot = slots[number]
        section, share = Section(plane, poses + POSE_FLOATS * slot), shares[slot]
        with plane.blocks(code, band) as block:
            with block.vectors() as k:
                section.locate(block, k)
                _spread(block, k, section.image(block, k, *images.of(slot)), share, terms)
            with code.loop(0, STRIDE) as first, code.loop(first, block.length, STRIDE) as k:
                cell, term = CHANNELS * block.cell(k), terms.vector(ROW_FLOATS * k, ROW_FLOATS)
                for row, corner in zip(rows, "abcd", strict=True):
                    row[cell] = row.vector(cell, ROW_FLOATS) + term * block.number(k, corner)


def _spread(block: Block, k: Value, channels: list[Value], share: Value, terms: Memory) -> None:
    """Each coefficient's terms at x and x + 1, side by side, and the weights of its four rows."""
    fx, fy, fz = block.get(k, "fx", "fy", "fz")
    high = share * fz
    low = share - high
    block.put(k, a=low - low * fy, b=low * fy, c=high - high * fy, d=high * fy)
    columns = [(1 - fx) * part for part in channels] + [fx * part for part in channels]
    columns += [fx.like(0)] * OVERHANG
    left, right = functions.transposed(columns[:4]), functions.transposed(columns[4:])
    for lane in range(fx.lanes):
        group = range(lane - lane % 4, lane - lane % 4 + 4)
        order = [*group, *(fx.lanes + place for place in group)]
        terms[ROW_FLOATS * (k + lane)] = left[lane % 4].shuffled(order, right[lane % 4])


@kernel
def insert(
    sums: HostArray,
    plane: Plane,
    images: Images,
    poses: HostArray,
    slots: HostArray,
    shares: HostArray,
) -> None:
    """Adds to `sums`."""
    _insert(sums, plane, images, poses, slots, len(slots), shares)
