"""The CUDA back end: one subset at a time, each spread over the whole device.

No operation here waits for the device except `to_host`.
"""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from streamrecon.backends.base import SMALLEST_GAIN, UNUSED_SCORE, Observations, R, Spectrum, T
from streamrecon.backends.cuda.discovery import Libraries
from streamrecon.backends.cuda.faults import device_faults
from streamrecon.backends.cuda.launch import MOST_THREADS, RUN, WARP, Kernels, threads_for
from streamrecon.backends.cuda.memory import Memory
from streamrecon.backends.cuda.staging import Staging
from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.particles import CTF_PHASE_FLIPPED


class CudaBackend:
    name = "cuda"
    threads = 1

    def __init__(self, libraries: Libraries) -> None:
        self.xp: Namespace = libraries.cupy
        self.fft: Namespace = libraries.cupyx.scipy.fft
        self._launch = Kernels(self.xp).launch
        self._memory = Memory(self.xp)
        self._staging, self._staging_lock = Staging(libraries), threading.Lock()

    def to_host(self, array: Array) -> HostArray:
        with device_faults():
            return self.xp.asnumpy(array)

    def device_memory_bytes(self) -> int:
        return self._memory.held_bytes()

    def map_subsets(
        self,
        function: Callable[[Array, T], R],
        subsets: Iterable[tuple[Callable[[], HostArray], T]],
    ) -> list[R]:
        jobs, results = list(subsets), []
        with self._staging_lock, device_faults(), ThreadPoolExecutor(1, "staging") as loader:

            def stage(number: int) -> Future[None]:
                return loader.submit(lambda: self._staging.send(jobs[number][0]()))

            ahead = [stage(0)] if jobs else []
            for number, (_, task) in enumerate(jobs):
                ahead.pop().result()
                images = self._memory.retrying(self._staging.receive)
                if number + 1 < len(jobs):
                    ahead.append(stage(number + 1))
                results.append(self._memory.retrying(partial(function, images, task)))
        return results

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        with device_faults():
            return [function(item) for item in items]

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        count = frequencies.shape[1]
        out = self.xp.empty((len(coefficients), count), np.float32)
        inputs = (self._floats(coefficients), self._floats(frequencies), count)
        self._launch("ctf", len(out), threads_for(count), *inputs, CTF_PHASE_FLIPPED, out)
        return out

    def project(self, spectrum: Spectrum, poses: Array, frequencies: Array) -> Array:
        count = frequencies.shape[1]
        out = self.xp.empty((len(poses), count), np.complex64)
        inputs = (*self._volume(spectrum), self._floats(frequencies), count, self._floats(poses))
        self._launch("project", len(out), threads_for(count), *inputs, out)
        return out

    def search(
        self,
        images: Array,
        slices: Array,
        rotation_bias: Array,
        shift_bias: Array,
        quantiles: Array,
    ) -> tuple[Array, Array]:
        images, slices, rotation_bias, shift_bias, quantiles = map(
            self._floats, (images, slices, rotation_bias, shift_bias, quantiles)
        )
        # Products are cheap here, so the half turn is just a second set of shifts.
        images, shift_bias = self.xp.concatenate([images] * 2, 1), self.xp.tile(shift_bias, 2)
        images[:, len(shift_bias) // 2 :, 1] *= -1
        slices = slices.reshape(-1, slices.shape[2])
        (particles, shifts), (rank, rotations) = images.shape[:2], slices.shape
        evidence = self.xp.empty(particles, np.float32)
        draws = self.xp.empty(quantiles.shape, np.int32)
        runs = shifts * -(-rotations // RUN)
        batch = self._memory.batch(particles, 4 * shifts * rotations + 8 * runs)
        for first in range(0, particles, batch):
            part, count = slice(first, first + batch), min(batch, particles - first)
            products = images[part].reshape(count * shifts, rank) @ slices
            summaries = self.xp.empty((count, runs, 2), np.float32)
            grid = (products, rotation_bias[part], shift_bias, shifts, rotations, summaries)
            blocks = -(-count * runs * WARP // MOST_THREADS)
            self._launch("sum_runs", blocks, MOST_THREADS, *grid, count)
            outputs = (quantiles[part], draws.shape[1], evidence[part], draws[part])
            self._launch("draw_poses", count, threads_for(runs), *grid, *outputs)
            # The next batch reuses this one's memory.
            del products, summaries, grid
        return evidence, draws

    def score(
        self, spectrum: Spectrum, seen: Observations, poses: Array, active: Array
    ) -> tuple[Array, Array]:
        cross, norm = (self.xp.empty(active.shape, np.float32) for _ in range(2))
        inputs = (*self._volume(spectrum), *self._images(seen, poses), self._flags(active))
        self._launch("score", active.size, threads_for(seen.data.shape[1]), *inputs, cross, norm)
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
    ) -> tuple[Array, Array, Array]:
        best, scores, factors = (
            self.xp.empty((*active.shape, *item), np.float32) for item in ((6,), (), (5, 5))
        )
        inputs = (*self._volume(spectrum), *self._images(seen, poses), self._flags(active))
        rules = (count, *map(float, precision), steps, SMALLEST_GAIN, UNUSED_SCORE)
        outputs = (best, scores, factors)
        self._launch("polish", active.size, threads_for(count), *inputs, *rules, *outputs)
        return outputs

    def insert(
        self, seen: Observations, poses: Array, weights: Array, size: int, oversampling: float
    ) -> Array:
        sums = self.xp.zeros((size, size, size // 2 + 1, 3), np.float32)
        inputs = (size, float(oversampling), *self._images(seen, poses), self._floats(weights))
        self._launch("insert", weights.size, threads_for(6 * seen.data.shape[1]), sums, *inputs)
        return sums

    # A kernel gets a bare pointer, so layout and type are enforced. Neither copies if it is right.

    def _floats(self, array: Array) -> Array:
        return self.xp.ascontiguousarray(array, np.float32)

    def _flags(self, array: Array) -> Array:
        return self.xp.ascontiguousarray(array, np.bool_)

    def _volume(self, spectrum: Spectrum) -> tuple[Array, int, float]:
        values = self.xp.ascontiguousarray(spectrum.values, np.complex64)
        return values, len(values), float(spectrum.oversampling)

    def _images(self, seen: Observations, poses: Array) -> tuple[Array, ...]:
        data = self.xp.ascontiguousarray(seen.data, np.complex64)
        weight, frequencies = self._floats(seen.weight), self._floats(seen.frequencies)
        return data, weight, frequencies, data.shape[1], self._floats(poses), poses.shape[1]
