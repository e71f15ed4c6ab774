"""A back-projection summed over turns that only flip and swap axes."""

from functools import lru_cache
from itertools import permutations, product

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel

# Rows of voxels are taken in bundles this wide, whose turned copies all stay in the cache.
TILE = 8


def symmetrise(share: HostArray, turns: HostArray) -> HostArray:
    """In place."""
    size, cosets = len(share), _cosets(turns.tobytes())
    # A voxel that a turn takes to x < 0 is stored as its Friedel mate.
    signs, along_x = cosets[:, :, 2].sum(axis=-1), abs(cosets[:, :, 2])
    strides = np.array(share.strides[:3]) // share.itemsize
    steps = signs[..., None] * (strides @ cosets)
    origin = int(size // 2 * (strides[0] + strides[1]))
    rules, sums = (steps, along_x, signs.astype("f4")), np.empty((len(cosets), 3), np.float32)
    _sum_orbits(share.ravel(), size // 2, origin, *rules, sums)
    # No orbit reaches the voxels at the Nyquist frequency.
    share[0] = share[:, 0] = share[:, :, -1] = 0
    # In a back-projection, the plane x = 0 has yet to be added to its Friedel mate.
    share[:, :, 0] /= 2
    return share


@lru_cache(maxsize=16)
def _cosets(packed_turns: bytes) -> HostArray:
    """(cosets, turns, 3, 3): with their negatives, all 48 ways to flip and swap three axes."""
    turns = np.frombuffer(packed_turns, np.int32).reshape(-1, 3, 3).astype(np.int64)
    cosets, covered = [], set[bytes]()
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=3)):
        if (matrix := np.diag(signs)[list(order)]).tobytes() not in covered:
            cosets.append(turns @ matrix)
            covered |= {(sign * member).tobytes() for member in cosets[-1] for sign in (1, -1)}
    return np.array(cosets)


@kernel
def _sum_orbits(
    share: HostArray,
    half: int,
    origin: int,
    steps: HostArray,
    along_x: HostArray,
    signs: HostArray,
    sums: HostArray,
) -> None:
    """Each orbit is reached from one voxel with a >= b >= c >= 0, within the sphere.

    Cosets may share their voxels, so all are summed before any is written.
    """
    tiles = -(-half // TILE)
    for tile in range(tiles * tiles):
        first_b, first_c = tile // tiles * TILE, tile % tiles * TILE
        for a in range(first_b, half):
            for b in range(first_b, min(first_b + TILE, a + 1)):
                for c in range(first_c, min(first_c + TILE, b + 1)):
                    if a * a + b * b + c * c > half * half:
                        break
                    for k in range(len(steps)):
                        re = im = weight = np.float32(0)
                        for t in range(steps.shape[1]):
                            step = steps[k, t, 0] * a + steps[k, t, 1] * b + steps[k, t, 2] * c
                            at, mate = origin + step, origin - step
                            re, weight = re + share[at], weight + share[at + 2]
                            im += signs[k, t] * share[at + 1]
                            if c == 0 and along_x[k, t, 0] * a + along_x[k, t, 1] * b == 0:
                                re, weight = re + share[mate], weight + share[mate + 2]
                                im -= signs[k, t] * share[mate + 1]
                        sums[k, 0], sums[k, 1], sums[k, 2] = re, im, weight
                    for k in range(len(steps)):
                        re, im, weight = sums[k, 0], sums[k, 1], sums[k, 2]
                        for t in range(steps.shape[1]):
                            step = steps[k, t, 0] * a + steps[k, t, 1] * b + steps[k, t, 2] * c
                            at, mate = origin + step, origin - step
                            share[at], share[at + 1], share[at + 2] = re, signs[k, t] * im, weight
                            if c == 0 and along_x[k, t, 0] * a + along_x[k, t, 1] * b == 0:
                                share[mate], share[mate + 2] = re, weight
                                share[mate + 1] = -signs[k, t] * im
