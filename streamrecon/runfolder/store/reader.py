"""Reading a particle store, from the daemon or from another process while it runs."""

import sqlite3
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import ROW_DTYPE, Grid
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store import catalogue
from streamrecon.runfolder.store.records import RecordFile


@dataclass(frozen=True)
class Contents:
    """A store's totals at one commit."""

    id: str
    grid: Grid | None
    """Fixed by the first batch."""
    stored: int
    """Positions in use. A withdrawn particle that comes back takes a new one."""
    accepted: int
    """Distinct keys."""
    withdrawals: int
    """Positions withdrawn."""
    micrographs: int
    last_particle_unix: float | None

    @property
    def withdrawn(self) -> int:
        """Keys that are out of the map now."""
        return self.accepted - (self.stored - self.withdrawals)


@dataclass(frozen=True)
class Micrograph:
    name: str
    arrived_unix: float


@dataclass(frozen=True)
class OpticsGroup:
    name: str
    source_grid: Grid


class StoreReader:
    """A `ParticleSource` over the store as it was when opened. Safe from several threads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        path = folder / catalogue.CATALOGUE
        try:
            self._database = self._connect(path)
            self.contents = self._read_contents()
        except sqlite3.Error as error:
            raise RunError(f"{path}: cannot open the particle store: {error}") from None
        if self.contents.stored:
            self._row_file().require(self.contents.stored)
            self._image_file(self.grid).require(self.contents.stored)

    def _connect(self, path: Path) -> sqlite3.Connection:
        return catalogue.open_for_reading(path)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @property
    def grid(self) -> Grid:
        if self.contents.grid is None:
            raise RunError(f"{self.folder} holds no particles yet")
        return self.contents.grid

    def rows(self, indices: NDArray[np.int64]) -> NDArray[np.void]:
        return self._row_file().take(indices, self.contents.stored)

    def images(self, indices: NDArray[np.int64]) -> NDArray[np.float16]:
        return self._image_file(self.grid).take(indices, self.contents.stored)

    def origins(self, start: int, stop: int) -> tuple[list[str], NDArray[np.float32]]:
        """Image names and (n, 2) micrograph coordinates, NaN if unknown, of a run of positions."""
        found = self._query(
            "SELECT image_name, x, y FROM particles WHERE position >= ? AND position < ? "
            "ORDER BY position",
            (start, min(stop, self.contents.stored)),
        )
        coordinates = np.array([row[1:] for row in found], np.float32).reshape(-1, 2)
        return [row[0] for row in found], coordinates

    def withdrawn_indices(self, start: int = 0, stop: int | None = None) -> NDArray[np.int64]:
        """Positions in the order they were withdrawn, from the `start`th to the `stop`th."""
        bounds = start, self.contents.withdrawals if stop is None else stop
        with self._lock:
            found = self._database.execute(
                "SELECT position FROM withdrawals WHERE number >= ? AND number < ? ORDER BY number",
                bounds,
            )
            return np.fromiter((position for (position,) in found), np.int64)

    def micrographs(self, start: int = 0) -> list[Micrograph]:
        """Indexed by a row's `micrograph`, less `start`."""
        found = self._query(
            "SELECT name, arrived_unix FROM micrographs WHERE number >= ? ORDER BY number", (start,)
        )
        return [Micrograph(*row) for row in found]

    def optics_groups(self) -> list[OpticsGroup]:
        """Indexed by a row's `group`."""
        found = self._query(
            "SELECT name, source_box, source_pixel_angstrom FROM optics_groups ORDER BY number"
        )
        return [OpticsGroup(name, Grid(box, pixel)) for name, box, pixel in found]

    def _read_contents(self) -> Contents:
        ((store_id, box, pixel, *totals),) = self._query(
            "SELECT id, box, pixel_angstrom, stored, accepted, withdrawals, micrographs, "
            "last_particle_unix FROM store"
        )
        return Contents(store_id, Grid(box, pixel) if box else None, *totals)

    def _query(self, statement: str, values: Sequence[object] = ()) -> list[Any]:
        with self._lock:
            return self._database.execute(statement, values).fetchall()

    def _row_file(self) -> RecordFile:
        return RecordFile(self.folder / catalogue.ROWS, ROW_DTYPE)

    def _image_file(self, grid: Grid) -> RecordFile:
        return RecordFile(self.folder / catalogue.IMAGES, np.dtype(("<f2", (grid.box, grid.box))))
