"""The CUDA back end: one subset at a time, each spread over the whole device.

No operation here waits for the device except `to_host` and `fetch`.
"""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from streamrecon.backends.base import (
    SHELL_PRODUCTS,
    SMALLEST_GAIN,
    UNUSED_SCORE,
    Junk,
    Kernels,
    Observations,
    Peaks,
    Proposal,
    R,
    Sample,
    Scatter,
    Scored,
    Spectrum,
    Summing,
    T,
    Thinned,
)
from streamrecon.backends.cuda import transfers
from streamrecon.backends.cuda.discovery import Libraries
from streamrecon.backends.cuda.faults import device_faults
from streamrecon.backends.cuda.launch import MOST_THREADS, RUN, WARP, Launcher, threads_for
from streamrecon.backends.cuda.memory import Memory
from streamrecon.backends.cuda.staging import Staging
from streamrecon.model import outliers
from streamrecon.model.arrays import Array, HostArray, Namespace, constant
from streamrecon.model.fourier import plane_frequencies, shell_ends
from streamrecon.model.interpolation import Motions, on_indices
from streamrecon.model.symmetry import group_quaternions
from streamrecon.particles import CTF_PHASE_FLIPPED

# The kernel `best_first` has parameters for this many.
SORTED_ARRAYS = 4


def _half_turn_signs() -> HostArray:
    """For images (n, 1, S, 2, r): half a turn in the plane negates the odd part."""
    return np.array([1, 1, 1, -1], np.float32).reshape(2, 1, 2, 1)


def _shapes(part: int, radius: int, diameter: float, mask: tuple[float, float]) -> HostArray:
    return outliers.shape_templates(radius, diameter, mask)[part]


