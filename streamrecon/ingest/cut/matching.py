"""Bringing together a file's picks, the micrograph that they are on, and its CTF fit."""

import posixpath
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import written_ns
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.records import Fit, Form, Picks
from streamrecon.formats.rows import Rows
from streamrecon.ingest.choose.offers import mean_defocus
from streamrecon.ingest.choose.overlap import Points
from streamrecon.ingest.cut.fits import Fits
from streamrecon.ingest.cut.images import ImageInfo, ImageOrError
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.pickers import Picker
from streamrecon.ingest.cut.sums import Sums
from streamrecon.ingest.find.names import (
    is_in_ctf_folder,
    is_set_aside,
    job_of,
    movies_for,
    names_rejects,
    without_suffixes,
)
from streamrecon.ingest.find.paths import Paths, clean_name

DESELECTED = "the user or a filter threw the micrograph out"
EXCLUDED = "--exclude names the micrograph"
REJECTS = "these are the picks that were rejected"
EMPTY = "the picker found no particles"
# In pixels. A pick so near one in a list of rejects is that pick.
SAME_PICK = 1.0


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
    info: ImageOrError
    missing: bool
    """Whether the micrograph has not been found, in which case `info` says why."""
    fit: Fit | None
    fit_file: str
    thrown_out: str
    """Why these picks are not to be cut, whatever other files say. Empty if they may be."""
    own_diameter_angstrom: float = 0.0
    """Of the particles, if streamrecon picked them itself. `file` is then the micrograph."""

    @property
    def is_own(self) -> bool:
        return self.own_diameter_angstrom > 0

    @property
    def fingerprint(self) -> bytes:
        return self.info.fingerprint if isinstance(self.info, ImageInfo) else b""

    @property
    def movies(self) -> set[str]:
        """The names under which the micrograph is cut and was fitted."""
        fitted = self.fit.micrograph if self.fit else ""
        return {movie_of(self.micrograph), *(movies_for("", fitted) if fitted else ())}

    @property
    def ctf_file(self) -> str:
        return self.fit_file if self.picks.ctf is None else self.file

    @property
    def ctf(self) -> Rows | None:
        return self.fit.row if self.fit and self.picks.ctf is None else self.picks.ctf

    @property
    def defocus_angstrom(self) -> float | None:
        return None if self.ctf is None else mean_defocus(self.ctf)

    @property
    def points(self) -> Points:
        """The picks' centres, read as is usual for their format. What is not finite becomes 0."""
        picks, info = self.picks.picks, self.info
        with np.errstate(all="ignore"):
            x, y = picks["x"] + picks["width"] / 2, picks["y"] + picks["height"] / 2
        points = np.nan_to_num(np.stack([x, y], 1).astype(np.float64), posinf=0, neginf=0)
        if self.picks.form == Form.FRACTIONS and isinstance(info, ImageInfo):
            points *= np.array([info.width, info.height])
        return points


