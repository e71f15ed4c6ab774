"""The store's SQLite tables: whatever about a particle is not a fixed-size record."""

import sqlite3
import uuid
from pathlib import Path

from streamrecon.runfolder.errors import require_version

FORMAT_VERSION = 1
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
    last_particle_unix REAL);
CREATE TABLE particles (position INTEGER PRIMARY KEY, image_name TEXT NOT NULL, x REAL, y REAL);
CREATE TABLE keys (key BLOB PRIMARY KEY, position INTEGER) WITHOUT ROWID;
CREATE TABLE withdrawals (number INTEGER PRIMARY KEY, position INTEGER NOT NULL);
CREATE TABLE micrographs (
    number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, arrived_unix REAL NOT NULL);
CREATE TABLE optics_groups (
    number INTEGER PRIMARY KEY, name TEXT NOT NULL,
    source_box INTEGER NOT NULL, source_pixel_angstrom REAL NOT NULL,
    UNIQUE (name, source_box, source_pixel_angstrom));
"""


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Creates the tables if there are none."""
    database = sqlite3.connect(path, check_same_thread=False)
    try:
        version = _version(database, path)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        database.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
        database.execute(f"PRAGMA wal_autocheckpoint = {LOG_PAGES}")
        if version == 0:
            database.executescript(
                f"BEGIN; {_SCHEMA} INSERT INTO store (id) VALUES ('{uuid.uuid4().hex}');"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
    except BaseException:
        database.close()
        raise
    return database


def open_for_reading(path: Path) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode=ro"
    database = sqlite3.connect(uri, uri=True, check_same_thread=False)
    try:
        _version(database, path)
    except BaseException:
        database.close()
        raise
    return database


def _version(database: sqlite3.Connection, path: Path) -> int:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    require_version(version, FORMAT_VERSION, path)
    return version
