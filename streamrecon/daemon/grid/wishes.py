"""Which finer images the daemon is asking its ingesters for, and what they could not send."""

import threading
import time
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import Wanted
from streamrecon.runfolder.store.writer import Store

# An ingester sends this much, about a second's work, before it looks for new particles again.
BYTES_AT_ONCE, MOST_AT_ONCE = 32 * 2**20, 1024
# Stacks that were missing may have been put back.
RETRY_SECONDS = 600.0

Indices = NDArray[np.int64]


@dataclass
class _Refusals:
    """One ingester's."""

    when: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    """By position; minus infinity for never."""
    reason: str = ""

    def of(self, positions: Indices) -> NDArray[np.float64]:
        if (lacking := positions.max(initial=-1) + 1 - len(self.when)) > 0:
            self.when = np.append(self.when, np.full(max(lacking, len(self.when)), -np.inf))
        return self.when[positions]


class Wishes:
    """The engine's thread sets them and the intake's hands them out. None of it is stored."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._positions, self._boxes = np.zeros((2, 0), np.int64)
        self._refusals: dict[str, _Refusals] = {}
        self._open: dict[str, Indices] = {}
        """For each ingester that has asked: the places in `_positions` that it may yet serve."""

    def replace(self, positions: Indices, boxes: Indices) -> None:
        with self._lock:
            self._positions, self._boxes, self._open = positions, boxes, {}

    def any_for(self, ingester: str) -> bool:
        with self._lock:
            return len(self._open_to(ingester)) > 0

    def next_for(self, ingester: str) -> Wanted | None:
        """One that is lost on its way is handed out again after the next `replace`."""
        with self._lock:
            if not len(places := self._open_to(ingester)):
                return None
            box = int(self._boxes[places[0]])
            first = places[: min(MOST_AT_ONCE, BYTES_AT_ONCE // (2 * box**2))]
            boxes = np.array([group.source_grid.box for group in self._store.optics_groups()])
            sources = boxes[self._store.rows(self._positions[first])["group"]]
            alike = (self._boxes[first] == box) & (sources == sources[0])
            positions = self._positions[first[alike]]
            self._open[ingester] = np.append(first[~alike], places[len(first) :])
        identities = self._store.identities(positions)
        return Wanted(box, list(identities), list(identities.values()), int(sources[0]))

    def receive(self, ingester: str, keys: list[bytes], images: NDArray[np.float16]) -> None:
        """Images that were not asked for are dropped, so that the budget holds."""
        positions = self._store.live_positions(keys)
        with self._lock:
            asked = np.isin(positions, self._positions[self._boxes == images.shape[-1]])
        if asked.any() and (strangers := self._store.add_finer(positions[asked], images[asked])):
            reason = "the images that it sent are not those that were stored"
            self._refuse(ingester, np.array(strangers), reason)

    def decline(self, ingester: str, keys: list[bytes], reason: str) -> None:
        positions = self._store.live_positions(keys)
        self._refuse(ingester, positions[positions >= 0], reason)

    def declined(self, ingesters: list[str], positions: Indices) -> NDArray[np.bool_]:
        """Which of the positions none of these ingesters could serve."""
        declined = np.ones(len(positions), bool)
        with self._lock:
            for name in ingesters:
                declined &= np.isfinite(self._refusals_of(name).of(positions))
        return declined

    def reasons(self) -> list[str]:
        with self._lock:
            return [f"{name}: {own.reason}" for name, own in self._refusals.items() if own.reason]

    def _refuse(self, ingester: str, positions: Indices, reason: str) -> None:
        with self._lock:
            refusals = self._refusals_of(ingester)
            refusals.of(positions)
            refusals.when[positions], refusals.reason = time.monotonic(), reason

    def _refusals_of(self, ingester: str) -> _Refusals:
        return self._refusals.setdefault(ingester, _Refusals())

    def _open_to(self, ingester: str) -> Indices:
        if not len(self._positions):
            return self._positions
        if ingester not in self._open:
            since = time.monotonic() - self._refusals_of(ingester).of(self._positions)
            self._open[ingester] = np.flatnonzero(since >= RETRY_SECONDS)
        return self._open[ingester]
