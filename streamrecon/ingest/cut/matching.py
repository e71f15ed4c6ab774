"""Among files that bear one movie's name: the micrograph that picks are on, and its CTF fit."""

import os
import posixpath
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import written_ns
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.formats.picks.records import Fit, Form, Picks
from streamrecon.ingest.choose.overlap import Points
from streamrecon.ingest.cut.files import Picker, is_micrograph, job_of
from streamrecon.ingest.cut.shelf import Shelf
from streamrecon.ingest.find.places import OutsideError, Places, clean_name

DESELECTED = "the user or a filter threw the micrograph out"

# What lies here under a micrograph's name is a link to it, or a picture of its fit.
_CTF_FOLDER = re.compile(r"(^|/)(ctf_?find\d?|gctf)/", re.IGNORECASE)
# An image with so many times fewer pixels than its namesake is a copy that was made for a picker.
SHRUNK = 3


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    pixel_angstrom: float
    fingerprint: bytes
    written_ns: int


@dataclass(frozen=True, eq=False)
class Match:
    """One picker's picks on one micrograph."""

    file: str
    picker: Picker
    picks: Picks
    written_ns: int
    micrograph: str
    """Relative to the watched folder. If it has not been found, where it is expected."""
    path: Path
    fit: Fit | None
    fit_file: str
    thrown_out: bool
    missing: FormatError | None

    @cached_property
    def header(self) -> Header | FormatError | OSError:
        return self.missing or look_at(self.path)

    @property
    def ctf_file(self) -> str:
        return self.fit_file if self.picks.ctf is None else self.file

    @property
    def defocus_angstrom(self) -> float | None:
        rows = self.fit.row if self.fit and self.picks.ctf is None else self.picks.ctf
        if rows is None:
            return None
        with np.errstate(all="ignore"):
            return float(np.median(rows["defocus_u_angstrom"] / 2 + rows["defocus_v_angstrom"] / 2))

    @property
    def points(self) -> Points:
        """As the format expects them to be meant."""
        picks, header = self.picks.picks, self.header
        with np.errstate(all="ignore"):
            points = np.stack(
                [picks["x"] + picks["width"] / 2, picks["y"] + picks["height"] / 2], 1
            )
        whole = self.picks.form == Form.FRACTIONS and isinstance(header, Header)
        size = (header.width, header.height) if whole and isinstance(header, Header) else (1, 1)
        return points.astype(np.float64) * size


def look_at(path: Path) -> Header | FormatError | OSError:
    try:
        with Micrograph(path) as one:
            facts = one.width, one.height, one.pixel_angstrom, one.fingerprint
        return Header(*facts, path.stat().st_mtime_ns)
    except (FormatError, OSError) as error:
        return error.with_traceback(None)


