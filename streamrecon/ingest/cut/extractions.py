"""What the project's tables of particles say of a micrograph, so that no pick counts twice."""

import posixpath
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.rows import Rows
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Kind, Source
from streamrecon.ingest.choose.offers import by_micrograph, fit_of, mean_defocus, places_of
from streamrecon.ingest.choose.overlap import Points, overlap_of
from streamrecon.ingest.choose.ranking import is_trial
from streamrecon.ingest.choose.relations import MAX_NAMESAKES
from streamrecon.ingest.choose.selection import Selection
from streamrecon.ingest.cut.matching import Match
from streamrecon.ingest.cut.selections import Selections
from streamrecon.ingest.find.names import is_per_micrograph, job_of, movies_for, without_suffixes
from streamrecon.ingest.find.paths import in_folder_of
from streamrecon.ingest.ledger import Ledger

WARPS_OWN = "Warp extracts these picks itself, and its table does not list the micrograph"
REJECTED = "the micrograph was rejected in Live"


@dataclass(frozen=True, eq=False)
class Extracted:
    """What a table of particles lists of one micrograph, whether or not it is used."""

    source: Source
    stack: str
    micrograph: str
    shown: str
    """The micrograph's name in the daemon's store."""
    defocus_angstrom: float
    points: Points
    lost: bool
    """Its stack cannot be read, and the daemon has none of it."""
    refused: bool
    """None of its stack is used."""


class Extractions:
    """`is_known` says whether a movie has a micrograph, picks or a fit."""

    def __init__(
        self,
        catalogue: Catalogue,
        selection: Selection,
        ledger: Ledger,
        is_known: Callable[[str], bool],
    ) -> None:
        self._catalogue, self._selection, self._ledger = catalogue, selection, ledger
        self._is_known = is_known
        self.changed_movies = selection.index.changed_movies
        self._warp_models: set[tuple[str, str]] = set()
        self._sizes_then: dict[tuple[Source, int], int] = {}
        self._chosen: set[Source] | None = None
        self.untraced = ""
        """A stack in use that may be of any micrograph, for all that its table and name say."""

    @property
    def exist(self) -> bool:
        return bool(self._selection.index.stacks)

    @property
    def last_written_ns(self) -> int:
        """When a table of particles was last written. 0 if there is none."""
        return max(self._catalogue.reader.written_ns.values(), default=1) if self.exist else 0

    @property
    def last_ended_ns(self) -> int:
        """The same for a table that speaks for all micrographs."""
        times = self._catalogue.reader.written_ns.items()
        return max((ns for table, ns in times if not is_per_micrograph(table)), default=0)

    def has_fit(self, row: Rows) -> bool:
        """Whether particles with this defocus have been extracted, under whichever name."""
        return any(self._selection.index.having([("named fit", fit_of(row))]))

    def refresh(self) -> bool:
        """Whether something has changed that bears on every micrograph."""
        before = self.untraced, self._warp_models
        if self._chosen is not self._catalogue.chosen:
            self._chosen = self._catalogue.chosen
            self._warp_models = {(s.project, s.variant) for s in self._chosen if s.is_warp}
        self.untraced = min(filter(self._is_untraced, self._selection.index.nameless), default="")
        return before != (self.untraced, self._warp_models)

    def _is_untraced(self, stack: str) -> bool:
        traced = any(map(self._is_known, movies_for(stack)))
        return not traced and self._selection.is_taken(stack)

    def size_of(self, source: Source) -> int:
        return self._selection.size_of(source)

    def lists(self, movie: str) -> bool:
        return bool(self._stacks(movie))

    def of(self, movie: str) -> list[Extracted]:
        return [
            one
            for one in self._listed(self._stacks(movie))
            if (own := movie_of(one.micrograph or one.stack)) in without_suffixes(movie)
            or movie in without_suffixes(own)
        ]

    def under_other_names(self, match: Match) -> list[Extracted]:
        """Extractions of a micrograph that was renamed since: of the same defoci and places."""
        if match.ctf is None or not len(match.ctf):
            return []
        stacks = set(self._selection.index.having([("named fit", fit_of(match.ctf))]))
        stacks -= self._stacks(movie_of(match.micrograph))
        return [
            one
            for one in self._listed(stacks if len(stacks) <= MAX_NAMESAKES else ())
            if (places := overlap_of(match.points, one.points)) and places.proven
        ]

    def is_deselected(self, one: Extracted, selections: Selections) -> bool:
        """Whether a Select job has dropped the micrograph since it was extracted.

        A selection of half of the micrographs or fewer is taken for a sample to try things on.
        """
        source = one.source

        def is_sample(count: int, table_ns: int) -> bool:
            if (source, table_ns) not in self._sizes_then:
                size = self._catalogue.extracted_before(source, table_ns)
                self._sizes_then[source, table_ns] = size or self.size_of(source)
            return is_trial(count, self._sizes_then[source, table_ns], count)

        if source.kind != Kind.RELION or self._catalogue.overruled:
            return False
        written = self._selection.index.pixels(one.stack).written_ns
        return selections.drops(one.stack, written, [one.micrograph], is_sample)

    def _stacks(self, movie: str) -> set[str]:
        return self._selection.index.stacks_of(movie, without_suffixes(movie)[1:])

    def _listed(self, stacks: Iterable[str]) -> Iterator[Extracted]:
        selection = self._selection
        for stack in sorted(stacks):
            lost = not (selection.index.pixels(stack).count or self._ledger.has_sent(stack))
            refused = not selection.is_taken(stack)
            for entry in self._ledger.entries(stack):
                if self._catalogue.is_chosen(entry.table):
                    source = self._catalogue.source(entry.table)
                    for micrograph, rows in by_micrograph(entry.listing):
                        (shown,) = in_folder_of(stack, entry.listing.stack, [micrograph])
                        facts = shown, mean_defocus(rows), places_of(rows)
                        yield Extracted(source, stack, micrograph, *facts, lost, refused)

    def objection(self, match: Match, absolute: Callable[[str], str]) -> str:
        """Why these picks are not to be cut although no table lists them; empty if they are."""
        above, folder = posixpath.split(posixpath.dirname(absolute(match.file)))
        own = movie_of(posixpath.splitext(match.file)[0])
        if folder == "matching" and any(
            project == above and own.endswith(movie_of(model))
            for project, model in self._warp_models
        ):
            return WARPS_OWN
        project = absolute(job_of(match.file)[0])
        source = Source(Kind.CRYOSPARC, project, match.file)
        record, _ = self._catalogue.reader.records.exposure(source, match.micrograph)
        return REJECTED if record and record.rejected else ""

    def withhold(self, movie: str, displaced: list[Extracted]) -> None:
        self._selection.withhold(movie, {(one.stack, one.micrograph) for one in displaced})
