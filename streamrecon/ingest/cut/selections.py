"""Which micrographs the user has dropped in RELION, which records only those that were kept."""

import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from streamrecon.formats.files import written_ns
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.records import Findings, Fit
from streamrecon.ingest.choose.offers import fit_of
from streamrecon.ingest.find.names import is_selection, job_folder, job_of
from streamrecon.ingest.find.paths import clean_name

FitsOf = Callable[[str], list[tuple[str, Fit]]]


@dataclass(frozen=True)
class _Kept:
    """What one table lists."""

    folders: dict[str, set[str]]
    """For each movie, the folders of its listed micrographs."""
    all_folders: set[str]
    movies: dict[str, str]
    """The movies, by their defoci."""
    picks_files: list[str]

    def lists(self, micrograph: str) -> bool:
        return posixpath.dirname(micrograph) in self.folders.get(movie_of(micrograph), ())

    def overlaps(self, other: "_Kept") -> bool:
        return any(own & other.folders.get(movie, set()) for movie, own in self.folders.items())


class Selections:
    """The tables of Select jobs, and those in which a picking job lists its micrographs."""

    def __init__(self, present: Mapping[str, str], fits_of: FitsOf) -> None:
        self._present, self._fits_of = present, fits_of
        self._tables: dict[str, _Kept] = {}
        self.inputs: dict[str, str] = {}
        """For each picking job's folder, the table of the micrographs that it was given."""

    def update(self, table: str, found: Findings) -> set[str]:
        """Returns the movies on which this changes nothing."""
        before = self._tables[table].folders if table in self._tables else {}
        now = defaultdict[str, set[str]](set)
        for name in map(clean_name, found.micrographs):
            now[movie_of(name)].add(posixpath.dirname(name))
        movies = {fit_of(fit.row): movie_of(fit.micrograph) for fit in found.fits}
        files = [posixpath.join(job_of(table)[0], clean_name(file)) for file in found.pairs]
        self._tables[table] = _Kept(dict(now), set().union(*now.values()), movies, files)
        return {movie for movie, folders in before.items() if now.get(movie) == folders}

    def drops(
        self,
        file: str,
        file_ns: int,
        micrographs: Iterable[str],
        is_trial: Callable[[int, int], bool] = lambda count, table_ns: False,
    ) -> bool:
        """Whether a table that was written after `file` leaves its micrograph out.

        `micrographs` are the names that it goes by in its project.
        """
        if not self._tables:
            return False
        names = {clean_name(name) for name in micrographs}
        fits = [
            (own, fit)
            for movie in set(map(movie_of, names))
            for own, fit in self._fits_of(movie)
            if clean_name(fit.micrograph) in names
        ]
        later = {
            table: kept
            for table, kept in sorted(self._tables.items(), key=lambda item: job_of(item[0]))
            if (table_ns := written_ns(self._present.get(table, ""))) > file_ns
            and self._follows(table, file)
            and self._could_have_kept(kept, names, {own for own, _ in fits})
            and not is_trial(len(kept.folders), table_ns)
        }
        keeping = {
            table
            for table, kept in later.items()
            if any(map(kept.lists, names)) or any(self._was_renamed(kept, fit) for _, fit in fits)
        }
        selections = list(filter(is_selection, later))
        for table in later.keys() - keeping - set(selections):
            # A picking job's list of files says nothing once they have been renamed.
            if all(name in self._present for name in later[table].picks_files):
                return True
        # Selections of different micrographs add up. Of the same ones, the last stands.
        return bool(selections) and not any(
            table in keeping
            and not any(later[table].overlaps(later[other]) for other in selections[n + 1 :])
            for n, table in reversed(list(enumerate(selections)))
        )

    def _follows(self, table: str, file: str) -> bool:
        if not is_selection(table):
            return job_folder(table) == job_folder(file)
        (project, number), (own_project, own_number) = job_of(table), job_of(file)
        is_input = self.inputs.get(job_folder(file)) == table
        return is_input or (project == own_project and number > own_number)

    def _could_have_kept(self, kept: _Kept, names: set[str], fit_files: set[str]) -> bool:
        """Whether it keeps others of the same folder or CTF table. Another grid's does not."""
        return not kept.all_folders.isdisjoint(map(posixpath.dirname, names)) or any(
            file in fit_files and kept.lists(clean_name(fit.micrograph))
            for movie in (next(iter(kept.folders)), next(reversed(kept.folders)))
            for file, fit in self._fits_of(movie)
        )

    def _was_renamed(self, kept: _Kept, fit: Fit) -> bool:
        """Whether it lists this fit under a name that only selections still have."""
        movie = kept.movies.get(fit_of(fit.row), "")
        files = (file for file, _ in self._fits_of(movie))
        return movie not in ("", movie_of(fit.micrograph)) and all(map(is_selection, files))
