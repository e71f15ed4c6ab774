"""Which micrographs the user has dropped in RELION, which records only those that were kept."""

import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from streamrecon.formats.files import written_ns
from streamrecon.formats.picks.records import Fit
from streamrecon.ingest.find.names import job_folder, job_of, movie_of
from streamrecon.ingest.find.places import clean_name

FitsOf = Callable[[str], list[tuple[str, Fit]]]


class Selections:
    """The tables of Select jobs, and those in which a picking job lists its micrographs."""

    def __init__(self, present: Mapping[str, str], fits_of: FitsOf) -> None:
        self._present, self._fits_of = present, fits_of
        self._kept: dict[str, dict[str, set[str]]] = {}
        """For each table and each movie, the folders in which it lists a micrograph."""
        self._folders: dict[str, set[str]] = {}
        self.inputs: dict[str, str] = {}
        """For each picking job's folder, the table of the micrographs that it was given."""

    def __bool__(self) -> bool:
        return bool(self._kept)

    def update(self, table: str, micrographs: Iterable[str]) -> set[str]:
        """Returns the movies on which this changes nothing."""
        before, now = self._kept.get(table, {}), defaultdict[str, set[str]](set)
        for name in map(clean_name, micrographs):
            now[movie_of(name)].add(posixpath.dirname(name))
        self._kept[table], self._folders[table] = dict(now), set().union(*now.values())
        return {movie for movie, folders in before.items() if now.get(movie) == folders}

    def drops(
        self,
        file: str,
        file_ns: int,
        micrographs: Iterable[str],
        is_trial: Callable[[int, int], bool] = lambda count, table_ns: False,
    ) -> bool:
        """Whether a selection that was made after `file` leaves its micrograph out.

        `micrographs` are the names that it goes by in its project.
        """
        names = {clean_name(name) for name in micrographs}
        later = [
            table
            for table in sorted(self._kept, key=job_of)
            if (table_ns := written_ns(self._present.get(table, ""))) > file_ns
            and self._follows(table, file)
            and self._had_the_choice(table, names)
            and not is_trial(len(self._kept[table]), table_ns)
        ]
        # Selections of different micrographs add up. Of the same ones, the last stands.
        standing = [
            table
            for n, table in enumerate(later)
            if not any(self._overlap(table, other) for other in later[n + 1 :])
        ]
        if own := [table for table in later if job_folder(table) == job_folder(file)]:
            standing = [table for table in own if not self._keeps(table, names)] or standing
        return bool(standing) and not any(self._keeps(table, names) for table in standing)

    def _follows(self, table: str, file: str) -> bool:
        if "Select/job" not in table:
            return job_folder(table) == job_folder(file)
        (project, number), (own_project, own_number) = job_of(table), job_of(file)
        is_input = self.inputs.get(job_folder(file)) == table
        return is_input or (project == own_project and number > own_number)

    def _had_the_choice(self, table: str, names: set[str]) -> bool:
        """Whether it keeps others of the same folder or CTF table. Another grid's does not."""
        if not self._folders[table].isdisjoint(map(posixpath.dirname, names)):
            return True
        own = {
            file
            for name in names
            for file, fit in self._fits_of(movie_of(name))
            if clean_name(fit.micrograph) in names
        }
        return any(
            file in own and self._keeps(table, {clean_name(fit.micrograph)})
            for movie in [next(iter(self._kept[table]), "")]
            for file, fit in self._fits_of(movie)
        )

    def _keeps(self, table: str, names: set[str]) -> bool:
        kept = self._kept[table]
        return any(posixpath.dirname(name) in kept.get(movie_of(name), ()) for name in names)

    def _overlap(self, table: str, other: str) -> bool:
        kept = self._kept[table]
        return any(folders & kept.get(movie, set()) for movie, folders in self._kept[other].items())
