"""Which CTF fit is a micrograph's, and what pixel size it implies for that file."""

import math
import posixpath
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from streamrecon.formats.errors import FormatError
from streamrecon.formats.files import written_ns
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.micrograph import size_of
from streamrecon.formats.picks.records import Fit
from streamrecon.ingest.choose.relations import SAME_FIT_ANGSTROM
from streamrecon.ingest.cut.images import ImageInfo, is_refused
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.sums import Sums, are_rivals, is_named, shared_folders
from streamrecon.ingest.find.names import (
    dose_weighting,
    is_in_ctf_folder,
    job_of,
    stem_of,
    without_suffixes,
)
from streamrecon.ingest.find.paths import Paths

# A header's pixel that is so many times the fit's is that of a binned sum, and no calibration.
BINNED = 1.2


class Fits:
    def __init__(self, paths: Paths, inventory: Inventory, sums: Sums) -> None:
        self._paths, self._inventory, self._sums = paths, inventory, sums

    def of(self, image: str) -> list[tuple[str, Fit]]:
        """The image's fits, each with its file. The most trusted comes last.

        A fit of the movie serves a sum that is named after it with any suffix.
        """
        own, *shorter = without_suffixes(movie_of(image))
        for movie in (own, *shorter):
            fits = [one for one in self._inventory.fits(movie) if self._is_of(movie, image, *one)]
            if fits and (movie == own or not self._has_sum(movie)):
                return sorted(fits, key=lambda one: self._rank(*one))
        return []

    def of_other_version(self, image: str) -> list[tuple[str, Fit]]:
        """The fits of an image that shows the same field under another suffix, such as `_bin4`."""
        movie = movie_of(image)
        for other in sorted(self._inventory.versions(stem_of(movie))):
            fits = self.of(other) if movie_of(other) != movie else []
            if fits and self._is_same_micrograph(image, other):
                return [(file, replace(f, micrograph=f.micrograph or other)) for file, f in fits]
        return []

    def is_rejected(self, fits: list[tuple[str, Fit]]) -> bool:
        """Whether the most trusted fit, or one written since, marks the micrograph as rejected."""
        times = [written_ns(self._inventory.present.get(file, "")) for file, _ in fits]
        return any(
            fit.rejected and ns >= times[-1] for ns, (_, fit) in zip(times, fits, strict=True)
        )

    def best(self, fits: list[tuple[str, Fit]], micrograph: str, info: ImageInfo) -> Fit:
        """The last of `fits`, as it applies to this file."""
        file, fit = fits[-1]
        for _, other in fits:
            # RELION's table leaves out the tilt that is in the CTFFIND result it was made from.
            gap = other.row["defocus_u_angstrom"].item() - fit.row["defocus_u_angstrom"].item()
            if not any(fit.defocus_slopes) and abs(gap) <= SAME_FIT_ANGSTROM:
                fit = replace(fit, defocus_slopes=other.defocus_slopes)
        if fit.trusts_header or is_named(micrograph, file, fit.micrograph):
            return fit
        pixel = fit.row["pixel_angstrom"].item()
        if binning := self._binning(file, fit, info):
            row = fit.row.copy()
            row["pixel_angstrom"] = min(pixel * binning, 1e30)
            return replace(fit, row=row)
        is_binned = not _is_table(file) and info.pixel_angstrom > BINNED * pixel
        return replace(fit, trusts_header=is_binned)

    def _binning(self, file: str, fit: Fit, info: ImageInfo) -> float | None:
        """How many pixels of the fitted image make one of the sum's. None if that is not there."""
        with suppress(FormatError, OSError):
            width, height = size_of(self._fitted(file, fit, movie_of(info.path.name)))
            if math.isclose(width / height, info.width / info.height, rel_tol=0.01):
                # A sum may have been trimmed by a few pixels.
                ratio = width / info.width
                return round(ratio) if abs(ratio - round(ratio)) < 0.01 * ratio else ratio
        return None

    def _fitted(self, file: str, fit: Fit, movie: str) -> Path:
        """The image that the fit names, or else the one beside it. `FormatError` without one."""
        spelled = fit.micrograph
        images = self._inventory.micrographs(movie_of(spelled) or movie)
        beside = [one for one in images if posixpath.dirname(one) == posixpath.dirname(file)]
        found = [one for one in images if is_named(one, file, spelled)] if spelled else beside
        if found:
            return Path(
                self._paths.absolute(min(found, key=lambda one: (dose_weighting(one), one)))
            )
        project = self._paths.absolute(job_of(file)[0])
        return self._paths.find(spelled or f"{movie}.mrc", file, project, "micrograph")

    def _has_sum(self, movie: str) -> bool:
        return any(not is_refused(self._sums.look(one)) for one in self._sums.of(movie))

    def _is_of(self, movie: str, micrograph: str, file: str, fit: Fit) -> bool:
        """False if the fit is plainly of a namesake in another folder."""
        if are_rivals(micrograph, spelled := fit.micrograph):
            other_job = job_of(spelled)[1] != job_of(micrograph)[1]
            if other_job and not is_in_ctf_folder(spelled):
                return False
        name = posixpath.basename(micrograph)
        rivals = [
            one
            for one in self._inventory.micrographs(movie)
            if one != micrograph and posixpath.basename(one) == name and not is_in_ctf_folder(one)
        ]

        def nearness(one: str) -> tuple[bool, int]:
            return is_named(one, file, spelled), shared_folders(one, f"{file}/{spelled}")

        nearer = {one for one in rivals if nearness(one) > nearness(micrograph)}
        nearer.intersection_update(self._sums.of(movie) if nearer else ())
        return all(self._is_same_micrograph(one, micrograph) for one in nearer)

    def _is_same_micrograph(self, *images: str) -> bool:
        one, other = map(self._sums.look, images)
        if not (isinstance(one, ImageInfo) and isinstance(other, ImageInfo)):
            return False
        return one.fingerprint == other.fingerprint or one.shows_field_of(other)

    def _rank(self, file: str, fit: Fit) -> tuple[object, ...]:
        """A job's table knows the optics groups, which the logs that it is made from do not."""
        written = written_ns(self._inventory.present.get(file, ""))
        return _is_table(file), job_of(file)[1], written, file


def _is_table(file: str) -> bool:
    return file.endswith((".star", ".cs"))
