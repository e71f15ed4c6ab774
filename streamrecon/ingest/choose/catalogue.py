"""Keeping the ledger's listings equal to the chosen tables, without trusting a damaged one."""

import logging
import posixpath
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.rows import Listing, Part
from streamrecon.formats.tables import read_parts
from streamrecon.ingest.choose.choice import (
    Chooser,
    Source,
    exposure_of,
    is_passthrough,
    is_per_micrograph,
)
from streamrecon.ingest.find.places import Places, clean_name
from streamrecon.ingest.ledger import Entry, Ledger
from streamrecon.ingest.problems import Problems

log = logging.getLogger(__name__)

# A table cut between two rows looks like one whose last rows were filtered out, and a job that
# is being copied like one that was deleted. Only time tells them apart.
GRACE_SECONDS = 20.0
# For a table that could not be opened. A change of permissions alters no signature.
RETRY_SECONDS = 5.0
MAX_NAMED = 20


class Catalogue:
    """`present` is the scanner's. `touched` collects the stacks whose listings have changed."""

    def __init__(
        self,
        places: Places,
        chooser: Chooser,
        ledger: Ledger,
        problems: Problems,
        present: dict[str, str],
        pulse: Callable[[], None],
    ) -> None:
        self._places, self._chooser, self._ledger = places, chooser, ledger
        self._problems, self._present, self._pulse = problems, present, pulse
        self._read = ledger.tables()
        self._sources: dict[str, Source | None] = {}
        self._members: dict[Source | None, set[str]] = defaultdict(set)
        self._passthroughs: dict[str, set[str]] = defaultdict(set)
        self._chosen: set[Source] = set()
        self._barren: set[str] = set()
        self._repeats: dict[str, Source] = {}
        self._unwanted: set[str] = set()
        self._queue: dict[str, None] = {}
        self._retry_at: dict[str, float] = {}
        self._doubted_since: dict[str, float] = {}
        self._missing_since: dict[str, float] = {}
        self._gone: set[str] = set()
        self.touched: dict[str, None] = {}
        self._unnoticed = set(self._read)

    @property
    def busy(self) -> bool:
        return bool(self._queue or self._unwanted)

    @property
    def undecided(self) -> bool:
        return bool(self._doubted_since)

    def notice(self, changed: set[str]) -> None:
        """Take note of tables that have appeared, changed or gone, and of time passing."""
        now, sources = time.monotonic(), set(self._members)
        changed, self._unnoticed = changed | self._unnoticed, set()
        for table in list(changed):
            self._register(table, now)
            if is_passthrough(table):
                folder = posixpath.dirname(table)
                changed.update(t for t in self._sources if posixpath.dirname(t) == folder)
        if set(self._members) != sources:
            changed |= self._choose_again()
        changed.update(table for table, due in self._retry_at.items() if due <= now)
        # A job's own table repeats the per-micrograph ones, and takes longer to read.
        for table in sorted(changed, key=lambda name: (not is_per_micrograph(name), name)):
            self._retry_at.pop(table, None)
            if table in self._present and self._sources[table] in self._chosen:
                self._queue[table] = None
        for table, since in list(self._missing_since.items()):
            if now - since >= GRACE_SECONDS:
                self._touch(self._ledger.touch_parts(self._ledger.parts(table).values()))
                self._gone.add(table)
                del self._missing_since[table]

    def _register(self, table: str, now: float) -> None:
        """A table that has been read stays known while it is missing, so no choice turns on it."""
        if table not in self._sources:
            self._sources[table] = self._chooser.source_of(table)
        source, siblings = self._sources[table], self._passthroughs[posixpath.dirname(table)]
        self._members[source].add(table)
        if table in self._read and source is None:
            self._unwanted.add(table)
        if table in self._present:
            self._missing_since.pop(table, None)
            if table in self._gone:
                self._gone.discard(table)
                self._touch(self._ledger.touch_parts(self._ledger.parts(table).values()))
            if is_passthrough(table):
                siblings.add(table)
            return
        siblings.discard(table)
        self._clear(table)
        if table in self._read:
            self._missing_since.setdefault(table, now)
        else:
            self._members[source].discard(table)
            if not self._members[source]:
                del self._members[source]

    def _choose_again(self) -> set[str]:
        """The tables that are newly chosen."""
        before, self._chosen = self._chosen, self._chooser.choose(filter(None, self._members))
        for source, tables in self._members.items():
            if source in self._chosen:
                self._unwanted -= tables
            else:
                self._unwanted |= tables & self._read.keys()
                for table in tables:
                    self._clear(table)
        added = sorted(self._chosen - before, key=lambda source: source.rank)
        for source in added[:MAX_NAMED]:
            log.info("reading %s", source)
        return {table for source in added for table in self._members[source]}

    def _clear(self, table: str) -> None:
        self._problems.wait(("table", table), table, None)
        self._problems.reject(("table", table), table, None)
        self._queue.pop(table, None)
        self._doubted_since.pop(table, None)
        self._barren.discard(table)

    def _touch(self, stacks: Iterable[str]) -> None:
        self.touched.update(dict.fromkeys(stacks))

    def step(self) -> None:
        """Read one table. Those no longer chosen go last, as their successors may list the same."""
        if self._queue:
            table = next(iter(self._queue))
            self._update(table)
            del self._queue[table]
        else:
            self._drop(self._unwanted)

    def _drop(self, tables: Iterable[str]) -> None:
        tables = list(tables)
        with self._ledger.transaction():
            for table in tables:
                self._touch(self._ledger.drop_table(table))
        for table in tables:
            self._read.pop(table, None)
            self._unwanted.discard(table)
            self._gone.discard(table)
            self._missing_since.pop(table, None)
            if table not in self._present:
                self._unnoticed.add(table)

    def _update(self, table: str) -> None:
        others = sorted(self._passthroughs[posixpath.dirname(table)] - {table})
        others = others if table.endswith(".cs") else []
        signature = " ".join(self._present[name] for name in (table, *others))
        wait: object | None = None
        try:
            if self._read.get(table) != signature:
                stacks: list[str] = []
                with self._ledger.transaction():
                    listed, wait = self._absorb(table, others, stacks)
                    if listed:
                        self._ledger.set_table(table, "" if wait else signature)
                if listed:
                    self._read[table] = "" if wait else signature
                    self._barren.discard(table)
                elif not wait:
                    self._barren.add(table)
                self._touch(stacks)
            count, fault = self._ledger.faults(table)
            self._problems.reject(("table", table), table, fault or None, count)
        except FormatError as error:
            self._doubted_since.pop(table, None)
            self._problems.reject(("table", table), table, error)
        except OSError as error:
            self._doubted_since.pop(table, None)
            self._retry_at[table] = time.monotonic() + RETRY_SECONDS
            wait = error
        self._problems.wait(("table", table), table, wait)

    def _absorb(self, table: str, others: list[str], stacks: list[str]) -> tuple[bool, object]:
        """Whether it is a particle table, and what it waits for. Adds to `stacks`."""
        path, *passthroughs = (Path(self._places.absolute(name)) for name in (table, *others))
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
            return bool(
                known
            ), "it lists no particles now; those it did list stay" if known else None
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
        contents, source = part.parse(), self.source(table)
        entries = [
            (
                self._stack_name(table, listing),
                Entry(table, exposure_of(source, listing.stack, listing.micrographs), listing),
            )
            for listing in contents.listings
        ]
        number, touched = self._ledger.add_part(table, part.digest, entries, contents.faults)
        stacks += touched
        return number, bool(contents.faults)

    def _stack_name(self, table: str, listing: Listing) -> str:
        """Where the table says it is, which names it even if it turns out to be elsewhere."""
        own = posixpath.dirname(self._places.absolute(table))
        base = own if listing.stack.startswith(">") else self.source(table).project
        path = posixpath.normpath(posixpath.join(base, clean_name(listing.stack)))
        return self._places.relative(path)

    def source(self, table: str) -> Source:
        source = self._sources[table]
        assert source, f"{table} was read although it is no source"
        return source

    def has_read(self, table: str, signature: str) -> bool:
        return self._read.get(table, "").partition(" ")[0] == signature

    def is_gone(self, table: str) -> bool:
        return table in self._gone

    def entries(self, stack: str) -> list[Entry]:
        """The listings that count for a stack; none if another extraction has its micrograph."""
        self._repeats.pop(stack, None)
        entries = [entry for entry in self._ledger.entries(stack) if self._sources[entry.table]]
        exposure = next((entry.exposure for entry in entries if entry.exposure), None)
        if exposure and (owner := self._owner(exposure)):
            own = [e for e in entries if e.table in self._read]
            entries = [e for e in own if not e.exposure or self.source(e.table) == owner]
            if own and not entries:
                self._repeats[stack] = self.source(own[0].table)
        # A job's own table is stale from the start of a re-extraction until its end.
        return [entry for entry in entries if is_per_micrograph(entry.table)] or entries

    def _owner(self, exposure: str) -> Source | None:
        """The earliest extraction of a micrograph, unless it has been deleted."""
        tables = {t for t in self._ledger.tables_of_exposure(exposure) if self._sources[t]}
        there = {self.source(table) for table in tables if table in self._present}
        deleted = {table for table in tables & self._gone if self.source(table) not in there}
        if there and deleted:
            self._drop(deleted)
            tables -= deleted
        sources = {self.source(table) for table in tables}
        return min(sources & self._chosen or sources, key=lambda source: source.rank, default=None)

    def describe(self) -> list[str]:
        """What was chosen and what was not, in words."""
        repeats = Counter(self._repeats.values())
        lines, unread = [], []
        for source in sorted(filter(None, self._members), key=lambda source: source.rank):
            tables = self._members[source]
            if source not in self._chosen:
                unread.append(source.name)
            elif source.extracts or not tables <= self._barren:
                line = f"{source} ({len(tables):,} tables)" if len(tables) > 1 else str(source)
                if count := repeats[source]:
                    line += f", but for {count:,} stacks of micrographs that an earlier job has"
                lines.append(line)
        barren = sorted(table for table in self._barren if not self.source(table).extracts)
        for names, words in ((unread, "not read, unless --include"), (barren, "no particles in")):
            if names:
                more = f" and {len(names) - MAX_NAMED:,} more" if names[MAX_NAMED:] else ""
                lines.append(f"{words}: {', '.join(names[:MAX_NAMED])}{more}")
        return lines
