"""Which micrographs and particles the operator's `exclude` and `include` commands leave out."""

import posixpath
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from streamrecon.runfolder.control.log import Commands
from streamrecon.runfolder.control.verbs import matches
from streamrecon.runfolder.store.micrographs import MicrographLog
from streamrecon.runfolder.store.reader import Contents, StoreReader
from streamrecon.screening.squares import Square, Squares, grid_pattern
from streamrecon.wire.messages import sendable

# Rows are read this many at a time, so that a large store needs only a few megabytes.
ROWS_AT_ONCE = 100_000


class Micrographs:
    """A run's micrographs, each with its square, and whether it is excluded. For one thread.

    The newest command whose pattern matches a micrograph decides for that micrograph. Each pattern
    meets each micrograph once, and again if more is learnt of it.
    """

    def __init__(self, store: StoreReader) -> None:
        self._store = store
        self.log, self.squares = MicrographLog(store), Squares()
        self._names: dict[int, set[str]] = defaultdict(set)
        """An exposure may have come under several."""
        self._rules: Commands = []
        self.is_excluded = np.zeros(0, bool)
        """By record of the log."""

    def update(self, commands: Commands = ()) -> list[int]:
        """Follow the store and the run's whole list of commands. Returns the changed records."""
        known = len(self.log.index_of)
        changed, records, rules = self.log.update(), self.log.records, _rules(commands)
        self.squares.update(records, changed)
        for index in changed:
            self._names[index].add(records[index].name)
        if new := self.log.index_of[known:]:
            for index, stored in zip(new, self._store.micrographs(known), strict=False):
                self._names[index].add(stored.name)
        self.is_excluded = np.pad(self.is_excluded, (0, len(records) - len(self.is_excluded)))
        self.is_excluded[changed] = False
        for number, rule in enumerate(rules):
            among = changed if number < len(self._rules) else range(len(records))
            self.is_excluded[self.matching(rule.argument, among)] = rule.verb == "exclude"
        self._rules = rules
        return changed

    def matching(self, pattern: str, among: Sequence[int]) -> list[int]:
        """Those records that the pattern fits by a name, or by the square or grid."""
        return [index for index in among if self._matches(index, pattern)]

    def _matches(self, index: int, pattern: str) -> bool:
        square, names = self.squares.of[index], self._names[index]
        if pattern in _patterns_of(square) or any(matches(name, pattern) for name in names):
            return True
        # Warp and cryoSPARC drop the square's folder from a name. It is put back here.
        lost = (name for name in names if not square.is_period and square.name not in name)
        return any(matches(f"{square.name}/{posixpath.basename(name)}", pattern) for name in lost)


@lru_cache(maxsize=4096)
def _patterns_of(square: Square) -> list[str]:
    """As a command stores them."""
    patterns = square.pattern, grid_pattern(square.grid)
    return [posixpath.normpath(sendable(pattern).strip()) for pattern in patterns]


def _rules(commands: Commands) -> Commands:
    return [command for command in commands if command.verb in ("exclude", "include")]


def micrographs_matched(store: StoreReader, pattern: str) -> int:
    """Of those that particles have come from."""
    micrographs = Micrographs(store)
    micrographs.update()
    return len(micrographs.matching(pattern, micrographs.log.index_of))


class Exclusion:
    """The particles of the excluded micrographs. A run without such commands reads nothing."""

    def __init__(self, store: StoreReader) -> None:
        self._store = store
        self._micrographs = Micrographs(store)
        self._is_out = np.zeros(0, bool)
        """By a row's `micrograph`."""
        self._rows_seen = 0
        self._withdrawn = np.zeros(0, np.int64)
        self.indices: NDArray[np.int64] = np.zeros(0, np.int64)
        """The excluded positions in the store, ascending."""
        self.particles = 0
        """How many of those have not been withdrawn as well."""

    def update(self, commands: Commands, contents: Contents) -> bool:
        """Follow the run's whole list of commands and its store. True if `indices` changed."""
        if not _rules(commands):
            return False
        before, were_out = self.indices, self._is_out
        self._micrographs.update(commands)
        self._is_out = self._micrographs.is_excluded[self._micrographs.log.index_of]
        if not np.array_equal(were_out, self._is_out[: len(were_out)]):
            self._rows_seen, self.indices = 0, before[:0]
        self._take_new_rows(contents.stored)
        changed = self.indices is not before and not np.array_equal(self.indices, before)
        if changed or contents.withdrawals > len(self._withdrawn):
            new = self._store.withdrawn_indices(len(self._withdrawn), contents.withdrawals)
            self._withdrawn = np.append(self._withdrawn, new)
            self.particles = len(self.indices) - int(np.isin(self.indices, self._withdrawn).sum())
        return changed

    def _take_new_rows(self, stored: int) -> None:
        for start in range(self._rows_seen, stored, ROWS_AT_ONCE):
            positions = np.arange(start, min(start + ROWS_AT_ONCE, stored))
            is_out = self._is_out[self._store.rows(positions)["micrograph"]]
            if is_out.any():
                self.indices = np.append(self.indices, positions[is_out])
        self._rows_seen = stored
