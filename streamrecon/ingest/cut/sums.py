"""Which file to cut, among the images that bear a movie's name."""

import os
import posixpath
from collections.abc import Iterable
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.movie_names import movie_of
from streamrecon.ingest.cut.images import ImageInfo, ImageOrError, inspect_image, is_refused
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.find.names import (
    dose_weighting,
    is_derived,
    is_in_ctf_folder,
    is_micrograph,
    is_motion_corrected,
    job_of,
    job_type,
    without_suffixes,
)
from streamrecon.ingest.find.paths import OutsideError, Paths, clean_name


class Sums:
    """Picks may have been made on any image of a field. What is cut is its best sum.

    It looks at each file once, so a new one is made for each decision.
    """

    def __init__(self, paths: Paths, inventory: Inventory) -> None:
        self._paths, self._inventory = paths, inventory
        self._looks: dict[str, ImageOrError] = {}

    def look(self, image: str) -> ImageOrError:
        if image not in self._looks:
            self._looks[image] = inspect_image(Path(self._paths.absolute(image)))
        return self._looks[image]

    def find(self, movie: str, file: str, spelled: str) -> tuple[str, str]:
        """The image that `file` is about, and the sum to cut. `FormatError` if it is not there."""
        picked_on = self._picked_on(movie, file, spelled)
        best = self._best_of_field(picked_on)
        if is_derived(best) and spelled:
            best = self.find(movie, file, "")[1]
        return picked_on, best

    def of(self, movie: str) -> list[str]:
        """The images that may be sums: no movie, no picture of a fit, and no evident copy."""
        images = [one for one in self._images(movie) if not is_derived(one)]
        if len(images) < 2:
            return images
        infos = {one: look for one in images if isinstance(look := self.look(one), ImageInfo)}
        return [
            one
            for one in images
            if one not in infos
            or job_type(one) == "J"
            or is_motion_corrected(one)
            or not any(map(infos[one].is_shrunk_from, infos.values()))
        ]

    def _images(self, movie: str) -> list[str]:
        images = sorted(self._inventory.micrographs(movie))
        images = [one for one in images if not is_in_ctf_folder(one)] or images
        # One that is still being written keeps its place, and a movie has none.
        usable = (one for one in images if not is_refused(self.look(one)))
        return (list(usable) if images[1:] else []) or images

    def _picked_on(self, movie: str, file: str, spelled: str) -> str:
        pool = [one for one in self._images(movie) if is_named(one, file, spelled)]
        # A micrograph in a job's folder is that job's: its namesakes may be of another grid.
        if not pool and not any(are_rivals(one, spelled) for one in self.of(movie)):
            pool = self.of(movie)
        if not pool:
            fits = self._inventory.fits(movie)
            others = ((own, fit.micrograph) for own, fit in fits if not spelled)
            spellings = [one for one in ((file, spelled), *others) if "/" in one[1]]
            return self._elsewhere(movie, file, spellings)

        def preference(one: str) -> tuple[object, ...]:
            # A job can only have picked what an earlier one made.
            earlier = not 0 < job_of(file)[1] < job_of(one)[1]
            stem = posixpath.splitext(posixpath.basename(one))[0]
            is_meant = dose_weighting(one) > 0 and posixpath.basename(file).startswith(stem)
            wanted = is_meant or not self._inventory.excludes(one)
            nearness, fitted = shared_folders(one, file), self._is_fitted(one)
            is_original = not os.path.islink(self._paths.absolute(one))  # noqa: PTH114
            weighting, job = dose_weighting(one), job_of(one)[1]
            return earlier, nearness, wanted, weighting, fitted, job, is_original, one

        return max(pool, key=preference)

    def _elsewhere(self, movie: str, file: str, spellings: list[tuple[str, str]]) -> str:
        """Find a micrograph that lies where no scan looks, such as under --allow-root."""
        errors = []
        for own, spelled in spellings:
            project = self._paths.absolute(job_of(own)[0])
            try:
                path = self._paths.find(spelled, own, project, "micrograph")
                found = self._paths.relative(str(path))
                if is_micrograph(found) and not spelled.endswith("_PS.mrc"):
                    return found
            except FormatError as error:
                errors.append(error)
        if errors and (isinstance(errors[0], OutsideError) or spellings[0][0] == file):
            raise errors[0]
        raise IncompleteError(
            f"{self._paths.absolute(file)}: waiting for the micrograph {movie}.mrc"
        )

    def _best_of_field(self, image: str) -> str:
        """The best image of the same area to cut from. A copy may add any suffix to a name."""
        others = (one for movie in without_suffixes(movie_of(image)) for one in self.of(movie))
        wanted = (one for one in others if one != image and not self._inventory.excludes(one))
        better = sorted(self._superiors(image, wanted), key=lambda one: (dose_weighting(one), one))
        for one in better[::-1]:
            if not any(self._superiors(one, set(better) - {one})):
                return one
        return image

    def _superiors(self, image: str, others: Iterable[str]) -> Iterable[str]:
        """Those of `others` that show the same field, and are better to cut."""
        # Two motion correction jobs' sums differ as the user wished.
        is_sum = not is_derived(image) and is_motion_corrected(image)
        for other in others:
            # A sum that the user has excluded has no stand-in.
            may_change = movie_of(other) == movie_of(image) and not self._inventory.excludes(image)
            is_weighted = may_change and dose_weighting(other) > dose_weighting(image)
            if _are_twins(image, other):
                if is_weighted:
                    yield other
            elif not is_sum and self._is_better(image, other, is_weighted):
                yield other

    def _is_better(self, image: str, other: str, is_weighted: bool) -> bool:
        own, its = self.look(image), self.look(other)
        if not (isinstance(own, ImageInfo) and isinstance(its, ImageInfo)):
            return False
        # What the user fitted is their sum, though the microscope's unaligned one has more pixels.
        if movie_of(image) == movie_of(other):
            only_fitted = self._is_fitted(image) and not self._is_fitted(other)
            is_chosen = only_fitted and own.is_shrunk_from(its)
        else:
            fits = self._inventory.fits
            is_chosen = bool(fits(movie_of(image)) and not fits(movie_of(other)))
        is_copy = is_derived(image) or (own.has_less_detail(its) and not is_chosen)
        is_plain = is_weighted and own.width == its.width and not its.has_less_detail(own)
        return (is_copy or is_plain) and own.shows_field_of(its)

    def _is_fitted(self, image: str) -> bool:
        fits = self._inventory.fits(movie_of(image))
        return any(is_named(image, file, fit.micrograph) for file, fit in fits)


def _are_twins(one: str, other: str) -> bool:
    """Whether they are one movie's sums in one folder, as with and without dose weighting."""
    beside = posixpath.dirname(one) == posixpath.dirname(other)
    return beside and movie_of(one) == movie_of(other) and not is_derived(one)


def is_named(image: str, file: str, spelled: str) -> bool:
    """Whether the path that `file` spells, wherever its project was then, leads to `image`."""
    if "/" not in (spelled := clean_name(spelled)):
        return False
    own = image.removeprefix(job_of(file)[0])
    return f"/{own}".endswith(f"/{spelled}") or ("/" in own and spelled.endswith(f"/{own}"))


def are_rivals(image: str, spelled: str) -> bool:
    """Whether both lie in jobs of one kind. Another kind may have imported or copied the file."""
    return job_type(image) == job_type(spelled) != "" and not is_derived(spelled)


def shared_folders(image: str, other: str) -> int:
    return len(set(image.split("/")[:-1]).intersection(other.split("/")))
