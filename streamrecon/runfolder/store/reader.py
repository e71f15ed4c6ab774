"""Reading a particle store, from the daemon or from another process while it runs."""

import json
import math
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import CTF_DTYPE, ROW_DTYPE, Grid, MicrographReport, Place
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store import catalogue
from streamrecon.runfolder.store.images import ImageFile, Images, is_copy
from streamrecon.runfolder.store.micrographs import MicrographLog
from streamrecon.runfolder.store.records import RecordFile, require_within

STORED_ROW = np.dtype(
    [("hash", "<u8"), ("micrograph", "<u4"), ("group", "<u4"), ("ctf", CTF_DTYPE)]
)
# A listed tilt beyond this is a slip: microscopes are aligned to a few mrad.
MAX_TILT_MRAD = 100.0


@dataclass(frozen=True)
class Contents:
    """A store's totals at one commit."""

    id: str
    grid: Grid | None
    """The working grid: the first batch's, until the daemon chooses another."""
    stored: int
    """Positions in use. A withdrawn particle that comes back takes a new one."""
    accepted: int
    """Distinct keys."""
    withdrawals: int
    """Positions withdrawn."""
    micrographs: int
    last_particle_unix: float | None
    placements: int = 0
    """Batches of images stored, finer ones included."""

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
    columns: dict[str, str] = field(default_factory=dict)
    """The other columns of its row in the user's optics table."""


