"""Keeping the choice up to date, at a cost that follows what has changed and not the session."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.choose.index import Key, StackIndex
from streamrecon.ingest.choose.offers import Claim, Slots
from streamrecon.ingest.choose.outcome import Contest, Note, Rivals, Standing, rivals_of, standing
from streamrecon.ingest.choose.owners import Project, offers_of
from streamrecon.ingest.choose.relations import Relation
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import RoundRobin
from streamrecon.ingest.ledger import Entry, Ledger

# Stacks whose coming or going would change the choice are looked at again, so many at each scan.
STACKS_A_SCAN = 50


@dataclass(eq=False)
class _Family:
    """Stacks that may share images or micrographs, and so are decided together."""

    stacks: list[str]
    contest: Contest | None
    """Kept only while there are rivals."""
    sizes: Counter[Source]
    notes: Counter[Note] = field(default_factory=Counter)


class Selection:
    """`decided` collects the stacks that have been decided anew, those that lose images first."""

    def __init__(
        self, paths: Paths, catalogue: Catalogue, ledger: Ledger, pulse: Callable[[], None]
    ) -> None:
        self._catalogue, self._ledger, self._pulse = catalogue, ledger, pulse
        self._project = Project(catalogue.reader.records, catalogue.reader.written_ns)
        self.index = StackIndex(paths, catalogue, ledger, pulse)
        self._families: dict[str, _Family] = {}
        self._sizes: Counter[Source] = Counter()
        self._relations: dict[Rivals, Counter[Relation]] = defaultdict(Counter)
        self._contested: dict[Rivals, set[_Family]] = defaultdict(set)
        self._standings: dict[Rivals, Standing] = {}
        self._taken: dict[str, dict[str, Slots]] = {}
        self._related: dict[str, None] = {}
        self._absent: dict[str, None] = {}
        self._related_turns, self._absent_turns = RoundRobin(), RoundRobin()
        self._due = catalogue.reader.touched
        self._due.update(dict.fromkeys(ledger.stacks()))
        self.decided: dict[str, None] = {}
        self.notes: Counter[Note] = Counter()
        self._withheld: dict[str, set[tuple[str, str]]] = {}
        self._gives_way: dict[str, set[str]] = defaultdict(set)

    @property
    def busy(self) -> bool:
        return self._catalogue.busy or bool(self._due)

    def is_due(self, stack: str) -> bool:
        return stack in self._due

    def step(self) -> None:
        """Read one table. Nothing is decided while a table that could overturn it is unread."""
        catalogue = self._catalogue
        stacks = catalogue.step()
        self._queue_affected()
        if not catalogue.in_a_round:
            self._decide(list(self._due))
        elif catalogue.has_one_source:
            self._decide(stacks)

    def rescan(self) -> None:
        self.check(self._related_turns.next(self._related, STACKS_A_SCAN))
        self.check(self._absent_turns.next(self._absent, STACKS_A_SCAN))

    def check(self, stacks: Iterable[str]) -> None:
        """Have those decided again whose files have come, gone or changed."""
        for stack in stacks:
            if stack not in self._due and self.index.has_changed(stack):
                self._due[stack] = None

    def chosen(self, stack: str) -> list[Entry]:
        """The rows that count, by the tables that describe them."""
        taken, entries = self._taken.get(stack, {}), []
        for entry in self._ledger.entries(stack, columns=True) if taken else ():
            if entry.table in taken:
                rows, slots = entry.listing.rows, taken[entry.table]
                if names := self._gives_way.get(stack):
                    replaced = np.isin(entry.listing.micrographs, list(names))[rows["micrograph"]]
                    slots = np.setdiff1d(slots, rows["slot"][replaced])
                if np.array_equal(rows["slot"], slots):
                    entries.append(entry)
                elif (kept := np.isin(rows["slot"], slots)).any():
                    entries.append(replace(entry, listing=entry.listing.only(kept)))
        return entries

    def slots(self, stack: str) -> Slots:
        taken = list(self._taken.get(stack, {}).values())
        if self._gives_way.get(stack):
            taken = [entry.listing.rows["slot"] for entry in self.chosen(stack)]
        return np.sort(np.concatenate([np.empty(0, np.uint32), *taken]))

    def is_taken(self, stack: str) -> bool:
        return bool(self._taken.get(stack))

    def size_of(self, source: Source) -> int:
        """In micrographs."""
        return self._sizes[source]

    def withhold(self, movie: str, paths: set[tuple[str, str]]) -> None:
        """Set which of the movie's (stack, micrograph) pairs are left out of the map."""
        for stack, micrograph in self._withheld.pop(movie, set()) ^ paths:
            self._gives_way[stack] ^= {micrograph}
            self.decided[stack] = None
        if paths:
            self._withheld[movie] = paths

    def _queue_affected(self) -> None:
        """Queue the stacks whose rows are unchanged, but on which some other change bears."""
        catalogue, project, index = self._catalogue, self._project, self.index
        records, rewritten = catalogue.reader.records, catalogue.reader.rewritten
        keys: list[Key] = [("movie", movie) for movie in records.changed_movies]
        keys += [("unlisted", table) for table in rewritten]
        everything = records.changed_model
        if catalogue.rechosen:
            filters = [source for source in catalogue.chosen if source.kind == Kind.WARP_GOOD]
            selecting = {s.project for s in catalogue.chosen if s.kind == Kind.SELECTED}
            everything |= (set(filters), selecting) != (set(project.filters), project.selecting)
            project.filters, project.selecting = filters, selecting
        self._due.update(dict.fromkeys(index.stacks if everything else index.having(keys)))
        index.changed_movies.update(records.changed_movies)
        records.changed_movies.clear()
        rewritten.clear()
        records.changed_model = catalogue.rechosen = False

    def _decide(self, stacks: list[str]) -> None:
        claims = {stack: self.index.learn(stack) for stack in stacks}
        waiting, fresh = dict.fromkeys(stacks[::-1]), list[_Family]()
        while waiting:
            members = self.index.relatives(next(reversed(waiting)), claims)
            for stack in members:
                if old := self._families.get(stack):
                    self._dissolve(old)
                    waiting.update(dict.fromkeys(old.stacks))
            for stack in members:
                waiting.pop(stack, None)
                self._due.pop(stack, None)
            fresh.append(self._new_family(members, [c for stack in members for c in claims[stack]]))
        families = dict.fromkeys(f for f in fresh if self._families.get(f.stacks[0]) is f)
        for rivals, relations in self._relations.items():
            if (now := standing(rivals, relations, self._sizes)) != self._standings.get(rivals):
                self._standings[rivals] = now
                families.update(dict.fromkeys(self._contested[rivals]))
        for family in families:
            self._judge(family)

    def _new_family(self, stacks: list[str], claims: list[Claim]) -> _Family:
        self._pulse()
        contest = Contest(list(offers_of(claims, self._project)), self._catalogue.overruled)
        family = _Family(stacks, contest, Counter(offer.party for offer in contest.offers))
        self._sizes.update(family.sizes)
        for pair in contest.pairs:
            self._relations[rivals_of(pair)][pair.relation] += 1
            self._contested[rivals_of(pair)].add(family)
        for stack in stacks:
            self._families[stack] = family
            if stack in self.index.stacks:
                if stacks[1:]:
                    self._related[stack] = None
                if not self.index.pixels(stack).count:
                    self._absent[stack] = None
        return family

    def _dissolve(self, family: _Family) -> None:
        self._sizes -= family.sizes
        self.notes -= family.notes
        for pair in family.contest.pairs if family.contest else ():
            rivals = rivals_of(pair)
            self._relations[rivals][pair.relation] -= 1
            self._contested[rivals].discard(family)
            if not self._relations[rivals].total():
                del self._relations[rivals], self._contested[rivals]
        for stack in family.stacks:
            del self._families[stack]
            self._related.pop(stack, None)
            self._absent.pop(stack, None)

    def _judge(self, family: _Family) -> None:
        assert family.contest, "a family without rivals is judged only once"
        outcome = family.contest.decide(self._standings.__getitem__)
        self.notes -= family.notes
        self.notes += outcome.notes
        family.notes = outcome.notes
        if not family.contest.pairs:
            family.contest = None
        for stack in sorted(family.stacks, key=outcome.taken.__contains__):
            taken = outcome.taken.get(stack, {})
            self._taken[stack] = {table: np.concatenate(slots) for table, slots in taken.items()}
            self.decided[stack] = None
            self.index.mark_decided(stack)
