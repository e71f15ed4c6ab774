"""Numba kernels that read or write central sections.

Each works in passes over a block of coefficients: locate them (vectorised), touch the volume
(one cell at a time), then do the arithmetic (vectorised). A coefficient that falls at x < 0 is
replaced by its Friedel mate, whose value is the conjugate.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from streamrecon.backends.base import SMALLEST_GAIN, UNUSED_SCORE
from streamrecon.backends.cpu.simd import add_to_cell, read_cell
from streamrecon.model.arrays import HostArray

F = TypeVar("F", bound=Callable[..., Any])
f32 = np.float32

# A block's scratch rows stay in the first-level cache.
BLOCK = 256
# Scratch rows: position in voxels, fractions, the mate's sign, the shift's phase, then the
# interpolated value and its slopes.
X, Y, Z, FX, FY, FZ, SIGN, COS, SIN, RE, IM, XRE, XIM, YRE, YIM, ZRE, ZIM = range(17)
WORK_SIZE = 17 * BLOCK


def kernel(function: F) -> F:
    return cast(F, njit(cache=True, nogil=True, fastmath=True, error_model="numpy")(function))


@kernel
def _at(row: int, k: int) -> int:
    """A place in the scratch array. Constant distances let the compiler see rows never overlap."""
    return row * BLOCK + k


@kernel
def _locate(
    pose: HostArray,
    kx: HostArray,
    ky: HostArray,
    size: int,
    oversampling: float,
    cells: HostArray,
    work: HostArray,
) -> None:
    x, y, z, w = pose[0], pose[1], pose[2], pose[3]
    one, two = f32(oversampling), f32(2 * oversampling)
    ux, uy, uz = one - two * (y * y + z * z), two * (x * y + w * z), two * (x * z - w * y)
    vx, vy, vz = two * (x * y - w * z), one - two * (x * x + z * z), two * (y * z + w * x)
    half, origin_x, origin_y = f32(size // 2), pose[4], pose[5]
    depth, width, last = np.int32(size), np.int32(size // 2 + 1), f32(size - 2)
    for k in range(len(kx)):
        px = ux * kx[k] + vx * ky[k]
        sign = f32(-1) if px < 0 else f32(1)
        px, py, pz = sign * px, sign * (uy * kx[k] + vy * ky[k]), sign * (uz * kx[k] + vz * ky[k])
        ix, iy, iz = np.floor(px), np.floor(py), np.floor(pz)
        work[_at(X, k)], work[_at(Y, k)], work[_at(Z, k)] = px, py, pz
        work[_at(FX, k)], work[_at(FY, k)], work[_at(FZ, k)] = px - ix, py - iy, pz - iz
        work[_at(SIGN, k)] = sign
        row = np.int32(np.int32(iz + half) * depth + np.int32(iy + half))
        # Whatever the pose holds, NaN included, the cell lies inside the array.
        cell = np.uint32(row * width + np.int32(ix))
        cells[k] = min(cell, np.uint32((np.int32(last) * (depth + 1) + 1) * width - 2))
        turns = origin_x * kx[k] + origin_y * ky[k]
        # Taylor series of half the angle, then doubled: accurate to 1e-5, and it vectorises.
        a = f32(np.pi) * (turns - np.floor(turns + f32(0.5)))
        b = a * a
        s = f32(1 / 120) + b * (f32(-1 / 5040) + b * f32(1 / 362880))
        s = a * (f32(1) + b * (f32(-1 / 6) + b * s))
        c = f32(1 / 24) + b * (f32(-1 / 720) + b * (f32(1 / 40320) + b * f32(-1 / 3628800)))
        c = f32(1) + b * (f32(-0.5) + b * c)
        work[_at(COS, k)], work[_at(SIN, k)] = c * c - s * s, f32(2) * s * c


@kernel
def _read_values(flat: HostArray, size: int, cells: HostArray, count: int, work: HostArray) -> None:
    y_stride = 2 * (size // 2 + 1)
    for k in range(count):
        fx, fy, fz = work[_at(FX, k)], work[_at(FY, k)], work[_at(FZ, k)]
        v = read_cell(flat, 2 * np.int64(cells[k]), y_stride, size * y_stride, fy, fz)  # type: ignore
        work[_at(RE, k)] = v[0] + fx * (v[2] - v[0])
        work[_at(IM, k)] = v[1] + fx * (v[3] - v[1])


@kernel
def _read_slopes(flat: HostArray, size: int, cells: HostArray, count: int, work: HostArray) -> None:
    y_stride = 2 * (size // 2 + 1)
    for k in range(count):
        fx, fy, fz = work[_at(FX, k)], work[_at(FY, k)], work[_at(FZ, k)]
        v = read_cell(flat, 2 * np.int64(cells[k]), y_stride, size * y_stride, fy, fz)  # type: ignore
        work[_at(XRE, k)], work[_at(XIM, k)] = v[2] - v[0], v[3] - v[1]
        work[_at(RE, k)] = v[0] + fx * (v[2] - v[0])
        work[_at(IM, k)] = v[1] + fx * (v[3] - v[1])
        work[_at(YRE, k)] = v[4] + fx * (v[6] - v[4])
        work[_at(YIM, k)] = v[5] + fx * (v[7] - v[5])
        work[_at(ZRE, k)] = v[8] + fx * (v[10] - v[8])
        work[_at(ZIM, k)] = v[9] + fx * (v[11] - v[9])


@kernel
def _unshifted(data: HostArray, work: HostArray, k: int) -> tuple[Any, Any]:
    """An interleaved image coefficient with its shift undone, or its mate's."""
    re, im, cos, sin = data[2 * k], data[2 * k + 1], work[_at(COS, k)], work[_at(SIN, k)]
    return re * cos + im * sin, work[_at(SIGN, k)] * (im * cos - re * sin)


