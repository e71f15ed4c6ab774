"""Rigid alignment of one map to another, and of a map to its symmetry axes.

Both maximise a correlation over a few thousand bright voxels: first on a grid of rotations, then
by a shrinking random search around the best of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resize_spectrum, spectrum_volume, volume_spectrum
from streamrecon.model.interpolation import HOST, Motions, Resampler, Spline
from streamrecon.model.poses import rotation_grid
from streamrecon.model.symmetry import generators, point_group

GRID_STEP_RADIANS = 0.26
# Larger maps are compared at this size.
WORKING_SIZE = 48
# (candidates kept, voxels compared) in each pass of the local search.
PASSES = ((12, 250), (3, 1500))
ROUNDS, TRIALS, SHRINK = 8, 24, 0.72

Score = Callable[[Motions, int], HostArray]


@dataclass(frozen=True)
class Landmarks:
    """A map without its broadest features, and a sample of voxels that favours strong ones."""

    volume: Array
    points: HostArray
    values: HostArray
    on: Resampler

    @classmethod
    def of(
        cls,
        volume: HostArray,
        rng: np.random.Generator,
        round_part: bool = True,
        on: Resampler = HOST,
    ) -> "Landmarks":
        """Without its `round_part`, a hollow shell does not match itself however it is turned."""
        if len(volume) > WORKING_SIZE:
            even = volume[(slice(len(volume) // 2 * 2),) * 3]
            volume = spectrum_volume(resize_spectrum(volume_spectrum(even), WORKING_SIZE))
        mass = np.maximum(volume - 0.2 * volume.max(), 0) + 1e-20
        points = np.indices(volume.shape).reshape(3, -1).T[:, ::-1] - len(volume) // 2
        spread = np.sqrt(np.average((points**2).sum(axis=1), weights=mass.ravel()))
        detail = volume - ndimage.gaussian_filter(volume, spread / 3)
        if not round_part:
            detail = detail - spherical_mean(detail, centre_of_mass(volume))
        order = np.argsort(rng.exponential(size=detail.size) / (detail.ravel() ** 2 + 1e-30))
        order = order[: PASSES[-1][1]]
        sample = points[order].astype(np.float32), detail.ravel()[order]
        return cls(on.xp.asarray(detail.astype(np.float32)), *sample, on)

    def correlation(self, points: HostArray, motions: Motions, values: HostArray) -> HostArray:
        """(m,): how well this map matches `values`, at the points after each motion."""
        xp, found = self.on.xp, self.on.values_at(self.volume, points, motions)
        lengths = xp.sqrt(xp.einsum("mp,mp->m", found, found)) * float(np.linalg.norm(values))
        return self.on.to_host(found @ xp.asarray(values) / (lengths + 1e-30))


def centre_of_mass(volume: HostArray) -> HostArray:
    """(x, y, z) of the dense part, in voxels from the centre."""
    core = np.maximum(volume - 0.15 * volume.max(), 0) + 1e-20
    return np.array(ndimage.center_of_mass(core))[::-1] - len(volume) // 2


def spherical_mean(volume: HostArray, centre: HostArray | None = None) -> HostArray:
    """The map averaged over all rotations about `centre`, or about its middle."""
    offset = np.zeros(3) if centre is None else centre
    x, y, z = np.arange(len(volume)) - len(volume) // 2 - offset[:, None]
    radii = np.sqrt(z[:, None, None] ** 2 + y[:, None] ** 2 + x**2).ravel()
    rings = np.rint(2 * radii).astype(np.int64)
    counts = np.bincount(rings)
    at, profile = (
        np.bincount(rings, v)[counts > 0] / counts[counts > 0] for v in (radii, volume.ravel())
    )
    return np.interp(radii, at, profile).reshape(volume.shape).astype(np.float32)


def cylindrical_mean(volume: HostArray) -> HostArray:
    """The map averaged over all rotations about its z axis."""
    axis = np.arange(len(volume)) - len(volume) // 2
    rings = np.unique(np.rint(3 * np.hypot(axis[:, None], axis)), return_inverse=True)[1].ravel()
    members = np.eye(rings.max() + 1, dtype=np.float32)[rings]
    means = volume.reshape(len(volume), -1) @ (members / members.sum(axis=0))
    return means[:, rings].reshape(volume.shape)


def moved(
    volume: HostArray, matrix: HostArray, shift: HostArray, on: Resampler = HOST
) -> HostArray:
    """The map whose value at p is `volume`'s at matrix · p + shift."""
    return Spline(volume, on).moved(matrix, shift)


