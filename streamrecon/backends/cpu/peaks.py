"""Choosing among a particle's poses."""

from typing import Any

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE
from streamrecon.backends.cpu.simd import kernel
from streamrecon.model.arrays import HostArray

Four = tuple[float, float, float, float]
Step = tuple[Any, Any, Any, Any, Any]


@kernel
def composed(a: Four, b: Four) -> Four:
    """As `model.poses.compose`."""
    (ax, ay, az, aw), (bx, by, bz, bw) = a, b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


@kernel
def displacement(turn: Four, pose: HostArray, origin: HostArray) -> Step:
    """As `model.poses.displacement`, for the pose with `turn` as its rotation."""
    x, y, z, w = composed(turn, (-origin[0], -origin[1], -origin[2], origin[3]))
    scale = np.float32(2 / (1e-4 if abs(w) < 1e-4 else w))
    return scale * x, scale * y, scale * z, pose[4] - origin[4], pose[5] - origin[5]


@kernel
def squared_widths(step: Step, factor: HostArray) -> float:
    """A step's squared length in the widths of a peak with this lower Cholesky factor."""
    total = 0.0
    for b in range(5):
        part = 0.0
        for a in range(b, 5):
            part += step[a] * factor[a, b]
        total += part * part
    return total


@kernel
def drop_repeats(
    poses: HostArray, scores: HostArray, factors: HostArray, group: HostArray, same_squared: float
) -> None:
    """Of peaks that are in order, best first."""
    for i in range(len(scores)):
        for later in range(1, scores.shape[1]):
            pose = poses[i, later]
            for item in range(later * len(group)):
                if scores[i, later] < UNUSED_SCORE / 2:
                    break
                peak, g = item // len(group), group[item % len(group)]
                mate = composed((g[0], g[1], g[2], g[3]), (pose[0], pose[1], pose[2], pose[3]))
                step = displacement(mate, pose, poses[i, peak])
                if squared_widths(step, factors[i, peak]) < same_squared:
                    scores[i, later] = UNUSED_SCORE


def best_first(keys: HostArray, count: int, *arrays: HostArray) -> list[HostArray]:
    """The first `count` of each particle's entries, by falling key and equal ones in order."""
    order = np.argsort(-keys, axis=1, kind="stable")[:, :count]
    order += keys.shape[1] * np.arange(len(keys))[:, None]
    return [array.reshape(-1, *array.shape[2:]).take(order, axis=0) for array in arrays]


def copies(picks: HostArray) -> HostArray:
    """How often each number occurs in its row, at its first place there, and 0 at the others."""
    keys = picks + (np.arange(len(picks), dtype=np.int64)[:, None] << 32)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    found = np.zeros(picks.size, np.float32)
    found[first] = counts
    return found.reshape(picks.shape)
