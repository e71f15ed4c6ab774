"""What the project's picks, fits and micrographs say, by the movie that they are of."""

import posixpath
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import written_ns
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.read import ENDINGS, read_findings
from streamrecon.formats.picks.records import Findings, Fit, Picks
from streamrecon.ingest.choose.choice import Chooser
from streamrecon.ingest.choose.relations import MAX_NAMESAKES
from streamrecon.ingest.cut.selections import Selections
from streamrecon.ingest.find.names import (
    METADATA_ENDINGS,
    MICROGRAPH_ENDING,
    MOVIE_ENDINGS,
    is_micrograph,
    is_particles_passthrough,
    is_passthrough,
    is_selection,
    job_folder,
    job_of,
    likeliest,
    may_bear_on_picks,
    may_hold_picks,
    movies_for,
    names_rejects,
    without_suffixes,
)
from streamrecon.ingest.find.paths import Paths, clean_name
from streamrecon.ingest.find.scanner import RoundRobin
from streamrecon.ingest.problems import Trouble

RETRIES_A_SCAN = 5
# A file that is being written again is empty or short for a moment. After this time it is believed.
REST_SECONDS = 3.0


Record = TypeVar("Record", Picks, Fit)
Name = TypeVar("Name")
Key = tuple[str, str]
"""A file, and a micrograph as it spells it."""


class PickFileFilter:
    """Tells the scanner what to look at."""

    def __init__(self, with_raw_data: bool = False) -> None:
        """`with_raw_data` adds movies."""
        raw = MOVIE_ENDINGS if with_raw_data else ()
        self.endings = (*ENDINGS, *METADATA_ENDINGS, MICROGRAPH_ENDING, *raw)

    def enters(self, folder: str) -> bool:
        return may_hold_picks(folder)

    def notices(self, file: str) -> bool:
        return file.lower().endswith(self.endings) and may_bear_on_picks(file)


