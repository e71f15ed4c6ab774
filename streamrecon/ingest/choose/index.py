"""The listed stacks, by all that may relate one to another: file, pixels, movie and defocus."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass

from streamrecon.formats.errors import FormatError
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.rows import Listing, merged
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Source
from streamrecon.ingest.choose.offers import Claim, Pixels, by_micrograph, fit_of, look_at, missing
from streamrecon.ingest.choose.relations import MAX_NAMESAKES
from streamrecon.ingest.find.names import beginnings
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.ledger import Ledger

Key = tuple[str, Hashable]


@dataclass(frozen=True)
class _Known:
    """What is remembered of a stack between decisions."""

    keys: set[Key]
    sources: frozenset[Source]
    spelling: str
    table: str
    pixels: Pixels


class StackIndex:
    def __init__(
        self, paths: Paths, catalogue: Catalogue, ledger: Ledger, pulse: Callable[[], None]
    ) -> None:
        self._paths, self._catalogue, self._ledger, self._pulse = paths, catalogue, ledger, pulse
        self._known: dict[str, _Known] = {}
        self._index: dict[Key, set[str]] = defaultdict(set)
        self.changed_movies: set[str] = set()
        """Those of which some stack has been decided anew. The cutter clears it."""

    @property
    def stacks(self) -> Collection[str]:
        return self._known.keys()

    @property
    def nameless(self) -> set[str]:
        """The stacks with rows that name no micrograph."""
        return self._index.get(("nameless", ""), set())

    def stacks_of(self, movie: str, shorter: Iterable[str]) -> set[str]:
        """Those of a movie with this name, one that begins with it, or one of `shorter`."""
        keys = [("movie", movie), ("beginning", movie), *(("movie", name) for name in shorter)]
        return set(self.having(keys))

    def having(self, keys: Iterable[Key]) -> Iterator[str]:
        return (stack for key in keys for stack in self._index.get(key, ()))

    def pixels(self, stack: str) -> Pixels:
        return self._known[stack].pixels

    def has_changed(self, stack: str) -> bool:
        """Whether the stack's file has come, gone or changed since `learn` looked at it."""
        known = self._known.get(stack)
        return bool(known and self._look(stack, known.spelling, known.table) != known.pixels)

    def mark_decided(self, stack: str) -> None:
        if known := self._known.get(stack):
            self.changed_movies.update(_movies(known.keys))

    def learn(self, stack: str) -> list[Claim]:
        """Look at a stack and its listings afresh."""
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
                *(catalogue.reader.written_ns.get(table), table in catalogue.reader.gone, held),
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
            return look_at(self._paths.find(spelling, table, project), self._ledger)
        except FormatError:
            return missing(self._paths.absolute(stack), self._ledger)

    def relatives(self, first: str, claims: dict[str, list[Claim]]) -> list[str]:
        """The stacks that may share images or micrographs with `first`. Adds theirs to `claims`."""
        members, seen, followed = [first], {first}, set[Key]()
        for stack in members:
            if stack not in claims:
                claims[stack] = self.learn(stack)
            for key in _sought(self._known[stack].keys) if claims[stack] else ():
                others = self._index.get(key, set())
                if key in followed or (len(others) > MAX_NAMESAKES and key[0] != "file"):
                    continue
                own = self._known[stack].sources
                if key[0] in ("file", "pixels", "movie") or any(
                    self._known[o].sources != own for o in others
                ):
                    followed.add(key)
                    members += sorted(others - seen)
                    seen |= others
        return members


def _movies(keys: set[Key]) -> Iterator[str]:
    """The movies' names, and their defoci, by which a renamed micrograph is recognised."""
    return (str(value) for kind, value in keys if kind in ("movie", "beginning", "named fit"))


def _keys(claims: list[Claim]) -> Iterator[Key]:
    """What a stack is indexed by."""
    pixels, tables = claims[0].pixels, {claim.table for claim in claims}
    yield "file", pixels.path
    if digest := pixels.digest or pixels.former_digest:
        yield "pixels", digest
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
