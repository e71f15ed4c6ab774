"""Bringing a ledger of an earlier format up to date, so that what it says was sent is kept."""

import sqlite3


def from_format_1(database: sqlite3.Connection) -> None:
    """Format 2 keeps the tables' other columns, and leaves the choice to be made at each start.

    Every table is read again for them. Until then, and if it has gone, its old listings stand.
    """
    database.execute("CREATE TABLE looks (file BLOB PRIMARY KEY, signature BLOB, facts BLOB)")
    database.execute("DROP INDEX listings_by_exposure")
    database.execute("UPDATE listings SET exposure = NULL")
    database.execute("ALTER TABLE listings RENAME COLUMN exposure TO columns")
    database.execute("UPDATE tables SET signature = CAST('?' || signature AS BLOB)")
    database.execute("UPDATE parts SET digest = CAST(id AS BLOB)")
    database.execute("UPDATE stacks SET pending = 1")
    database.execute("INSERT INTO facts SELECT ?, x'' FROM sent LIMIT 1", (b"numbered_groups",))
    database.execute("PRAGMA user_version = 2")


def from_format_2(database: sqlite3.Connection) -> None:
    """Format 3 notes the pixels that each micrograph's particles were cut from.

    Those are filled in as the micrographs are next looked at. The keys stay as they are.
    """
    database.execute(
        "CREATE TABLE origins (micrograph BLOB PRIMARY KEY, picks BLOB, signature BLOB, "
        "fingerprint BLOB, digest BLOB)"
    )
    database.execute("CREATE INDEX origins_by_fingerprint ON origins (fingerprint)")
    is_micrograph = "substr(name, 1, 2) = x'002f'"
    database.execute(
        "INSERT INTO origins SELECT substr(name, 3), value, x'', x'', x'' "
        f"FROM facts WHERE {is_micrograph}"
    )
    database.execute(f"DELETE FROM facts WHERE {is_micrograph}")
    database.execute("PRAGMA user_version = 3")