class Inventory:
    """`present` has the files that exist. `changed` collects the movies with changed files."""

    def __init__(self, paths: Paths, chooser: Chooser, present: Mapping[str, str]) -> None:
        self._paths, self._chooser, self.present = paths, chooser, present
        self._findings: dict[str, Findings] = {}
        self._queue: dict[str, None] = {}
        self._tables: dict[str, set[str]] = defaultdict(set)
        self._picks: dict[str, dict[Key, Picks]] = defaultdict(dict)
        self._fits: dict[str, dict[Key, Fit]] = defaultdict(dict)
        self._micrographs: dict[str, set[str]] = defaultdict(set)
        self._metadata: dict[str, set[str]] = defaultdict(set)
        self._frames: dict[str, set[str]] = defaultdict(set)
        self._listed: dict[str, set[Key]] = defaultdict(set)
        self._lists: dict[str, set[str]] = {}
        self._pairs: dict[str, str] = {}
        self._longer_names: dict[str, set[str]] = defaultdict(set)
        self._unwanted: dict[str, set[str]] = defaultdict(set)
        self._picked_in: dict[str, set[str]] = {}
        self._plain_lists: set[str] = set()
        self._turns = RoundRobin()
        self.wants_rejects, self.excludes = chooser.wants_rejects, chooser.excludes
        self.selections = Selections(present, self.fits)
        self.has_select_job = False
        self.resting: dict[str, float] = {}
        """The files that may only have been cut short, and until when they are doubted."""
        self.troubles: dict[str, Trouble] = {}
        self.changed: set[str] = set()
        self.described: set[tuple[str, str]] = set()
        """Movies, each with a file whose news bears on no cut. The reporter clears it."""
        self.movies: set[str] = set()
        """The files that hold frames, and no sum."""
        self.last_picked_ns = self.last_fitted_ns = 0
        """When another program last wrote picks, and a CTF fit. 0 if none has."""

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    def notice(self, files: Iterable[str]) -> None:
        """Take note of files that have appeared, changed or gone."""
        for file in sorted(files):
            self.has_select_job |= is_selection(file)
            if file.lower().endswith(METADATA_ENDINGS):
                movie = movie_of(posixpath.splitext(file)[0])
                _keep(self._metadata[movie], file, file in self.present)
                self.changed.update(map(movie_of, self.versions(movie)))
                self.described.add((movie, file))
            if file.lower().endswith(MOVIE_ENDINGS):
                _keep(self.movies, file, file in self.present)
                _keep(self._frames[movie := movie_of(file)], file, file in self.present)
                self.described.add((movie, file))
            elif is_micrograph(file):
                self.movies.discard(file)
                _keep(self._micrographs[movie := movie_of(file)], file, file in self.present)
                for shorter in without_suffixes(movie)[1:]:
                    _keep(self._longer_names[shorter], file, file in self.present)
                self.touch(movie)
            elif self._chooser.excludes(file):
                self._note_unwanted(file, movies_for(file))
            elif file.endswith(".cs"):
                _keep(beside := self._tables[posixpath.dirname(file)], file, file in self.present)
                self._queue.update(
                    dict.fromkeys(sorted(beside) if is_passthrough(file) else [file])
                )
            elif not file.lower().endswith(".mdoc"):
                self._queue[file] = None

    def retry(self) -> None:
        """Queue the files that were unreadable or in doubt, since waiting may have cured them."""
        closed = [file for file, one in self.troubles.items() if isinstance(one.wait, OSError)]
        self._queue.update(dict.fromkeys(self._turns.next(closed, RETRIES_A_SCAN)))
        now = time.monotonic()
        self._queue.update({file: None for file, until in self.resting.items() if until <= now})

    @property
    def has_micrographs(self) -> bool:
        return any(self._micrographs.values())

    def has_read(self, file: str) -> bool:
        return file in self._findings

    def is_picks(self, file: str) -> bool:
        return bool(self._findings.get(file, Findings()).picks)

    def has_longer_names(self, movie: str) -> bool:
        """Whether some image bears this name with a suffix."""
        return bool(self._longer_names.get(movie))

    def versions(self, stem: str) -> set[str]:
        """The images that bear this name, with any suffix. None if too many do for one movie."""
        longer = self._longer_names.get(stem, set())
        return self.micrographs(stem) | longer if len(longer) <= MAX_NAMESAKES else set()

    def metadata(self, movie: str) -> dict[str, str]:
        """The microscope's files about the movie, closest name first, with their signatures."""
        files = (sorted(self._metadata.get(name, ())) for name in without_suffixes(movie))
        return {file: self.present.get(file, "") for own in files for file in own}

    def originals(self, movie: str) -> list[str]:
        """The files that may still lie where the microscope wrote them."""
        kinds = self._metadata, self._frames, self._micrographs
        names = without_suffixes(movie)
        return sorted(file for kind in kinds for name in names for file in kind.get(name, ()))

    def listings(self, movie: str) -> list[tuple[str, str, Fit | None]]:
        """Each file that lists or fits the movie, the name it gives, and the fit. Newest last."""
        found: dict[Key, Fit | None] = dict.fromkeys(self._listed.get(movie, ()))
        for file, fit in self.fits(movie):
            # A fit that names no micrograph is of the one beside it.
            beside = posixpath.join(posixpath.dirname(file), movie + MICROGRAPH_ENDING)
            found[file, fit.micrograph or beside.removeprefix(job_of(file)[0])] = fit
        order = sorted(found, key=lambda key: (self.written_ns(key[0]), key))
        return [(*key, found[key]) for key in order]

    def length(self, file: str) -> int:
        """How many micrographs the file lists."""
        return max(len(self._lists.get(file, ())), len(self._findings.get(file, Findings()).fits))

    def written_ns(self, file: str) -> int:
        return written_ns(self.present.get(file, ""))

    def has_unwanted_picks(self, movie: str) -> bool:
        """Whether a file that bears its name is left out by --exclude or --include."""
        return bool(self._unwanted.get(movie))

    def is_about_a_micrograph(self, file: str) -> bool:
        """False for a plain list of numbers that is named after none."""
        return file not in self._plain_lists or any(map(self.has_micrograph, movies_for(file)))

    def has_dropped(self, file: str, movie: str) -> bool:
        """Whether this file is there and sound, and has no picks of the movie."""
        if file not in self.present or file in self.troubles or file in self.resting:
            return False
        if file not in self._picked_in:
            listed = (one for one in self._findings.get(file, Findings()).picks if len(one.picks))
            names = (movies_for(file, one.micrograph)[0] for one in listed)
            self._picked_in[file] = {own for name in names for own in without_suffixes(name)}
        return movie not in self._picked_in[file]

    def knows(self, movie: str) -> bool:
        return bool(self.micrographs(movie) or self._picks.get(movie) or self._fits.get(movie))

    def step(self) -> None:
        """Read one file. While it is half written or damaged, what it last said stands."""
        file = next(iter(self._queue))
        del self._queue[file]
        self.troubles.pop(file, None)
        until = self.resting.pop(file, None) or time.monotonic() + REST_SECONDS
        if file not in self.present or is_particles_passthrough(file):
            self._store(file, Findings())
            return
        beside = self._tables[posixpath.dirname(file)] if file.endswith(".cs") else ()
        names = [file, *sorted(one for one in beside if is_passthrough(one) and one != file)]
        path, *passthroughs = (Path(self._paths.absolute(name)) for name in names)
        try:
            found = read_findings(path, passthroughs)
        except (FormatError, OSError) as error:
            cause, waits = error.with_traceback(None), isinstance(error, IncompleteError | OSError)
            self.troubles[file] = Trouble(wait=cause) if waits else Trouble(refusal=cause)
            return
        if found.faults:
            self.troubles[file] = Trouble(refusal=found.faults[0], rows=len(found.faults))
        elif found.wait:
            self.troubles[file] = Trouble(wait=found.wait)
        elif time.monotonic() < until and self._may_be_cut_short(file, found):
            self.resting[file] = until
            return
        self._store(file, found)

    def _may_be_cut_short(self, file: str, now: Findings) -> bool:
        """Whether it has just lost all its bytes, or its last micrographs and gained none."""
        seen = self.present[file]
        before = [one.micrograph for one in self._findings.get(file, Findings()).picks]
        if not before or time.time() - written_ns(seen) / 1e9 > REST_SECONDS:
            return False
        names = {one.micrograph for one in now.picks}
        return seen.startswith("0:") or (before[-1] not in names and names.issubset(before))

    def _store(self, file: str, now: Findings) -> None:
        before = self._findings.pop(file, Findings())
        self._picked_in.pop(file, None)
        _keep(self._plain_lists, file, any(one.unlabelled for one in now.picks))
        # A list with no row that can be read is damaged, and not empty.
        now = replace(now, picks=[one for one in now.picks if len(one.picks) or not now.faults])
        if len(now.fits) and now.fits[0].micrograph and file.endswith((".star", ".cs")):
            now = replace(now, fits=[self._marked_if_rejected(file, fit) for fit in now.fits])
        if now.picks or now.fits:
            self._findings[file] = now
            self._note_activity(file, now)
        if self._chooser.includes(file):
            old, new = ({one.micrograph: one for one in f.picks} for f in (before, now))
            self._index(self._picks, file, old, new)
        else:
            self._note_unwanted(
                file, [m for p in now.picks for m in movies_for(file, p.micrograph)]
            )
        old_fits, new_fits = ({fit.micrograph: fit for fit in f.fits} for f in (before, now))
        self._index(self._fits, file, old_fits, new_fits)
        self._note_job(file, now)
        self._note_list(file, now)

    def _note_list(self, file: str, now: Findings) -> None:
        """A table may list micrographs without their fits."""
        before = self._lists.pop(file, set())
        if now.micrographs and not (now.fits or now.pairs or names_rejects(file)):
            self._lists[file] = set(now.micrographs)
        for spelled in before ^ self._lists.get(file, set()):
            _keep(self._listed[movie := movie_of(spelled)], (file, spelled), spelled not in before)
            self.described.add((movie, file))

    def _note_activity(self, file: str, now: Findings) -> None:
        written = max(self.written_ns(file), 1)
        if now.fits:
            self.last_fitted_ns = max(self.last_fitted_ns, written)
        if any(len(one.picks) for one in now.picks) and self.is_about_a_micrograph(file):
            self.last_picked_ns = max(self.last_picked_ns, written)

    def _marked_if_rejected(self, table: str, fit: Fit) -> Fit:
        """A table of fits may be named as that of the rejected micrographs."""
        is_rejected = names_rejects(posixpath.basename(table), fit.micrograph)
        return replace(fit, rejected=is_rejected and not self.wants_rejects)

    def _note_job(self, file: str, now: Findings) -> None:
        """What a RELION job says of its input and output. Only what has changed is news."""
        project, inputs = job_of(file)[0], self.selections.inputs
        for picks, micrograph in now.pairs.items():
            if self._pairs.get(name := posixpath.join(project, clean_name(picks))) != micrograph:
                self._pairs[name] = micrograph
                self.changed.update(movies_for(name))
        table = posixpath.join(project, clean_name(now.input_table))
        if now.input_table and inputs.get(job_folder(file)) != table:
            inputs[job_folder(file)] = table
            self.changed.update(self._picks)
        if now.micrographs and (is_selection(file) or (now.pairs and job_folder(file))):
            unchanged = self.selections.update(file, now)
            self.changed |= (self._picks.keys() | self._fits.keys()) - unchanged

    def _note_unwanted(self, file: str, movies: list[str]) -> None:
        for movie in movies:
            _keep(self._unwanted[movie], file, file in self.present)
        self.changed.update(movies)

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
                    self.touch(movie)

    def touch(self, movie: str) -> None:
        """Have a movie decided again, and its shorter names too, whose picks may now be its."""
        self.changed.add(movie)
        self.changed.update(movies_for(f"{movie}."))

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
        return next((movie for movie in movies if self.has_micrograph(movie)), likeliest(movies))

    def has_micrograph(self, movie: str) -> bool:
        """Whether an image bears this very name, or a fit spells it."""
        fits = self._fits.get(movie, {})
        return bool(self.micrographs(movie)) or any(spelled for _, spelled in fits)

    def _paired(self, file: str, movie: str) -> str:
        table = self.selections.inputs.get(job_folder(file))
        listed = [spelled for own, spelled in self._fits.get(movie, {}) if own == table]
        return self._pairs.get(file) or (listed[0] if len(listed) == 1 else "")


def _keep(names: set[Name], name: Name, wanted: bool) -> None:
    if wanted:
        names.add(name)
    else:
        names.discard(name)