class CudaBackend:
    name = "cuda"
    threads = 1
    waits_are_dear = True

    def __init__(self, libraries: Libraries) -> None:
        self._libraries = libraries
        self.xp: Namespace = libraries.cupy
        self.fft: Namespace = libraries.cupyx.scipy.fft
        self._launch = Launcher(self.xp).launch
        self._memory = Memory(self.xp)
        self._staging, self._staging_lock = Staging(libraries), threading.Lock()

    def to_host(self, array: Array) -> HostArray:
        with device_faults():
            return self.xp.asnumpy(array)

    def upload(self, *arrays: HostArray) -> list[Array]:
        return transfers.upload(self._libraries, arrays)

    def fetch(self, *arrays: Array) -> list[HostArray]:
        return transfers.fetch(self._libraries, arrays)

    def device_memory_bytes(self) -> int:
        return self._memory.held_bytes()

    def capacity_bytes(self) -> float:
        return self._memory.capacity_bytes()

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

    def map_on_host(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        with ThreadPoolExecutor(thread_name_prefix="host") as pool:
            return list(pool.map(function, items))

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        count = frequencies.shape[1]
        out = self.xp.empty((len(coefficients), count), np.float32)
        inputs = (self._floats(coefficients), self._floats(frequencies), count)
        self._launch("ctf", len(out), threads_for(count), *inputs, CTF_PHASE_FLIPPED, out)
        return out

    def whiten(
        self, spectra: Array, transfer: Array, whitening: Array, group: Array, contrast: Array
    ) -> tuple[Array, Array]:
        count, shape = spectra.shape[1], spectra.shape
        outputs = self.xp.empty(shape, np.complex64), self.xp.empty(shape, np.float32)
        factors = self._floats(whitening), self._integers(group), self._floats(contrast)
        inputs = (spectra, transfer, count, *factors)
        self._launch("whiten", len(spectra), threads_for(count), *inputs, *outputs)
        return outputs

    def shell_power(self, spectra: Array, radius: int) -> Array:
        count, ends = spectra.shape[1], constant(self.xp, shell_ends, radius)
        power = self.xp.empty((len(spectra), radius + 1), np.float32)
        inputs = (self.xp.ascontiguousarray(spectra, np.complex64), count, ends, radius + 1)
        self._launch("shell_power", len(power), threads_for(count), *inputs, power)
        return power

    def shell_products(
        self, model: Array, spectra: Array, transfer: Array, slope: Array, radius: int
    ) -> Array:
        out = self.xp.empty((len(model), radius + 1, SHELL_PRODUCTS), np.float32)
        model, spectra = (self.xp.ascontiguousarray(a, np.complex64) for a in (model, spectra))
        own = model, self._floats(slope), plane_frequencies(radius, self.xp), model.shape[1]
        images = spectra, self._floats(transfer), spectra.shape[1]
        shells = constant(self.xp, shell_ends, radius), radius + 1
        self._launch("shell_products", len(out), threads_for(own[-1]), *own, *images, *shells, out)
        return out

    def orthonormal(self, rows: Array) -> Array:
        rows, overlaps = self._floats(rows), self.xp.empty(rows.shape[:2], np.float32)
        self._launch("orthonormal", len(rows), MOST_THREADS, rows, *rows.shape[1:], overlaps)
        return rows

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
        images = self._floats(images[:, None] * constant(self.xp, _half_turn_signs))
        slices = slices.reshape(-1, slices.shape[2])
        particles, shifts, (rank, rotations) = len(images), 2 * len(shift_bias), slices.shape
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

    def grid_poses(self, picks: Array, rotations: Array, shifts: Array) -> tuple[Array, Array]:
        outputs = self._empty(picks.shape, (6,), ())
        grid = (self._floats(rotations), len(rotations) // 2, self._floats(shifts), len(shifts))
        inputs = (self._integers(picks), picks.shape[1], *grid)
        self._launch("grid_poses", len(picks), WARP, *inputs, *outputs)
        return outputs

    def log_chances(self, scatter: Scatter) -> Array:
        (particles, draws), terms = scatter.picks.shape, (scatter.evidence, *scatter.terms)
        sizes = len(scatter.terms[3]), *scatter.terms[1].shape[1:]
        drawn = self._integers(scatter.picks), self._floats(scatter.weights), draws
        chances = self.xp.empty((particles, draws), np.float32)
        inputs = *drawn, *map(self._floats, terms), *sizes, UNUSED_SCORE
        self._launch("log_chances", particles, 2 * WARP, *inputs, chances)
        return chances

    def best_first(self, keys: Array, count: int, *arrays: Array) -> list[Array]:
        (particles, given), keys = keys.shape, self._floats(keys)
        outputs = self._empty((particles, min(count, given)), *(a.shape[2:] for a in arrays))
        fields = [
            (self._floats(array), out, math.prod(array.shape[2:]))
            for array, out in zip(arrays, outputs, strict=True)
        ]
        fields += [(*fields[0][:2], 0)] * (SORTED_ARRAYS - len(fields))
        inputs = (keys, given, min(count, given), *chain(*fields))
        self._launch("best_first", particles, 2 * WARP, *inputs)
        return list(outputs)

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
        trusted: float = 0.0,
    ) -> tuple[Array, Array, Array]:
        inputs = (*self._volume(spectrum), *self._images(seen, poses), self._flags(active))
        rules = (count, *map(float, precision), steps, SMALLEST_GAIN, float(trusted), UNUSED_SCORE)
        outputs = self._empty(active.shape, (6,), (), (5, 5))
        self._launch("polish", active.size, threads_for(count), *inputs, *rules, *outputs)
        return outputs

    def handicapped(
        self,
        poses: Array,
        scores: Array,
        directions: Array,
        leads: Array,
        weights: Array,
        shells: int,
    ) -> tuple[Array, Array]:
        outputs = self._empty(scores.shape, (), ())
        inputs = (self._floats(poses), self._floats(scores), scores.shape[1])
        views = (self._floats(directions), len(directions), self._floats(leads), leads.shape[1])
        own = (self._floats(weights), weights.shape[1], shells)
        self._launch("handicapped", len(poses), WARP, *inputs, *views, *own, *outputs)
        return outputs

    def strongest(
        self, peaks: Peaks, count: int, symmetry: str, same: float, lost: tuple[float, float]
    ) -> Peaks:
        particles, given = peaks.scores.shape
        (keys,) = self._empty(peaks.scores.shape, ())
        outputs = self._empty((particles, min(count, given)), (6,), (), (5, 5), ())
        inputs = (*map(self._floats, peaks), given, *self._likeness(symmetry, same))
        rules = (*map(float, lost), UNUSED_SCORE, min(count, given))
        self._launch("strongest", particles, 2 * WARP, *inputs, *rules, keys, *outputs)
        return Peaks(*outputs)

    def joined(
        self, poses: Array, weights: Array, peaks: Peaks, symmetry: str, same: float
    ) -> tuple[Array, Array]:
        (particles, first), given = weights.shape, peaks.scores.shape[1]
        shape = particles, first + given
        outputs = *self._empty(shape, (6,)), self.xp.empty(shape, np.bool_)
        inputs = (*map(self._floats, (poses, weights)), first, *map(self._floats, peaks[:3]), given)
        rules = (*self._likeness(symmetry, same), UNUSED_SCORE)
        self._launch("joined", particles, WARP, *inputs, *rules, *outputs)
        return outputs

    def laplace(self, peaks: Peaks, count: int) -> tuple[Array, Array, Array]:
        (particles, given), count = peaks.scores.shape, min(count, peaks.scores.shape[1])
        shares, *outputs = self._empty((particles,), (given,), (), (count, 6), (count,))
        inputs = (*map(self._floats, peaks), given, count)
        self._launch("laplace", particles, WARP, *inputs, shares, *outputs)
        return outputs[0], outputs[1], outputs[2]

    def thin(
        self, poses: Array, weights: Array, rows: Array, count: int, offsets: Array
    ) -> Thinned:
        given = weights.shape[1]
        shape = len(rows), min(count, given)
        kept = Thinned._make([*self._empty(shape, (6,), ()), self.xp.empty(shape, np.int32)])
        inputs = (self._floats(poses), self._floats(weights), given, self._integers(rows), count)
        room = self._empty((len(rows), given), ())
        self._launch(
            "thin", len(rows), WARP, *inputs, self._floats(offsets), shape[1], *room, *kept
        )
        return kept

    def propose(
        self,
        peaks: Peaks,
        kernels: Kernels,
        scatter: Scatter,
        rows: Array,
        kept: Thinned,
        symmetry: str,
    ) -> Proposal:
        centres, scores, factors = map(self._floats, peaks[:3])
        (particles, given), (patterns, most) = scores.shape, kernels.deviates.shape[:2]
        drawn = 2 * most + kept.places.shape[1]
        poses, log_counts = self._empty((particles, drawn), (6,), ())
        outputs = poses, self.xp.empty((particles, drawn), np.bool_), log_counts
        shares, log_heights = self._empty(scores.shape, (), ())
        rules = (UNUSED_SCORE, float(kernels.temperature), float(kernels.pairs_each))
        chance = (self._floats(kernels.deviates), patterns, most, self._floats(kernels.offsets))
        inputs = (centres, scores, factors, given, *rules, *chance, drawn, shares)
        self._launch("draw_near", particles, WARP, *inputs, *outputs, log_heights)

        own = (centres, scores, given, UNUSED_SCORE, *self._likeness(symmetry, 0)[:2])
        far = (*map(self._floats, kept[:2]), self._integers(kept.places), kept.places.shape[1])
        picks = (self._integers(rows), self._integers(scatter.picks), scatter.picks.shape[1])
        terms = map(self._floats, (scatter.evidence, *scatter.terms))
        sizes = (len(scatter.terms[3]), *scatter.terms[1].shape[1:], drawn)
        self._launch("place_far", particles, WARP, *own, *far, *picks, *terms, *sizes, *outputs)
        return Proposal(*outputs, log_heights)

    def weigh(
        self,
        peaks: Peaks,
        proposal: Proposal,
        terms: tuple[Array, Array],
        temperature: float,
        density: float,
        shift_precision: float,
    ) -> tuple[Array, Array]:
        (particles, drawn), given = proposal.active.shape, peaks.scores.shape[1]
        taken, weights, sums = self._empty((particles,), (drawn,), (drawn,), (4,))
        own = map(self._floats, (peaks.poses, peaks.factors, peaks.handicaps, proposal.log_heights))
        draws = (self._floats(proposal.poses), self._flags(proposal.active))
        inputs = (*own, given, *draws, *map(self._floats, (proposal.log_counts, *terms)), drawn)
        rules = (*map(float, (temperature, density, shift_precision)), UNUSED_SCORE)
        self._launch("weigh", particles, WARP, *inputs, *rules, taken, weights, sums)
        return weights, sums

    def junk_evidence(self, spectra: Array, power: Array, junk: Junk) -> Array:
        xp, outline, strength = self.xp, junk.noise.shape[1], outliers.SHAPE_STRENGTH
        sizes = round(junk.diameter, 2), tuple(round(length, 2) for length in junk.mask)
        shapes = [constant(xp, _shapes, part, outline - 1, *sizes) for part in range(3)]
        variances = constant(xp, outliers.outlier_variances, len(junk.freedom) - 1, junk.diameter)
        shape_share = 2 * outliers.SHAPE_SHARE / math.sqrt(1 + strength)
        shares = outliers.ICE_SHARE, outliers.CLUTTER_SHARE / (len(variances) - 1)
        inputs = (
            *(xp.ascontiguousarray(spectra, np.complex64), spectra.shape[1]),
            *(constant(xp, shell_ends, outline - 1), self._floats(junk.noise), outline),
            *(self._integers(junk.group), self._floats(junk.signs), *shapes, len(shapes[2])),
            *(1 + 1 / strength, math.log(shape_share), self._floats(power), power.shape[1]),
            *(self._floats(junk.freedom), variances, *variances.shape[::-1]),
            *(*map(math.log, shares), self._floats(junk.head_start)),
        )
        out = xp.empty(len(spectra), np.float32)
        self._launch("junk_evidence", len(out), MOST_THREADS, *inputs, out)
        return out

    def summarise(
        self, found: Scored, junk: Array, rules: Summing, sample: Sample | None
    ) -> tuple[Array, Array | None]:
        (particles, given), kept = found.weights.shape, sample and sample.kept
        drawn = kept[1].shape[1] if kept else 0
        summary, draws = self._empty((), (5, particles), (particles, max(drawn, 1), 7))
        own = *map(self._floats, (found.evidence, found.weights, found.cross, found.norm)), given
        # The kernel does not read what stands in for a missing part.
        parts = sample.sums if sample else junk, *(kept or (junk, junk))
        taken = int(sample is not None), *map(self._floats, parts), drawn
        inputs = *own, self._floats(junk), *map(float, rules), *taken, particles
        self._launch("summarise", particles, WARP, *inputs, summary, draws)
        return summary, draws if kept else None

    def class_weights(self, evidence: Array, junk: Array, log_priors: Array) -> Array:
        classes, particles = evidence.shape
        out = self.xp.empty((classes + 1, particles), np.float32)
        inputs = self._floats(evidence), classes, particles, *map(self._floats, (junk, log_priors))
        self._launch("class_weights", -(-particles // WARP), WARP, *inputs, out)
        return out

    def inserted_poses(
        self,
        poses: Array,
        weights: Array,
        inlier: Array,
        draws: Array | None,
        least: tuple[float, float],
    ) -> tuple[Array, Array]:
        (particles, given), drawn = weights.shape, 0 if draws is None else draws.shape[1]
        outputs = self._empty((particles, max(given, drawn)), (6,), ())
        own = self._floats(poses), self._floats(weights), given, self._floats(inlier)
        inputs = *own, self._floats(draws if drawn else inlier), drawn, *map(float, least)
        self._launch("inserted_poses", particles, WARP, *inputs, *outputs)
        return outputs

    def insert(
        self,
        seen: Observations,
        poses: Array,
        weights: Array,
        size: int,
        oversampling: float,
        onto: Array | None = None,
    ) -> Array:
        sums = self.xp.zeros((size, size, size // 2 + 1, 3), np.float32) if onto is None else onto
        inputs = (size, float(oversampling), *self._images(seen, poses), self._floats(weights))
        self._launch("insert", weights.size, threads_for(6 * seen.data.shape[1]), sums, *inputs)
        return sums

    def symmetrise(self, share: Array, turns: Array) -> Array:
        size, out = len(share), self.xp.empty(share.shape, np.float32)
        inputs = (self._floats(share), size, self._integers(turns), len(turns))
        self._launch("symmetrise", size * size, WARP, *inputs, out)
        return out

    def values_at(self, volume: Array, points: HostArray, motions: Motions) -> Array:
        size, out = len(volume), self.xp.empty((len(motions[0]), len(points)), np.float32)
        rows = np.dstack([motions[0], motions[1] + size // 2])
        given = self.upload(rows.astype(np.float32), points.astype(np.float32))
        inputs = self._floats(volume), size, *given, len(points)
        self._launch("values_at", len(out), threads_for(len(points)), *inputs, out)
        return out

    def spline_mean(self, knots: Array, motions: Motions) -> Array:
        size = len(knots) - 3
        (rows,) = self.upload(on_indices(motions, size).astype(np.float32))
        out = self.xp.empty((size,) * 3, np.float32)
        inputs = self._floats(knots), size, rows, len(rows)
        self._launch("spline_mean", size * size, WARP, *inputs, out)
        return out

    def _likeness(self, symmetry: str, same: float) -> tuple[Array, int, float]:
        group = constant(self.xp, group_quaternions, symmetry)
        return group, len(group), float(same) ** 2

    def _empty(self, shape: tuple[int, ...], *items: tuple[int, ...]) -> Any:
        return tuple(self.xp.empty((*shape, *item), np.float32) for item in items)

    # A kernel gets a bare pointer, so layout and type are enforced. Neither copies if it is right.

    def _floats(self, array: Array) -> Array:
        return self.xp.ascontiguousarray(array, np.float32)

    def _integers(self, array: Array) -> Array:
        return self.xp.ascontiguousarray(array, np.int32)

    def _flags(self, array: Array) -> Array:
        return self.xp.ascontiguousarray(array, np.bool_)

    def _volume(self, spectrum: Spectrum) -> tuple[Array, int, float]:
        values = self.xp.ascontiguousarray(spectrum.values, np.complex64)
        return values, len(values), float(spectrum.oversampling)

    def _images(self, seen: Observations, poses: Array) -> tuple[Array, ...]:
        data = self.xp.ascontiguousarray(seen.data, np.complex64)
        weight, frequencies = self._floats(seen.weight), self._floats(seen.frequencies)
        return data, weight, frequencies, data.shape[1], self._floats(poses), poses.shape[1]
