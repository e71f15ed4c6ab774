"""Keeping the ledger's listings equal to a table's, without trusting a damaged one."""

import posixpath
import time
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError, NoCtfError
from streamrecon.formats.files import written_ns
from streamrecon.formats.rows import Listing, Part
from streamrecon.formats.tables import read_parts
from streamrecon.ingest.choose.records import Records
from streamrecon.ingest.find.names import is_per_micrograph, is_record
from streamrecon.ingest.find.paths import Paths, clean_name
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.problems import Problems

# A table cut between two rows looks like one whose last rows were filtered out, and a job that
# is being copied like one that was deleted. Only time tells them apart.
GRACE_SECONDS = 20.0
# For a table that could not be opened. A change of permissions alters no signature.
RETRY_SECONDS = 5.0


class TableReader:
    """`present` has the files that exist. `project_of` gives where a table's paths start from."""

    def __init__(
        self,
        paths: Paths,
        ledger: Ledger,
        problems: Problems,
        present: dict[str, str],
        project_of: Callable[[str], str],
        pulse: Callable[[], None],
    ) -> None:
        self._paths, self._ledger, self._problems = paths, ledger, problems
        self._present, self._project_of, self._pulse = present, project_of, pulse
        self._without_ctf: dict[str, str] = {}
        self._unjudged: list[str] = []
        self._retry_at: dict[str, float] = {}
        self._doubted_since: dict[str, float] = {}
        self._missing_since: dict[str, float] = {}
        self.records = Records()
        self.signatures = ledger.tables()
        """Of the tables that have listed particles."""
        self.written_ns = {t: ns for t, seen in self.signatures.items() if (ns := written_ns(seen))}
        """For each table, when it was written as it was last read to the end."""
        self.empty: set[str] = set()
        self.gone: set[str] = set()
        """Missing for so long that they count as deleted."""
        # The next two collect changes until `Selection` clears them.
        self.touched: dict[str, None] = {}
        """The stacks whose listings have changed."""
        self.rewritten: set[str] = set()

    @property
    def undecided(self) -> bool:
        return bool(self._doubted_since)

    def has_read(self, table: str, signature: str) -> bool:
        return self.signatures.get(table, "").partition(" ")[0] == signature

    def retries(self, now: float) -> list[str]:
        """The tables that are due to be read again although they have not changed."""
        due = [table for table, when in self._retry_at.items() if when <= now]
        for table in due:
            del self._retry_at[table]
        return due

    def found(self, table: str) -> None:
        self._missing_since.pop(table, None)
        if table in self.gone:
            self.gone.discard(table)
            self._touch_all(table)

    def miss(self, table: str, now: float) -> None:
        self._missing_since.setdefault(table, now)

    def expire_missing(self, now: float) -> None:
        for table, since in list(self._missing_since.items()):
            if now - since >= GRACE_SECONDS:
                self._touch_all(table)
                self.gone.add(table)
                del self._missing_since[table]

    def clear(self, table: str) -> None:
        """Forget what was wrong with it."""
        self._problems.note(("table", table), table)
        self._doubted_since.pop(table, None)
        self.empty.discard(table)
        self._without_ctf.pop(table, None)

    def drop(self, tables: Collection[str]) -> None:
        with self._ledger.transaction():
            for table in tables:
                self._touch(self._ledger.drop_table(table))
        for table in tables:
            del self.signatures[table]
            self.written_ns.pop(table, None)
            self.rewritten.add(table)
            self.gone.discard(table)
            self._missing_since.pop(table, None)

    def _touch_all(self, table: str) -> None:
        self._touch(self._ledger.touch_parts(self._ledger.parts(table).values()))

    def _touch(self, stacks: Iterable[str]) -> None:
        self.touched.update(dict.fromkeys(stacks))

    def update(self, table: str, passthroughs: Collection[str]) -> list[str]:
        """Read it if it has changed, and return the stacks that it touches."""
        stacks: list[str] = []
        wait: object | None = None
        self._retry_at.pop(table, None)
        self._without_ctf.pop(table, None)
        try:
            if is_record(table):
                self.records.read(self._paths.absolute(table), self._present[table])
            else:
                stacks, wait = self._read_if_changed(table, passthroughs)
            count, fault = self._ledger.faults(table)
            self._problems.reject(("table", table), table, fault or None, count)
        except IncompleteError as error:
            wait = error
        except NoCtfError as error:
            self._doubted_since.pop(table, None)
            self._without_ctf[table] = str(error)
            self._unjudged.append(table)
        except FormatError as error:
            self._doubted_since.pop(table, None)
            self._problems.reject(("table", table), table, error)
        except OSError as error:
            self._doubted_since.pop(table, None)
            self._retry_at[table] = time.monotonic() + RETRY_SECONDS
            wait = error
        self._problems.wait(("table", table), table, wait)
        return stacks

    def _read_if_changed(
        self, table: str, passthroughs: Collection[str]
    ) -> tuple[list[str], object]:
        """The stacks that it touches, and what it waits for."""
        others = sorted(set(passthroughs) - {table}) if table.endswith(".cs") else []
        signature = " ".join(self._present[name] for name in (table, *others))
        if self.signatures.get(table) == signature:
            return [], None
        stacks: list[str] = []
        with self._ledger.transaction():
            listed, wait = self._absorb(table, others, stacks)
            if wait:
                signature = "?" + self.signatures.get(table, "").lstrip("?")
            if listed:
                self._ledger.set_table(table, signature)
        if listed:
            self.signatures[table] = signature
            self.empty.discard(table)
            if not wait:
                self.written_ns[table] = written_ns(signature)
                self.rewritten.add(table)
        elif not wait:
            self.empty.add(table)
        self._touch(stacks)
        if self._without_ctf:
            self._unjudged += (f"{posixpath.splitext(stack)[0]}.star" for stack in stacks)
        return stacks, wait

    def report_tables_without_ctf(self) -> None:
        """Refuse tables without defoci, unless another lists their stack, as in RELION 1."""
        for table in self._without_ctf.keys() & self._unjudged:
            listed = self._ledger.entries(f"{posixpath.splitext(table)[0]}.mrcs")
            self._problems.reject(
                ("table", table), table, None if listed else self._without_ctf[table]
            )
        self._unjudged.clear()

    def _absorb(self, table: str, others: list[str], stacks: list[str]) -> tuple[bool, object]:
        """Whether it is a particle table, and what it waits for. Adds to `stacks`."""
        path, *passthroughs = (Path(self._paths.absolute(name)) for name in (table, *others))
        before = self._ledger.parts(table)
        known, current, new_faults, last = dict(before), set(), False, 0
        since = self._doubted_since.pop(table, None)
        try:
            for part in read_parts(path, passthroughs):
                self._pulse()
                if part.digest not in known:
                    known[part.digest], faulty = self._add(table, part, stacks)
                    new_faults |= faulty
                current.add(last := known[part.digest])
        except IncompleteError as error:
            return bool(known), error
        if not current:
            wait = "it lists no particles now; those it did list stay" if known else None
            return bool(known), wait
        if is_per_micrograph(table):  # Rewritten with the same rows, it still marks a new stack.
            stacks += self._ledger.touch_parts(current.intersection(before.values()))
        if left := set(known.values()) - current:
            cut = new_faults or not self._ledger.still_lists_last_row(table, current)
            since = since or time.monotonic()
            if cut and time.monotonic() < since + GRACE_SECONDS:
                self._doubted_since[table], self._retry_at[table] = since, since + GRACE_SECONDS
                return True, (
                    f"it may have been cut short; waiting {GRACE_SECONDS:.0f} s before the rows "
                    "it has lost are withdrawn"
                )
            stacks += self._ledger.drop_parts(left)
        self._ledger.mark_last(table, last)
        return True, None

    def _add(self, table: str, part: Part, stacks: list[str]) -> tuple[int, bool]:
        contents = part.parse()
        listings = [(self._stack_name(table, listing), listing) for listing in contents.listings]
        number, touched = self._ledger.add_part(table, part.digest, listings, contents.faults)
        stacks += touched
        return number, bool(contents.faults)

    def _stack_name(self, table: str, listing: Listing) -> str:
        """Where the table says it is, which names it even if it turns out to be elsewhere."""
        own = posixpath.dirname(self._paths.absolute(table))
        base = own if listing.stack.startswith(">") else self._project_of(table)
        path = posixpath.normpath(posixpath.join(base, clean_name(listing.stack)))
        return self._paths.relative(path)
