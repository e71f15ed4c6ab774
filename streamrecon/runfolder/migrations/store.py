"""The particle store's catalogue. No migration touches the files of images and rows."""

import sqlite3

import numpy as np

# Spelt out, not shared with the present schema, so that it goes on meaning version 2.
_TO_VERSION_2 = """
ALTER TABLE store ADD COLUMN placements INTEGER NOT NULL DEFAULT 0;
ALTER TABLE particles ADD COLUMN labels INTEGER;
ALTER TABLE particles ADD COLUMN cells TEXT;
CREATE TABLE labels (number INTEGER PRIMARY KEY, labels TEXT NOT NULL UNIQUE);
ALTER TABLE optics_groups RENAME TO old_groups;
CREATE TABLE optics_groups (
    number INTEGER PRIMARY KEY, name TEXT NOT NULL,
    source_box INTEGER NOT NULL, source_pixel_angstrom REAL NOT NULL, columns TEXT NOT NULL);
INSERT INTO optics_groups SELECT *, '{}' FROM old_groups;
DROP TABLE old_groups;
CREATE TABLE image_files (
    number INTEGER PRIMARY KEY, box INTEGER NOT NULL, pixel_angstrom REAL NOT NULL,
    finer INTEGER NOT NULL);
CREATE TABLE placements (
    number INTEGER PRIMARY KEY, file INTEGER NOT NULL, positions BLOB NOT NULL);
INSERT INTO image_files SELECT 0, box, pixel_angstrom, 0 FROM store WHERE stored > 0;
UPDATE store SET placements = 1 WHERE stored > 0;
PRAGMA user_version = 2;
"""
_TO_VERSION_3 = """
ALTER TABLE store ADD COLUMN place_pattern TEXT;
CREATE TABLE micrograph_reports (
    name TEXT PRIMARY KEY, revision INTEGER NOT NULL UNIQUE, arrived_unix REAL NOT NULL,
    report TEXT NOT NULL);
PRAGMA user_version = 3;
"""


def migrate(database: sqlite3.Connection, version: int) -> None:
    """One transaction for each version, so that a crash leaves one version or the next."""
    if version == 1:
        with database:
            database.executescript(f"BEGIN; {_TO_VERSION_2}")
            (stored,) = database.execute("SELECT stored FROM store").fetchone()
            if stored:
                positions = np.arange(stored, dtype="<u4").tobytes()
                database.execute("INSERT INTO placements VALUES (0, 0, ?)", (positions,))
    if version in (1, 2):
        with database:
            database.executescript(f"BEGIN; {_TO_VERSION_3}")