class StoreReader:
    """A `ParticleSource` over the store as it was when opened. Safe from several threads."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.RLock()
        self._path = folder / catalogue.CATALOGUE
        self._images, self._placed = Images(), 0
        self._rows = RecordFile(folder / catalogue.ROWS, STORED_ROW)
        self._log: MicrographLog | None = None
        self._places: list[Place] = []
        with self._reading():
            self._database = self._connect(self._path)
        try:
            self._catch_up()
            for file, count in self._record_files():
                file.require_no_gap(count)
        except BaseException:
            self._database.close()
            raise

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
        stored = self._rows.take(indices, self.contents.stored)
        rows = np.zeros(len(stored), ROW_DTYPE)
        for name in STORED_ROW.names or ():
            rows[name] = stored[name]
        if len(rows):
            rows["last_shell"] = self._images.last_shells(indices, self.grid)
        return rows

    def images(self, indices: NDArray[np.int64]) -> NDArray[np.float16]:
        require_within(indices, self.contents.stored)
        return self._images.read(indices, self.grid)

    def came_from(self, position: int, image: NDArray[Any]) -> bool:
        """Whether `image`, as it is in a stack, is the one that was stored at this position."""
        (stored,), grid = self._images.first_copies(np.array([position]))
        return is_copy(stored, grid, image)

    def columns(self, start: int, stop: int) -> dict[str, NDArray[np.object_]]:
        """The other columns of a run of positions, by label. None where a table had no such."""
        stop = min(stop, self.contents.stored)
        columns: dict[str, NDArray[np.object_]] = {}
        for number, listed in self._query("SELECT number, labels FROM labels ORDER BY number"):
            found = self._query(
                "SELECT position, cells FROM particles "
                "WHERE position >= ? AND position < ? AND labels = ?",
                (start, stop, number),
            )
            if not found:
                continue
            places = np.array([position - start for position, _ in found])
            cells = np.array(self._parsed(f"[{','.join(row[1] for row in found)}]"), object)
            for label, values in zip(self._parsed(listed), cells.T, strict=True):
                columns.setdefault(label, np.full(stop - start, None, object))[places] = values
        return columns

    def origins(self, start: int, stop: int) -> tuple[list[str], NDArray[np.float32]]:
        """Image names and (n, 2) micrograph coordinates, NaN if unknown, of a run of positions."""
        found = self._query(
            "SELECT image_name, x, y FROM particles WHERE position >= ? AND position < ? "
            "ORDER BY position",
            (start, min(stop, self.contents.stored)),
        )
        coordinates = np.array([row[1:] for row in found], np.float32).reshape(-1, 2)
        return [row[0] for row in found], coordinates

    def coordinates(self, start: int, stop: int) -> NDArray[np.float32]:
        return self.origins(start, stop)[1]

    def withdrawn_indices(self, start: int = 0, stop: int | None = None) -> NDArray[np.int64]:
        """Positions in the order they were withdrawn, from the `start`th to the `stop`th."""
        bounds = start, self.contents.withdrawals if stop is None else stop
        with self._reading():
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

    def places(self) -> list[Place]:
        """Indexed by a row's `micrograph`."""
        with self._lock:
            log = self._log = self._log or MicrographLog(self)
            if log.update():
                self._places = [log.records[index].place for index in log.index_of]
            return self._places

    def micrograph_reports(self, after: int = 0) -> list[tuple[int, float, MicrographReport]]:
        """Those changed since a revision, each with its revision and the time of its first."""
        found = self._query(
            "SELECT revision, arrived_unix, report FROM micrograph_reports WHERE revision > ? "
            "ORDER BY revision",
            (after,),
        )
        return [(revision, arrived, self._report(text)) for revision, arrived, text in found]

    def _report(self, text: str) -> MicrographReport:
        values = self._parsed(text)
        try:
            return MicrographReport(**values | {"place": Place(**values["place"])})
        except (KeyError, TypeError) as error:
            raise catalogue.damaged(self._path, error) from None

    def place_pattern(self) -> str | None:
        """The user's regular expression for micrograph names."""
        return self._query("SELECT place_pattern FROM store")[0][0]

    def optics_groups(self) -> list[OpticsGroup]:
        """Indexed by a row's `group`."""
        found = self._query(
            "SELECT name, source_box, source_pixel_angstrom, columns FROM optics_groups "
            "ORDER BY number"
        )
        return [
            OpticsGroup(name, Grid(box, pixel), self._parsed(columns))
            for name, box, pixel, columns in found
        ]

    def beam_tilts(self) -> NDArray[np.float32]:
        """(groups, 2): the listed tilt along x and y in mrad, or 0, by a row's `group`."""
        tilts = [
            [_tilt(group.columns.get(f"rlnBeamTilt{axis}", "0")) for axis in "XY"]
            for group in self.optics_groups()
        ]
        return np.array(tilts, np.float32).reshape(-1, 2)

    @property
    def finer_bytes(self) -> int:
        return sum(2 * f.grid.box**2 * f.stored for f in self._images.files if f.finer)

    def finest_pixels(self, indices: NDArray[np.int64]) -> NDArray[np.float64]:
        """In Å, of each particle's finest image."""
        return self._images.finest_pixels(indices)

    def finer_indices(self, start: int, stop: int) -> NDArray[np.int64]:
        """Positions that got a finer image from the `start`th placement to the `stop`th."""
        found = self._query(
            "SELECT positions FROM placements JOIN image_files ON file = image_files.number "
            "WHERE finer AND placements.number >= ? AND placements.number < ?",
            (start, stop),
        )
        return np.frombuffer(b"".join(listed for (listed,) in found), "<u4").astype(np.int64)

    def identities(self, indices: NDArray[np.int64]) -> dict[bytes, str]:
        """The keys and image names of those of these positions that are in the map."""
        starts = (int(value).to_bytes(8, "little") for value in self.rows(indices)["hash"])
        return dict(
            found
            for position, start in zip(indices.tolist(), starts, strict=True)
            for found in self._query(
                "SELECT key, image_name FROM keys JOIN particles USING (position) "
                "WHERE key BETWEEN ? AND ? AND position = ?",
                (start, start + b"\xff" * 8, position),
            )
        )

    def _catch_up(self) -> None:
        """Follow the catalogue's last commit. Images are placed before `contents` names them."""
        found = self._query(
            "SELECT id, box, pixel_angstrom, stored, accepted, withdrawals, micrographs, "
            "last_particle_unix, placements FROM store"
        )
        if len(found) != 1:
            raise catalogue.damaged(self._path, "it has lost its totals")
        store_id, box, pixel, *totals = found[0]
        contents = Contents(store_id, Grid(box, pixel) if box else None, *totals)
        for number, box, pixel, finer in self._query(
            "SELECT number, box, pixel_angstrom, finer FROM image_files WHERE number >= ? "
            "ORDER BY number",
            (len(self._images.files),),
        ):
            self._images.files.append(ImageFile(number, Grid(box, pixel), bool(finer), self.folder))
        for number, listed in self._query(
            "SELECT file, positions FROM placements WHERE number >= ? AND number < ? "
            "ORDER BY number",
            (self._placed, contents.placements),
        ):
            positions = np.frombuffer(listed, "<u4", len(listed) // 4).astype(np.int64)
            if number >= len(self._images.files) or positions.max() >= contents.stored:
                raise catalogue.damaged(self._path, "it places images that were never stored")
            self._images.place(number, positions)
            self._placed += 1
        if sum(file.stored for file in self._images.files if not file.finer) != contents.stored:
            raise catalogue.damaged(self._path, "its totals do not agree")
        self.contents = contents

    def _record_files(self) -> list[tuple[RecordFile, int]]:
        """Each with the number of its records that count."""
        images = [(file.records, file.stored) for file in self._images.files]
        return [*images, (self._rows, self.contents.stored)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except sqlite3.Error as error:
                raise catalogue.explained(self._path, error) from None

    def _query(self, statement: str, values: Sequence[object] = ()) -> list[Any]:
        with self._reading():
            return self._database.execute(statement, values).fetchall()

    def _parsed(self, text: str) -> Any:
        try:
            return json.loads(text)
        except ValueError as error:
            raise catalogue.damaged(self._path, error) from None


def _tilt(text: str) -> float:
    try:
        tilt = float(text)
    except ValueError:
        tilt = math.nan
    return tilt if abs(tilt) <= MAX_TILT_MRAD else 0.0
