"""The CPU back end: Numba and BLAS, with one subset on each core."""

import math
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  Loads SciPy's own BLAS, so that it can be limited too.
from scipy import fft
from threadpoolctl import threadpool_limits

from streamrecon.backends.base import (
    SHELL_PRODUCTS,
    UNUSED_SCORE,
    Observations,
    Peaks,
    R,
    Spectrum,
    T,
)
from streamrecon.backends.cpu import sampling, weights
from streamrecon.backends.cpu.ctf import ctf
from streamrecon.backends.cpu.heap import keep_freed_memory
from streamrecon.backends.cpu.images import shell_power, shell_products, whiten, widened
from streamrecon.backends.cpu.peaks import best_first, drop_repeats, drop_taken, grid_poses
from streamrecon.backends.cpu.polish import SIDE, polish
from streamrecon.backends.cpu.search import search
from streamrecon.backends.cpu.sections import POSE_FLOATS, Images, Plane
from streamrecon.backends.cpu.simd import MOST_LANES, aligned
from streamrecon.backends.cpu.slices import CHANNELS, insert, project, score
from streamrecon.backends.cpu.symmetrise import symmetrise
from streamrecon.model.arrays import Array, HostArray, Namespace, constant
from streamrecon.model.fourier import plane_frequencies, shell_ends
from streamrecon.model.interpolation import HostResampler
from streamrecon.model.poses import view_directions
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


