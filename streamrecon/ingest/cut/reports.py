"""What the daemon is told of each micrograph, whether or not it gives particles."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.records import Fit
from streamrecon.formats.places import folders_of
from streamrecon.ingest.cut.account import Account
from streamrecon.ingest.cut.cuts import Cuts
from streamrecon.ingest.cut.extractions import REJECTED, Extractions
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.matching import DESELECTED, EMPTY, EXCLUDED, from_watched
from streamrecon.ingest.cut.placing import Placer
from streamrecon.ingest.find.names import without_suffixes
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.own.worker import Worker
from streamrecon.ingest.problems import Problems
from streamrecon.particles import MicrographReport

# An extraction of a smaller share of a table's micrographs is a sample, and says nothing of the
# others.
LEAST_EXTRACTED_SHARE = 0.25
# Tables that were written within this time of each other are of one moment.
SAME_MOMENT_NS = 5 * 10**9

Reports = list[MicrographReport]


class Reporter:
    """Looks at one movie in a step, once `Cuts` has decided on it."""

    def __init__(
        self,
        paths: Paths,
        sources: tuple[Inventory, Extractions, Worker],
        cuts: Cuts,
        account: Account,
        problems: Problems,
    ) -> None:
        self._inventory, self._extractions, self._worker = sources
        self._paths, self._cuts, self._account = paths, cuts, account
        self._placer = Placer(paths, self._inventory, problems)
        self._longer: dict[str, set[str]] = defaultdict(set)
        self._extracted: dict[str, set[str]] = defaultdict(set)
        """For each table of micrographs, those of its movies that have particles."""
        self._awaited: dict[str, dict[str, int]] = defaultdict(dict)
        """And those that have neither particles nor picks, each with the time it was listed."""
        self._passed_over: set[tuple[str, str]] = set()
        self._reports: dict[str, MicrographReport] = {}
        self._unsent: dict[str, None] = {}

    @property
    def busy(self) -> bool:
        return bool(self._cuts.touched or self._inventory.described)

    @property
    def has_news(self) -> bool:
        return bool(self._unsent)

    def news(self, most: int) -> Reports:
        names = list(islice(self._unsent, most))
        for name in names:
            del self._unsent[name]
        return [self._reports[name] for name in names]

    def report_all_again(self) -> None:
        self._unsent = dict.fromkeys(self._reports)

    def step(self) -> None:
        touched, described = self._cuts.touched, self._inventory.described
        while described:
            movie, file = described.pop()
            self._placer.forget(file)
            touched.update(dict.fromkeys([movie, *sorted(self._longer.get(movie, ()))]))
        del touched[movie := next(iter(touched))]
        for report in self._of(movie):
            for shorter in without_suffixes(movie_of(report.name)):
                self._longer[shorter].add(movie)
            place, acquired = self._placer.of(report.name)
            placed = replace(report, place=place, acquired_unix=acquired)
            if self._reports.get(report.name) != placed:
                self._reports[report.name], self._unsent[report.name] = placed, None
        if not touched:
            self.find_passed_over()

    def find_passed_over(self) -> None:
        """A micrograph is empty if a later table of all particles lacks it."""
        tables = [
            table
            for table, movies in self._awaited.items()
            if movies
            and len(self._extracted[table]) >= LEAST_EXTRACTED_SHARE * self._inventory.length(table)
        ]
        ended = self._extractions.last_ended_ns if tables and not self._extractions.untraced else 0
        for table in tables if ended else ():
            for movie, listed in list(self._awaited[table].items()):
                if listed <= ended + SAME_MOMENT_NS:
                    del self._awaited[table][movie]
                    self._passed_over.add((table, movie))
                    self._cuts.touched[movie] = None

    def _of(self, movie: str) -> Reports:
        """Each source may know namesakes from several grids. The earlier source has its way."""
        extracted = _by_folders(self._from_extractions(movie))
        picked = _by_folders(self._from_picks(movie))
        measured = _by_folders(self._from_own_work(movie))
        listed = _by_folders(self._from_tables(movie, bool(extracted), bool(picked or measured)))
        sources = [listed, measured, picked, extracted]
        are_one = all(len(source) <= 1 for source in sources)
        found: dict[tuple[str, ...], MicrographReport] = {}
        for folders, report in (item for source in sources for item in source.items()):
            key = () if are_one else folders
            found[key] = report.over(found[key]) if key in found else report
        return list(found.values())

    def _from_extractions(self, movie: str) -> Iterator[MicrographReport]:
        counts: dict[str, int] = defaultdict(int)
        # Several tables may list one stack.
        for one in {(one.stack, one.shown): one for one in self._extractions.of(movie)}.values():
            counts[one.shown] += 0 if one.refused else len(one.points)
        is_dropped = self._cuts.is_deselected(movie)
        for name, count in sorted(counts.items(), key=lambda item: item[1]):
            if name:
                yield MicrographReport(name, picks=count or None, is_rejected=is_dropped)

    def _from_picks(self, movie: str) -> Iterator[MicrographReport]:
        """The picks that are cut come last, and so overrule the others."""
        judged = sorted(self._cuts.judged(movie), key=lambda one: (one[1] != EMPTY, not one[1]))
        for match, why in judged:
            name, picks = match.micrograph, len(match.picks.picks)
            if not why and self._cuts.plans.match(name):
                picks = self._cuts.plans.count(name)
            is_empty = why == EMPTY or (not why and (not picks or name in self._account.empty))
            is_rejected = why in (DESELECTED, EXCLUDED, REJECTED)
            report = MicrographReport(self._shown(name), is_rejected=is_rejected, is_empty=is_empty)
            yield _with_fit(replace(report, picks=picks if why in ("", EMPTY) else None), match.fit)

    def _from_own_work(self, movie: str) -> Iterator[MicrographReport]:
        for name in sorted(self._inventory.micrographs(movie)):
            if one := self._worker.measurements.get(name):
                yield MicrographReport(
                    one.name,
                    fit_resolution_angstrom=one.fit_resolution_angstrom,
                    ice_ratio=one.ice_ratio,
                    is_empty=one.defocus_angstrom is None,
                )

    def _from_tables(self, movie: str, extracted: bool, is_picked: bool) -> Reports:
        """The newest table comes last. A sum with a longer name speaks for itself."""
        inventory, found = self._inventory, []
        if not (extracted or is_picked) and inventory.has_longer_names(movie):
            return []
        fits = inventory.fits(movie)
        was_renamed = any(self._extractions.has_fit(fit.row) for _, fit in fits)
        for file, spelled, fit in inventory.listings(movie):
            name, written = from_watched(file, spelled), inventory.written_ns(file)
            is_rejected = bool(fit and fit.rejected) or inventory.excludes(name)
            is_rejected |= inventory.selections.drops(file, written, [spelled])
            if extracted or was_renamed:
                self._extracted[file].add(movie)
            if extracted or was_renamed or is_picked or is_rejected:
                self._awaited[file].pop(movie, None)
                self._passed_over.discard((file, movie))
            elif (file, movie) not in self._passed_over:
                self._awaited[file].setdefault(movie, written)
            found.append(_with_fit(MicrographReport(name, is_rejected=is_rejected), fit))
        if was_renamed and not (extracted or is_picked):
            return []
        if any((file, movie) in self._passed_over for file, _, _ in inventory.listings(movie)):
            return [replace(one, picks=0, is_empty=True) for one in found]
        return found

    def _shown(self, name: str) -> str:
        return self._paths.as_from_project(self._paths.absolute(name), name, "")


def _with_fit(report: MicrographReport, fit: Fit | None) -> MicrographReport:
    if fit is None:
        return report
    return replace(report, fit_resolution_angstrom=fit.resolution_angstrom, ice_ratio=fit.ice_ratio)


def _by_folders(
    reports: Iterable[MicrographReport],
) -> dict[tuple[str, ...], MicrographReport]:
    found: dict[tuple[str, ...], MicrographReport] = {}
    for report in reports:
        key = folders_of(report.name)
        found[key] = report.over(found[key]) if key in found else report
    return found
