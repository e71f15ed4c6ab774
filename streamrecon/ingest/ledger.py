"""What the tables list and what the daemon has acknowledged, in SQLite.

It is a cache: without it everything is read and sent again, and the daemon knows the keys.
"""

import json
import logging
import os
import posixpath
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streamrecon.formats.rows import TABLE_ROW, Listing, Rows
from streamrecon.ingest.migrations import from_format_1, from_format_2
from streamrecon.particles import KEY_BYTES, NAMELESS_KEYS

log = logging.getLogger(__name__)

FORMAT_VERSION = 3
FILE_NAME = "ledger.sqlite"
# Before the name of a micrograph from which particles are cut. No stack's name can begin so.
CUT_FROM = "\0/"

# UNSURE is written before the daemon is asked, so that a kill leaves no particle unaccounted for.
UNSURE, ACKNOWLEDGED, UNUSABLE = 0, 1, 2
SENT = np.dtype([("key", f"V{KEY_BYTES}"), ("row", TABLE_ROW), ("state", "u1")])

# Names are BLOBs because a file's name need not be valid text.
_SCHEMA = f"""
BEGIN;
CREATE TABLE facts (name BLOB PRIMARY KEY, value BLOB);
CREATE TABLE tables (name BLOB PRIMARY KEY, signature BLOB);
CREATE TABLE parts (
    id INTEGER PRIMARY KEY AUTOINCREMENT, table_name BLOB, digest BLOB, faults INTEGER, fault BLOB,
    last_stack BLOB, last_slot INTEGER, is_last INTEGER DEFAULT 0);
CREATE INDEX parts_by_table ON parts (table_name);
CREATE TABLE listings (
    part INTEGER, stack BLOB, spelling BLOB, columns BLOB, micrographs BLOB, rows BLOB);
CREATE INDEX listings_by_part ON listings (part);
CREATE INDEX listings_by_stack ON listings (stack);
CREATE TABLE stacks (
    name BLOB PRIMARY KEY, basename BLOB, file BLOB, signature BLOB, pending INTEGER);
CREATE INDEX stacks_by_basename ON stacks (basename);
CREATE TABLE looks (file BLOB PRIMARY KEY, signature BLOB, facts BLOB);
CREATE TABLE sent (id INTEGER PRIMARY KEY, stack BLOB, records BLOB);
CREATE INDEX sent_by_stack ON sent (stack);
CREATE TABLE origins (
    micrograph BLOB PRIMARY KEY, picks BLOB, signature BLOB, fingerprint BLOB, digest BLOB);
CREATE INDEX origins_by_fingerprint ON origins (fingerprint);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


@dataclass(frozen=True)
class Entry:
    """What one table lists of one stack, with that table's name."""

    table: str
    listing: Listing


@dataclass(frozen=True)
class Origin:
    """What a micrograph's particles were last cut from. What was never noted is empty."""

    picks_file: str = ""
    signature: str = ""
    fingerprint: bytes = b""
    digest: bytes = b""


def discard(state_dir: Path) -> None:
    for ending in ("-wal", "-shm", ""):
        (state_dir / f"{FILE_NAME}{ending}").unlink(missing_ok=True)


def _packed(listing: Listing) -> bytes | None:
    if not (listing.columns or listing.optics):
        return None
    return zlib.compress(json.dumps([listing.columns, listing.optics]).encode(), 1)


def _unpacked(packed: bytes | None) -> tuple[dict[str, list[str]], dict[int, dict[str, str]]]:
    try:
        columns, optics = json.loads(zlib.decompress(packed)) if packed else ({}, {})
    except zlib.error as error:
        raise sqlite3.DatabaseError(str(error)) from None
    return columns, {int(group): values for group, values in optics.items()}


