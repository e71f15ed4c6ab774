"""Where on its micrograph each particle was picked, and which picks are neighbours.

The pixel size of a table's coordinates is often unknown or wrong, and some tables hold coordinates
that mean nothing. So each optics group's are measured against the images of boxes that overlap.
"""

from typing import Protocol, runtime_checkable

import numpy as np
from scipy.spatial import KDTree

from streamrecon.engine.partition import grown
from streamrecon.model.arrays import HostArray
from streamrecon.model.overlap import box_offsets, coordinate_matrix, offsets_agree
from streamrecon.particles import ParticleSource

# Pairs of boxes that are compared to measure the coordinates, among this many of the newest picks.
PROBES, PROBED_PICKS = 16, 5000
# If no boxes overlap, that is tried again when the group has grown by this factor.
RETRY_GROWTH = 1.3
# Until then a step of the coordinates is this many angstroms, so only equal ones are neighbours.
UNMEASURED = 1e6 * np.eye(2)
# A pick is paired with this many of its nearest neighbours.
NEIGHBOURS = 3
# The most picks in a cluster. Larger ones would deal a small set, or one micrograph, unevenly.
LARGEST_CLUSTER = 6
# Particles whose rows are read at once, and pairs whose images are.
CHUNK, IMAGE_CHUNK = 100_000, 32


@runtime_checkable
class ListsCoordinates(Protocol):
    def coordinates(self, start: int, stop: int) -> HostArray:
        """(n, 2) on the micrograph, NaN where unknown."""


