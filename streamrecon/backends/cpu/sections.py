"""Vector code that finds a central section's coefficients in a volume, and interpolates there.

Kernels make two passes over a block of coefficients: one locates them, a lane each, and the next
touches the volume. A coefficient that falls at x < 0 is replaced by its Friedel mate, whose value
is the conjugate.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from streamrecon.backends.cpu import functions
from streamrecon.backends.cpu.functions import ROUNDER, ROUNDER_BITS, signed, transposed
from streamrecon.backends.cpu.simd import FLOAT, INT32, INT64, Code, Memory, Value

# A block's scratch rows stay in the first-level cache.
BLOCK = 256
# Every pose takes its turn at this many coefficients before any goes on. They lie in a thin
# spherical shell of the volume, which stays in the cache when the whole does not.
BAND = 512
POSE_FLOATS = 6

Complex = tuple[Value, Value]


class Images(NamedTuple):
    """Arrays and numbers on the host; `Memory` and `Value` in vector code."""

    data: Any
    weight: Any
    row_length: Any
    poses_each: Any

    def of(self, slot: Value) -> tuple[Memory, Memory]:
        """The data and weights for a slot, which is a flat index into (particles, poses each)."""
        start = slot // self.poses_each * self.row_length
        return self.data + 2 * start, self.weight + start


class Plane(NamedTuple):
    """The frequencies, padded to whole vectors, and the volume's grid. Typed as `Images` is."""

    kx: Any
    ky: Any
    length: Any
    size: Any
    oversampling: Any

    @property
    def width(self) -> Value:
        return self.size // 2 + 1

    def rows(self, volume: Memory, channels: int) -> list[Memory]:
        """The volume as seen from (z, y), (z, y + 1), (z + 1, y) and (z + 1, y + 1)."""
        y_stride = channels * self.width
        above = volume + y_stride * self.size
        return [volume, volume + y_stride, above, above + y_stride]

    @contextmanager
    def turns(self, code: Code, poses: Value) -> Iterator[tuple[Value, Value]]:
        """Loops over the start of a band and the number of a pose."""
        with code.loop(0, self.length, BAND) as band, code.loop(0, poses) as number:
            yield band, number

    @contextmanager
    def blocks(self, code: Code, band: Value) -> Iterator["Block"]:
        with code.loop(band, (band + BAND).at_most(self.length), BLOCK) as start:
            yield Block(code, start, (self.length - start).at_most(BLOCK))


class Block:
    """Named scratch rows, with a place for each coefficient from `start` on."""

    def __init__(self, code: Code, start: Value, length: Value) -> None:
        self.code, self.start, self.length = code, start, length
        self.cells = code.scratch(BLOCK, INT32)
        self._rows: dict[str, Memory] = {}

    @contextmanager
    def vectors(self) -> Iterator[Value]:
        with self.code.loop(0, self.length, self.code.lanes) as k:
            yield k

    def put(self, k: Value, **rows: Value) -> None:
        for name, value in rows.items():
            self._rows[name] = self.code.scratch(BLOCK)
            self._rows[name][k] = value

    def get(self, k: Value, *names: str) -> list[Value]:
        return [self._rows[name].vector(k) for name in names]

    def number(self, k: Value, name: str) -> Value:
        return self._rows[name][k]

    def cell(self, k: Value) -> Value:
        return self.cells[k].converted("zext", INT64)


