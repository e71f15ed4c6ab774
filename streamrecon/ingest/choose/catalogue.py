"""Which of a project's tables are read, and in what order."""

import logging
import posixpath
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection

from streamrecon.formats.files import written_ns
from streamrecon.ingest.choose.choice import Chooser, Kind, Source
from streamrecon.ingest.choose.reader import TableReader
from streamrecon.ingest.find.names import is_passthrough, is_per_micrograph, is_record
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.problems import Problems

log = logging.getLogger(__name__)

MAX_NAMED = 20


class Catalogue:
    """`present` is the scanner's record of the files that exist.

    Tables are read in rounds, each of those that were waiting when it began, so that a round ends
    however fast they come.
    """

    def __init__(
        self,
        paths: Paths,
        chooser: Chooser,
        ledger: Ledger,
        problems: Problems,
        present: dict[str, str],
        pulse: Callable[[], None],
    ) -> None:
        self._chooser, self._present = chooser, present
        self.reader = TableReader(
            paths, ledger, problems, present, lambda table: self.source(table).project, pulse
        )
        self._read = self.reader.signatures
        self._sources: dict[str, Source | None] = {}
        self._members: dict[Source | None, set[str]] = defaultdict(set)
        self._passthroughs: dict[str, set[str]] = defaultdict(set)
        self._nonempty: Counter[Source | None] = Counter(map(chooser.source_of, self._read))
        self._unfiltered: list[Source] = []
        self._unwanted: set[str] = set()
        self._queue: dict[str, None] = {}
        self._round: dict[str, None] = {}
        self._round_sources: Counter[Source | None] = Counter()
        self._unnoticed = set(self._read)
        self.overruled = chooser.overruled
        self.chosen: set[Source] = set()
        self.rechosen = False
        """Set when `chosen` changes. `Selection` clears it."""

    @property
    def busy(self) -> bool:
        return bool(self._queue) or self.in_a_round

    @property
    def in_a_round(self) -> bool:
        return bool(self._round or self._unwanted)

    @property
    def has_one_source(self) -> bool:
        """Whether all that has been read, and all that this round will read, is one source's."""
        if len(self._nonempty) != 1 or len(self._round_sources) > 1:
            return False
        return self._round_sources.keys() <= self._nonempty.keys()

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
        for table in changed.union(self.reader.retries(now)):
            if table in self._present and (is_record(table) or self.is_chosen(table)):
                self._queue[table] = None
        self.reader.expire_missing(now)

    def _register(self, table: str, now: float) -> None:
        """A table that has been read stays known while it is missing, so no choice turns on it."""
        if table not in self._sources:
            self._sources[table] = self._chooser.source_of(table)
        source, siblings = self._sources[table], self._passthroughs[posixpath.dirname(table)]
        self._members[source].add(table)
        if table in self._read and source is None:
            self._unwanted.add(table)
        if table in self._present:
            self.reader.found(table)
            if is_passthrough(table):
                siblings.add(table)
            return
        siblings.discard(table)
        self._clear(table)
        if table in self._read:
            self.reader.miss(table, now)
        else:
            self._members[source].discard(table)
            if not self._members[source]:
                del self._members[source]

    def _choose_again(self) -> set[str]:
        """The tables that are newly chosen."""
        sources, nonempty = (list(filter(None, some)) for some in (self._members, self._nonempty))
        before, self.chosen = self.chosen, self._chooser.choose(sources, nonempty)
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
        self.reader.clear(table)
        self._dequeue(table)

    def step(self) -> list[str]:
        """Read one table, and return its stacks unless other tables of its job may list them too.

        Tables no longer chosen go last, as their successors may list the same.
        """
        if not self._round:
            self._join_round(self._queue)
        if not self._round:
            self._drop_unwanted()
            return []
        table = next(reversed(self._round))
        source = self._sources[table]
        was_known, was_read = source in self._nonempty, table in self._read
        stacks = self.reader.update(table, self._passthroughs[posixpath.dirname(table)])
        if table in self._read and not was_read:
            self._nonempty[source] += 1
        self._dequeue(table)
        if source in self._nonempty and not was_known and self._has_unread_warp():
            # With a rival, what Warp's filter threw out begins to matter.
            self._join_round(self._choose_again() & self._present.keys())
        if not self._round:
            self.reader.report_tables_without_ctf()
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

    def _dequeue(self, table: str) -> None:
        self._queue.pop(table, None)
        if table in self._round:
            del self._round[table]
            _count_down(self._round_sources, self._sources[table])

    def _drop_unwanted(self) -> None:
        self.reader.drop(self._unwanted)
        for table in self._unwanted:
            _count_down(self._nonempty, self._sources[table])
            if table not in self._present:
                self._unnoticed.add(table)
        self._unwanted.clear()

    def source(self, table: str) -> Source:
        source = self._sources[table]
        assert source, f"{table} was read although it is no source"
        return source

    def extracted_before(self, source: Source, time_ns: int) -> int:
        """How many of its micrographs' own tables had been written by then, read or not."""
        tables = filter(is_per_micrograph, self._members.get(source, ()))
        return sum(written_ns(self._present.get(table, "")) < time_ns for table in tables)

    def is_chosen(self, table: str) -> bool:
        return self._sources.get(table) in self.chosen

    def others(self, heard: set[Source]) -> tuple[list[Source], list[Source], list[Source]]:
        """Of the remaining sources: those not read, those without particles, and those with."""
        rest = [source for source in self._members if source and source not in heard]
        read = [source for source in rest if source in self.chosen]
        return (
            [source for source in rest if source not in self.chosen],
            [source for source in read if self._members[source] <= self.reader.empty],
            [source for source in read if source in self._nonempty],
        )


def _count_down(counts: Counter[Source | None], source: Source | None) -> None:
    counts[source] -= 1
    if not counts[source]:
        del counts[source]
