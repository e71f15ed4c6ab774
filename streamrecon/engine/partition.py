"""Which particles exist, which half each belongs to, and which have been used."""

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource

# A particle's role follows from its hash, and ends when it is withdrawn.
ROLES = FIRST_HALF, SECOND_HALF, HELD_OUT = 0, 1, 2
HALVES = FIRST_HALF, SECOND_HALF
WITHDRAWN = 3
# One particle in this many is held out. It costs the map under 1 % in resolution.
HELD_OUT_PERIOD = 20
# Held-out particles on which maps are compared: enough to tell a tenth of the gain apart.
PANEL_SIZE = 300
SUBSET_SIZE = 200
# New subsets are drawn from this many of the newest waiting particles of a half: dozens of
# micrographs, and recent ones, so that quality warnings stay current behind a backlog.
MIXING_WINDOW = 4000


def roles_of(hashes: HostArray) -> HostArray:
    halves = (hashes // np.uint64(HELD_OUT_PERIOD)) % np.uint64(2)
    return np.where(hashes % np.uint64(HELD_OUT_PERIOD) == 0, HELD_OUT, halves).astype(np.uint8)


def grown(array: HostArray, length: int) -> HostArray:
    """`array` with room for `length` rows, padded with zeros. Doubling keeps appends cheap."""
    if length <= len(array):
        return array
    larger = np.zeros((max(length, 2 * len(array)), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class Partition:
    """Everything here follows from the store and the subsets, so checkpoints leave it out."""

    def __init__(self, source: ParticleSource) -> None:
        self._source = source
        self.count = self.alive = self.used = 0
        self._roles, self._used = np.zeros(0, np.uint8), np.zeros(0, bool)
        self._subset, self._owner = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self.within: int | None = None
        """While set, `training`, `members` and `panel` keep to the particles of this class."""
        self._waiting = [np.zeros(0, np.int64) for _ in ROLES]
        self._held_out, self._held_out_hashes = np.zeros(0, np.int64), np.zeros(0, np.uint64)

    def extend(self, count: int) -> None:
        if count <= self.count:
            return
        new = np.arange(self.count, count)
        hashes = self._source.rows(new)["hash"]
        roles = roles_of(hashes)
        self._roles, self._used = grown(self._roles, count), grown(self._used, count)
        self._subset, self._owner = grown(self._subset, count), grown(self._owner, count)
        self._roles[new], self._subset[new], self._owner[new] = roles, -1, -1
        self._waiting = [np.append(old, new[roles == r]) for r, old in enumerate(self._waiting)]
        self._held_out = np.append(self._held_out, new[roles == HELD_OUT])
        self._held_out_hashes = np.append(self._held_out_hashes, hashes[roles == HELD_OUT])
        self.count, self.alive = count, self.alive + len(new)

    def withdraw(self, indices: HostArray) -> set[int]:
        """Returns the subsets that lose particles."""
        indices = np.unique(indices[self.is_alive(indices)])
        self._roles[indices] = WITHDRAWN
        self.alive -= len(indices)
        self.used -= int(self._used[indices].sum())
        self._waiting = [waiting[self.is_alive(waiting)] for waiting in self._waiting]
        return self.subsets_of(indices)

    def subsets_of(self, indices: HostArray) -> set[int]:
        return set(self._subset[indices].tolist()) - {-1}

    def is_alive(self, indices: HostArray) -> HostArray:
        return self._roles[indices] != WITHDRAWN

    def mark_used(self, indices: HostArray) -> None:
        self.used += int((~self._used[indices] & self.is_alive(indices)).sum())
        self._used[indices] = True

    def own(self, indices: HostArray, classes: HostArray) -> None:
        self._owner[indices] = classes

    def _eligible(self, indices: HostArray) -> HostArray:
        if self.within is None:
            return np.ones(len(indices), bool)
        return self._owner[indices] == self.within

    def is_training(self, indices: HostArray) -> HostArray:
        return self._roles[indices] < HELD_OUT

    def training(self) -> HostArray:
        indices = np.flatnonzero(self._roles[: self.count] < HELD_OUT)
        return indices[self._eligible(indices)]

    def members(self, role: int, but: list[HostArray]) -> HostArray:
        chosen = self._roles[: self.count] == role
        for indices in but:
            chosen[indices] = False
        indices = np.flatnonzero(chosen)
        return indices[self._eligible(indices)]

    def panel(self) -> HostArray:
        """The held-out particles with the smallest hashes: an even sample of the whole session."""
        alive = self.is_alive(self._held_out) & self._eligible(self._held_out)
        indices, hashes = self._held_out[alive], self._held_out_hashes[alive]
        if len(indices) > PANEL_SIZE:
            indices = indices[np.argpartition(hashes, PANEL_SIZE)[:PANEL_SIZE]]
        return np.sort(indices)

    def waiting(self, role: int) -> int:
        """How many particles of a role are in no subset yet."""
        return len(self._waiting[role])

    def draw(self, role: int, count: int, rng: np.random.Generator) -> HostArray:
        """Take up to `count` waiting particles, in random order."""
        waiting = self._waiting[role]
        window = waiting[-MIXING_WINDOW:]
        order = rng.permutation(len(window))
        drawn, left = window[order[:count]], window[np.sort(order[count:])]
        window[: len(left)] = left
        self._waiting[role] = waiting[: len(waiting) - len(drawn)]
        return drawn

    def assign(self, indices: HostArray, subset: int) -> None:
        self._subset[indices] = subset

    def drop_assigned(self) -> None:
        """After a restore: particles that are in a subset no longer wait."""
        self._waiting = [waiting[self._subset[waiting] < 0] for waiting in self._waiting]