@kernel
def project(
    flat: HostArray,
    size: int,
    oversampling: float,
    poses: HostArray,
    frequencies: HostArray,
    out: HostArray,
) -> None:
    cells, work = np.empty(BLOCK, np.uint32), np.empty(WORK_SIZE, f32)
    for m in range(len(poses)):
        for start in range(0, frequencies.shape[1], BLOCK):
            kx, ky = frequencies[0, start : start + BLOCK], frequencies[1, start : start + BLOCK]
            _locate(poses[m], kx, ky, size, oversampling, cells, work)
            _read_values(flat, size, cells, len(kx), work)
            row = out[m, 2 * start :]
            for k in range(len(kx)):
                re, im = work[_at(RE, k)], work[_at(SIGN, k)] * work[_at(IM, k)]
                row[2 * k] = re * work[_at(COS, k)] - im * work[_at(SIN, k)]
                row[2 * k + 1] = re * work[_at(SIN, k)] + im * work[_at(COS, k)]


@kernel
def _block_score(
    data: HostArray, weight: HostArray, count: int, work: HostArray
) -> tuple[Any, Any]:
    cross, norm = f32(0), f32(0)
    for k in range(count):
        data_re, data_im = _unshifted(data, work, k)
        re, im = work[_at(RE, k)], work[_at(IM, k)]
        cross += data_re * re + data_im * im
        norm += weight[k] * (re * re + im * im)
    return cross, norm


@kernel
def score(
    flat: HostArray,
    size: int,
    oversampling: float,
    data: HostArray,
    weight: HostArray,
    frequencies: HostArray,
    poses: HostArray,
    active: HostArray,
) -> tuple[HostArray, HostArray]:
    cells, work = np.empty(BLOCK, np.uint32), np.empty(WORK_SIZE, f32)
    cross, norm = np.zeros(active.shape, f32), np.zeros(active.shape, f32)
    for i, p in np.argwhere(active):
        for start in range(0, frequencies.shape[1], BLOCK):
            kx, ky = frequencies[0, start : start + BLOCK], frequencies[1, start : start + BLOCK]
            _locate(poses[i, p], kx, ky, size, oversampling, cells, work)
            _read_values(flat, size, cells, len(kx), work)
            sums = _block_score(data[i, 2 * start :], weight[i, start:], len(kx), work)
            cross[i, p] += sums[0]
            norm[i, p] += sums[1]
    return cross, norm