class Section:
    """One pose's plane through the volume."""

    def __init__(self, plane: Plane, pose: Memory) -> None:
        self._plane, self._origin = plane, (pose[4], pose[5])
        x, y, z, w = (pose[i] for i in range(4))
        one, two = plane.oversampling, 2 * plane.oversampling
        self._u = one - two * (y * y + z * z), two * (x * y + w * z), two * (x * z - w * y)
        self._v = two * (x * y - w * z), one - two * (x * x + z * z), two * (y * z + w * x)

    def locate(self, block: Block, k: Value) -> tuple[Value, Value, Value]:
        """Fills the cells, the fractions within them and the mate's sign. Returns x, y and z."""
        kx, ky = self.frequencies(block, k)
        point = [u * kx + v * ky for u, v in zip(self._u, self._v, strict=True)]
        sign = functions.sign_where(point[0] < 0, point[0])
        x, y, z = (signed(part, sign) for part in point)
        ix, iy, iz = x.floor(), y.floor(), z.floor()
        block.put(k, fx=x - ix, fy=y - iy, fz=z - iz, sign=sign)
        block.cells[k] = self._cell(ix, iy, iz)
        return x, y, z

    def _cell(self, ix: Value, iy: Value, iz: Value) -> Value:
        size, width = (n.converted("trunc", INT32) for n in (self._plane.size, self._plane.width))
        row = (iz * size.converted("sitofp", FLOAT) + iy + ROUNDER).bits()
        origin = (size // 2 * (size + 1) - ROUNDER_BITS) * width - ROUNDER_BITS
        # Whatever the pose holds, NaN included, the cell lies inside the array. So does the voxel
        # after it, into which `insert` adds zeros.
        last = ((size - 2) * (size + 1) + 1) * width - 3
        return (row * width + (ix + ROUNDER).bits() + origin).at_most(last)

    def frequencies(self, block: Block, k: Value) -> tuple[Value, Value]:
        return self._plane.kx.vector(block.start + k), self._plane.ky.vector(block.start + k)

    def phase(self, block: Block, k: Value) -> Complex:
        """The shift's factor."""
        kx, ky = self.frequencies(block, k)
        return functions.cos_sin(self._origin[0] * kx + self._origin[1] * ky)

    def image(self, block: Block, k: Value, data: Memory, weight: Memory) -> list[Value]:
        """The data with its shift undone, or its mate's, and its weight; zeros after the end."""
        count, at, lanes = self._plane.length, block.start + k, block.code.lanes
        re, im = functions.real_and_imaginary(data.vector_before(2 * count, 2 * at, 2 * lanes))
        weights = weight.vector_before(count, at, lanes)
        (cos, sin), (sign,) = self.phase(block, k), block.get(k, "sign")
        return [re * cos + im * sin, signed(im * cos - re * sin, sign), weights]


def interpolate(rows: list[Memory], block: Block, k: Value) -> list[Complex]:
    """The volume's value, then its slopes in x, y and z. What is not used is not computed.

    Neighbours along x are adjacent, so each row of a cell is one load of four floats. These are
    interpolated in y and z as they lie, and only then sorted into a lane for each coefficient.
    """
    fx, fy, fz = block.get(k, "fx", "fy", "fz")
    quarters = []
    for quarter in range(4):
        cells = [2 * block.cell(k + lane) for lane in range(quarter, block.code.lanes, 4)]
        corners = [functions.joined([row.vector(cell, 4) for cell in cells]) for row in rows]
        along_y, along_z = (functions.within_fours([quarter] * 4, part) for part in (fy, fz))
        low, low_slope = _lerp(corners[0], corners[1], along_y)
        high, high_slope = _lerp(corners[2], corners[3], along_y)
        value, z_slope = _lerp(low, high, along_z)
        quarters.append((value, _lerp(low_slope, high_slope, along_z)[0], z_slope))
    (values, x_slopes), (y_slopes, _), (z_slopes, _) = (
        _along_x(transposed(part), fx) for part in zip(*quarters, strict=True)
    )
    return [values, x_slopes, y_slopes, z_slopes]


def _along_x(ends: list[Value], fx: Value) -> tuple[Complex, Complex]:
    (re, re_slope), (im, im_slope) = _lerp(ends[0], ends[2], fx), _lerp(ends[1], ends[3], fx)
    return (re, im), (re_slope, im_slope)


def _lerp(low: Value, high: Value, fraction: Value) -> tuple[Value, Value]:
    """The interpolated value and its slope."""
    slope = high - low
    return low + fraction * slope, slope