class Places:
    def __init__(self, source: ParticleSource) -> None:
        self._source, self._count = source, 0
        self._coordinates = np.zeros((0, 2), np.float32)
        self._micrographs, self._groups = np.zeros(0, np.uint32), np.zeros(0, np.uint32)
        self.matrices: dict[int, HostArray] = {}
        """By optics group, once measured: from coordinates to angstroms along the images' axes."""
        self._tried: dict[int, int] = {}
        """How many picks each group had when its coordinates were last probed."""

    @property
    def width_angstrom(self) -> float:
        """Of a box."""
        return self._source.grid.width_angstrom

    def extend(self, count: int) -> None:
        source, first = self._source, self._count
        self._coordinates = grown(self._coordinates, count)
        self._micrographs, self._groups = (
            grown(self._micrographs, count),
            grown(self._groups, count),
        )
        for start in range(first, count, CHUNK):
            new = np.arange(start, min(start + CHUNK, count))
            rows = source.rows(new)
            self._micrographs[new], self._groups[new] = rows["micrograph"], rows["group"]
            self._coordinates[new] = np.nan
            if isinstance(source, ListsCoordinates):
                listed = source.coordinates(start, start + len(new))
                self._coordinates[new] = _without_placeholders(listed, rows["micrograph"])
        self._count = count
        for group in set(np.unique(self._groups[first:count]).tolist()) - self.matrices.keys():
            own = np.flatnonzero(self._groups[:count] == group)
            if len(own) >= RETRY_GROWTH * self._tried.get(group, 0):
                self._tried[group] = len(own)
                self._measure(group, self._placed(own[-PROBED_PICKS:]))

    def _measure(self, group: int, own: HostArray) -> None:
        pairs = self.close_pairs(own, self._coordinates[own], np.inf)
        steps = self._coordinates[pairs[:, 1]] - self._coordinates[pairs[:, 0]]
        apart = np.flatnonzero(steps.any(axis=1))
        if not len(apart):
            return
        # The closest pairs are the likeliest to overlap, and wider ones give a better scale.
        probes = apart[np.unique(np.geomspace(1, len(apart), PROBES).astype(int)) - 1]
        if (matrix := coordinate_matrix(steps[probes], self._offsets(pairs[probes]))) is not None:
            self.matrices[group] = matrix * self.width_angstrom

    def _placed(self, indices: HostArray) -> HostArray:
        return indices[np.isfinite(self._coordinates[indices]).all(axis=1)]

    def beside(self, indices: HostArray) -> HostArray:
        """All the picks that have coordinates on the micrographs of these."""
        micrographs = self._micrographs[self._placed(indices)]
        shared = np.isin(self._micrographs[: self._count], micrographs, kind="table")
        return self._placed(np.flatnonzero(shared))

    def angstroms(self, indices: HostArray) -> HostArray:
        """(n, 2): the centres of these boxes on their micrographs."""
        groups, which = np.unique(self._groups[indices], return_inverse=True)
        matrices = np.array([self.matrices.get(group, UNMEASURED) for group in groups.tolist()])
        matrices = matrices.reshape(-1, 2, 2)[which]
        return np.einsum("ni,nij->nj", self._coordinates[indices], matrices)

    def close_pairs(
        self, indices: HostArray, points: HostArray, reach: float, sought: HostArray | None = None
    ) -> HostArray:
        """(n, 2) picks of one micrograph and optics group with points in reach, closest first.

        With `sought`, only the pairs that have one of those picks.
        """
        if len(indices) < 2:
            return np.zeros((0, 2), np.int64)
        reach = min(reach, 2 * float(np.ptp(points, axis=0).max()) + 1)
        # Further axes put other micrographs and optics groups out of reach.
        apart = 2 * reach * np.stack([self._micrographs[indices], self._groups[indices]], axis=1)
        points = np.hstack([points, apart])
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        own = np.arange(len(points)) if sought is None else np.flatnonzero(np.isin(indices, sought))
        distances, others = tree.query(points[own], NEIGHBOURS + 1, distance_upper_bound=reach)
        own = np.broadcast_to(own[:, None], others.shape)
        found = np.isfinite(distances) & (own != others)
        ends = np.sort(np.stack([own[found], others[found]], axis=1))
        _, once = np.unique(ends[:, 0] * len(points) + ends[:, 1], return_index=True)
        return indices[ends[once[np.argsort(distances[found][once], kind="stable")]]]

    def share_pixels(self, pairs: HostArray) -> HostArray:
        """Whether the images of each pair overlap just as their coordinates say."""
        steps = self.angstroms(pairs[:, 1]) - self.angstroms(pairs[:, 0])
        return offsets_agree(self._offsets(pairs), steps / self.width_angstrom)

    def _offsets(self, pairs: HostArray) -> HostArray:
        parts = (pairs[at : at + IMAGE_CHUNK] for at in range(0, len(pairs), IMAGE_CHUNK))
        found = [box_offsets(*map(self._source.images, part.T)) for part in parts]
        return np.concatenate([np.zeros((0, 2)), *found])

    def clusters(self, roles: HostArray) -> list[list[int]]:
        """Picks whose boxes overlap, joined closest first, on the micrographs that have new ones.

        `roles` are those of the earlier picks. No cluster joins two picks of different roles.
        """
        earlier = len(roles)
        picks = self.beside(np.arange(earlier, self._count))
        pairs = self.close_pairs(picks, self.angstroms(picks), self.width_angstrom)
        cluster_of = {pick: [pick] for pick in np.unique(pairs).tolist()}
        for first, second in zip(*pairs.T.tolist(), strict=True):
            one, other = cluster_of[first], cluster_of[second]
            if one is other or len(one) + len(other) > LARGEST_CLUSTER:
                continue
            # A cluster is kept in order, so it begins with an earlier pick if it has one.
            if max(one[0], other[0]) < earlier and roles[one[0]] != roles[other[0]]:
                continue
            joined = sorted(one + other)
            cluster_of.update(dict.fromkeys(joined, joined))
        return [one for pick, one in cluster_of.items() if pick == one[0] and len(one) > 1]


def _without_placeholders(coordinates: HostArray, micrographs: HostArray) -> HostArray:
    """A table that has no coordinates may give every row the same. Those become NaN."""
    order = np.lexsort((*coordinates.T, micrographs))
    places = np.column_stack([coordinates, micrographs])[order]
    runs = np.r_[0, (places[1:] != places[:-1]).any(axis=1).cumsum()]
    result = coordinates.copy()
    result[order[np.bincount(runs)[runs] > LARGEST_CLUSTER]] = np.nan
    return result
