"""A map's values between its voxels, as `scipy.ndimage` gives them but several times sooner.

Positions are (x, y, z) in voxels from the centre. Outside the map it is zero.
"""

from typing import Protocol

import numpy as np
from scipy import ndimage

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.compiled import fusing_kernel

Motions = tuple[HostArray, HostArray]
"""Rotation matrices (m, 3, 3) and shifts (m, 3), which take a point p to matrix · p + shift."""


class Resampler(Protocol):
    """What a back end does for aligning and averaging maps. Only cubes are its own arrays."""

    xp: Namespace

    def to_host(self, array: Array) -> HostArray: ...

    def values_at(self, volume: Array, points: HostArray, motions: Motions) -> Array:
        """(m, p): trilinear values at the points (p, 3) after each motion."""

    def spline_mean(self, knots: Array, motions: Motions) -> Array:
        """At each voxel, the mean over the motions of the spline's value where they take it.

        `knots` are those of a cubic spline, with one more before each axis and two after it.
        """


class HostResampler:
    xp: Namespace = np

    def to_host(self, array: Array) -> HostArray:
        return np.asarray(array)

    def values_at(self, volume: Array, points: HostArray, motions: Motions) -> Array:
        rows = np.concatenate([motions[0].transpose(0, 2, 1), motions[1][:, None]], axis=1)
        whole = np.column_stack([points, np.ones(len(points))])
        return linear_values(volume, whole.astype("f4") @ rows.astype("f4"))

    def spline_mean(self, knots: Array, motions: Motions) -> Array:
        total, one = np.zeros((2, *(len(knots) - 3,) * 3), np.float32)
        for motion in on_indices(motions, len(one)):
            _cubic(knots.ravel(), motion, np.empty((3, 4)), one)
            total += one
        return total / len(motions[0])


HOST = HostResampler()


def on_indices(motions: Motions, size: int) -> HostArray:
    """(m, 3, 4): the motions for places that count from the first voxel of a cube."""
    (matrices, shifts), centre = motions, np.full(3, size // 2)
    return np.dstack([matrices, centre + shifts - matrices @ centre]).astype(float, "C")


def linear_values(volume: HostArray, points: HostArray) -> HostArray:
    """Trilinear values of a cube at points (..., 3), in single precision."""
    out = np.empty(points.shape[:-1], np.float32)
    cube, flat = (np.require(part, np.float32, ["C", "W"]).ravel() for part in (volume, points))
    _linear(cube, len(volume), flat, out.reshape(-1))
    return out


@fusing_kernel
def _linear(cube: HostArray, size: int, points: HostArray, out: HostArray) -> None:
    centre, last, layer = size // 2, size - 1, size * size
    for i in range(len(out)):
        x, y, z = points[3 * i] + centre, points[3 * i + 1] + centre, points[3 * i + 2] + centre
        value = 0.0
        if (x >= 0) & (y >= 0) & (z >= 0) & (x <= last) & (y <= last) & (z <= last) & (last > 0):
            ix, iy, iz = int(x) - (x == last), int(y) - (y == last), int(z) - (z == last)
            x, y, z, cell = x - ix, y - iy, z - iz, iz * layer + iy * size + ix
            for at, share in ((cell, 1 - z), (cell + layer, z)):
                low = cube[at] + x * (cube[at + 1] - cube[at])
                high = cube[at + size] + x * (cube[at + size + 1] - cube[at + size])
                value += share * (low + y * (high - low))
        out[i] = value


def projected_sums(
    pictures: HostArray, points: HostArray, axes: HostArray, centres: HostArray
) -> HostArray:
    """(n, p): the pixels of each picture that lie nearest to `points` (p, m, 3), summed over m.

    A point falls at `point @ axes[i] + centres[i]` in picture i. That is x + iy in pixels from the
    first, and the edge stands for what lies beyond.
    """
    rows = np.column_stack([axes, centres + (0.5 + 0.5j)])
    given = pictures, points, np.hstack([rows.real, rows.imag])
    pictures, points, maps = (np.require(part, np.float32, ["C", "W"]) for part in given)
    out = np.empty((len(pictures), len(points)), np.float32)
    _projected(pictures, points, maps, out)
    return out


@fusing_kernel
def _projected(pictures: HostArray, points: HostArray, maps: HostArray, out: HostArray) -> None:
    last = np.float32(pictures.shape[1] - 1)
    for i in range(len(out)):
        a, b, c, d = maps[i, 0], maps[i, 1], maps[i, 2], maps[i, 3]
        e, f, g, h = maps[i, 4], maps[i, 5], maps[i, 6], maps[i, 7]
        for p in range(len(points)):
            total = zero = np.float32(0)
            for m in range(points.shape[1]):
                u, v, w = points[p, m, 0], points[p, m, 1], points[p, m, 2]
                x, y = a * u + b * v + c * w + d, e * u + f * v + g * w + h
                x, y = (x if x > 0 else zero), (y if y > 0 else zero)
                x, y = (x if x < last else last), (y if y < last else last)
                total += pictures[i, np.uint32(y), np.uint32(x)]
            out[i, p] = total


class Spline:
    """The cubic spline through a cube's voxels."""

    def __init__(self, volume: HostArray, on: Resampler = HOST) -> None:
        knots = ndimage.spline_filter(volume, output=np.float32, mode="mirror")
        self._knots = on.xp.asarray(np.pad(knots, (1, 2), "reflect"))
        self._on, self._dtype = on, volume.dtype

    def moved(self, matrix: HostArray, shift: HostArray) -> HostArray:
        """The map whose value at p is this one's at matrix · p + shift."""
        return self.mean((np.array([matrix]), np.array([shift])))

    def mean(self, motions: Motions) -> HostArray:
        """Of the maps that `moved` gives."""
        mean = self._on.to_host(self._on.spline_mean(self._knots, motions))
        return mean.astype(self._dtype, copy=False)


@fusing_kernel
def _cubic(knots: HostArray, motion: HostArray, taps: HostArray, out: HostArray) -> None:
    size = len(out)
    side = size + 3
    for z in range(size):
        for y in range(size):
            for x in range(size):
                cell, stride, inside, value = 0, 1, True, 0.0
                for a in range(3):
                    place = motion[a, 0] * x + motion[a, 1] * y + motion[a, 2] * z + motion[a, 3]
                    # A face that lands on a face must not be lost to rounding.
                    inside &= (place > -1e-6) & (place < size - 1 + 1e-6)
                    t = place - int(place)
                    cell, stride, u = cell + stride * int(place), stride * side, 1 - t
                    taps[a, 0], taps[a, 1] = u * u * u, 4 + t * t * (3 * t - 6)
                    taps[a, 2], taps[a, 3] = 4 + u * u * (3 * u - 6), t * t * t
                if inside:
                    for row in range(16):
                        at = np.uint64(cell + (row // 4 * side + row % 4) * side)
                        line = 0.0
                        for k in range(4):
                            line += taps[0, k] * knots[at + np.uint64(k)]
                        value += taps[2, row // 4] * taps[1, row % 4] * line
                out[z, y, x] = value / 6**3
