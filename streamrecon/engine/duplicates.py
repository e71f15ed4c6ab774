"""Second picks of one molecule, which are found after alignment and set aside."""

from collections.abc import Sequence

import numpy as np

from streamrecon.engine.optics.measured import twins_of
from streamrecon.engine.partition import DUPLICATE, HALVES, Partition, grown
from streamrecon.engine.places import Places
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.model.arrays import HostArray

# Centres closer than this share of the diameter are one molecule's. Two molecules cannot come so
# close side by side unless they are five times as long as they are thick.
SAME_MOLECULE = 0.2
# A pick with less weight in the maps is junk, and its refined origin means nothing.
LEAST_INLIER = 0.5
# A pick that is too far off centre to be aligned looks like junk. It lies on a molecule if the
# middle of its box is within this share of the diameter from that molecule's centre.
ON_A_MOLECULE = 1 / 3
# Subsets are looked through this many at a time. A step ends once this many pairs of images have
# been compared, so that a large run that is resumed with many duplicates stays responsive.
SUBSETS_AT_ONCE, MOST_COMPARED = 48, 2000


class Duplicates:
    def __init__(self, partition: Partition, places: Places) -> None:
        self._partition, self._places = partition, places
        self.pairs = np.zeros((0, 2), np.int64)
        """Each row is a pick that is kept, and a second pick of its molecule that is set aside."""
        self._origins = np.zeros((0, 2), np.float32)
        """By particle, in widths of the box."""
        self._fitted, self._junk = np.zeros(0, bool), np.zeros(0, bool)
        self._versions: dict[int, list[int]] = {}
        self._holding: set[int] = set()
        """Subsets whose back-projection still has a pick that was set aside."""

    @property
    def second_picks(self) -> HostArray:
        """Those that are out of the map for no other reason, ascending."""
        seconds = self.pairs[:, 1]
        return np.sort(seconds[self._partition.are_only_duplicates(seconds)])

    def set_aside(self, pairs: HostArray) -> set[int]:
        """Returns the subsets that lose particles."""
        self.pairs = np.concatenate([self.pairs, pairs])
        return self._partition.withdraw(pairs[:, 1], DUPLICATE)

    def release(self, withdrawn: HostArray, subsets: Subsets) -> None:
        """Undo the pairs that these particles are in, before they are withdrawn."""
        undone = np.isin(self.pairs, withdrawn).any(axis=1)
        seconds, self.pairs = self.pairs[undone, 1], self.pairs[~undone]
        if len(seconds):
            subsets.readmit(seconds, DUPLICATE)
            self._fitted[seconds[seconds < len(self._fitted)]] = False

    def attend(self, classes: Sequence[Subsets], diameter: float) -> bool:
        """Look through the new fits. True if that leaves work. `diameter` is in box widths."""
        partition, compared, due = self._partition, 0, set[int]()
        changed = self._changed(classes)
        while changed and compared < MOST_COMPARED:
            some, changed = changed[:SUBSETS_AT_ONCE], changed[SUBSETS_AT_ONCE:]
            fresh = np.concatenate([self._follow(key, twins) for key, twins in some])
            suspects = self._coinciding(fresh, diameter)
            compared += len(suspects)
            pairs = _one_for_each(suspects[self._places.share_pixels(suspects)])
            if len(pairs):
                self._holding |= self.set_aside(pairs)
                across = np.not_equal(*partition.dealt[pairs].T)
                due |= partition.subsets_of(pairs[across, 1])
        # Within one half a second pick flatters nothing, so new particles need not wait for it.
        if not any(map(partition.waiting, HALVES)):
            due |= self._holding
        news = bool(due - classes[0].due)
        for subsets in classes:
            subsets.due |= due
        return news or bool(changed)

    def _changed(self, classes: Sequence[Subsets]) -> list[tuple[int, list[Subset]]]:
        every = twins_of(classes)
        return [(k, twins) for k, twins in every if self._versions.get(k) != _versions_of(twins)]

    def _follow(self, key: int, twins: list[Subset]) -> HostArray:
        """Note each particle's origin in the class that it fits best. Returns the fitted ones."""
        indices, count = twins[0].indices, self._partition.count
        self._origins = grown(self._origins, count)
        self._fitted, self._junk = grown(self._fitted, count), grown(self._junk, count)
        self._versions[key] = _versions_of(twins)
        self._holding.discard(key)
        if not self._partition.is_alive(indices).all():
            self._holding.add(key)
        weights = np.zeros((len(twins), len(indices)), np.float32)
        origins = np.zeros((len(twins), len(indices), 2), np.float32)
        for subset, weight, origin in zip(twins, weights, origins, strict=True):
            if (fit := subset.fit) is not None:
                weight[: len(fit.inlier)] = fit.inlier
                origin[: len(fit.inlier)] = fit.poses_in_the_box[:, 4:]
        junk = weights.sum(axis=0) < LEAST_INLIER
        best = origins[weights.argmax(axis=0), np.arange(len(indices))]
        self._origins[indices], self._junk[indices] = np.where(junk[:, None], 0, best), junk
        # While one class has begun again, its particles would look like junk to the others.
        fitted = min(len(subset.fitted) for subset in twins)
        self._fitted[indices] = np.arange(len(indices)) < fitted
        return indices[:fitted]

    def _coinciding(self, fresh: HostArray, diameter: float) -> HostArray:
        """Pairs whose refined centres coincide, each with its better pick first, the best first.

        A molecule is better than junk, and then the pick that is nearer its molecule's centre.
        """
        partition, places = self._partition, self._places
        picks = places.beside(fresh)
        picks = picks[self._fitted[picks] & partition.is_alive(picks)]
        centres = places.angstroms(picks) - self._origins[picks] * places.width_angstrom
        diameter_angstrom = diameter * places.width_angstrom
        pairs = places.close_pairs(picks, centres, ON_A_MOLECULE * diameter_angstrom, fresh)
        one, other = centres[np.searchsorted(picks, pairs.T)]
        same = np.linalg.norm(one - other, axis=1) < SAME_MOLECULE * diameter_angstrom
        pairs = pairs[same | self._junk[pairs].any(axis=1)]
        faults = self._junk[pairs] + np.linalg.norm(self._origins[pairs], axis=-1)
        pairs = np.where(faults[:, :1] > faults[:, 1:], pairs[:, ::-1], pairs)
        return pairs[np.argsort(faults.min(axis=1), kind="stable")]


def _versions_of(twins: list[Subset]) -> list[int]:
    return [subset.version for subset in twins]


def _one_for_each(pairs: HostArray) -> HostArray:
    """A pick is set aside once, and only for one that is kept. The best pairs come first."""
    kept_for: dict[int, int] = {}
    for first, second in pairs.tolist():
        if first not in kept_for:
            kept_for.setdefault(second, first)
    return np.array([*kept_for.items()], np.int64).reshape(-1, 2)[:, ::-1]
