"""Which particles exist, which half each belongs to, and which have been used."""

from collections.abc import Sequence

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource

# A particle is dealt its role on arrival. It loses it while it has a reason to be out of the map.
ROLES = FIRST_HALF, SECOND_HALF, HELD_OUT = 0, 1, 2
HALVES = FIRST_HALF, SECOND_HALF
NO_ROLE = 3
# The reasons are bits: its source took it back, it is a second pick, or the operator excluded it.
WITHDRAWN, DUPLICATE, EXCLUDED = 1, 2, 4
# One particle in this many is held out. It costs the map under 1 % in resolution.
HELD_OUT_PERIOD = 20
# Held-out particles on which maps are compared: enough to tell a tenth of the gain apart.
MOST_JUDGED = 300
SUBSET_SIZE = 200
# New subsets are drawn from this many of the newest waiting particles of a half: dozens of
# micrographs, and recent ones, so that quality warnings stay current behind a backlog.
MIXING_WINDOW = 4000


def roles_of(hashes: HostArray) -> HostArray:
    halves = (hashes // np.uint64(HELD_OUT_PERIOD)) % np.uint64(2)
    return np.where(hashes % np.uint64(HELD_OUT_PERIOD) == 0, HELD_OUT, halves).astype(np.uint8)


def dealt_roles(
    hashes: HostArray, earlier: HostArray, clusters: Sequence[list[int]] = ()
) -> HostArray:
    """For new particles, which follow those with the `earlier` roles.

    A lone one goes by its hash. The picks of a cluster, listed in order, stay together: with an
    earlier pick if there is one, and otherwise the clusters are dealt in turn, which keeps the
    halves and the held-out share of a small set more even than their hashes would.
    """
    roles, first = roles_of(hashes), len(earlier)
    turn = int(hashes[0] % np.uint64(2 * HELD_OUT_PERIOD))
    for cluster in clusters:
        if cluster[0] < first:
            role = earlier[cluster[0]]
        else:
            turn += 1
            rounds, place = divmod(turn, HELD_OUT_PERIOD)
            role = HALVES[(rounds + place) % 2] if place else HELD_OUT
        roles[[pick - first for pick in cluster if pick >= first]] = role
    return roles


def grown(array: HostArray, length: int) -> HostArray:
    """`array` with room for `length` rows, padded with zeros. Doubling keeps appends cheap."""
    if length <= len(array):
        return array
    larger = np.zeros((max(length, 2 * len(array)), *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class Partition:
    """A checkpoint holds the roles as they were dealt. The rest follows from the subsets."""

    def __init__(self, source: ParticleSource) -> None:
        self._source = source
        self.count = self.alive = self.used = 0
        self._roles, self._used = np.zeros(0, np.uint8), np.zeros(0, bool)
        self._dealt, self._reasons = np.zeros(0, np.uint8), np.zeros(0, np.uint8)
        self._subset, self._owner = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self._waiting = [np.zeros(0, np.int64) for _ in ROLES]
        self._held_out, self._held_out_hashes = np.zeros(0, np.int64), np.zeros(0, np.uint64)

    @property
    def dealt(self) -> HostArray:
        """Each particle's role, even if it has been withdrawn or set aside since."""
        return self._dealt[: self.count]

    def extend(
        self, count: int, clusters: Sequence[list[int]] = (), roles: HostArray | None = None
    ) -> None:
        """The new particles are dealt their roles, unless a checkpoint gives them."""
        if count <= self.count:
            return
        new = np.arange(self.count, count)
        hashes = self._source.rows(new)["hash"]
        if roles is None:
            roles = dealt_roles(hashes, self.dealt, clusters)
        self._dealt, self._reasons = grown(self._dealt, count), grown(self._reasons, count)
        self._dealt[new] = roles
        self._roles, self._used = grown(self._roles, count), grown(self._used, count)
        self._subset, self._owner = grown(self._subset, count), grown(self._owner, count)
        self._roles[new], self._subset[new], self._owner[new] = roles, -1, -1
        self._waiting = [np.append(old, new[roles == r]) for r, old in enumerate(self._waiting)]
        self._held_out = np.append(self._held_out, new[roles == HELD_OUT])
        self._held_out_hashes = np.append(self._held_out_hashes, hashes[roles == HELD_OUT])
        self.count, self.alive = count, self.alive + len(new)

    def withdraw(self, indices: HostArray, reason: int = WITHDRAWN) -> set[int]:
        """Returns the subsets that lose particles."""
        self._reasons[indices] |= reason
        indices = np.unique(indices[self.is_alive(indices)])
        self._roles[indices] = NO_ROLE
        self.alive -= len(indices)
        self.used -= int(self._used[indices].sum())
        self._waiting = [waiting[self.is_alive(waiting)] for waiting in self._waiting]
        return self.subsets_of(indices)

    def readmit(self, indices: HostArray, reason: int, held: HostArray) -> None:
        """Lift one reason. Particles that are not still `held` by a subset wait for one again."""
        self._reasons[indices] &= ~np.uint8(reason)
        indices = indices[(self._reasons[indices] == 0) & ~self.is_alive(indices)]
        dropped = np.setdiff1d(indices, held)
        self._roles[indices] = self._dealt[indices]
        self._subset[dropped], self._used[dropped] = -1, False
        self.alive += len(indices)
        self.used += int(self._used[indices].sum())
        self._waiting = [
            np.union1d(waiting, dropped[self._roles[dropped] == role])
            for role, waiting in enumerate(self._waiting)
        ]

    def subsets_of(self, indices: HostArray) -> set[int]:
        return set(self._subset[indices].tolist()) - {-1}

    def is_alive(self, indices: HostArray) -> HostArray:
        return self._roles[indices] != NO_ROLE

    def out_for(self, reason: int) -> HostArray:
        """The particles that are out of the map for that reason, and perhaps for others too."""
        return np.flatnonzero(self._reasons[: self.count] & reason)

    def are_only_duplicates(self, indices: HostArray) -> HostArray:
        return self._reasons[indices] == DUPLICATE

    def mark_used(self, indices: HostArray) -> None:
        self.used += int((~self._used[indices] & self.is_alive(indices)).sum())
        self._used[indices] = True

    def own(self, indices: HostArray, classes: HostArray) -> None:
        self._owner[indices] = classes

    def is_owned(self, indices: HostArray, slot: int) -> HostArray:
        return self._owner[indices] == slot

    def is_training(self, indices: HostArray) -> HostArray:
        return self._roles[indices] < HELD_OUT

    def training(self) -> HostArray:
        return np.flatnonzero(self._roles[: self.count] < HELD_OUT)

    def held_out(self, slot: int | None = None) -> HostArray:
        """Those with the smallest hashes, which are an even sample of the whole session.

        With a `slot`, only particles that fit that class best are taken.
        """
        alive = self.is_alive(self._held_out)
        if slot is not None:
            alive &= self.is_owned(self._held_out, slot)
        indices, hashes = self._held_out[alive], self._held_out_hashes[alive]
        if len(indices) > MOST_JUDGED:
            indices = indices[np.argpartition(hashes, MOST_JUDGED)[:MOST_JUDGED]]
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
