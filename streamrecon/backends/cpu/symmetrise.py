"""A share summed over turns that only flip and swap axes."""

import numpy as np

from streamrecon.backends.cpu.simd import kernel
from streamrecon.model.arrays import HostArray


def symmetrise(share: HostArray, turns: HostArray) -> HostArray:
    out = np.zeros(share.shape, np.float32)
    _sum_orbits(share.reshape(-1, 3), len(share), turns.reshape(-1, 9), out.reshape(-1, 3))
    # In a share, the plane x = 0 has yet to be added to its Friedel mate.
    out[:, :, 0] /= 2
    return out


@kernel
def _sum_orbits(share: HostArray, size: int, turns: HostArray, out: HostArray) -> None:
    """The turns are a group, so only the first voxel of each orbit is summed; the others copy it.

    The Nyquist planes are empty.
    """
    half = size // 2
    width = half + 1
    origin = (half * size + half) * width
    for z in range(1 - half, half):
        for y in range(1 - half, half):
            for x in range(half):
                own, re, im, weight = origin + (z * size + y) * width + x, 0.0, 0.0, 0.0
                for t in range(len(turns)):
                    tz = turns[t, 0] * z + turns[t, 1] * y + turns[t, 2] * x
                    ty = turns[t, 3] * z + turns[t, 4] * y + turns[t, 5] * x
                    tx = turns[t, 6] * z + turns[t, 7] * y + turns[t, 8] * x
                    sign = -1 if tx < 0 else 1
                    at = origin + sign * ((tz * size + ty) * width + tx)
                    if at < own:
                        re, im, weight = out[at, 0], sign * out[at, 1], out[at, 2]
                        break
                    re, im, weight = (
                        re + share[at, 0],
                        im + sign * share[at, 1],
                        weight + share[at, 2],
                    )
                    if tx == 0:
                        at = 2 * origin - at
                        re, im, weight = re + share[at, 0], im - share[at, 1], weight + share[at, 2]
                out[own, 0], out[own, 1], out[own, 2] = re, im, weight
