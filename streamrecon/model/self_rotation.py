"""The point groups that a map seems to have, and where their axes lie.

About an n-fold axis, the density on every ring holds only harmonics that are multiples of n, so one
scan of axes serves all folds. A larger group is such an axis and one more, whose azimuth is
scanned. These are proposals: the particles decide.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft
from scipy.spatial.transform import Rotation

from streamrecon.model.alignment import Landmarks, centre_of_mass, maximise, self_correlation
from streamrecon.model.arrays import HostArray
from streamrecon.model.interpolation import HOST, Resampler
from streamrecon.model.poses import sphere_points
from streamrecon.model.symmetry import generators, order_of, point_group

FOLDS = np.arange(2, 17)
GROUPS = (*(f"{kind}{fold}" for kind in "CD" for fold in FOLDS), "T", "O", "I")
# Axes about 6° apart, and rings on spheres at these shares of the map's reach.
AXES, RING_POINTS, RINGS_ACROSS = 600, 64, 10
AXIS_STEP = 0.08
SPHERES = (0.3, 0.5, 0.7, 0.9)
# An axis of the scan is refined from this correlation, and a group is proposed from that.
PROMISING, PLAUSIBLE = 0.3, 0.45
MOST_FOLDS, NEARLY_AS_WELL = 4, 0.75
_GOLDEN = (1 + np.sqrt(5)) / 2
# Each polyhedron by the fold of its main axis, and where that axis lies.
POLYHEDRA = {3: ("T", (0, 0, 1)), 4: ("O", (0, 0, 1)), 5: ("I", (1, 0, _GOLDEN))}
AZIMUTHS = 24
REFINEMENT = ((1, 400), (1, 1500))


@dataclass(frozen=True)
class Axes:
    group: str
    correlation: float
    """Of the map's detail with its own image, under the weakest of the group's generators."""
    frame: HostArray
    centre: HostArray
    """The map's point frame · p + centre, in voxels, is p on the group's own axes."""

    @property
    def order(self) -> int:
        return order_of(self.group)


def plausible_groups(
    volume: HostArray, least: float = PLAUSIBLE, on: Resampler = HOST
) -> list[Axes]:
    """Those with a correlation of `least` or more, the largest first."""
    rng = np.random.default_rng(0)
    marks = Landmarks.of(volume, rng, round_part=False, on=on)
    zoom = len(volume) / len(marks.volume)
    centre = centre_of_mass(volume) / zoom
    reach = float(np.quantile(np.linalg.norm(marks.points - centre, axis=1), 0.9))
    frames = _frames_along(sphere_points(2 * AXES)[:AXES])
    scan = _fold_correlations(marks, frames, centre, reach)
    best = scan.max(axis=0)
    found = []
    for column in np.argsort(-best)[:MOST_FOLDS]:
        if best[column] < PROMISING:
            break
        fold, frame = int(FOLDS[column]), frames[scan[:, column].argmax()]
        ring = _refined(marks, f"C{fold}", frame[None], centre, rng)
        # Any round body matches itself when turned a little. Only its harmonics tell the fold.
        sharp = float(_fold_correlations(marks, ring.frame[None], ring.centre, reach)[0, column])
        if sharp < least:
            continue
        spins = Rotation.from_rotvec(
            np.outer(np.arange(AZIMUTHS), [0, 0, 2 * np.pi / fold / AZIMUTHS])
        )
        # A ring says nothing of where along its axis the centre lies.
        along = ring.frame[:, 2]
        groups, middle = [ring], ring.centre + along * (along @ (centre - ring.centre))
        for name, axis in [(f"D{fold}", (0, 0, 1)), *filter(None, [POLYHEDRA.get(fold)])]:
            upright = _frames_along(np.array([axis]) / np.linalg.norm(axis))[0].T
            tried = ring.frame @ spins.as_matrix() @ upright
            groups.append(_refined(marks, name, tried, middle, rng))
        found += [
            Axes(one.group, min(one.correlation, sharp), *_least_motion(one, zoom))
            for one in groups
            if one.correlation >= least
        ]
    return sorted(found, key=lambda one: (-one.order, -one.correlation))


def roundest_axis(volume: HostArray, on: Resampler = HOST) -> tuple[HostArray, HostArray]:
    """The frame and centre, as in `Axes`, of the axis about which the map varies least."""
    marks = Landmarks.of(volume, np.random.default_rng(0), round_part=False, on=on)
    centre = centre_of_mass(volume)
    middle = centre * len(marks.volume) / len(volume)
    reach = float(np.quantile(np.linalg.norm(marks.points - middle, axis=1), 0.9))

    def best_of(axes: HostArray) -> HostArray:
        frames = _frames_along(axes / np.linalg.norm(axes, axis=1, keepdims=True))
        means = _on_rings(marks, frames, middle, reach).mean(axis=-1)
        return frames[(means**2 @ _rings()[1]).argmax()]

    rough = best_of(sphere_points(2 * AXES)[:AXES])
    return best_of(rough[:, 2] + AXIS_STEP * sphere_points(AXES // 6)), centre


def favoured(proposed: list[Axes]) -> list[Axes]:
    """Those that match nearly as well as the best. A true group matches as its subgroups do."""
    least = NEARLY_AS_WELL * max((axes.correlation for axes in proposed), default=0)
    return [axes for axes in proposed if axes.correlation >= least]


def _least_motion(axes: Axes, zoom: float) -> tuple[HostArray, HostArray]:
    """Of the frames and centres that suit the group, those that move the map least."""
    name, frame, centre = axes.group, axes.frame, axes.centre * zoom
    if name[0] == "C":
        axis = frame[:, 2] * np.copysign(1, frame[2, 2])
        tilt = Rotation.align_vectors([axis], [[0, 0, 1]])[0]
        return tilt.as_matrix(), centre - axis * (axis @ centre)
    if name[0] == "D" and name != "D2":
        turns = Rotation.from_rotvec([[0, 0, 0], [0, 0, np.pi / int(name[1:])]]).as_matrix()
    else:
        turns = point_group("O" if name == "D2" else "C1").as_matrix()
    frames = (frame @ turns[:, None] @ point_group(name).as_matrix()).reshape(-1, 3, 3)
    return frames[np.trace(frames, axis1=1, axis2=2).argmax()], centre


def _refined(
    marks: Landmarks, group: str, frames: HostArray, centre: HostArray, rng: np.random.Generator
) -> Axes:
    turns = generators(group).as_matrix()
    if group == "I":
        # Its generators lie close together, and would leave the turn about them loose.
        members = point_group(group).as_matrix()
        turns[0] = members[members[:, 2, 2].argmin()]
    starts = frames, np.tile(centre, (len(frames), 1))
    frame, centre = maximise(
        lambda motions, voxels: self_correlation(marks, turns, motions, voxels).mean(axis=0),
        starts,
        rng,
        REFINEMENT,
        reach=0.5,
    )[1]
    each = self_correlation(marks, turns, (frame[None], centre[None]), len(marks.points))
    return Axes(group, float(each.min()), frame, centre)


def _frames_along(axes: HostArray) -> HostArray:
    """(m, 3, 3) rotations that take z to each unit vector."""
    x, y, z = axes.T
    return Rotation.from_euler("ZY", np.stack([np.arctan2(y, x), np.arccos(z)], 1)).as_matrix()


@cache
def _rings() -> tuple[HostArray, HostArray]:
    """Points (rings, RING_POINTS, 3) about z within the unit sphere, and each ring's volume."""
    polar = np.pi * (np.arange(RINGS_ACROSS) + 0.5) / RINGS_ACROSS
    heights, radii = (np.outer(SPHERES, part(polar)).ravel() for part in (np.cos, np.sin))
    circle = radii[:, None] * np.exp(2j * np.pi * np.arange(RING_POINTS) / RING_POINTS)
    points = np.stack(np.broadcast_arrays(circle.real, circle.imag, heights[:, None]), axis=-1)
    return points.astype(np.float32), (radii * np.hypot(radii, heights)).astype(np.float32)


def _on_rings(marks: Landmarks, frames: HostArray, centre: HostArray, reach: float) -> HostArray:
    """(frames, rings, RING_POINTS): the map's values on the rings about each frame's z."""
    motions = reach * frames, np.tile(centre, (len(frames), 1))
    values = marks.on.values_at(marks.volume, _rings()[0].reshape(-1, 3), motions)
    return marks.on.to_host(values).reshape(len(frames), -1, RING_POINTS)


def _fold_correlations(
    marks: Landmarks, frames: HostArray, centre: HostArray, reach: float
) -> HostArray:
    """(frames, FOLDS): the mean correlation, over the turns of each fold about each frame's z, of
    what is left of the map without its mean on each ring."""
    values = _on_rings(marks, frames, centre, reach)
    power = _rings()[1] @ np.abs(fft.rfft(values)[..., 1:]) ** 2
    kept = np.arange(1, power.shape[1] + 1)[:, None] % FOLDS == 0
    share = power @ kept / (power.sum(axis=1, keepdims=True) + 1e-30)
    return (FOLDS * share - 1) / (FOLDS - 1)