class Ledger:
    """A statement outside `transaction` is committed by itself."""

    def __init__(self, state_dir: Path) -> None:
        state_dir.mkdir(parents=True, exist_ok=True)
        version = self._open(state_dir)
        if not 0 <= version <= FORMAT_VERSION:
            log.warning("the ledger in %s has format %d; starting a new one", state_dir, version)
            self.close()
            discard(state_dir)
            version = self._open(state_dir)
        if version == 0:
            self._database.executescript(_SCHEMA)
        for migrate in (from_format_1, from_format_2)[version - 1 :] if version else ():
            with self.transaction():
                migrate(self._database)

    def _open(self, state_dir: Path) -> int:
        self._database = sqlite3.connect(state_dir / FILE_NAME, isolation_level=None)
        try:
            # An exclusive log needs no shared memory, which a home folder on NFS cannot give.
            for setting in (
                "locking_mode = EXCLUSIVE",
                "journal_mode = WAL",
                "synchronous = NORMAL",
            ):
                self._run(f"PRAGMA {setting}")
            self._run(f"PRAGMA journal_size_limit = {2**24}")
            return self._run("PRAGMA user_version")[0][0]
        except sqlite3.Error:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def _run(self, statement: str, *values: object) -> list[Any]:
        encoded = [os.fsencode(value) if isinstance(value, str) else value for value in values]
        return self._database.execute(statement, encoded).fetchall()

    def _names(self, query: str, *values: object) -> list[str]:
        return [os.fsdecode(name) for (name,) in self._run(query, *values)]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._run("BEGIN")
        with self._database:
            yield

    def adopt(self, store_id: str, options: str) -> bool:
        """Whether every stack must be looked at again: for another store, or with other options."""
        now = {b"store_id": store_id.encode(), b"options": options.encode()}
        facts = dict(self._run("SELECT name, value FROM facts WHERE name IN (?, ?)", *now))
        if facts.items() >= now.items():
            return False
        with self.transaction():
            if facts.get(b"store_id") != now[b"store_id"]:
                self._run("DELETE FROM sent")
                self._run("DELETE FROM facts")
                self._run("DELETE FROM origins")
                if store_id.endswith(NAMELESS_KEYS):
                    now[b"nameless_keys"] = b""
            self._run("UPDATE stacks SET pending = 1")
            self._database.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", now.items())
        return True

    def numbers_groups(self) -> bool:
        """Whether the store knows optics groups by number, as format 1's ingester sent them."""
        return bool(self._run("SELECT 1 FROM facts WHERE name = ?", "numbered_groups"))

    def name_in_keys(self, name: str) -> str:
        """Cut particles are known by their pixels alone, unless the store already has their like.

        Earlier releases put the micrograph's name in the key, and their runs must go on doing so.
        """
        query = "SELECT 1 FROM facts WHERE name = ?"
        return "" if name.startswith(CUT_FROM) and self._run(query, "nameless_keys") else name

    def tables(self) -> dict[str, str]:
        """The particle tables, each with its signature when it was last read to the end.

        A question mark before it says that the table must be read again.
        """
        rows = self._run("SELECT name, signature FROM tables")
        return {os.fsdecode(name): signature.decode() for name, signature in rows}

    def set_table(self, table: str, signature: str) -> None:
        self._run("INSERT OR REPLACE INTO tables VALUES (?, ?)", table, signature)

    def drop_table(self, table: str) -> list[str]:
        """Returns the stacks that must be looked at again, as the other changes of listings do."""
        self._run("DELETE FROM tables WHERE name = ?", table)
        return self.drop_parts(self.parts(table).values())

    def parts(self, table: str) -> dict[bytes, int]:
        return dict(self._run("SELECT digest, id FROM parts WHERE table_name = ?", table))

    def add_part(
        self, table: str, digest: bytes, listings: list[tuple[str, Listing]], faults: list[str]
    ) -> tuple[int, list[str]]:
        last = (listings[-1][0], int(listings[-1][1].rows["slot"][-1])) if listings else ("", 0)
        values = table, digest, len(faults), "".join(faults[:1]), *last
        self._run("INSERT INTO parts VALUES (NULL, ?, ?, ?, ?, ?, ?, 0)", *values)
        part = self._run("SELECT last_insert_rowid()")[0][0]
        for stack, listing in listings:
            self._run(
                "INSERT INTO listings VALUES (?, ?, ?, ?, ?, ?)",
                *(part, stack, listing.stack, _packed(listing)),
                *("\n".join(listing.micrographs), listing.rows.tobytes()),
            )
            self._run(
                "INSERT OR IGNORE INTO stacks VALUES (?, ?, x'', x'', 1)",
                *(stack, posixpath.basename(stack)),
            )
        return part, self.touch_parts([part])

    def drop_parts(self, parts: Iterable[int]) -> list[str]:
        stacks = []
        for part in parts:
            stacks += self.touch_parts([part])
            self._run("DELETE FROM listings WHERE part = ?", part)
            self._run("DELETE FROM parts WHERE id = ?", part)
        return stacks

    def touch_parts(self, parts: Iterable[int]) -> list[str]:
        """Make pending the stacks in these parts."""
        affected = "SELECT stack FROM listings WHERE part = ?1"
        stacks = []
        for part in parts:
            self._run(
                f"UPDATE stacks SET pending = 1 WHERE name IN ({affected}) AND NOT pending", part
            )
            stacks += self._names(affected, part)
        return stacks

    def mark_last(self, table: str, part: int) -> None:
        self._run(
            "UPDATE parts SET is_last = (id = ?2) WHERE table_name = ?1 AND is_last != (id = ?2)",
            *(table, part),
        )

    def still_lists_last_row(self, table: str, parts: set[int]) -> bool:
        """Whether `parts` hold the row that ended the table when it was last read to the end."""
        query = "SELECT last_stack, last_slot FROM parts WHERE table_name = ? AND is_last"
        return all(
            any(
                part in parts and slot in np.frombuffer(rows, TABLE_ROW)["slot"]
                for part, rows in self._run(
                    "SELECT part, rows FROM listings WHERE stack = ?", stack
                )
            )
            for stack, slot in self._run(query, table)
            if stack
        )

    def faults(self, table: str) -> tuple[int, str]:
        """How many of its rows could not be read, and why one of them could not."""
        rows = self._run("SELECT faults, fault FROM parts WHERE table_name = ? AND faults", table)
        return sum(count for count, _ in rows), os.fsdecode(rows[0][1]) if rows else ""

    def entries(self, stack: str, columns: bool = False) -> list[Entry]:
        """Oldest first. The columns that are only passed on are left out unless asked for."""
        found = self._run(
            "SELECT table_name, spelling, micrographs, rows, CASE WHEN ? THEN columns END "
            "FROM listings JOIN parts ON parts.id = part WHERE stack = ? ORDER BY part",
            *(columns, stack),
        )
        entries = []
        for *names, rows, packed in found:
            table, spelling, micrographs = map(os.fsdecode, names)
            own = np.frombuffer(rows, TABLE_ROW), micrographs.split("\n")
            entries.append(Entry(table, Listing(spelling, *own, *_unpacked(packed))))
        return entries

    def stacks(self) -> list[str]:
        return self._names("SELECT name FROM stacks ORDER BY rowid")

    def is_pending(self, stack: str) -> bool:
        return bool(self._run("SELECT 1 FROM stacks WHERE name = ? AND pending", stack))

    def has_sent(self, stack: str) -> bool:
        return bool(self._run("SELECT 1 FROM sent WHERE stack = ? AND length(records)", stack))

    def pending(self) -> list[str]:
        return self._names("SELECT name FROM stacks WHERE pending ORDER BY rowid")

    def set_pending(self, stack: str, pending: bool) -> None:
        self._run(
            "UPDATE stacks SET pending = ?2 WHERE name = ?1 AND pending != ?2", stack, pending
        )

    def stack_files(self) -> dict[str, tuple[str, str]]:
        """Where each stack was found, and its signature when its keys were made."""
        rows = self._run("SELECT name, file, signature FROM stacks WHERE length(file)")
        return {os.fsdecode(name): (os.fsdecode(file), seen.decode()) for name, file, seen in rows}

    def stack_signature(self, stack: str) -> str:
        return self._names("SELECT signature FROM stacks WHERE name = ?", stack)[0]

    def set_stack_file(self, stack: str, file: str, signature: str) -> None:
        self._run(
            "UPDATE stacks SET file = ?, signature = ? WHERE name = ?", file, signature, stack
        )

    def look(self, file: str, signature: str) -> bytes | None:
        """What was noted of a file, if it has not changed since."""
        query = "SELECT facts FROM looks WHERE file = ? AND signature = ?"
        return next((facts for (facts,) in self._run(query, file, signature)), None)

    def last_look(self, file: str) -> bytes:
        return b"".join(row[0] for row in self._run("SELECT facts FROM looks WHERE file = ?", file))

    def set_look(self, file: str, signature: str, facts: bytes) -> None:
        self._run("INSERT OR REPLACE INTO looks VALUES (?, ?, ?)", file, signature, facts)

    def stacks_called(self, basename: str) -> list[str]:
        return self._names("SELECT name FROM stacks WHERE basename = ?", basename)

    def sent(self, stack: str) -> Rows:
        """Of `SENT`. A particle that was sent again after a kill has only its later record."""
        blobs = self._run("SELECT records FROM sent WHERE stack = ? ORDER BY id", stack)
        records = np.frombuffer(b"".join(blob for (blob,) in blobs), SENT)[::-1]
        return records[np.unique(records["row"]["slot"], return_index=True)[1]]

    def cut_micrographs(self) -> list[str]:
        """Those from which something was sent."""
        query = "SELECT DISTINCT stack FROM sent WHERE stack BETWEEN ? AND ? AND length(records)"
        names = self._names(query, CUT_FROM, os.fsencode(CUT_FROM) + b"\xff" * 2)
        return [name.removeprefix(CUT_FROM) for name in names]

    def origin(self, micrograph: str) -> Origin:
        for _, picks, seen, *rest in self._run(
            "SELECT * FROM origins WHERE micrograph = ?", micrograph
        ):
            return Origin(os.fsdecode(picks), seen.decode(), *rest)
        return Origin()

    def set_origin(self, micrograph: str, origin: Origin) -> None:
        self._run("REPLACE INTO origins VALUES (?, ?, ?, ?, ?)", micrograph, *astuple(origin))

    def micrographs_with(self, fingerprint: bytes) -> list[str]:
        return self._names("SELECT micrograph FROM origins WHERE fingerprint = ?", fingerprint)

    def add_sent(self, stack: str, records: Rows) -> int:
        self._run("INSERT INTO sent VALUES (NULL, ?, ?)", stack, records.tobytes())
        return self._run("SELECT last_insert_rowid()")[0][0]

    def update_sent(self, number: int, records: Rows) -> None:
        self._run("UPDATE sent SET records = ? WHERE id = ?", records.tobytes(), number)

    def replace_sent(self, stack: str, records: Rows) -> None:
        with self.transaction():
            self._run("DELETE FROM sent WHERE stack = ?", stack)
            self.add_sent(stack, records)