class Matcher:
    """It remembers the images that it has looked at, so a new one is made for each decision."""

    def __init__(self, paths: Paths, inventory: Inventory) -> None:
        self._paths, self._inventory = paths, inventory
        self.sums = Sums(paths, inventory)
        self.fits = Fits(paths, inventory, self.sums)

    def matches(self, movie: str) -> list[Match]:
        """A match for each file with picks of this movie. The sum may have a shorter name."""
        found = [self._match(movie, *listed) for listed in self._inventory.picks(movie)]
        found = [one for one in found if one.fit or not (one.missing and one.picks.unlabelled)]
        rejects = [one for one in found if one.thrown_out == REJECTS]
        return [_without(one, rejects) for one in found]

    def awaiting_picks(self, movie: str) -> str:
        """Its micrograph, or where a fit says that is. Empty if no picks are to come for it."""
        inventory, fits = self._inventory, self._inventory.fits(movie)
        if inventory.has_unwanted_picks(movie) or any(fit.rejected for _, fit in fits):
            return ""
        named = [from_watched(file, fit.micrograph) for file, fit in fits if fit.micrograph]
        sums = [
            one
            for one in self.sums.of(movie)
            if isinstance(self.sums.look(one), ImageInfo | IncompleteError)
            and (fits or not self._is_by_product(one))
        ]
        if any(inventory.excludes(one) or is_set_aside(one) for one in (*sums, *named)):
            return ""
        for one in sums:
            made_ns, name = (
                written_ns(inventory.present.get(one, "")),
                one.removeprefix(job_of(one)[0]),
            )
            if inventory.selections.drops(one, made_ns, [name]):
                return ""
        # The fit of a movie awaits no picks if its sum, which is named with a suffix, has them.
        expected = (
            [] if inventory.has_longer_names(movie) else [*named, *(file for file, _ in fits)]
        )
        return next(iter([*sums, *expected]), "")

    def fits_of(self, micrograph: str, picked_on: str = "") -> list[tuple[str, Fit]]:
        """Other programs' fits of it, each with its file. The most trusted comes last."""
        fits = self.fits.of(micrograph) or (self.fits.of(picked_on) if picked_on else [])
        return fits or self.fits.of_other_version(micrograph)

    def _is_by_product(self, image: str) -> bool:
        """Whether an image that has no fit of its own comes with a micrograph, and is none itself.

        It may be a picture of a fit, a picker's map of scores, or the microscope's unaligned sum.
        """
        made_from = (self.sums.of(movie) for movie in without_suffixes(movie_of(image))[1:])
        sums = (one for images in made_from for one in images)
        return (
            is_in_ctf_folder(image)
            or self._inventory.has_longer_names(movie_of(image))
            or self._inventory.has_read(f"{posixpath.splitext(image)[0]}.txt")
            or any(isinstance(self.sums.look(one), ImageInfo) for one in sums)
        )

    def _match(self, movie: str, file: str, spelled: str, picks: Picks) -> Match:
        try:
            picked_on, micrograph = self.sums.find(movie, file, spelled)
            info, missing = self.sums.look(micrograph), False
        except FormatError as error:
            picked_on = micrograph = clean_name(spelled or f"{movie}.mrc")
            info, missing = error.with_traceback(None), True
        fits = self.fits_of(micrograph, picked_on)
        fit_file, fit = fits[-1] if fits else ("", None)
        if fits and isinstance(info, ImageInfo):
            fit = self.fits.best(fits, micrograph, info)
        path, picker = Path(self._paths.absolute(micrograph)), Picker.of(file, picks.form, movie)
        written = written_ns(self._inventory.present.get(file, ""))
        found = micrograph, path, info, missing, fit, fit_file
        match = Match(file, picker, picks, written, *found, thrown_out="")
        return replace(match, thrown_out=self._objection(match, picked_on, fits))

    def _objection(self, match: Match, picked_on: str, fits: list[tuple[str, Fit]]) -> str:
        inventory, file, project = self._inventory, match.file, job_of(match.file)[0]
        spellings = [(own, fit.micrograph) for own, fit in fits if fit.micrograph]
        expected = [from_watched(*one) for one in ((file, match.micrograph), *spellings)]
        if any(map(inventory.excludes, expected if match.missing else [match.micrograph])):
            return EXCLUDED
        if not inventory.wants_rejects:
            if names_rejects(file, f"{picked_on}/{movies_for(file, picked_on)[0]}"):
                return REJECTS
            if is_set_aside(match.micrograph):
                return DESELECTED
        names = [name.removeprefix(project) for name in (match.micrograph, picked_on)]
        names += [spelled for _, spelled in spellings]
        if self.fits.is_rejected(fits) or inventory.selections.drops(file, match.written_ns, names):
            return DESELECTED
        return "" if len(match.picks.picks) else EMPTY


def from_watched(file: str, spelled: str) -> str:
    return posixpath.join(job_of(file)[0], clean_name(spelled))


def _without(match: Match, rejects: list[Match]) -> Match:
    """A list of all candidates loses those that a later list rejects."""
    for other in () if match.thrown_out else rejects:
        is_later = other.micrograph == match.micrograph and other.written_ns >= match.written_ns
        if is_later and len(other.picks.picks) and len(match.picks.picks) and not match.missing:
            distances, _ = KDTree(other.points).query(match.points)
            match = replace(match, picks=match.picks.only(distances > SAME_PICK))
    return match
