"""Which stored particles the operator's `exclude` and `include` commands leave out."""

import numpy as np
from numpy.typing import NDArray

from streamrecon.runfolder.control.log import Commands
from streamrecon.runfolder.control.verbs import matches
from streamrecon.runfolder.store.reader import Contents, StoreReader

# Rows are read this many at a time, so that a large store needs only a few megabytes.
ROWS_AT_ONCE = 100_000


class Exclusion:
    """The newest command whose pattern matches a micrograph decides for that micrograph.

    Each pattern meets each name once. A run without such commands reads nothing.
    """

    def __init__(self, store: StoreReader) -> None:
        self._store = store
        self._rules: Commands = []
        self._names: list[str] = []
        self._micrograph_is_out = np.zeros(0, bool)
        self._rows_seen = 0
        self._withdrawn = np.zeros(0, np.int64)
        self.indices: NDArray[np.int64] = np.zeros(0, np.int64)
        """The excluded positions in the store, ascending."""
        self.particles = 0
        """How many of those have not been withdrawn as well."""

    def update(self, commands: Commands, contents: Contents) -> bool:
        """Follow the run's whole list of commands and its store. True if `indices` changed."""
        rules = [command for command in commands if command.verb in ("exclude", "include")]
        if not rules:
            return False
        before = self.indices
        if len(rules) > len(self._rules):
            _apply(rules[len(self._rules) :], self._names, self._micrograph_is_out)
            self._rules, self._rows_seen, self.indices = rules, 0, before[:0]
        if contents.stored > self._rows_seen:
            self._take_new_micrographs()
            self._take_new_rows(contents.stored)
        changed = self.indices is not before and not np.array_equal(self.indices, before)
        if changed or contents.withdrawals > len(self._withdrawn):
            new = self._store.withdrawn_indices(len(self._withdrawn), contents.withdrawals)
            self._withdrawn = np.append(self._withdrawn, new)
            self.particles = len(self.indices) - int(np.isin(self.indices, self._withdrawn).sum())
        return changed

    def _take_new_micrographs(self) -> None:
        names = [micrograph.name for micrograph in self._store.micrographs(len(self._names))]
        is_out = np.zeros(len(names), bool)
        _apply(self._rules, names, is_out)
        self._names += names
        self._micrograph_is_out = np.append(self._micrograph_is_out, is_out)

    def _take_new_rows(self, stored: int) -> None:
        for start in range(self._rows_seen, stored, ROWS_AT_ONCE):
            positions = np.arange(start, min(start + ROWS_AT_ONCE, stored))
            is_out = self._micrograph_is_out[self._store.rows(positions)["micrograph"]]
            if is_out.any():
                self.indices = np.append(self.indices, positions[is_out])
        self._rows_seen = stored


def _apply(rules: Commands, names: list[str], is_out: NDArray[np.bool_]) -> None:
    for rule in rules:
        matched = [number for number, name in enumerate(names) if matches(name, rule.argument)]
        is_out[matched] = rule.verb == "exclude"
