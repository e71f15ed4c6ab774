"""The particle store's writer.

Records reach the disk first, and the catalogue's commit then makes them count. So a crash at
any point leaves each particle either wholly stored or not at all.
"""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import ROW_DTYPE, Grid, ParticleBatch
from streamrecon.runfolder.durable import sync
from streamrecon.runfolder.store import catalogue
from streamrecon.runfolder.store.reader import StoreReader

# Images whose pixel or width differs from the store's by more cannot show the same molecule.
MAX_GRID_RATIO = 8.0
# Bounds the memory that resampling takes.
RESAMPLED_AT_ONCE = 64
# Older SQLite libraries take at most 999 values in a statement.
KEYS_PER_QUERY = 900


class Store(StoreReader):
    """`contents` follows every commit. Only the holder of the folder's lock may open one."""

    def _connect(self, path: Path) -> sqlite3.Connection:
        path.parent.mkdir(exist_ok=True)
        sync(path.parent.parent)
        return catalogue.open_for_writing(path)

    def close(self) -> None:
        # Without a write-ahead log, a finished run can be read from a read-only folder.
        with self._lock, suppress(sqlite3.Error):
            self._database.execute("PRAGMA busy_timeout = 0")
            self._database.execute("PRAGMA journal_mode = DELETE")
        super().close()

    def add(self, batch: ParticleBatch) -> None:
        """Durably store the particles that are not in the map yet.

        Raises `ValueError` if they do not fit the store, `OSError` if they cannot be written.
        """
        with self._transaction():
            known = self._positions(batch.keys)
            fresh = {key: n for n, key in enumerate(batch.keys) if known.get(key) is None}
            if not fresh:
                return
            chosen = list(fresh.values())
            grid = self.contents.grid or batch.grid
            first = self.contents.stored
            self._image_file(grid).write(first, _on_grid(batch.images[chosen], batch.grid, grid))
            self._row_file().write(first, self._rows_for(batch, chosen))
            if first == 0:
                sync(self.folder)
            self._list(batch, chosen, first)
            self._database.execute(
                "UPDATE store SET box = ?, pixel_angstrom = ?, stored = stored + ?, "
                "accepted = accepted + ?, last_particle_unix = ?, "
                "micrographs = (SELECT max(number) + 1 FROM micrographs)",
                (grid.box, grid.pixel_angstrom, len(fresh), len(fresh.keys() - known), time.time()),
            )

    def withdraw(self, keys: list[bytes]) -> None:
        """Durably take particles out of the map. Keys that are not in it are ignored."""
        with self._transaction():
            live = {key: at for key, at in self._positions(keys).items() if at is not None}
            self._database.executemany(
                "UPDATE keys SET position = NULL WHERE key = ?", [(key,) for key in live]
            )
            self._database.executemany(
                "INSERT INTO withdrawals VALUES (?, ?)",
                enumerate(live.values(), self.contents.withdrawals),
            )
            self._database.execute("UPDATE store SET withdrawals = withdrawals + ?", (len(live),))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock:
            try:
                with self._database:
                    yield
                self.contents = self._read_contents()
            except sqlite3.OperationalError as error:
                raise OSError(f"{catalogue.CATALOGUE}: {error}") from error

    def _positions(self, keys: list[bytes]) -> dict[bytes, int | None]:
        """Of the keys ever stored; None for one that is withdrawn."""
        found: dict[bytes, int | None] = {}
        for start in range(0, len(keys), KEYS_PER_QUERY):
            part = keys[start : start + KEYS_PER_QUERY]
            marks = ",".join("?" * len(part))
            found.update(
                self._query(f"SELECT key, position FROM keys WHERE key IN ({marks})", part)
            )
        return found

    def _rows_for(self, batch: ParticleBatch, chosen: list[int]) -> NDArray[np.void]:
        names = [batch.micrograph_names[n] for n in chosen]
        numbers = {name: self._micrograph_number(name) for name in dict.fromkeys(names)}
        rows = np.empty(len(chosen), ROW_DTYPE)
        rows["hash"] = np.frombuffer(b"".join(batch.keys[n][:8] for n in chosen), "<u8")
        rows["micrograph"] = [numbers[name] for name in names]
        rows["group"] = self._group_number(batch.optics_group, batch.source_grid)
        rows["ctf"] = batch.ctf[chosen]
        return rows

    def _micrograph_number(self, name: str) -> int:
        self._database.execute(
            "INSERT OR IGNORE INTO micrographs "
            "VALUES ((SELECT coalesce(max(number) + 1, 0) FROM micrographs), ?, ?)",
            (name, time.time()),
        )
        return self._query("SELECT number FROM micrographs WHERE name = ?", (name,))[0][0]

    def _group_number(self, name: str, source: Grid) -> int:
        identity = name, source.box, source.pixel_angstrom
        self._database.execute(
            "INSERT OR IGNORE INTO optics_groups "
            "VALUES ((SELECT coalesce(max(number) + 1, 0) FROM optics_groups), ?, ?, ?)",
            identity,
        )
        return self._query(
            "SELECT number FROM optics_groups "
            "WHERE name = ? AND source_box = ? AND source_pixel_angstrom = ?",
            identity,
        )[0][0]

    def _list(self, batch: ParticleBatch, chosen: list[int], first: int) -> None:
        placed = list(enumerate(chosen, first))
        coordinates = batch.coordinates.tolist()
        self._database.executemany(
            "INSERT INTO particles VALUES (?, ?, ?, ?)",
            [(position, batch.image_names[n], *coordinates[n]) for position, n in placed],
        )
        self._database.executemany(
            "INSERT OR REPLACE INTO keys VALUES (?, ?)",
            [(batch.keys[n], position) for position, n in placed],
        )


def _on_grid(images: NDArray[np.float16], source: Grid, target: Grid) -> NDArray[np.float16]:
    if source == target:
        return images
    ratios = (
        source.pixel_angstrom / target.pixel_angstrom,
        source.width_angstrom / target.width_angstrom,
    )
    if not all(1 / MAX_GRID_RATIO <= ratio <= MAX_GRID_RATIO for ratio in ratios):
        raise ValueError(
            f"images of {source.box} px at {source.pixel_angstrom:.3g} Å are too unlike this "
            f"run's {target.box} px at {target.pixel_angstrom:.3g} Å; check the pixel size"
        )
    # Imported late: SciPy is slow to load, and most sessions have one grid.
    from streamrecon.model.fourier import resample_images

    resampled = np.empty((len(images), target.box, target.box), np.float16)
    limit = np.finfo(np.float16).max
    for start in range(0, len(images), RESAMPLED_AT_ONCE):
        part = slice(start, start + RESAMPLED_AT_ONCE)
        exact = resample_images(images[part].astype(np.float32), source, target)
        resampled[part] = np.clip(exact, -limit, limit)
    return resampled
