"""The part of a point group that maps the Fourier grid onto itself.

Those rotations only flip and swap axes. Applying them to a finished back-projection gives the same
sums as inserting every image once for each of them: O then costs one insertion, and I five.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.symmetry import point_group

# With fewer such rotations, inserting a subset again is quicker than passes over the whole grid.
FEWEST_TURNS = 8


@dataclass(frozen=True)
class GridSymmetry:
    """Every member of the group is a flip after a swap after one of `inserted`."""

    turns: HostArray
    """(t, 3, 3) int32: every flip after every swap."""
    flips: HostArray
    swaps: HostArray
    """(m, 3, 3) signed permutations of (z, y, x)."""
    inserted: HostArray
    """Indices into the point group."""

    def completed(self, share: Array, xp: Namespace) -> Array:
        """The whole group's share, from what `Backend.insert` gave for the `inserted` mates."""
        if len(self.flips) == len(self.swaps) == 1:
            return share
        zero, result = len(share) // 2 - 1, xp.zeros(share.shape, np.float32)
        for part, friedel_sign in enumerate((1, -1, 1)):
            # The Nyquist planes are empty. Without them, zero frequency is in the very middle.
            cube = xp.zeros((len(share) - 1,) * 3, np.float32)
            cube[..., zero:] = share[1:, 1:, :-1, part]
            cube += friedel_sign * cube[::-1, ::-1, ::-1]
            cube = sum(_turned(cube, flip) for flip in self.flips)
            result[1:, 1:, :-1, part] = sum(_turned(cube, swap)[..., zero:] for swap in self.swaps)
        # In a share, the plane x = 0 has yet to be added to its Friedel mate.
        result[:, :, 0] /= 2
        return result


def _turned(cube: Array, matrix: HostArray) -> Array:
    """A view whose value at k is the cube's at matrix · k."""
    flipped = cube[tuple(slice(None, None, sign) for sign in matrix.sum(axis=1).tolist())]
    return flipped.transpose(*np.abs(matrix).argmax(axis=0).tolist())


@lru_cache(maxsize=16)
def grid_symmetry(name: str) -> GridSymmetry:
    matrices = point_group(name).as_matrix()[:, ::-1, ::-1]
    on_grid = np.isclose(matrices, np.rint(matrices)).all(axis=(1, 2))
    turns = np.rint(matrices[on_grid]).astype(np.int64)
    if len(turns) < FEWEST_TURNS:
        turns = turns[:1]
    # Members that differ by one of those turns form a class, and the first of each is inserted.
    overlap = np.einsum("tij,ajk,bik->tab", turns, matrices, matrices, optimize=True)
    inserted = np.unique((overlap.max(axis=0) > 3 - 1e-6).argmax(axis=1))
    flips = turns[(np.abs(turns) == np.eye(3)).all(axis=(1, 2))]
    swaps = turns[np.unique(np.abs(turns), axis=0, return_index=True)[1]]
    return GridSymmetry(turns.astype(np.int32), flips, swaps, inserted)
