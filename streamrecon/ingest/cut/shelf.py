"""What the project's picks, fits and micrographs say, by the movie that they are of."""

import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.read import read_findings
from streamrecon.formats.picks.records import Findings, Fit, Picks
from streamrecon.ingest.choose.choice import Chooser, is_passthrough
from streamrecon.ingest.choose.names import movie_of
from streamrecon.ingest.cut.files import is_micrograph, job_of, likeliest, movies_for
from streamrecon.ingest.find.places import Places, clean_name
from streamrecon.ingest.find.scanner import Rota

RETRIES_A_SCAN = 5

Record = TypeVar("Record", Picks, Fit)
Key = tuple[str, str]
"""A file, and a micrograph as it spells it."""


@dataclass(frozen=True)
class Trouble:
    cause: object
    waits: bool
    rows: int = 0


class Shelf:
    """`present` is the scanner's. `changed` collects the movies of which something is new."""

    def __init__(self, places: Places, chooser: Chooser, present: Mapping[str, str]) -> None:
        self._places, self._chooser, self.present = places, chooser, present
        self._findings: dict[str, Findings] = {}
        self._queue: dict[str, None] = {}
        self._tables: dict[str, set[str]] = defaultdict(set)
        self._picks: dict[str, dict[Key, Picks]] = defaultdict(dict)
        self._fits: dict[str, dict[Key, Fit]] = defaultdict(dict)
        self._micrographs: dict[str, set[str]] = defaultdict(set)
        self._pairs: dict[str, str] = {}
        self._inputs: dict[tuple[str, int], str] = {}
        self._rota = Rota()
        self.selections: dict[str, set[str]] = {}
        """The tables of the micrographs that the user kept, and the folders that those are in."""
        self.troubles: dict[str, Trouble] = {}
        self.changed: set[str] = set()

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def notice(self, files: Iterable[str]) -> None:
        """Take note of files that have appeared, changed or gone."""
        for file in sorted(files):
            if is_micrograph(file):
                _keep(self._micrographs[movie_of(file)], file, file in self.present)
                self._touch(movie_of(file))
            elif file.endswith(".cs"):
                _keep(beside := self._tables[posixpath.dirname(file)], file, file in self.present)
                self._queue.update(
                    dict.fromkeys(sorted(beside) if is_passthrough(file) else [file])
                )
            else:
                self._queue[file] = None

    def retry(self) -> None:
        """A change of permissions alters no signature."""
        closed = [file for file, one in self.troubles.items() if isinstance(one.cause, OSError)]
        self._queue.update(dict.fromkeys(self._rota.next(closed, RETRIES_A_SCAN)))

    @property
    def has_micrographs(self) -> bool:
        return any(self._micrographs.values())

    def excludes(self, file: str) -> bool:
        return self._chooser.excludes(file)

    def has_read(self, file: str) -> bool:
        return file in self._findings

    def knows(self, movie: str) -> bool:
        return bool(self.micrographs(movie) or self._picks.get(movie) or self._fits.get(movie))

    def step(self) -> None:
        """Read one file. While it is half written or damaged, what it last said stands."""
        file = next(iter(self._queue))
        del self._queue[file]
        self.troubles.pop(file, None)
        if file not in self.present or is_passthrough(file):
            self._file(file, Findings())
            return
        beside = self._tables[posixpath.dirname(file)] if file.endswith(".cs") else ()
        names = [file, *sorted(filter(is_passthrough, beside))]
        path, *passthroughs = (Path(self._places.absolute(name)) for name in names)
        try:
            found = read_findings(path, passthroughs)
        except (FormatError, OSError) as error:
            waits = isinstance(error, IncompleteError | OSError)
            self.troubles[file] = Trouble(error.with_traceback(None), waits)
            return
        if found.faults or found.wait:
            cause = found.faults[0] if found.faults else found.wait
            self.troubles[file] = Trouble(cause, not found.faults, len(found.faults))
        self._file(file, found)

    def _file(self, file: str, now: Findings) -> None:
        before = self._findings.pop(file, Findings())
        if now.picks or now.fits:
            self._findings[file] = now
        if self._chooser.includes(file):
            old, new = ({p.micrograph: p for p in f.picks if len(p.picks)} for f in (before, now))
            self._index(self._picks, file, old, new)
        old_fits, new_fits = ({fit.micrograph: fit for fit in f.fits} for f in (before, now))
        self._index(self._fits, file, old_fits, new_fits)
        project, number = job_of(file)
        for picks, micrograph in now.pairs.items():
            if self._pairs.get(name := posixpath.join(project, clean_name(picks))) != micrograph:
                self._pairs[name] = micrograph
                self.changed.update(movies_for(name, ""))
        if now.input_table:
            self._inputs[project, number] = posixpath.join(project, clean_name(now.input_table))
            self.changed.update(self._picks)
        if file.endswith("/micrographs.star") and "Select/job" in file and now.fits:
            self.selections[file] = {posixpath.dirname(fit.micrograph) for fit in now.fits}
            self.changed.update(self._picks)

    def _index(
        self,
        index: dict[str, dict[Key, Record]],
        file: str,
        old: dict[str, Record],
        new: dict[str, Record],
    ) -> None:
        for spelled in old.keys() | new.keys():
            is_news = (
                spelled not in old
                or spelled not in new
                or old[spelled].digest != new[spelled].digest
            )
            for movie in movies_for(file, spelled):
                if spelled in new:
                    index[movie][file, spelled] = new[spelled]
                else:
                    del index[movie][file, spelled]
                if is_news:
                    self._touch(movie)

    def _touch(self, movie: str) -> None:
        """A new name can also draw picks away from a shorter one."""
        self.changed.add(movie)
        self.changed.update(movies_for(f"{movie}.", ""))

    def micrographs(self, movie: str) -> set[str]:
        return self._micrographs.get(movie, set())

    def picks(self, movie: str) -> Iterator[tuple[str, str, Picks]]:
        """Each file, the micrograph as it or its job spells it, and the picks."""
        for key, picks in sorted(self._picks.get(movie, {}).items()):
            if self._movie(key) == movie:
                yield key[0], key[1] or self._paired(key[0], movie), picks

    def fits(self, movie: str) -> list[tuple[str, Fit]]:
        fits = sorted(self._fits.get(movie, {}).items())
        return [(key[0], fit) for key, fit in fits if self._movie(key) == movie]

    def _movie(self, key: Key) -> str:
        movies = movies_for(*key)
        return next((movie for movie in movies if self._is_known(movie)), likeliest(movies))

    def _is_known(self, movie: str) -> bool:
        fits = self._fits.get(movie, {})
        return bool(self.micrographs(movie)) or any(spelled for _, spelled in fits)

    def _paired(self, file: str, movie: str) -> str:
        table = self._inputs.get(job_of(file))
        listed = [spelled for own, spelled in self._fits.get(movie, {}) if own == table]
        return self._pairs.get(file) or (listed[0] if len(listed) == 1 else "")


def _keep(names: set[str], name: str, wanted: bool) -> None:
    if wanted:
        names.add(name)
    else:
        names.discard(name)