@kernel
def _jacobian(
    data: HostArray,
    weight: HostArray,
    kx: HostArray,
    ky: HostArray,
    work: HostArray,
    out: HostArray,
) -> None:
    """The slice's five derivatives, then the residual: each a real row and an imaginary one."""
    for k in range(len(kx)):
        x, y, z = work[_at(X, k)], work[_at(Y, k)], work[_at(Z, k)]
        re, im, turn = work[_at(RE, k)], work[_at(IM, k)], f32(2 * np.pi) * work[_at(SIGN, k)]
        data_re, data_im = _unshifted(data, work, k)
        out[_at(0, k)] = y * work[_at(ZRE, k)] - z * work[_at(YRE, k)]
        out[_at(1, k)] = y * work[_at(ZIM, k)] - z * work[_at(YIM, k)]
        out[_at(2, k)] = z * work[_at(XRE, k)] - x * work[_at(ZRE, k)]
        out[_at(3, k)] = z * work[_at(XIM, k)] - x * work[_at(ZIM, k)]
        out[_at(4, k)] = x * work[_at(YRE, k)] - y * work[_at(XRE, k)]
        out[_at(5, k)] = x * work[_at(YIM, k)] - y * work[_at(XIM, k)]
        out[_at(6, k)], out[_at(7, k)] = -turn * kx[k] * im, turn * kx[k] * re
        out[_at(8, k)], out[_at(9, k)] = -turn * ky[k] * im, turn * ky[k] * re
        out[_at(10, k)], out[_at(11, k)] = data_re - weight[k] * re, data_im - weight[k] * im


@kernel
def _add_normal_equations(rows: HostArray, weight: HostArray, count: int, out: HostArray) -> None:
    """Add to the curvature, out[:5] (lower triangle), and the gradient, out[5]."""
    for a in range(6):
        s0, s1, s2, s3, s4 = f32(0), f32(0), f32(0), f32(0), f32(0)
        own = rows[2 * a * BLOCK :]
        for k in range(count):
            scale = weight[k] if a < 5 else f32(1)
            re, im = scale * own[_at(0, k)], scale * own[_at(1, k)]
            s0 += re * rows[_at(0, k)] + im * rows[_at(1, k)]
            s1 += re * rows[_at(2, k)] + im * rows[_at(3, k)]
            s2 += re * rows[_at(4, k)] + im * rows[_at(5, k)]
            s3 += re * rows[_at(6, k)] + im * rows[_at(7, k)]
            s4 += re * rows[_at(8, k)] + im * rows[_at(9, k)]
        for b, total in enumerate((s0, s1, s2, s3, s4)):
            out[a, b] += 2 * total


@kernel
def _newton_step(system: HostArray, factor: HostArray, step: HostArray) -> float:
    """Solve by Cholesky's method into `factor` and `step`; returns the gain it promises."""
    for a in range(5):
        for b in range(a + 1):
            rest = system[a, b]
            for c in range(b):
                rest -= factor[a, c] * factor[b, c]
            factor[a, b] = (
                np.sqrt(max(rest, 1e-6 * system[a, a])) if a == b else rest / factor[b, b]
            )
    promise = 0.0
    for a in range(5):
        step[a] = system[5, a]
        for c in range(a):
            step[a] -= factor[a, c] * step[c]
        step[a] /= factor[a, a]
        promise += step[a] ** 2 / 2
    for a in range(4, -1, -1):
        for c in range(a + 1, 5):
            step[a] -= factor[c, a] * step[c]
        step[a] /= factor[a, a]
    return promise


