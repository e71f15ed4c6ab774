"""The store's SQLite tables: whatever about a particle is not a fixed-size record."""

import sqlite3
import uuid
from contextlib import closing
from pathlib import Path

from streamrecon.particles import NAMELESS_KEYS
from streamrecon.runfolder.errors import RESTORE, RunError, require_version
from streamrecon.runfolder.migrations.store import migrate

FORMAT_VERSION = 3
CATALOGUE, IMAGES, ROWS = "catalogue.sqlite", "images.f16", "rows.bin"

# Keys are random, so a batch touches pages all over their table. This much cache holds the
# table for two million particles, and a longer log lets batches share the cost of writing back.
CACHE_KIB, LOG_PAGES = 65536, 8192

# Totals are kept in `store` because counting rows takes longer as the session grows.
_SCHEMA = """
CREATE TABLE store (
    id TEXT NOT NULL, box INTEGER, pixel_angstrom REAL,
    stored INTEGER NOT NULL DEFAULT 0, accepted INTEGER NOT NULL DEFAULT 0,
    withdrawals INTEGER NOT NULL DEFAULT 0, micrographs INTEGER NOT NULL DEFAULT 0,
    last_particle_unix REAL, placements INTEGER NOT NULL DEFAULT 0, place_pattern TEXT);
CREATE TABLE particles (
    position INTEGER PRIMARY KEY, image_name TEXT NOT NULL, x REAL, y REAL,
    labels INTEGER, cells TEXT);
CREATE TABLE labels (number INTEGER PRIMARY KEY, labels TEXT NOT NULL UNIQUE);
CREATE TABLE keys (key BLOB PRIMARY KEY, position INTEGER) WITHOUT ROWID;
CREATE TABLE withdrawals (number INTEGER PRIMARY KEY, position INTEGER NOT NULL);
CREATE TABLE micrographs (
    number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, arrived_unix REAL NOT NULL);
CREATE TABLE optics_groups (
    number INTEGER PRIMARY KEY, name TEXT NOT NULL,
    source_box INTEGER NOT NULL, source_pixel_angstrom REAL NOT NULL, columns TEXT NOT NULL);
CREATE TABLE image_files (
    number INTEGER PRIMARY KEY, box INTEGER NOT NULL, pixel_angstrom REAL NOT NULL,
    finer INTEGER NOT NULL);
CREATE TABLE placements (
    number INTEGER PRIMARY KEY, file INTEGER NOT NULL, positions BLOB NOT NULL);
CREATE TABLE micrograph_reports (
    name TEXT PRIMARY KEY, revision INTEGER NOT NULL UNIQUE, arrived_unix REAL NOT NULL,
    report TEXT NOT NULL);
"""
# Failures that say nothing against the file's content.
_CIRCUMSTANCES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Creates the tables in a new store, and brings those of an earlier release up to date."""
    # Before connecting, since SQLite deletes the log of a catalogue that is missing or empty.
    if not _holds_anything(path):
        _require_no_records(path, f"{CATALOGUE}-wal")
    database = sqlite3.connect(path, check_same_thread=False)
    try:
        if (version := _version(database, path)) == 0:
            _require_no_records(path)
        if (verdict := database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise damaged(path, verdict.splitlines()[-1])
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        database.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
        database.execute(f"PRAGMA wal_autocheckpoint = {LOG_PAGES}")
        if version == 0:
            store_id = uuid.uuid4().hex + NAMELESS_KEYS
            database.executescript(
                f"BEGIN; {_SCHEMA} INSERT INTO store (id) VALUES ('{store_id}');"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
        migrate(database, version)
    except BaseException:
        database.close()
        raise
    return database


def open_for_reading(path: Path) -> sqlite3.Connection:
    """An earlier release's catalogue is brought up to date in memory, and stays as it is."""
    uri = f"{path.resolve().as_uri()}?mode=ro"
    database = sqlite3.connect(uri, uri=True, check_same_thread=False)
    try:
        if 0 < _version(database, path) < FORMAT_VERSION:
            with closing(database) as on_disk:
                database = sqlite3.connect(":memory:", check_same_thread=False)
                on_disk.backup(database)
            migrate(database, _version(database, path))
    except BaseException:
        database.close()
        raise
    return database


def micrograph_names(path: Path) -> list[str]:
    """In order of arrival, without the cost of opening the whole store."""
    try:
        with closing(open_for_reading(path)) as database:
            found = database.execute("SELECT name FROM micrographs ORDER BY number")
            return [name for (name,) in found]
    except sqlite3.Error as error:
        raise explained(path, error) from None


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF not in _CIRCUMSTANCES


def damaged(path: Path, cause: object) -> RunError:
    return RunError(f"{path} is damaged ({cause}); {RESTORE}")


def explained(path: Path, error: sqlite3.Error) -> RunError:
    if is_damage(error):
        return damaged(path, error)
    return RunError(f"{path}: cannot use the particle store: {error}")


def _holds_anything(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _require_no_records(path: Path, *others: str) -> None:
    """A new catalogue would disown them, and they may be the only copy."""
    files = [*sorted(path.parent.glob("*.f16")), *(path.with_name(n) for n in (ROWS, *others))]
    if found := next(filter(_holds_anything, files), None):
        raise RunError(
            f"{path} is missing or empty, but {found.name} beside it holds particles. "
            f"Nothing was changed; {RESTORE}"
        )


def _version(database: sqlite3.Connection, path: Path) -> int:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    require_version(version, FORMAT_VERSION, path)
    return version
