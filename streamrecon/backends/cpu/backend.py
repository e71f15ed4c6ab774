"""The CPU back end: Numba and BLAS, with one subset on each core."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  Loads the BLAS that Numba calls, so that it can be limited too.
from scipy import fft
from threadpoolctl import threadpool_limits

from streamrecon.backends.base import Observations, R, Spectrum, T
from streamrecon.backends.cpu import slices as kernels
from streamrecon.backends.cpu.search import search
from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.ctf import ctf_values


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _volume(spectrum: Spectrum) -> tuple[HostArray, int, float]:
    flat = spectrum.values.view(np.float32).reshape(-1)
    return flat, len(spectrum.values), float(spectrum.oversampling)


def _images(seen: Observations) -> tuple[HostArray, HostArray, HostArray]:
    return seen.data.view(np.float32), seen.weight, seen.frequencies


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
        return self.map(lambda job: function(job[0]().astype(np.float32), job[1]), subsets)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        return list(self._pool.map(function, items))

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        return ctf_values(coefficients, frequencies)

    def project(self, spectrum: Spectrum, poses: Array, frequencies: Array) -> Array:
        out = np.empty((len(poses), frequencies.shape[1]), np.complex64)
        kernels.project(*_volume(spectrum), poses, frequencies, out.view(np.float32))
        return out

    def search(
        self,
        images: Array,
        slices: Array,
        rotation_bias: Array,
        shift_bias: Array,
        quantiles: Array,
    ) -> Any:
        return search(images, slices, rotation_bias, shift_bias, quantiles)

    def score(self, spectrum: Spectrum, seen: Observations, poses: Array, active: Array) -> Any:
        return kernels.score(*_volume(spectrum), *_images(seen), poses, active)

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
        volume, images = _volume(spectrum), _images(seen)
        return kernels.polish(*volume, *images, poses, active, count, precision, steps)

    def insert(
        self, seen: Observations, poses: Array, weights: Array, size: int, oversampling: float
    ) -> Array:
        sums = np.zeros((size, size, size // 2 + 1, 3), np.float32)
        kernels.insert(sums.reshape(-1), size, float(oversampling), *_images(seen), poses, weights)
        return sums