@kernel
def _displace(pose: HostArray, step: HostArray, out: HostArray) -> None:
    a, b, c = step[0] / 2, step[1] / 2, step[2] / 2
    x, y, z, w = pose[0], pose[1], pose[2], pose[3]
    out[0], out[1] = x + a * w + b * z - c * y, y - a * z + b * w + c * x
    out[2], out[3] = z + a * y - b * x + c * w, w - a * x - b * y - c * z
    length = np.sqrt(out[0] ** 2 + out[1] ** 2 + out[2] ** 2 + out[3] ** 2)
    for i in range(4):
        out[i] /= length
    out[4], out[5] = pose[4] + step[3], pose[5] + step[4]


@kernel
def polish(
    flat: HostArray,
    size: int,
    oversampling: float,
    data: HostArray,
    weight: HostArray,
    frequencies: HostArray,
    poses: HostArray,
    active: HostArray,
    count: int,
    precision: tuple[float, float],
    steps: int,
) -> tuple[HostArray, HostArray, HostArray]:
    cells, work = np.empty(BLOCK, np.uint32), np.empty(WORK_SIZE, f32)
    rows, system, step = np.empty(12 * BLOCK, f32), np.empty((6, 5)), np.empty(5)
    best, scores = poses.copy(), np.full(active.shape, UNUSED_SCORE, f32)
    factors = np.zeros((active.shape[0], active.shape[1], 5, 5), f32)
    for a in range(5):
        factors[:, :, a, a] = 1
    for i, p in np.argwhere(active):
        trial = poses[i, p].copy()
        for _ in range(steps + 1):
            system[:] = 0
            value = -precision[1] * (trial[4] ** 2 + trial[5] ** 2) / 2
            for start in range(0, count, BLOCK):
                stop = min(start + BLOCK, count)
                kx, ky = frequencies[0, start:stop], frequencies[1, start:stop]
                _locate(trial, kx, ky, size, oversampling, cells, work)
                _read_slopes(flat, size, cells, len(kx), work)
                cross, norm = _block_score(data[i, 2 * start :], weight[i, start:], len(kx), work)
                value += 2 * cross - norm
                _jacobian(data[i, 2 * start :], weight[i, start:], kx, ky, work, rows)
                _add_normal_equations(rows, weight[i, start:], len(kx), system)
            if value > scores[i, p]:
                best[i, p], scores[i, p] = trial, value
                for a in range(5):
                    system[a, a] += precision[0] if a < 3 else precision[1]
                system[5, 3] -= precision[1] * trial[4]
                system[5, 4] -= precision[1] * trial[5]
                if _newton_step(system, factors[i, p], step) < SMALLEST_GAIN:
                    break
            else:
                step /= 2
            _displace(best[i, p], step, trial)
    return best, scores, factors


@kernel
def insert(
    flat: HostArray,
    size: int,
    oversampling: float,
    data: HostArray,
    weight: HostArray,
    frequencies: HostArray,
    poses: HostArray,
    weights: HostArray,
) -> None:
    cells, work = np.empty(BLOCK, np.uint32), np.empty(WORK_SIZE, f32)
    y_stride = 3 * (size // 2 + 1)
    for i, p in np.argwhere(weights != 0):
        share = weights[i, p]
        for start in range(0, frequencies.shape[1], BLOCK):
            kx, ky = frequencies[0, start : start + BLOCK], frequencies[1, start : start + BLOCK]
            _locate(poses[i, p], kx, ky, size, oversampling, cells, work)
            values, curvature = data[i, 2 * start :], weight[i, start:]
            for k in range(len(kx)):
                re, im = _unshifted(values, work, k)
                fx, fy, fz = work[_at(FX, k)], work[_at(FY, k)], work[_at(FZ, k)]
                gx, gy, gz, w = f32(1) - fx, f32(1) - fy, share - share * fz, curvature[k]
                corners = (gz * gy, gz * fy, share * fz * gy, share * fz * fy)
                row = (gx * re, gx * im, gx * w, fx * re, fx * im, fx * w)
                add_to_cell(flat, 3 * np.int64(cells[k]), y_stride, size * y_stride, corners, row)  # type: ignore
