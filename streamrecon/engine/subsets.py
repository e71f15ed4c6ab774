"""The subsets that particles are folded into, each with its importance state."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from streamrecon.engine.decide.policy import HALF_A_TRIAL
from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.engine.options import OptimiserName
from streamrecon.engine.partition import (
    HALVES,
    HELD_OUT,
    HELD_OUT_PERIOD,
    ROLES,
    SUBSET_SIZE,
    Partition,
)
from streamrecon.engine.report import Assignments
from streamrecon.model.arrays import HostArray


@dataclass
class Subset:
    role: int
    indices: HostArray
    fit: Fit | None = None
    """Of the first `fitted` particles: a subset that is not yet full takes in new ones."""
    times_aligned: int = 0
    last_pass: int = -1
    """The pass through the data in which it was last aligned."""
    fsc_area: float = 0.0
    """How good the map was then."""
    version: int = 0
    """Goes up with every change."""

    @property
    def fitted(self) -> HostArray:
        return self.indices[: 0 if self.fit is None else len(self.fit.poses)]


class Subsets:
    """All subsets, by number, and the order in which to align them."""

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.all: dict[int, Subset] = {}
        self.due: set[int] = set()
        """Subsets with particles that are new or withdrawn since their last alignment."""
        self._open: dict[int, int] = {}

    def restore(self, subsets: dict[int, Subset]) -> None:
        self.all = dict(sorted(subsets.items()))
        for key, subset in self.all.items():
            self.partition.assign(subset.indices, key)
            self.partition.mark_used(subset.fitted)
            self._open[subset.role] = key
            if len(subset.indices) and (
                subset.last_pass < 0 or len(subset.fitted) < len(subset.indices)
            ):
                self.due.add(key)
        self.partition.drop_assigned()

    def copy(self) -> "Subsets":
        """The same particles, for another class."""
        twin = Subsets(self.partition)
        twin.all = {key: replace(subset) for key, subset in self.all.items()}
        twin.due, twin._open = set(self.due), dict(self._open)
        return twin

    def follow(self, leader: "Subsets", keys: list[int]) -> None:
        """Take in the particles that another class's subsets have just drawn."""
        self._open = dict(leader._open)
        for key in keys:
            model = leader.all[key]
            self.all.setdefault(key, Subset(model.role, model.indices)).indices = model.indices
            self.all[key].version += 1
        self.due |= set(keys)

    def readmit(self, indices: HostArray, reason: int) -> None:
        """Take particles back that were out of the map for that reason."""
        held = [self.all[key].indices for key in self.partition.subsets_of(indices)]
        self.partition.readmit(indices, reason, np.concatenate([indices[:0], *held]))

    def align_again(self, key: int) -> None:
        """Before any stale subset, and even after a restart."""
        subset = self.all[key]
        subset.last_pass, subset.version = -1, subset.version + 1
        self.due.add(key)

    def search_again(self, key: int) -> None:
        """Its particles' poses are no place to start from, so all poses are searched again."""
        self.all[key].times_aligned = min(self.all[key].times_aligned, 1)
        self.align_again(key)

    def forget_fits(self) -> None:
        """Poses are void when another map takes over."""
        self.set_fits({})

    def set_fits(self, fits: dict[int, Fit]) -> None:
        """Keep no fits but these, and align every subset as if for the first time."""
        for key, subset in self.all.items():
            subset.fit, subset.times_aligned, subset.last_pass, subset.fsc_area = (
                fits.get(key),
                0,
                -1,
                0.0,
            )
            subset.version += 1
        self.due = {key for key, subset in self.all.items() if len(subset.indices)}

    @property
    def has_new(self) -> bool:
        return bool(self.due) or any(self.partition.waiting(role) for role in ROLES)

    def stale(self, pass_number: int, outdated_area: float) -> list[int]:
        """Subsets that this pass has yet to align, those fitted to the poorest map first."""
        keys = [
            key
            for key, subset in self.all.items()
            if subset.last_pass < pass_number
            and subset.fsc_area < outdated_area
            and len(subset.indices)
        ]
        return sorted(keys, key=lambda key: (self.all[key].last_pass, self.all[key].fsc_area))

    def choose(
        self,
        count: int,
        stale: list[int],
        rng: np.random.Generator,
        optimiser: OptimiserName,
        due_elsewhere: Iterable[int] = (),
    ) -> list[int]:
        """About `count` subsets, balanced between the halves: due ones first, then stale ones.

        While any is stale, the plain step draws from them all at random. Taken in turn, its frozen
        gradients would all be late by the same lag, and the map would swing ever wider.
        """
        if optimiser == "plain" and stale:
            stale = rng.permutation([k for k, s in self.all.items() if len(s.indices)]).tolist()
        queues: list[list[int]] = [[] for _ in ROLES]
        due = self.due.union(due_elsewhere)
        for key in sorted(due, reverse=True):
            queues[self.all[key].role].append(key)
        each_half = math.ceil(count / 2)
        for role in HALVES:
            # When a new class or a finer grid has made every subset due, the newest micrographs
            # must still be judged at once. A backlog waits for its turn only if that comes soon.
            is_busy = len(queues[role]) >= each_half
            is_backlog = self.partition.waiting(role) > each_half * SUBSET_SIZE
            can_wait = is_backlog and len(queues[role]) * SUBSET_SIZE <= HALF_A_TRIAL
            room = each_half * (2 if is_busy and not can_wait else 1)
            del queues[role][each_half:]
            self._fill(role, queues[role], room, rng)
        # Held-out particles add nothing to the map. Behind a backlog they wait for their turn and
        # a full subset, and otherwise for a fair part of one.
        their_share = sum(map(self.partition.waiting, HALVES)) / (HELD_OUT_PERIOD - 1)
        least = max(SUBSET_SIZE, their_share) if their_share else SUBSET_SIZE // 4
        if self.partition.waiting(HELD_OUT) >= least or not any(queues):
            self._fill(HELD_OUT, queues[HELD_OUT], 1, rng)
        for key in stale:
            queue = queues[role := self.all[key].role]
            has_room = role == HELD_OUT or len(queue) < each_half
            if has_room and key not in due and key not in queue:
                queue.append(key)
        held_out = queues[HELD_OUT][: 1 if any(queues[role] for role in HALVES) else count]
        return [key for role in HALVES for key in queues[role]] + held_out

    def assignments(self) -> Assignments:
        parts: list[tuple[HostArray, ...]] = [
            (np.zeros(0, np.int64), np.zeros((0, 6), "f4"), *np.zeros((3, 0), "f4"))
        ]
        for subset in self.all.values():
            if (fit := subset.fit) is not None:
                indices = subset.fitted
                half = (
                    indices % 2 if subset.role == HELD_OUT else np.full(len(indices), subset.role)
                )
                parts.append(
                    (indices, fit.poses_in_the_box, half + 1, fit.inlier, fit.imaging.contrast)
                )
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0])
        order = order[self.partition.is_alive(columns[0][order])]
        indices, poses, half, inlier, contrast = (column[order] for column in columns)
        return Assignments(indices, poses, half.astype(np.uint8), inlier, contrast)

    def _fill(self, role: int, queue: list[int], length: int, rng: np.random.Generator) -> None:
        """Fold waiting particles into subsets until `queue` has `length` of them."""
        while len(queue) < length and self.partition.waiting(role):
            key = self._open.get(role)
            if key is None or len(self.all[key].indices) >= SUBSET_SIZE:
                key = self._open[role] = len(self.all)
                self.all[key] = Subset(role, np.zeros(0, np.int64))
            subset = self.all[key]
            drawn = self.partition.draw(role, SUBSET_SIZE - len(subset.indices), rng)
            subset.indices = np.append(subset.indices, drawn)
            subset.version += 1
            self.partition.assign(drawn, key)
            self.due.add(key)
            if key not in queue:
                queue.append(key)
