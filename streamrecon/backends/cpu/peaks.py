"""Choosing among a particle's poses."""

import numpy as np

from streamrecon.backends.base import UNUSED_SCORE
from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel


def best_first(keys: HostArray, count: int, *arrays: HostArray) -> list[HostArray]:
    """The first `count` of each particle's entries, by falling key and equal ones in order."""
    order = np.argsort(-keys, axis=1, kind="stable")[:, :count]
    order += keys.shape[1] * np.arange(len(keys))[:, None]
    return [array.reshape(-1, *array.shape[2:]).take(order, axis=0) for array in arrays]


@kernel
def grid_poses(
    picks: HostArray, rotations: HostArray, shifts: HostArray, poses: HostArray, weights: HostArray
) -> None:
    """`weights` start as zeros."""
    half, draws = len(rotations) // 2, picks.shape[1]
    for i in range(len(picks)):
        first = 0
        for j in range(draws):
            row = picks[i, j] // half
            turn, shift = row // len(shifts) * half + picks[i, j] % half, row % len(shifts)
            for a in range(6):
                poses[i, j, a] = rotations[turn, a] if a < 4 else shifts[shift, a - 4]
            if picks[i, j] != picks[i, first]:
                first = j
            weights[i, first] = (j - first + 1) / draws


@kernel
def log_weights(
    images: HostArray,
    slices: HostArray,
    rotation_bias: HostArray,
    shift_bias: HostArray,
    rows: HostArray,
    picks: HostArray,
    out: HostArray,
) -> None:
    """Of some poses of `Backend.search`, whose terms these are, but with `slices` as (M, 2, r)."""
    half, shifts = len(slices), len(shift_bias)
    for i in range(len(rows)):
        for j in range(picks.shape[1]):
            row, shift, turn = rows[i], picks[i, j] // half % shifts, picks[i, j] % half
            even = odd = np.float32(0)
            for r in range(slices.shape[2]):
                even += images[row, shift, 0, r] * slices[turn, 0, r]
                odd += images[row, shift, 1, r] * slices[turn, 1, r]
            signed = odd if picks[i, j] < half * shifts else -odd
            out[i, j] = even + signed + rotation_bias[row, turn] + shift_bias[shift]


@kernel
def _lies_on(
    pose: HostArray, peak: HostArray, factor: HostArray, group: HostArray, same_squared: float
) -> bool:
    """By the diagonal of the peak's curvature, with its three rotations averaged."""
    distance = turning = 0.0
    for a in range(5):
        curvature = 0.0
        for b in range(a + 1):
            curvature += factor[a, b] * factor[a, b]
        if a < 3:
            turning += curvature / 3
        else:
            distance += curvature * (pose[a + 1] - peak[a + 1]) * (pose[a + 1] - peak[a + 1])
    if not distance < same_squared:
        return False
    # The rotation from the pose to the peak, which is compared with each member of the group.
    ax, ay, az, aw = peak[0], peak[1], peak[2], peak[3]
    bx, by, bz, bw = -pose[0], -pose[1], -pose[2], pose[3]
    x, y = aw * bx + ax * bw + ay * bz - az * by, aw * by - ax * bz + ay * bw + az * bx
    z, w = aw * bz + ax * by - ay * bx + az * bw, aw * bw - ax * bx - ay * by - az * bz
    for g in range(len(group)):
        cosine = abs(x * group[g, 0] + y * group[g, 1] + z * group[g, 2] + w * group[g, 3])
        if distance + 8 * (1 - cosine) * turning < same_squared:
            return True
    return False


@kernel
def drop_repeats(
    order: HostArray,
    poses: HostArray,
    factors: HostArray,
    group: HostArray,
    same_squared: float,
    scores: HostArray,
) -> None:
    """Among the peaks in `order`, which has the best first."""
    for i in range(len(order)):
        for later in range(1, order.shape[1]):
            own = order[i, later]
            for earlier in range(later if scores[i, own] > UNUSED_SCORE / 2 else 0):
                peak = order[i, earlier]
                if _lies_on(poses[i, own], poses[i, peak], factors[i, peak], group, same_squared):
                    scores[i, own] = UNUSED_SCORE
                    break


@kernel
def drop_taken(
    poses: HostArray, factors: HostArray, group: HostArray, same_squared: float, active: HostArray
) -> None:
    """The last of `poses` are peaks, with `factors`. The others are compared with them."""
    first = poses.shape[1] - factors.shape[1]
    for i in range(len(poses)):
        for peak in range(first, poses.shape[1]):
            for j in range(first):
                if active[i, peak] and active[i, j]:
                    pair = poses[i, j], poses[i, peak], factors[i, peak - first]
                    active[i, peak] = not _lies_on(*pair, group, same_squared)
