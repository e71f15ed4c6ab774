"""The part of a point group that maps the Fourier grid onto itself.

Those rotations only flip and swap axes. Applying them to a finished back-projection gives the same
sums as inserting every image once for each of them: O then costs one insertion, and I five.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.symmetry import mate_matrices, point_group

# A pass over the whole grid pays only if it saves so many insertions of each image.
FEWEST_SAVED = 7


@dataclass(frozen=True)
class GridSymmetry:
    """Every member of the group is one of `turns` after one of `inserted`."""

    turns: HostArray
    """(t, 3, 3) int32 signed permutations of (z, y, x), for `Backend.symmetrise`."""
    inserted: HostArray
    """Indices into the point group."""


@lru_cache(maxsize=16)
def grid_symmetry(name: str) -> GridSymmetry:
    matrices = point_group(name).as_matrix()[:, ::-1, ::-1]
    on_grid = np.isclose(matrices, np.rint(matrices)).all(axis=(1, 2))
    turns = np.rint(matrices[on_grid]).astype(np.int64)
    if len(matrices) - len(matrices) // len(turns) < FEWEST_SAVED:
        turns = turns[:1]
    # Members that differ by one of those turns form a class, and the first of each is inserted.
    overlap = np.einsum("tij,ajk,bik->tab", turns, matrices, matrices, optimize=True)
    inserted = np.unique((overlap.max(axis=0) > 3 - 1e-6).argmax(axis=1))
    return GridSymmetry(turns.astype(np.int32), inserted)


def grid_turns(name: str) -> HostArray:
    return grid_symmetry(name).turns


def inserted_matrices(name: str) -> HostArray:
    """(6, 6 · mates): a pose times this is its mates that are inserted."""
    return mate_matrices(name)[:, grid_symmetry(name).inserted].reshape(6, -1)
