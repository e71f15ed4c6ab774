"""streamrecon's own fits and picks as one more source, which comes after all the others."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.micrograph import MovieError
from streamrecon.formats.picks.records import Fit, Form
from streamrecon.ingest.choose.account import micrographs
from streamrecon.ingest.cut.exposures import exposures_of
from streamrecon.ingest.cut.extractions import Extracted, Extractions
from streamrecon.ingest.cut.images import ImageInfo
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.matching import EMPTY, REJECTS, Match, Matcher
from streamrecon.ingest.cut.pickers import Picker
from streamrecon.ingest.cut.rows import pixel_of
from streamrecon.ingest.find.names import job_folder
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.own.request import Request
from streamrecon.ingest.own.worker import Worker
from streamrecon.ingest.problems import Problems, Trouble

# A micrograph is left to another program until neither has been written for this long.
PATIENCE_SECONDS = 600.0
OURSELVES = Picker("streamrecon itself", Form.CENTRES, "", 0)


@dataclass(frozen=True)
class _Exposure:
    info: ImageInfo
    their_fit: Fit | None
    fit_file: str


class OwnSource:
    """`Cuts` calls `completed` for each movie, then `preferred` and `request` for each decision."""

    def __init__(
        self,
        inventory: Inventory,
        extractions: Extractions,
        worker: Worker,
        problems: Problems,
        options: IngestOptions,
    ) -> None:
        self._inventory, self._extractions, self._worker = inventory, extractions, worker
        self._problems, self._options = problems, options
        # With --include the user has named the files to use.
        self._pick = "never" if options.include and options.pick == "auto" else options.pick
        self._exposures: dict[str, dict[str, _Exposure]] = {}
        self._unclaimed: set[str] = set()
        """The movies on which no other program has picks or particles."""
        self._asked: dict[str, set[str]] = {}
        self._left: dict[str, int] = {}
        """The micrographs that are left to another program for now, and when each was written."""
        self._fitters: dict[str, list[str]] = {}
        self._extracted_ns: int | None = None

    @property
    def is_the_only_picker(self) -> bool:
        return self._pick == "always" or (
            self._pick == "auto" and not self._inventory.last_picked_ns
        )

    def knows(self, movie: str) -> bool:
        return movie in self._exposures

    def fingerprints(self, movie: str) -> set[bytes]:
        return {one.info.fingerprint for one in self._exposures.get(movie, {}).values()}

    def completed(self, movie: str, matcher: Matcher) -> list[Match]:
        """Other programs' picks, with our fit where they need one, and our own picks."""
        theirs = matcher.matches(movie)
        self._exposures.pop(movie, None)
        if not self._worker.is_on:
            return theirs
        if self._pick == "always" or not self._extractions.lists(movie):
            self._find_exposures(movie, matcher)
        ours = (self._match(*one) for one in self._exposures.get(movie, {}).items())
        return [*map(self._with_fit, theirs), *filter(None, ours)]

    def _find_exposures(self, movie: str, matcher: Matcher) -> None:
        for image in self._inventory.micrographs(movie):
            if isinstance(matcher.sums.look(image), MovieError):
                self._inventory.movies.add(image)
        for name, info in exposures_of(movie, self._inventory, matcher.sums).items():
            if not matcher.fits.is_rejected(fits := matcher.fits_of(name)):
                found = (matcher.fits.best(fits, name, info), fits[-1][0]) if fits else (None, "")
                self._exposures.setdefault(movie, {})[name] = _Exposure(info, *found)

    def _uses_own_fit(self, theirs: Fit | None) -> bool:
        return self._options.fit_ctf == "always" or (self._options.fit_ctf == "auto" and not theirs)

    def _with_fit(self, match: Match) -> Match:
        is_always = self._options.fit_ctf == "always"
        if not self._uses_own_fit(match.fit) or not (is_always or match.picks.ctf is None):
            return match
        record = self._worker.results.fit(match.fingerprint)
        picks, fit = replace(match.picks, ctf=None), record.as_fit() if record else None
        return replace(match, picks=picks, fit=fit, fit_file=match.micrograph)

    def _match(self, name: str, exposure: _Exposure) -> Match | None:
        info, picker = exposure.info, self._worker.picker
        if self._pick == "never" or not picker:
            return None
        if (picks := self._worker.results.picks(info.fingerprint)) is None:
            return None
        found = name, info.path, info, False, exposure.their_fit, exposure.fit_file
        why, diameter = "" if len(picks.picks) else EMPTY, picker.blob.diameter_angstrom
        match = self._with_fit(
            Match(name, OURSELVES, picks, info.written_ns, *found, why, diameter)
        )
        return match if match.fit else None

    def preferred(
        self, movies: Sequence[str], matches: list[Match], extracted: Sequence[Extracted]
    ) -> list[Match]:
        """The matches that are to be ranked. Ours never meet another program's."""
        theirs = [match for match in matches if not match.is_own]
        is_claimed = self._pick != "always" and (
            any(match.thrown_out != REJECTS for match in theirs)
            or bool(extracted or self._extractions.untraced)
            or any(map(self._inventory.has_unwanted_picks, movies))
        )
        if is_claimed or self._pick == "never":
            self._unclaimed.difference_update(movies)
            return theirs
        self._unclaimed.update(filter(self.knows, movies))
        return [match for match in matches if match.is_own]

    def request(self, movies: Sequence[str], taken: Iterable[Match]) -> None:
        """Have the worker make what these movies still need. `taken` are the picks to be cut."""
        if not self._worker.is_on:
            return
        wanted = {
            match.micrograph: _Exposure(match.info, None, "")
            for match in taken
            if not match.is_own
            and isinstance(match.info, ImageInfo)
            and match.fit_file == match.micrograph
        }
        fingerprints = set[bytes]()
        for movie in movies:
            for name, one in self._exposures.get(movie, {}).items():
                is_needed = movie in self._unclaimed or self._pick == "never"
                if is_needed and one.info.fingerprint not in fingerprints:
                    fingerprints.add(one.info.fingerprint)
                    wanted.setdefault(name, one)
        before = {name for movie in movies for name in self._asked.pop(movie, ())}
        for name in before - wanted.keys():
            self._left.pop(name, None)
            self._worker.forget(name)
        for name, one in wanted.items():
            self._asked.setdefault(movie_of(name), set()).add(name)
            self._ask(name, one)
        self._note_fitters(movies, taken)

    def _ask(self, name: str, exposure: _Exposure) -> None:
        info, theirs, results = exposure.info, exposure.their_fit, self._worker.results
        needs_fit = self._uses_own_fit(theirs)
        needs_picks = movie_of(name) in self._unclaimed and bool(needs_fit or theirs)
        # What has been made already stays in use until the other program comes to it.
        leaves_fit = (
            needs_fit and not results.fit(info.fingerprint) and self._leaves_fit(info.written_ns)
        )
        leaves_picks = (
            needs_picks
            and not results.picks(info.fingerprint)
            and self._leaves_picks(info.written_ns)
        )
        self._left.pop(name, None)
        if leaves_fit or leaves_picks:
            self._left[name] = info.written_ns
        if leaves_fit or not (needs_fit or (needs_picks and not leaves_picks)):
            self._worker.forget(name)
            return
        if theirs:
            row = theirs.row.copy()
            row["pixel_angstrom"] = pixel_of(theirs, info, self._options)
            theirs = replace(theirs, row=row)
        image = name, info.path, info.fingerprint, info.width, info.pixel_angstrom, info.written_ns
        needs = needs_picks and not leaves_picks, needs_fit
        digest, metadata = (
            theirs.digest if theirs else b"",
            self._inventory.metadata(movie_of(name)),
        )
        self._worker.ask(Request(*image, *needs, theirs, digest, metadata))

    def _leaves_fit(self, written_ns: int) -> bool:
        is_theirs = self._is_expected(self._inventory.last_fitted_ns, written_ns)
        return self._options.fit_ctf == "auto" and (
            is_theirs or self._is_left_to_extraction(written_ns)
        )

    def _leaves_picks(self, written_ns: int) -> bool:
        is_theirs = self._is_expected(self._inventory.last_picked_ns, written_ns)
        return self._pick == "auto" and (is_theirs or self._is_left_to_extraction(written_ns))

    def _is_left_to_extraction(self, written_ns: int) -> bool:
        """An extraction that has passed a micrograph by was not meant to have it."""
        if self._pick == "always" or not self._extractions.exist:
            return False
        if self._extracted_ns is None:
            self._extracted_ns = self._extractions.last_written_ns
        return written_ns <= self._extracted_ns or self._is_expected(self._extracted_ns, written_ns)

    @staticmethod
    def _is_expected(active_ns: int, written_ns: int) -> bool:
        """Whether a program that last wrote at `active_ns` may yet come to the micrograph."""
        return active_ns > 0 and time.time() - max(active_ns, written_ns) / 1e9 < PATIENCE_SECONDS

    def rescan(self) -> None:
        self._extracted_ns = None
        self._worker.rescan()
        now_ns = time.time_ns()
        for name, written in self._left.items():
            if now_ns - written > 1e9 * PATIENCE_SECONDS and not self._is_still_left(name, written):
                self._inventory.touch(movie_of(name))

    def _is_still_left(self, name: str, written_ns: int) -> bool:
        exposure = self._exposures.get(movie := movie_of(name), {}).get(name)
        lacks_fit = self._uses_own_fit(exposure.their_fit if exposure else None)
        return (lacks_fit and self._leaves_fit(written_ns)) or (
            movie in self._unclaimed and self._leaves_picks(written_ns)
        )

    def step(self) -> None:
        """Have one micrograph done, unless another program has begun since it was asked for."""
        name = self._worker.next_name()
        if exposure := self._exposures.get(movie := movie_of(name), {}).get(name):
            self._ask(name, exposure)
        is_still_due = self._worker.busy and self._worker.next_name() == name
        if is_still_due and self._worker.step():
            self._inventory.touch(movie)
        self._inventory.described.add((movie, name))

    def _note_fitters(self, movies: Sequence[str], taken: Iterable[Match]) -> None:
        for movie in movies:
            self._fitters.pop(movie, None)
        for match in taken:
            if match.ctf is not None:
                file = match.ctf_file
                who = (
                    OURSELVES.name
                    if file == match.micrograph
                    else job_folder(file) or "other programs"
                )
                self._fitters.setdefault(movie_of(match.micrograph), []).append(who)

    def describe(self) -> list[str]:
        """Lines for `status`."""
        fitters = Counter(who for names in self._fitters.values() for who in names)
        lines = [
            f"CTF fits of {who}: used on {micrographs(n)}" for who, n in sorted(fitters.items())
        ]
        picked = [one for one in self._worker.measurements.values() if one.picks is not None]
        if picked and (picker := self._worker.picker):
            line = f"{OURSELVES.name} picks particles of {picker.blob.diameter_angstrom:.0f} Å"
            with_map = sum(one.is_picked_with_map for one in picked)
            line += f": {micrographs(len(picked) - with_map)} without a template"
            if picker.template:
                limit = picker.template.limit_angstrom
                line += f", and {with_map:,} with the map cut off at {limit:.0f} Å"
            lines.append(line)
        if self._left:
            lines.append(
                f"{micrographs(len(self._left))}: left to the program that did the others "
                "(--fit-ctf always and --pick always do not wait for it)"
            )
        return lines

    def update_problems(self) -> None:
        self._worker.update_problems()
        troubles, inventory = {}, self._inventory
        has_sums = self._exposures or self._extractions.exist or inventory.last_picked_ns
        if inventory.movies and not has_sums:
            troubles[min(inventory.movies)] = Trouble(
                wait=f"the folder has movies ({len(inventory.movies):,}) but no micrographs; "
                "movies need motion correction first, which streamrecon does not do"
            )
        self._problems.replace_all("movies", troubles)
