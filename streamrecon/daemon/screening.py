"""Keeping the ranking of squares and grids up to date with the store, the engine and commands."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from streamrecon.engine.report import MicrographFigures, Progress
from streamrecon.runfolder.control.exclusion import Micrographs
from streamrecon.runfolder.control.log import Commands
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.screening.account import Account, account_of
from streamrecon.screening.ranking import Ranking
from streamrecon.screening.table import Table

# A busy engine works at least this many times as long as the last ranking took, before the next.
LEAST_PAUSE = 20


class Screening:
    """For the engine's thread."""

    def __init__(self, store: StoreReader, previous: dict[str, Any]) -> None:
        """`previous` is the last summary, which has the figures of excluded squares."""
        self._micrographs, self._table = Micrographs(store), Table()
        self._figures: MicrographFigures | None = None
        self._given: tuple[MicrographFigures | None, int] = None, 0
        self._index_of = np.zeros(0, np.int64)
        self._next_due = 0.0
        self.account = Account(previous.get("squares", []), previous.get("grids", []))

    def follow(self, progress: Progress, commands: Commands) -> Progress:
        """Returns `progress` with what is known of the squares taken into account."""
        started, has_new_commands = time.monotonic(), len(commands) != self._given[1]
        if (progress.idle or has_new_commands or started >= self._next_due) and self._update(
            progress, commands
        ):
            self._next_due = time.monotonic() + LEAST_PAUSE * (time.monotonic() - started)
        progress = self._on_the_current_grid(progress)
        return replace(progress, warnings=progress.warnings + self.account.warnings)

    def _update(self, progress: Progress, commands: Commands) -> bool:
        micrographs, figures = self._micrographs, progress.screening
        changed = micrographs.update(commands)
        if not changed and figures is self._given[0] and len(commands) == self._given[1]:
            return False
        self._given = figures, len(commands)
        if figures and not figures.fits and self._figures and progress.state == "refining":
            # The picks are being aligned to a new map, and the last one's word stands meanwhile.
            figures = replace(figures, fits=self._figures.fits)
        self._figures = figures
        self._table.update(micrographs.log.records, micrographs.squares.of, changed)
        self._index_of = np.array(micrographs.log.index_of, np.int64)
        if len(self._table.rows):
            ranking = Ranking(self._table, figures, self._index_of, micrographs.is_excluded)
            self.account = account_of(ranking, self.account)
        return True

    def _on_the_current_grid(self, progress: Progress) -> Progress:
        """The engine knows of no grids, and would describe a good one by the bad one before it."""
        if len(self.account.grids) < 2 or not (self._figures and self._figures.fits):
            return progress
        from streamrecon.engine.account.sample import on_one_grid  # SciPy is slow to load.

        quality, grid = self._figures.fits.quality, self.account.current_grid
        own = self._table.rows["grid"][self._index_of[quality["micrograph"]]] == grid
        return on_one_grid(progress, quality[own], list(self._table.grids)[grid])
