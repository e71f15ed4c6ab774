"""Keeping the ledger's listings equal to the chosen tables, without trusting a damaged one."""

import logging
import posixpath
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError, NoCtfError
from streamrecon.formats.files import written_ns
from streamrecon.formats.rows import Listing, Part
from streamrecon.formats.tables import read_parts
from streamrecon.ingest.choose.choice import (
    Chooser,
    Kind,
    Source,
    is_passthrough,
    is_per_micrograph,
    is_record,
)
from streamrecon.ingest.choose.records import Records
from streamrecon.ingest.find.places import Places, clean_name
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.problems import Problems

log = logging.getLogger(__name__)

# A table cut between two rows looks like one whose last rows were filtered out, and a job that
# is being copied like one that was deleted. Only time tells them apart.
GRACE_SECONDS = 20.0
# For a table that could not be opened. A change of permissions alters no signature.
RETRY_SECONDS = 5.0
MAX_NAMED = 20


class Catalogue:
    """`present` is the scanner's.

    Tables are read in rounds, each of those that were waiting when it began, so that a round ends
    however fast they come.
    """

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
        self._fruitful: Counter[Source | None] = Counter(map(chooser.source_of, self._read))
        self._unfiltered: list[Source] = []
        self._barren: set[str] = set()
        self._without_ctf: dict[str, str] = {}
        self._unjudged: list[str] = []
        self._unwanted: set[str] = set()
        self._queue: dict[str, None] = {}
        self._round: dict[str, None] = {}
        self._round_sources: Counter[Source | None] = Counter()
        self._retry_at: dict[str, float] = {}
        self._doubted_since: dict[str, float] = {}
        self._missing_since: dict[str, float] = {}
        self._gone: set[str] = set()
        self._unnoticed = set(self._read)
        self.overruled = chooser.overruled
        self.records = Records()
        self.chosen: set[Source] = set()
        self.written_ns = {t: ns for t, seen in self._read.items() if (ns := written_ns(seen))}
        """For each table, when it was written as it was last read to the end."""
        # News, which the reader clears.
        self.touched: dict[str, None] = {}
        """The stacks whose listings have changed."""
        self.rewritten: set[str] = set()
        self.rechosen = False

    @property
    def busy(self) -> bool:
        return bool(self._queue) or self.in_a_round

    @property
    def in_a_round(self) -> bool:
        return bool(self._round or self._unwanted)

    @property
    def is_unrivalled(self) -> bool:
        """Whether all that has been read, and all that this round will read, is one source's."""
        if len(self._fruitful) != 1 or len(self._round_sources) > 1:
            return False
        return self._round_sources.keys() <= self._fruitful.keys()

    @property
    def undecided(self) -> bool:
        return bool(self._doubted_since)

    def notice(self, changed: set[str]) -> None:
        """Take note of tables that have appeared, changed or gone, and of time passing."""
        now, sources = time.monotonic(), set(self._members)
        folders = {posixpath.dirname(table) for table in changed if is_passthrough(table)}
        changed, self._unnoticed = changed | self._unnoticed, set()
        for table in changed:
            self._register(table, now)
        if folders:
            changed.update(table for table in self._sources if posixpath.dirname(table) in folders)
        if set(self._members) != sources:
            changed |= self._choose_again()
        changed.update(table for table, due in self._retry_at.items() if due <= now)
        for table in changed:
            self._retry_at.pop(table, None)
            if table in self._present and (is_record(table) or self.is_chosen(table)):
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
        sources, fruitful = (list(filter(None, some)) for some in (self._members, self._fruitful))
        before, self.chosen = self.chosen, self._chooser.choose(sources, fruitful)
        self._unfiltered = [source for source in sources if source.kind == Kind.WARP_ALL]
        self.rechosen = True
        for source, tables in self._members.items():
            if source in self.chosen:
                self._unwanted -= tables
            else:
                self._unwanted |= tables & self._read.keys()
                for table in tables if source else ():
                    self._clear(table)
        added = sorted(self.chosen - before, key=lambda source: source.rank)
        for source in added[:MAX_NAMED]:
            log.info("reading %s", source)
        return {table for source in added for table in self._members[source]}

    def _clear(self, table: str) -> None:
        self._problems.wait(("table", table), table, None)
        self._problems.reject(("table", table), table, None)
        self._queue.pop(table, None)
        self._leave_round(table)
        self._doubted_since.pop(table, None)
        self._barren.discard(table)
        self._without_ctf.pop(table, None)

    def _touch(self, stacks: Iterable[str]) -> None:
        self.touched.update(dict.fromkeys(stacks))

    def step(self) -> list[str]:
        """Read one table, and return the stacks of which its source has no more to say.

        Tables no longer chosen go last, as their successors may list the same.
        """
        if not self._round:
            self._join_round(self._queue)
        if not self._round:
            self._drop(self._unwanted)
            return []
        table = next(reversed(self._round))
        was_known = self._sources[table] in self._fruitful
        stacks = self._update(table)
        self._queue.pop(table, None)
        self._leave_round(table)
        source = self._sources[table]
        if source in self._fruitful and not was_known and self._has_unread_warp():
            # With a rival, what Warp's filter threw out begins to matter.
            self._join_round(self._choose_again() & self._present.keys())
        if not self._round:
            self._judge_those_without_ctf()
        return [] if source and table == source.summary else stacks

    def _has_unread_warp(self) -> bool:
        return any(source not in self.chosen for source in self._unfiltered)

    def _join_round(self, tables: Collection[str]) -> None:
        def order(table: str) -> tuple[bool, bool, bool, str]:
            """What can overrule a micrograph's own table comes before it."""
            many = len(self._members[self._sources[table]]) > 1
            return not is_record(table), many, is_per_micrograph(table), table

        for table in sorted(set(tables) - self._round.keys(), key=order, reverse=True):
            self._round[table] = None
            self._round_sources[self._sources[table]] += 1

    def _leave_round(self, table: str) -> None:
        if table in self._round:
            del self._round[table]
            _count_down(self._round_sources, self._sources[table])

    def _drop(self, tables: Iterable[str]) -> None:
        tables = list(tables)
        with self._ledger.transaction():
            for table in tables:
                self._touch(self._ledger.drop_table(table))
        for table in tables:
            del self._read[table]
            _count_down(self._fruitful, self._sources[table])
            self.written_ns.pop(table, None)
            self.rewritten.add(table)
            self._unwanted.discard(table)
            self._gone.discard(table)
            self._missing_since.pop(table, None)
            if table not in self._present:
                self._unnoticed.add(table)

    def _update(self, table: str) -> list[str]:
        stacks: list[str] = []
        wait: object | None = None
        self._without_ctf.pop(table, None)
        try:
            if is_record(table):
                self.records.read(self._places.absolute(table), self._present[table])
            else:
                stacks, wait = self._read_if_changed(table)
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

    def _read_if_changed(self, table: str) -> tuple[list[str], object]:
        """The stacks that it touches, and what it waits for."""
        others = sorted(self._passthroughs[posixpath.dirname(table)] - {table})
        others = others if table.endswith(".cs") else []
        signature = " ".join(self._present[name] for name in (table, *others))
        if self._read.get(table) == signature:
            return [], None
        stacks: list[str] = []
        with self._ledger.transaction():
            listed, wait = self._absorb(table, others, stacks)
            if wait:
                signature = "?" + self._read.get(table, "").lstrip("?")
            if listed:
                self._ledger.set_table(table, signature)
        if listed:
            self._fruitful[self._sources[table]] += table not in self._read
            self._read[table] = signature
            self._barren.discard(table)
            if not wait:
                self.written_ns[table] = written_ns(signature)
                self.rewritten.add(table)
        elif not wait:
            self._barren.add(table)
        self._touch(stacks)
        if self._without_ctf:
            self._unjudged += (f"{posixpath.splitext(stack)[0]}.star" for stack in stacks)
        return stacks, wait

    def _judge_those_without_ctf(self) -> None:
        """RELION 1 leaves one beside each stack. It is no loss if another table lists the stack."""
        for table in self._without_ctf.keys() & self._unjudged:
            listed = self._ledger.entries(f"{posixpath.splitext(table)[0]}.mrcs")
            self._problems.reject(
                ("table", table), table, None if listed else self._without_ctf[table]
            )
        self._unjudged.clear()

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

    def is_chosen(self, table: str) -> bool:
        return self._sources.get(table) in self.chosen

    def others(self, heard: set[Source]) -> tuple[list[Source], list[Source], list[Source]]:
        """Of the remaining sources: those not read, those without particles, and those with."""
        rest = [source for source in self._members if source and source not in heard]
        read = [source for source in rest if source in self.chosen]
        return (
            [source for source in rest if source not in self.chosen],
            [source for source in read if self._members[source] <= self._barren],
            [source for source in read if source in self._fruitful],
        )


def _count_down(counts: Counter[Source | None], source: Source | None) -> None:
    counts[source] -= 1
    if not counts[source]:
        del counts[source]
