"""Which of the images that bear a movie's name are micrographs to fit and pick."""

import posixpath

from streamrecon.formats.files import written_ns
from streamrecon.ingest.cut.images import ImageInfo
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.sums import Sums
from streamrecon.ingest.find.names import (
    dose_weighting,
    is_derived,
    is_in_ctf_folder,
    is_motion_corrected,
    is_no_exposure,
    is_set_aside,
    job_of,
    without_suffixes,
)

# Masks, templates and pictures of fits are smaller than any micrograph that is worth picking.
LEAST_SIDE = 256


def exposures_of(movie: str, inventory: Inventory, sums: Sums) -> dict[str, ImageInfo]:
    """The best sum of each field that is known by this name, unless the user has thrown it out."""
    own = _candidates(inventory.micrographs(movie), inventory, sums)
    related = {one for name in without_suffixes(movie) for one in inventory.micrographs(name)}
    rivals = _candidates(related | inventory.versions(movie), inventory, sums) if own else {}
    return {
        name: info
        for name, info in own.items()
        if not any(_is_better(*rival, name, info) for rival in rivals.items() if rival[0] != name)
        and not _is_unwanted(name, inventory)
    }


def _candidates(images: set[str], inventory: Inventory, sums: Sums) -> dict[str, ImageInfo]:
    named = (
        one
        for one in sorted(images)
        if not (is_derived(one) or is_in_ctf_folder(one) or is_no_exposure(one))
    )
    return {
        one: info
        for one in named
        if isinstance(info := sums.look(one), ImageInfo)
        and min(info.width, info.height) >= LEAST_SIDE
        and not _is_picture_of_fit(one, info, inventory)
    }


def _is_picture_of_fit(image: str, info: ImageInfo, inventory: Inventory) -> bool:
    """CTFFIND writes one of at most 1,024 px a side, with its result under the same name."""
    is_small_square = info.width == info.height <= 1024
    result = posixpath.splitext(image)[0]
    return (
        is_small_square
        and inventory.has_read(f"{result}.txt")
        and not inventory.is_picks(f"{result}.txt")
    )


def _is_better(name: str, info: ImageInfo, other: str, its: ImageInfo) -> bool:
    """Whether the first image is the one to use for the field that the second shows."""

    def rank(image: str, own: ImageInfo, rival: ImageInfo) -> tuple[object, ...]:
        # The microscope's unaligned sum has the movie's name without its suffix.
        detail, length = not own.has_less_detail(rival), len(posixpath.basename(image))
        return (
            is_motion_corrected(image),
            detail,
            dose_weighting(image),
            job_of(image)[1],
            length,
            image,
        )

    return rank(name, info, its) > rank(other, its, info) and info.shows_field_of(its)


def _is_unwanted(image: str, inventory: Inventory) -> bool:
    written, name = (
        written_ns(inventory.present.get(image, "")),
        image.removeprefix(job_of(image)[0]),
    )
    return (
        inventory.excludes(image)
        or is_set_aside(image)
        or inventory.selections.drops(image, written, [name])
    )
