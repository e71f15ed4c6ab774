"""Keeping the choice up to date, at a cost that follows what has changed and not the session."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from streamrecon.formats.errors import FormatError
from streamrecon.formats.rows import Listing, merged
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.choose.contest import Contest, Note, Rivals, Standing, rivals_of, standing
from streamrecon.ingest.choose.kinship import MAX_NAMESAKES, Kinship
from streamrecon.ingest.choose.names import beginnings, movie_of
from streamrecon.ingest.choose.offers import Claim, Pixels, Slots, by_micrograph, fit_of, look_at
from streamrecon.ingest.choose.owners import Project, offers_of
from streamrecon.ingest.find.places import Places
from streamrecon.ingest.find.scanner import Rota
from streamrecon.ingest.ledger import Entry, Ledger

_Counted = TypeVar("_Counted")
Key = tuple[str, Hashable]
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


@dataclass(frozen=True)
class _Known:
    """What is remembered of a stack between decisions."""

    keys: set[Key]
    sources: frozenset[Source]
    spelling: str
    table: str
    pixels: Pixels


class Selection:
    """`decided` collects the stacks that have been decided anew, those that lose images first."""

    def __init__(
        self, places: Places, catalogue: Catalogue, ledger: Ledger, pulse: Callable[[], None]
    ) -> None:
        self._places, self._catalogue, self._ledger, self._pulse = places, catalogue, ledger, pulse
        self._project = Project(catalogue.records, catalogue.written_ns)
        self._known: dict[str, _Known] = {}
        self._index: dict[Key, set[str]] = defaultdict(set)
        self._families: dict[str, _Family] = {}
        self._sizes: Counter[Source] = Counter()
        self._kinships: dict[Rivals, Counter[Kinship]] = defaultdict(Counter)
        self._contested: dict[Rivals, set[_Family]] = defaultdict(set)
        self._standings: dict[Rivals, Standing] = {}
        self._taken: dict[str, dict[str, Slots]] = {}
        self._fragile: dict[str, None] = {}
        self._absent: dict[str, None] = {}
        self._fragile_rota, self._absent_rota = Rota(), Rota()
        self._due = catalogue.touched
        self._due.update(dict.fromkeys(ledger.stacks()))
        self.decided: dict[str, None] = {}
        self.notes: Counter[Note] = Counter()
        self._withheld: dict[str, set[tuple[str, str]]] = {}
        self._gives_way: dict[str, set[str]] = defaultdict(set)
        self.changed_movies: set[str] = set()
        """Those of which some stack has been decided anew. The reader clears it."""

    @property
    def busy(self) -> bool:
        return self._catalogue.busy or bool(self._due)

    def is_due(self, stack: str) -> bool:
        return stack in self._due

    def step(self) -> None:
        """Read one table. Nothing is decided while a table that could overturn it is unread."""
        catalogue = self._catalogue
        stacks = catalogue.step()
        self._take_news()
        if not catalogue.in_a_round:
            self._decide(list(self._due))
        elif catalogue.is_unrivalled:
            self._decide(stacks)

    def rescan(self) -> None:
        self.check(self._fragile_rota.next(self._fragile, STACKS_A_SCAN))
        self.check(self._absent_rota.next(self._absent, STACKS_A_SCAN))

    def check(self, stacks: Iterable[str]) -> None:
        """Have those decided again whose files have come, gone or changed."""
        for stack in stacks:
            known = None if stack in self._due else self._known.get(stack)
            if known and self._look(stack, known.spelling, known.table) != known.pixels:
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

    @property
    def has_stacks(self) -> bool:
        return bool(self._known)

    @property
    def nameless(self) -> set[str]:
        """The stacks with rows that name no micrograph."""
        return self._index.get(("nameless", ""), set())

    def stacks_of(self, movie: str, shorter: Iterable[str]) -> set[str]:
        """Those of a movie with this name, one that begins with it, or one of `shorter`."""
        keys = [("movie", movie), ("beginning", movie), *(("movie", name) for name in shorter)]
        return {stack for key in keys for stack in self._index.get(key, ())}

    def pixels(self, stack: str) -> Pixels:
        return self._known[stack].pixels

    def is_taken(self, stack: str) -> bool:
        return bool(self._taken.get(stack))

    def size_of(self, source: Source) -> int:
        """In micrographs."""
        return self._sizes[source]

    def withhold(self, movie: str, places: set[tuple[str, str]]) -> None:
        """These stacks' rows of these micrographs give way to particles cut from the movie's."""
        for stack, micrograph in self._withheld.pop(movie, set()) ^ places:
            self._gives_way[stack] ^= {micrograph}
            self.decided[stack] = None
        if places:
            self._withheld[movie] = places

    def _take_news(self) -> None:
        """What changes the choice for stacks whose own listings are as they were."""
        catalogue, records, project = self._catalogue, self._catalogue.records, self._project
        keys: list[Key] = [("movie", movie) for movie in records.changed_movies]
        keys += [("unlisted", table) for table in catalogue.rewritten]
        everything = records.changed_model
        if catalogue.rechosen:
            filters = [source for source in catalogue.chosen if source.kind == Kind.WARP_GOOD]
            selecting = {s.project for s in catalogue.chosen if s.kind == Kind.SELECTED}
            everything |= (set(filters), selecting) != (set(project.filters), project.selecting)
            project.filters, project.selecting = filters, selecting
        for stacks in [self._known] if everything else (self._index.get(key, ()) for key in keys):
            self._due.update(dict.fromkeys(stacks))
        self.changed_movies.update(records.changed_movies)
        records.changed_movies, catalogue.rewritten = set(), set()
        records.changed_model = catalogue.rechosen = False

    def _decide(self, stacks: list[str]) -> None:
        claims = {stack: self._learn(stack) for stack in stacks}
        waiting, fresh = dict.fromkeys(stacks[::-1]), list[_Family]()
        while waiting:
            members = self._relatives(next(reversed(waiting)), claims)
            for stack in members:
                if old := self._families.get(stack):
                    self._dissolve(old)
                    waiting.update(dict.fromkeys(old.stacks))
            for stack in members:
                waiting.pop(stack, None)
                self._due.pop(stack, None)
            fresh.append(self._found(members, [c for stack in members for c in claims[stack]]))
        families = dict.fromkeys(f for f in fresh if self._families.get(f.stacks[0]) is f)
        for rivals, kinships in self._kinships.items():
            if (now := standing(rivals, kinships, self._sizes)) != self._standings.get(rivals):
                self._standings[rivals] = now
                families.update(dict.fromkeys(self._contested[rivals]))
        for family in families:
            self._judge(family)

    def _learn(self, stack: str) -> list[Claim]:
        self._pulse()
        if before := self._known.pop(stack, None):
            self.changed_movies.update(_movies(before.keys))
            for key in before.keys:
                self._index[key].discard(stack)
                if not self._index[key]:
                    del self._index[key]
        catalogue, tables = self._catalogue, defaultdict[str, list[Listing]](list)
        for entry in self._ledger.entries(stack):
            if catalogue.is_chosen(entry.table):
                tables[entry.table].append(entry.listing)
        if not tables:
            return []
        first = min(tables, key=lambda table: (catalogue.source(table).rank, table))
        pixels = self._look(stack, spelling := tables[first][0].stack, first)
        held = self._ledger.has_sent(stack)
        claims = [
            Claim(
                *(table, catalogue.source(table), stack, merged(listings), pixels),
                *(catalogue.written_ns.get(table), catalogue.is_gone(table), held),
            )
            for table, listings in sorted(tables.items())
        ]
        sources = frozenset(claim.source for claim in claims)
        self._known[stack] = known = _Known(set(_keys(claims)), sources, spelling, first, pixels)
        for key in known.keys:
            self._index[key].add(stack)
        return claims

    def _look(self, stack: str, spelling: str, table: str) -> Pixels:
        try:
            project = self._catalogue.source(table).project
            return look_at(self._places.find(spelling, table, project), self._ledger)
        except FormatError:
            return Pixels(os.path.realpath(self._places.absolute(stack)))

    def _relatives(self, first: str, claims: dict[str, list[Claim]]) -> list[str]:
        """Adds to `claims` what it has to learn."""
        members, seen, followed = [first], {first}, set[Key]()
        for stack in members:
            if stack not in claims:
                claims[stack] = self._learn(stack)
            for key in _sought(self._known[stack].keys) if claims[stack] else ():
                others = self._index.get(key, set())
                if key in followed or (len(others) > MAX_NAMESAKES and key[0] != "file"):
                    continue
                own = self._known[stack].sources
                if key[0] in ("file", "movie") or any(
                    self._known[o].sources != own for o in others
                ):
                    followed.add(key)
                    members += sorted(others - seen)
                    seen |= others
        return members

    def _found(self, stacks: list[str], claims: list[Claim]) -> _Family:
        self._pulse()
        contest = Contest(list(offers_of(claims, self._project)), self._catalogue.overruled)
        family = _Family(stacks, contest, Counter(offer.party for offer in contest.offers))
        self._sizes.update(family.sizes)
        for pair in contest.pairs:
            self._kinships[rivals_of(pair)][pair.kinship] += 1
            self._contested[rivals_of(pair)].add(family)
        for stack in stacks:
            self._families[stack] = family
            if known := self._known.get(stack):
                if stacks[1:]:
                    self._fragile[stack] = None
                if not known.pixels.count:
                    self._absent[stack] = None
        return family

    def _dissolve(self, family: _Family) -> None:
        _subtract(self._sizes, family.sizes)
        _subtract(self.notes, family.notes)
        for pair in family.contest.pairs if family.contest else ():
            rivals = rivals_of(pair)
            self._kinships[rivals][pair.kinship] -= 1
            self._contested[rivals].discard(family)
            if not self._kinships[rivals].total():
                del self._kinships[rivals], self._contested[rivals]
        for stack in family.stacks:
            del self._families[stack]
            self._fragile.pop(stack, None)
            self._absent.pop(stack, None)

    def _judge(self, family: _Family) -> None:
        assert family.contest, "a family without rivals is judged only once"
        outcome = family.contest.decide(self._standings.__getitem__)
        _subtract(self.notes, family.notes)
        self.notes.update(outcome.notes)
        family.notes, family.contest = (
            outcome.notes,
            family.contest if family.contest.pairs else None,
        )
        for stack in sorted(family.stacks, key=outcome.taken.__contains__):
            taken = outcome.taken.get(stack, {})
            self._taken[stack] = {table: np.concatenate(slots) for table, slots in taken.items()}
            self.decided[stack] = None
            if stack in self._known:
                self.changed_movies.update(_movies(self._known[stack].keys))


def _movies(keys: set[Key]) -> Iterator[str]:
    return (str(value) for kind, value in keys if kind in ("movie", "beginning"))


def _keys(claims: list[Claim]) -> Iterator[Key]:
    """What a stack is indexed by."""
    pixels, tables = claims[0].pixels, {claim.table for claim in claims}
    yield "file", pixels.path
    if pixels.digest:
        yield "pixels", pixels.digest
    for claim in claims:
        if claim.source.summary and claim.source.summary not in tables:
            yield "unlisted", claim.source.summary
        for micrograph, rows in by_micrograph(claim.listing):
            yield "movie", (movie := movie_of(micrograph or claim.stack))
            if not micrograph:
                yield "nameless", ""
            yield "named fit" if micrograph else "fit", fit_of(rows)
            yield from (("beginning", beginning) for beginning in beginnings(movie))


def _sought(keys: set[Key]) -> Iterator[Key]:
    """The keys of the stacks that may be related to one with these."""
    opposites = {
        "file": ["file"],
        "pixels": ["pixels"],
        "movie": ["movie", "beginning"],
        "beginning": ["movie"],
        "fit": ["fit", "named fit"],
        "named fit": ["fit"],
    }
    return ((other, value) for kind, value in keys for other in opposites.get(kind, ()))


def _subtract(totals: Counter[_Counted], part: Counter[_Counted]) -> None:
    for key, count in part.items():
        totals[key] -= count
        if not totals[key]:
            del totals[key]
