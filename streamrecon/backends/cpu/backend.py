"""The CPU back end: Numba and BLAS, with one subset on each core."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  Loads SciPy's own BLAS, so that it can be limited too.
from scipy import fft
from threadpoolctl import threadpool_limits

from streamrecon.backends.base import UNUSED_SCORE, Observations, R, Spectrum, T
from streamrecon.backends.cpu.ctf import ctf
from streamrecon.backends.cpu.heap import keep_freed_memory
from streamrecon.backends.cpu.images import whiten, widened
from streamrecon.backends.cpu.peaks import best_first, copies, drop_repeats
from streamrecon.backends.cpu.polish import SIDE, polish
from streamrecon.backends.cpu.search import search
from streamrecon.backends.cpu.sections import POSE_FLOATS, Images, Plane
from streamrecon.backends.cpu.simd import MOST_LANES, aligned
from streamrecon.backends.cpu.slices import CHANNELS, OVERHANG, insert, project, score
from streamrecon.backends.cpu.symmetrise import symmetrise
from streamrecon.model.arrays import Array, HostArray, Namespace, constant
from streamrecon.model.fourier import shell_ends
from streamrecon.model.symmetry import group_quaternions


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


# A kernel gets a bare pointer, so layout and type are enforced. Neither copies if it is right.


def _floats(array: HostArray) -> HostArray:
    return np.ascontiguousarray(array, np.float32)


def _pairs(array: HostArray) -> HostArray:
    return np.ascontiguousarray(array, np.complex64).view(np.float32)


def _padded(frequencies: HostArray) -> HostArray:
    """To whole vectors, with the last frequency, so that no other voxel is touched."""
    count = frequencies.shape[1]
    padded = aligned((2, count + -count % MOST_LANES))
    padded[:, :count], padded[:, count:] = frequencies, frequencies[:, -1:]
    return padded


def _plane(frequencies: HostArray, size: int, oversampling: float) -> Plane:
    kx, ky = _padded(frequencies)
    return Plane(kx, ky, frequencies.shape[1], int(size), float(oversampling))


def _volume(spectrum: Spectrum, frequencies: HostArray) -> tuple[HostArray, Plane]:
    return _pairs(spectrum.values), _plane(frequencies, len(spectrum.values), spectrum.oversampling)


def _images(seen: Observations, poses: HostArray) -> Images:
    return Images(_pairs(seen.data), _floats(seen.weight), seen.data.shape[1], poses.shape[1])


class CpuBackend:
    name = "cpu"
    xp: Namespace = np
    fft: Namespace = fft

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or usable_cores()
        self._pool = ThreadPoolExecutor(self.threads, "subset")
        # The matrices are small: whole subsets side by side beat a threaded BLAS.
        threadpool_limits(1, user_api="blas")
        keep_freed_memory()

    def to_host(self, array: Array) -> HostArray:
        return np.asarray(array)

    def upload(self, *arrays: HostArray) -> list[Array]:
        return [np.asarray(array, order="C") for array in arrays]

    fetch = upload

    def device_memory_bytes(self) -> int:
        return 0

    def capacity_bytes(self) -> float:
        return math.inf

    def map_subsets(
        self,
        function: Callable[[Array, T], R],
        subsets: Iterable[tuple[Callable[[], HostArray], T]],
    ) -> list[R]:
        return self.map(lambda job: function(widened(job[0]()), job[1]), subsets)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        return list(self._pool.map(function, items))

    map_on_host = map

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        out = np.empty((len(coefficients), frequencies.shape[1]), np.float32)
        kx, ky = _padded(frequencies)
        ctf(_floats(coefficients), kx, ky, out)
        return out

    def whiten(
        self, spectra: Array, transfer: Array, whitening: Array, group: Array, contrast: Array
    ) -> tuple[Array, Array]:
        data, weight = np.empty_like(spectra), np.empty_like(transfer)
        factors = _floats(whitening), np.ascontiguousarray(group, np.int32), _floats(contrast)
        whiten(spectra.view(np.float32), transfer, *factors, data.view(np.float32), weight)
        return data, weight

    def shell_power(self, spectra: Array, radius: int) -> Array:
        ends = 2 * constant(np, shell_ends, radius)
        power = np.zeros((len(spectra), radius + 1), np.float32)
        power[:, 1:] = np.add.reduceat(_pairs(spectra)[:, : ends[-1]] ** 2, ends[:-1], axis=1)
        return power

    def orthonormal(self, rows: Array) -> Array:
        return np.ascontiguousarray(np.linalg.qr(rows.mT)[0].mT)

    def project(self, spectrum: Spectrum, poses: Array, frequencies: Array) -> Array:
        out = np.empty((len(poses), frequencies.shape[1]), np.complex64)
        project(*_volume(spectrum, frequencies), _floats(poses), out.view(np.float32))
        return out

    def search(
        self,
        images: Array,
        slices: Array,
        rotation_bias: Array,
        shift_bias: Array,
        quantiles: Array,
    ) -> Any:
        return search(*map(_floats, (images, slices, rotation_bias, shift_bias, quantiles)))

    def grid_poses(self, picks: Array, rotations: Array, shifts: Array) -> tuple[Array, Array]:
        half = len(rotations) // 2
        turned, shift, rotation = np.unravel_index(picks, (2, len(shifts), half))
        poses = rotations.take(turned * half + rotation, axis=0)
        poses[..., 4:] = shifts.take(shift, axis=0)
        return poses, copies(picks) / picks.shape[1]

    def best_first(self, keys: Array, count: int, *arrays: Array) -> list[Array]:
        return best_first(keys, count, *map(_floats, arrays))

    def score(self, spectrum: Spectrum, seen: Observations, poses: Array, active: Array) -> Any:
        cross, norm = np.zeros(active.shape, np.float32), np.zeros(active.shape, np.float32)
        inputs = (*_volume(spectrum, seen.frequencies), _images(seen, poses), _floats(poses))
        score(*inputs, np.flatnonzero(active), cross, norm)
        return cross, norm

    def polish(
        self,
        spectrum: Spectrum,
        seen: Observations,
        poses: Array,
        active: Array,
        count: int,
        precision: tuple[float, float],
        steps: int,
    ) -> Any:
        slots, best = np.flatnonzero(active), _floats(poses).reshape(-1, POSE_FLOATS).copy()
        scores = np.full(active.size, UNUSED_SCORE, np.float32)
        factors = np.tile(np.eye(5, dtype=np.float32), (active.size, 1, 1))
        systems = np.empty((len(slots), SIDE, SIDE), np.float32)
        scratch = best.copy(), np.zeros((active.size, 5)), systems
        inputs = (*_volume(spectrum, seen.frequencies[:, :count]), _images(seen, poses), slots)
        rules = (float(precision[0]), float(precision[1])), int(steps) + 1
        polish(*inputs, *rules, scratch, (best, scores, factors))
        return tuple(out.reshape(active.shape + out.shape[1:]) for out in (best, scores, factors))

    def strongest(
        self,
        peaks: tuple[Array, Array, Array],
        count: int,
        symmetry: str,
        same: float,
        lost: tuple[float, float],
    ) -> tuple[Array, Array, Array]:
        poses, scores, factors = best_first(peaks[1], count, *map(_floats, peaks))
        scores[scores < scores[:, :1] - lost[0] - lost[1] * np.abs(scores[:, :1])] = UNUSED_SCORE
        group = constant(np, group_quaternions, symmetry)
        drop_repeats(poses, scores, factors, group, float(same) ** 2)
        return poses, scores, factors

    def insert(
        self, seen: Observations, poses: Array, weights: Array, size: int, oversampling: float
    ) -> Array:
        shape = (size, size, size // 2 + 1, CHANNELS)
        sums = np.zeros(math.prod(shape) + OVERHANG, np.float32)
        inputs = (
            _plane(seen.frequencies, size, oversampling),
            _images(seen, poses),
            _floats(poses),
        )
        insert(sums, *inputs, np.flatnonzero(weights), _floats(weights))
        return sums[:-OVERHANG].reshape(shape)

    def symmetrise(self, share: Array, turns: Array) -> Array:
        return symmetrise(_floats(share), np.ascontiguousarray(turns, np.int32))