def maximise(
    score: Score,
    starts: Motions,
    rng: np.random.Generator,
    passes: tuple[tuple[int, int], ...] = PASSES,
    reach: float = 1.0,
) -> tuple[float, Motions]:
    """The best score near any of `starts`, and its motion. `reach` scales the first steps."""
    matrices, shifts = starts
    scores = score(starts, passes[0][1] // 2)
    for kept, voxels in passes:
        best = np.argsort(-scores)[:kept]
        matrices, shifts, rows = matrices[best], shifts[best], np.arange(len(best))
        for step in reach * SHRINK ** np.arange(ROUNDS):
            jitter = rng.normal(0, step, (len(best), TRIALS, 6))
            jitter[:, 0] = 0
            turns = Rotation.from_rotvec(jitter[..., :3].reshape(-1, 3) * GRID_STEP_RADIANS / 2)
            tried = turns.as_matrix().reshape(-1, TRIALS, 3, 3) @ matrices[:, None]
            offsets = shifts[:, None] + jitter[..., 3:] / 2
            results = score((tried.reshape(-1, 3, 3), offsets.reshape(-1, 3)), voxels)
            winner = results.reshape(-1, TRIALS).argmax(axis=1)
            matrices, shifts = tried[rows, winner], offsets[rows, winner]
            scores = results.reshape(-1, TRIALS)[rows, winner]
        reach *= 0.3
    top = scores.argmax()
    return float(scores[top]), (matrices[top], shifts[top])


def _all_rotations(rng: np.random.Generator) -> HostArray:
    return Rotation.from_quat(rotation_grid(GRID_STEP_RADIANS, point_group("C1"), rng)).as_matrix()


def best_match(
    volume: HostArray, target: HostArray, on: Resampler = HOST
) -> tuple[float, HostArray, HostArray]:
    """The correlation of two maps once aligned in either hand, and the motion for `moved`."""
    rng = np.random.default_rng(0)
    source, fixed = Landmarks.of(volume, rng, on=on), Landmarks.of(target, rng)
    zoom = len(volume) / len(source.volume)
    pivot = centre_of_mass(target) / zoom

    def score(motions: Motions, voxels: int) -> HostArray:
        return source.correlation(fixed.points[:voxels] - pivot, motions, fixed.values[:voxels])

    matrices = _all_rotations(rng)
    matrices = np.concatenate([matrices, -matrices])
    shifts = np.tile(centre_of_mass(volume) / zoom, (len(matrices), 1))
    correlation, (matrix, shift) = maximise(score, (matrices, shifts), rng)
    return correlation, matrix, (shift - matrix @ pivot) * zoom


def align_to(volume: HostArray, target: HostArray, on: Resampler = HOST) -> HostArray:
    """`volume` turned, shifted and if need be mirrored onto `target`, which has the same grid."""
    return moved(volume, *best_match(volume, target, on)[1:], on)


def self_correlation(
    marks: Landmarks, operations: HostArray, motions: Motions, voxels: int
) -> HostArray:
    """(operations, m): how well the map matches itself after each, on each of m sets of axes."""
    frames, centres = motions
    turns = frames @ operations[:, None] @ frames.transpose(0, 2, 1)
    about = turns.reshape(-1, 3, 3), (centres - np.vecdot(turns, centres[:, None])).reshape(-1, 3)
    found = marks.correlation(marks.points[:voxels], about, marks.values[:voxels])
    return found.reshape(len(operations), -1)


def averaged(
    volume: HostArray, symmetry: str, frame: HostArray, centre: HostArray, on: Resampler = HOST
) -> HostArray:
    """The map moved onto the group's axes, as by `moved`, and averaged over the group."""
    turns = frame @ point_group(symmetry).as_matrix()
    return Spline(volume, on).mean((turns, np.tile(centre, (len(turns), 1))))


def averaged_in_place(
    volume: HostArray, symmetry: str, frame: HostArray, centre: HostArray, on: Resampler = HOST
) -> HostArray:
    """As `averaged`, but left where it is."""
    turns = frame @ point_group(symmetry).as_matrix() @ frame.T
    return Spline(volume, on).mean((turns, centre - turns @ centre))


def symmetrised(
    volume: HostArray, symmetry: str, rng: np.random.Generator, on: Resampler = HOST
) -> HostArray:
    """The map with its best axes moved onto the group's, and averaged over the group."""
    marks = Landmarks.of(volume, rng, on=on)
    zoom = len(volume) / len(marks.volume)
    operations = generators(symmetry).as_matrix()

    def score(motions: Motions, voxels: int) -> HostArray:
        return self_correlation(marks, operations, motions, voxels).mean(axis=0)

    frames = _all_rotations(rng)
    centres = np.tile(centre_of_mass(volume) / zoom, (len(frames), 1))
    frame, centre = maximise(score, (frames, centres), rng)[1]
    return averaged(volume, symmetry, frame, centre * zoom, on)
