"""The particle store's writer.

Records reach the disk first, and the catalogue's commit then makes them count. So a crash at
any point leaves each particle either wholly stored or not at all.
"""

import json
import logging
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import Grid, MicrographReport, ParticleBatch
from streamrecon.runfolder.durable import sync
from streamrecon.runfolder.store import catalogue
from streamrecon.runfolder.store.grids import fitting_grid, require_alike
from streamrecon.runfolder.store.images import ROUNDING, ImageFile, matched
from streamrecon.runfolder.store.reader import STORED_ROW, StoreReader
from streamrecon.wire.messages import MAX_PARTICLES

log = logging.getLogger(__name__)

# Older SQLite libraries take at most 999 values in a statement.
VALUES_AT_ONCE = 900

_json = json.JSONEncoder(separators=(",", ":")).encode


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

    def keep_unlisted(self) -> None:
        """Set aside records that the catalogue does not list, if a crash cannot have left them.

        A copy of a running daemon's folder has such.
        """
        if self._rows.held() <= self.contents.stored + MAX_PARTICLES:
            return
        aside = Path(tempfile.mkdtemp(prefix="unlisted-", dir=self.folder))
        listed = self._record_files()
        for path in set(self.folder.glob("*.f16")) - {file.path for file, _ in listed}:
            path.rename(aside / path.name)
        for file, count in listed:
            file.set_aside(count, aside)
        log.warning("%s lists fewer particles than were stored; %s has the rest", self._path, aside)

    def require_files(self) -> None:
        """Raises `RunError` if a file of records has gone, or has been cut short."""
        for file, count in self._record_files():
            file.require(count)

    def add(self, batch: ParticleBatch) -> None:
        """Durably store the particles that are not in the map yet, and the others' columns.

        Raises `ValueError` if they do not fit the store, `OSError` if they cannot be written.
        """
        with self._transaction():
            known = self._positions(batch.keys)
            self._amend(batch, known)
            fresh = {key: n for n, key in enumerate(batch.keys) if known.get(key) is None}
            if not fresh:
                return
            chosen, first = list(fresh.values()), self.contents.stored
            grid = self.contents.grid or batch.grid
            if first > self.contents.withdrawals:
                require_alike(batch.grid, grid)
            self._place(batch.images[chosen], batch.grid, first + np.arange(len(chosen)))
            self._rows.write(first, self._rows_for(batch, chosen))
            if first == 0:
                sync(self.folder)
            self._list(batch, chosen, first)
            self._database.execute(
                "UPDATE store SET box = ?, pixel_angstrom = ?, stored = stored + ?, "
                "accepted = accepted + ?, last_particle_unix = ?, "
                "micrographs = (SELECT max(number) + 1 FROM micrographs)",
                (grid.box, grid.pixel_angstrom, len(fresh), len(fresh.keys() - known), time.time()),
            )

    def live_positions(self, keys: list[bytes]) -> NDArray[np.int64]:
        """-1 for a key that is not in the map."""
        known = self._positions(keys)
        return np.array([-1 if (at := known.get(key)) is None else at for key in keys], np.int64)

    def add_finer(self, positions: NDArray[np.int64], images: NDArray[np.float16]) -> list[int]:
        """Durably store second images, as wide as their stacks', where they add detail.

        Returns the positions whose image is not a finer copy of the one they have.
        """
        box, groups, strangers = images.shape[-1], self.optics_groups(), []
        kinds = np.stack([self.rows(positions)["group"], self._images.first_files(positions)], 1)
        for kind in np.unique(kinds, axis=0):
            grid = Grid(box, groups[kind[0]].source_grid.width_angstrom / box)
            adds = self.finest_pixels(positions) > grid.pixel_angstrom * (1 + ROUNDING)
            if not (members := adds & (kinds == kind).all(axis=1)).any():
                continue
            own = positions[members]
            scaled, same = matched(images[members], grid, *self._images.first_copies(own))
            strangers += own[~same].tolist()
            if same.any():
                with self._transaction():
                    self._place(scaled[same], grid, own[same], finer=True)
        return strangers

    def fitting_grid(self) -> Grid:
        """The working grid, unless most of the particles now in the map call for another."""
        contents, files = self.contents, self._images.files
        if sum(not file.finer for file in files) < 2 or contents.stored == contents.withdrawals:
            return self.grid
        live = np.ones(contents.stored, bool)
        live[self.withdrawn_indices(0, contents.withdrawals)] = False
        counts = np.bincount(self._images.first_files(np.flatnonzero(live))).tolist()
        return fitting_grid(self.grid, {files[n].grid: c for n, c in enumerate(counts) if c})

    def use_grid(self, grid: Grid) -> None:
        """Durably change the working grid. Only between the engine's steps."""
        with self._transaction():
            self._database.execute(
                "UPDATE store SET box = ?, pixel_angstrom = ?", (grid.box, grid.pixel_angstrom)
            )

    def use_place_pattern(self, pattern: str | None) -> None:
        """Durably, and before any `MicrographLog` is made."""
        if pattern != self.place_pattern():
            with self._transaction():
                self._database.execute("UPDATE store SET place_pattern = ?", (pattern,))
                self._log = None

    def add_reports(self, reports: Sequence[MicrographReport]) -> None:
        """Durably store each in place of the last of its name.

        What that one knew stays, since raw data are often moved away during a session.
        """
        with self._transaction():
            for report in reports:
                found = self._query(
                    "SELECT report FROM micrograph_reports WHERE name = ?", (report.name,)
                )
                before = self._report(found[0][0]) if found else None
                if (now := report.over(before) if before else report) != before:
                    self._database.execute(
                        "INSERT INTO micrograph_reports VALUES (?, "
                        "(SELECT coalesce(max(revision), 0) + 1 FROM micrograph_reports), ?, ?) "
                        "ON CONFLICT (name) DO UPDATE "
                        "SET revision = excluded.revision, report = excluded.report",
                        (report.name, time.time(), _json(asdict(now))),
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
            except sqlite3.Error as error:
                if catalogue.is_damage(error):
                    raise catalogue.damaged(self._path, error) from None
                raise OSError(f"{catalogue.CATALOGUE}: {error}") from error
            self._catch_up()

    def _place(
        self,
        images: NDArray[np.float16],
        grid: Grid,
        positions: NDArray[np.int64],
        finer: bool = False,
    ) -> None:
        """At most once in a transaction."""
        if (file := self._images.file_for(grid, finer)) is None:
            file = ImageFile(len(self._images.files), grid, finer, self.folder)
            self._database.execute(
                "INSERT INTO image_files VALUES (?, ?, ?, ?)",
                (file.number, grid.box, grid.pixel_angstrom, finer),
            )
        file.records.write(file.stored, images)
        if not file.stored:
            sync(self.folder)
        self._database.execute(
            "INSERT INTO placements VALUES (?, ?, ?)",
            (self.contents.placements, file.number, positions.astype("<u4").tobytes()),
        )
        self._database.execute("UPDATE store SET placements = placements + 1")

    def _positions(self, keys: list[bytes]) -> dict[bytes, int | None]:
        """Of the keys ever stored; None for one that is withdrawn."""
        found: dict[bytes, int | None] = {}
        for start in range(0, len(keys), VALUES_AT_ONCE):
            part = keys[start : start + VALUES_AT_ONCE]
            marks = ",".join("?" * len(part))
            found.update(
                self._query(f"SELECT key, position FROM keys WHERE key IN ({marks})", part)
            )
        return found

    def _rows_for(self, batch: ParticleBatch, chosen: list[int]) -> NDArray[np.void]:
        names = [batch.micrograph_names[n] for n in chosen]
        numbers = {name: self._micrograph_number(name) for name in dict.fromkeys(names)}
        rows = np.empty(len(chosen), STORED_ROW)
        rows["hash"] = np.frombuffer(b"".join(batch.keys[n][:8] for n in chosen), "<u8")
        rows["micrograph"] = [numbers[name] for name in names]
        rows["group"] = self._group_number(batch)
        rows["ctf"] = batch.ctf[chosen]
        return rows

    def _micrograph_number(self, name: str) -> int:
        self._database.execute(
            "INSERT OR IGNORE INTO micrographs "
            "VALUES ((SELECT coalesce(max(number) + 1, 0) FROM micrographs), ?, ?)",
            (name, time.time()),
        )
        return self._query("SELECT number FROM micrographs WHERE name = ?", (name,))[0][0]

    def _group_number(self, batch: ParticleBatch) -> int:
        """Groups of one name and sampling are one, unless their tables contradict each other."""
        identity = batch.optics_group, batch.source_grid.box, batch.source_grid.pixel_angstrom
        for number, listed in self._query(
            "SELECT number, columns FROM optics_groups "
            "WHERE name = ? AND source_box = ? AND source_pixel_angstrom = ? ORDER BY number",
            identity,
        ):
            if self._joins(number, self._parsed(listed), batch.optics_columns):
                return number
        ((number,),) = self._query("SELECT coalesce(max(number) + 1, 0) FROM optics_groups")
        self._database.execute(
            "INSERT INTO optics_groups VALUES (?, ?, ?, ?, ?)",
            (number, *identity, _json(batch.optics_columns)),
        )
        return number

    def _joins(self, group: int, known: dict[str, str], new: dict[str, str]) -> bool:
        """Whether the columns agree. If so, the group gains those that it lacked."""
        if any(known.get(label, value) != value for label, value in new.items()):
            return False
        if new.keys() - known:
            self._database.execute(
                "UPDATE optics_groups SET columns = ? WHERE number = ?", (_json(known | new), group)
            )
        return True

    def _amend(self, batch: ParticleBatch, known: dict[bytes, int | None]) -> None:
        """Particles that are sent again may come from a table that says more of them."""
        again = {n: at for n, key in enumerate(batch.keys) if (at := known.get(key)) is not None}
        if again and batch.particle_columns:
            cells = self._cells(batch)
            self._database.executemany(
                "UPDATE particles SET image_name = ?, labels = ?, cells = ? WHERE position = ?",
                [(batch.image_names[n], *cells[n], position) for n, position in again.items()],
            )
        if again and batch.optics_columns:
            groups = self.optics_groups()
            for number in set(self.rows(np.array([*again.values()]))["group"].tolist()):
                self._joins(number, groups[number].columns, batch.optics_columns)

    def _cells(self, batch: ParticleBatch) -> list[tuple[int | None, str | None]]:
        """For each particle, the number of its list of labels, and its values."""
        if not batch.particle_columns:
            return [(None, None)] * len(batch.keys)
        labels = (_json(list(batch.particle_columns)),)
        self._database.execute("INSERT OR IGNORE INTO labels (labels) VALUES (?)", labels)
        ((number,),) = self._query("SELECT number FROM labels WHERE labels = ?", labels)
        return [(number, _json(row)) for row in zip(*batch.particle_columns.values(), strict=True)]

    def _list(self, batch: ParticleBatch, chosen: list[int], first: int) -> None:
        placed = list(enumerate(chosen, first))
        coordinates, cells = batch.coordinates.tolist(), self._cells(batch)
        self._insert(
            "INSERT INTO particles",
            [
                (position, batch.image_names[n], *coordinates[n], *cells[n])
                for position, n in placed
            ],
        )
        self._insert("INSERT OR REPLACE INTO keys", [(batch.keys[n], at) for at, n in placed])

    def _insert(self, statement: str, rows: Sequence[Sequence[object]]) -> None:
        """`executemany` would give up the GIL at every row, and wait for the engine to yield it."""
        marks, step = f"({','.join('?' * len(rows[0]))})", VALUES_AT_ONCE // len(rows[0])
        for start in range(0, len(rows), step):
            part = rows[start : start + step]
            self._database.execute(
                f"{statement} VALUES {','.join([marks] * len(part))}", [*chain(*part)]
            )