class CpuBackend(HostResampler):
    name = "cpu"
    waits_are_dear = False
    fft: Namespace = fft

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or usable_cores()
        self._own = threading.local()
        self._pool = ThreadPoolExecutor(self.threads, "subset", setattr, (self._own, "busy", True))
        # The matrices are small: whole subsets side by side beat a threaded BLAS.
        threadpool_limits(1, user_api="blas")
        keep_freed_memory()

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
        if not hasattr(self._own, "busy"):
            return list(self._pool.map(function, items))
        # Within the pool, a thread does whatever no idle one has taken, and so waits for no queue.
        # A cancelled offer stays in the queue, so it must not hold on to the work's arrays.
        calls = {k: partial(function, item) for k, item in enumerate(items)}
        offers = [self._pool.submit(lambda k: calls.pop(k)(), k) for k in range(len(calls))]
        own = {k: calls.pop(k)() for k, offer in enumerate(offers) if offer.cancel()}
        return [own[k] if k in own else offer.result() for k, offer in enumerate(offers)]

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
        power = np.zeros((len(spectra), radius + 1), np.float32)
        shell_power(_pairs(spectra), constant(np, shell_ends, radius), power)
        return power

    def shell_products(
        self, model: Array, spectra: Array, transfer: Array, slope: Array, radius: int
    ) -> Array:
        out = np.zeros((len(model), radius + 1, SHELL_PRODUCTS), np.float32)
        spectra, model = (np.ascontiguousarray(part, np.complex64) for part in (spectra, model))
        shells = plane_frequencies(radius, np), constant(np, shell_ends, radius)
        shell_products(model, spectra, _floats(transfer), _floats(slope), *shells, out)
        return out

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
        out = np.empty((*picks.shape, POSE_FLOATS), np.float32), np.zeros(picks.shape, np.float32)
        grid_poses(np.ascontiguousarray(picks, np.int32), _floats(rotations), _floats(shifts), *out)
        return out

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
        trusted: float = 0.0,
    ) -> Any:
        slots, best = np.flatnonzero(active), _floats(poses).reshape(-1, POSE_FLOATS).copy()
        scores = np.full(active.size, UNUSED_SCORE, np.float32)
        factors = np.tile(np.eye(5, dtype=np.float32), (active.size, 1, 1))
        systems = np.empty((len(slots), SIDE, SIDE), np.float32)
        scratch = best.copy(), np.zeros((active.size, 5)), systems
        inputs = (*_volume(spectrum, seen.frequencies[:, :count]), _images(seen, poses), slots)
        rules = (float(precision[0]), float(precision[1])), int(steps) + 1, float(trusted)
        polish(*inputs, *rules, scratch, (best, scores, factors))
        return tuple(out.reshape(active.shape + out.shape[1:]) for out in (best, scores, factors))

    def handicapped(
        self,
        poses: Array,
        scores: Array,
        directions: Array,
        leads: Array,
        weights: Array,
        shells: int,
    ) -> tuple[Array, Array]:
        cosines = view_directions(poses).reshape(-1, 3) @ directions.T
        views = np.abs(cosines, out=cosines).argmax(axis=1).reshape(scores.shape)
        handicaps = np.take_along_axis(weights[:, :shells] @ leads[:, :shells].T, views, axis=1)
        return scores - handicaps, handicaps

    def strongest(
        self, peaks: Peaks, count: int, symmetry: str, same: float, lost: tuple[float, float]
    ) -> Peaks:
        poses, scores, factors, handicaps = map(_floats, peaks)
        order, best = np.argsort(-scores, axis=1, kind="stable"), scores.max(axis=1, keepdims=True)
        scores = np.where(scores < best - lost[0] - lost[1] * np.abs(best), UNUSED_SCORE, scores)
        np.put_along_axis(scores, order[:, 2 * count :], UNUSED_SCORE, axis=1)
        group, order = constant(np, group_quaternions, symmetry), order[:, : 2 * count].copy()
        drop_repeats(order, poses, factors, group, float(same) ** 2, scores)
        return Peaks(*best_first(scores, count, poses, scores, factors, handicaps))

    def joined(
        self, poses: Array, weights: Array, peaks: Peaks, symmetry: str, same: float
    ) -> tuple[Array, Array]:
        poses, active = np.hstack([poses, peaks.poses]), np.hstack([weights > 0, peaks.active])
        group = constant(np, group_quaternions, symmetry)
        drop_taken(_floats(poses), _floats(peaks.factors), group, float(same) ** 2, active)
        return poses, active

    def laplace(self, peaks: Peaks, count: int) -> tuple[Array, Array, Array]:
        masses = peaks.scores - np.log(peaks.factors.diagonal(axis1=2, axis2=3)).sum(axis=-1)
        top = masses.max(axis=1)
        shares = np.exp(masses - top[:, None])
        total = shares.sum(axis=1)
        poses, weights = best_first(shares, count, peaks.poses, shares)
        mass = top + np.log(total) + (shares * peaks.handicaps).sum(axis=1) / total
        return mass, poses, weights / weights.sum(axis=1, keepdims=True)

    log_chances = staticmethod(sampling.log_chances)
    thin = staticmethod(sampling.thin)
    propose = staticmethod(sampling.propose)
    weigh = staticmethod(sampling.weigh)
    junk_evidence = staticmethod(weights.junk_evidence)
    summarise = staticmethod(weights.summarise)
    class_weights = staticmethod(weights.class_weights)
    inserted_poses = staticmethod(weights.inserted_poses)

    def insert(
        self,
        seen: Observations,
        poses: Array,
        weights: Array,
        size: int,
        oversampling: float,
        onto: Array | None = None,
    ) -> Array:
        shape = (size, size, size // 2 + 1, CHANNELS)
        sums = np.zeros(shape, np.float32) if onto is None else onto
        if sums.shape != shape or sums.dtype != np.float32:
            raise ValueError(f"cannot back-project into {sums.dtype} of shape {sums.shape}")
        inputs = (
            _plane(seen.frequencies, size, oversampling),
            _images(seen, poses),
            _floats(poses),
        )
        insert(sums, *inputs, np.flatnonzero(weights), _floats(weights))
        return sums

    def symmetrise(self, share: Array, turns: Array) -> Array:
        return symmetrise(_floats(share), np.ascontiguousarray(turns, np.int32))
