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
from streamrecon.backends.cpu.images import widened
from streamrecon.backends.cpu.polish import SIDE, polish
from streamrecon.backends.cpu.search import search
from streamrecon.backends.cpu.sections import POSE_FLOATS, Images, Plane
from streamrecon.backends.cpu.simd import MOST_LANES, aligned
from streamrecon.backends.cpu.slices import CHANNELS, OVERHANG, insert, project, score
from streamrecon.model.arrays import Array, HostArray, Namespace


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

    def to_host(self, array: Array) -> HostArray:
        return np.asarray(array)

    def device_memory_bytes(self) -> int:
        return 0

    def map_subsets(
        self,
        function: Callable[[Array, T], R],
        subsets: Iterable[tuple[Callable[[], HostArray], T]],
    ) -> list[R]:
        return self.map(lambda job: function(widened(job[0]()), job[1]), subsets)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        return list(self._pool.map(function, items))

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        out = np.empty((len(coefficients), frequencies.shape[1]), np.float32)
        kx, ky = _padded(frequencies)
        ctf(_floats(coefficients), kx, ky, out)
        return out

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