class Matcher:
    def __init__(self, places: Places, shelf: Shelf) -> None:
        self._places, self._shelf = places, shelf

    def matches(self, movie: str) -> list[Match]:
        return [self._match(movie, *listed) for listed in self._shelf.picks(movie)]

    def sign_of(self, movie: str) -> str:
        """Its micrograph, or where a fit says that is. Empty if it has none that is wanted."""
        fits = self._shelf.fits(movie)
        if any(fit.rejected for _, fit in fits):
            return ""
        for one in self._pool(movie):
            if isinstance(look_at(Path(self._places.absolute(one))), Header | IncompleteError):
                return one
        return next((clean_name(fit.micrograph or file) for file, fit in fits), "")

    def micrograph(self, movie: str, file: str, spelled: str) -> str:
        """The one that `file` is about. Raises `FormatError` if it is not there."""
        pool = self._pool(movie)
        named = [one for one in pool if _is_named(one, file, spelled)]
        fits = self._shelf.fits(movie)
        # A micrograph in a job's folder is that job's: its namesakes may be of another grid.
        if not named and any(_is_rival(one, spelled) for one in pool):
            pool = []
        if pool:
            fitted = {
                one for one in pool for own, fit in fits if _is_named(one, own, fit.micrograph)
            }
            return max(named or pool, key=lambda one: _preference(one, file, one in fitted))
        spellings = [(file, spelled), *((own, fit.micrograph) for own, fit in fits if not spelled)]
        return self._elsewhere(movie, file, [one for one in spellings if "/" in one[1]])

    def _match(self, movie: str, file: str, spelled: str, picks: Picks) -> Match:
        missing = None
        try:
            micrograph = self.micrograph(movie, file, spelled)
        except FormatError as error:
            micrograph, missing = clean_name(spelled or f"{movie}.mrc"), error.with_traceback(None)
        fits = [one for one in self._shelf.fits(movie) if self._is_of(movie, micrograph, *one)]
        fit_file, fit = max(fits, key=lambda one: self._fit_rank(*one), default=("", None))
        written = written_ns(self._shelf.present.get(file, ""))
        thrown_out = bool(fit and fit.rejected) or self._is_deselected(file, written, fits)
        path, picker = Path(self._places.absolute(micrograph)), Picker.of(file, picks.form, movie)
        return Match(
            file, picker, picks, written, micrograph, path, fit, fit_file, thrown_out, missing
        )

    def _pool(self, movie: str) -> list[str]:
        pool = sorted(self._shelf.micrographs(movie))
        pool = [one for one in pool if not _CTF_FOLDER.search(one)] or pool
        if len(pool) < 2:
            return pool
        headers = {one: look_at(Path(self._places.absolute(one))) for one in pool}
        sizes = {one: h.width * h.height for one, h in headers.items() if isinstance(h, Header)}
        largest = max(sizes.values(), default=0)
        # One that is still being written keeps its place, and a movie has none.
        return [
            one
            for one, header in headers.items()
            if isinstance(header, IncompleteError | OSError)
            or (one in sizes and (job_of(one)[1] or SHRUNK * sizes[one] > largest))
        ] or pool

    def _elsewhere(self, movie: str, file: str, spellings: list[tuple[str, str]]) -> str:
        """Where no scan looks, such as under --allow-root."""
        errors = []
        for own, spelled in spellings:
            project = self._places.absolute(job_of(own)[0])
            try:
                path = self._places.find(spelled, own, project, "micrograph")
                found = self._places.relative(str(path))
                if is_micrograph(found) and not (
                    spelled.endswith("_PS.mrc") or self._shelf.excludes(found)
                ):
                    return found
            except FormatError as error:
                errors.append(error)
        if errors and (isinstance(errors[0], OutsideError) or spellings[0][0] == file):
            raise errors[0]
        raise IncompleteError(
            f"{self._places.absolute(file)}: waiting for the micrograph {movie}.mrc"
        )

    def _is_of(self, movie: str, micrograph: str, file: str, fit: Fit) -> bool:
        """False if the fit is plainly of a namesake in another folder."""
        if _is_rival(micrograph, spelled := fit.micrograph):
            other_job = job_of(spelled)[1] != job_of(micrograph)[1]
            if other_job and not _CTF_FOLDER.search(spelled):
                return False
        name = posixpath.basename(micrograph)
        rivals = [
            one
            for one in self._shelf.micrographs(movie)
            if one != micrograph and posixpath.basename(one) == name and not _CTF_FOLDER.search(one)
        ]

        def nearness(one: str) -> tuple[bool, int]:
            return _is_named(one, file, fit.micrograph), _shared_folders(
                one, f"{file}/{fit.micrograph}"
            )

        nearer = {one for one in rivals if nearness(one) > nearness(micrograph)}
        nearer.intersection_update(self._pool(movie) if nearer else ())
        return all(self._is_same_file(one, micrograph) for one in nearer)

    def _is_same_file(self, *names: str) -> bool:
        with suppress(OSError):
            return os.path.samefile(*map(self._places.absolute, names))  # noqa: PTH121
        return False

    def _fit_rank(self, file: str, fit: Fit) -> tuple[object, ...]:
        """A job's table knows the optics groups, which the logs that it is made from do not."""
        is_table = file.endswith((".star", ".cs"))
        return is_table, job_of(file)[1], written_ns(self._shelf.present.get(file, "")), file

    def _is_deselected(self, file: str, written: int, fits: Iterable[tuple[str, Fit]]) -> bool:
        """Whether a selection of micrographs, made after these picks, leaves theirs out."""
        project, number = job_of(file)
        listed = {own: posixpath.dirname(fit.micrograph) for own, fit in fits}
        later = [
            table
            for table, folders in self._shelf.selections.items()
            if job_of(table) > (project, number)
            and job_of(table)[0] == project
            and not folders.isdisjoint(listed.values())
            and written_ns(self._shelf.present.get(table, "")) > written
        ]
        return bool(later) and listed.keys().isdisjoint(later)


def _is_named(micrograph: str, file: str, spelled: str) -> bool:
    """Whether the path that `file` spells, wherever its project was then, leads to `micrograph`."""
    if "/" not in (spelled := clean_name(spelled)):
        return False
    own = micrograph.removeprefix(job_of(file)[0])
    return f"/{own}".endswith(f"/{spelled}") or ("/" in own and spelled.endswith(f"/{own}"))


def _is_rival(micrograph: str, spelled: str) -> bool:
    """Whether both lie in jobs of one program. Another's may have imported the same file."""
    in_jobs = job_of(micrograph)[1] and job_of(spelled)[1]
    return bool(in_jobs) and ("/job" in micrograph) == ("/job" in spelled)


def _shared_folders(micrograph: str, other: str) -> int:
    return len(set(micrograph.split("/")[:-1]).intersection(other.split("/")))


def _preference(micrograph: str, file: str, fitted: bool) -> tuple[object, ...]:
    """A job can only have picked what an earlier one made."""
    name, number = posixpath.basename(micrograph), job_of(micrograph)[1]
    weighted = bool(re.search(r"_(DW|doseweighted)\.", name)) - ("_noDW." in name)
    earlier = not 0 < job_of(file)[1] < number
    return earlier, weighted, _shared_folders(micrograph, file), fitted, number, micrograph
