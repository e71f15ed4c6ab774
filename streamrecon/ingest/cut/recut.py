"""Particles of a binned stack, cut again from their micrograph at its own pixel."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from streamrecon.formats.errors import FormatError
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.picks.cutter import Cutter, slots_at
from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.formats.picks.records import Form, Picks, as_picks
from streamrecon.formats.rows import Rows
from streamrecon.formats.stack import MAX_BOX, Stack
from streamrecon.ingest.choose.offers import by_micrograph
from streamrecon.ingest.choose.selection import Selection
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.cut.layouts import Layout
from streamrecon.ingest.cut.sums import Sums
from streamrecon.ingest.find.names import without_suffixes
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import RoundRobin
from streamrecon.ingest.ledger import Ledger

# The correlation of an image with itself cut again is near 1, and with another of its kind near 0.
SAME_IMAGE = 0.5
# So many of a micrograph's particles must bear out that they are from it.
CHECKED = 3
EXPLORE_SECONDS = 30.0
# Coordinates are in the micrograph's pixels, or in those of a sum that was binned more or less.
_LAYOUTS = [Layout(False, flipped, scale) for scale in (1, 2, 0.5) for flipped in (False, True)]


class Recut:
    """Raises `FormatError` unless the images at `rows`' coordinates are those of the stack.

    `rows` are of one micrograph and one pixel size. `pixels` is what the micrograph's may be.
    """

    def __init__(self, stack: Stack, rows: Rows, path: Path, pixels: list[float]) -> None:
        self._path, self._rows = path, rows
        width = stack.box * float(rows["pixel_angstrom"][0])
        with Micrograph(path) as micrograph:
            self._size = micrograph.width, micrograph.height
            known = [
                p for p in (*pixels, micrograph.pixel_angstrom) if width / MAX_BOX <= p < math.inf
            ]
        boxes = dict.fromkeys(2 * round(width / pixel / 2) for pixel in known)
        finer = [box for box in boxes if box > stack.box]
        if not finer or rows["premultiplied"].any():
            why = "its images were filtered by their CTF" if finer else f"{path.name} is no finer"
            raise FormatError(f"{stack.path}: {why}")
        sample = rows[:: math.ceil(len(rows) / CHECKED)]
        stored = stack.read(sample["slot"]).astype(np.float32)
        for self.box in finer:
            for self._layout in _LAYOUTS:
                likeness = self._likeness(sample, stored)
                if abs(likeness) >= SAME_IMAGE:
                    self._sign, self.pixel_angstrom = math.copysign(1, likeness), width / self.box
                    return
        raise FormatError(
            f"{stack.path}: its images are not those at their coordinates in {path.name}"
        )

    def images(self) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """Each row's index and its (1, box, box) image, of the stack's contrast."""
        for index, image in self._cut(self._rows):
            yield index, np.multiply(image, self._sign, out=image)

    def _cut(self, rows: Rows) -> Iterator[tuple[int, NDArray[np.float32]]]:
        """In the file's order, and none for a row that is off the micrograph."""
        picks = Picks("", Form.CENTRES, as_picks(len(rows), x=rows["x"], y=rows["y"]))
        centres = self._layout.centres(picks, *self._size)
        inside = np.flatnonzero(centres[:, 0] >= 0)
        slots = slots_at(centres[inside])
        with Cutter(self._path, self.box) as cutter:
            for at in np.argsort(slots).tolist():
                yield int(inside[at]), cutter.read(slots[at : at + 1])

    def _likeness(self, rows: Rows, stored: NDArray[np.float32]) -> float:
        """The median correlation, over the detail that the stack holds."""
        correlations = np.zeros(len(rows))
        for index, image in self._cut(rows):
            ours, theirs = (_coarse(one, len(stored[0])) for one in (image[0], stored[index]))
            with np.errstate(all="ignore"):
                norms = np.linalg.norm(ours) * np.linalg.norm(theirs)
                correlations[index] = np.nan_to_num(np.vdot(ours, theirs).real / norms)
        return float(np.median(correlations))


def _coarse(image: NDArray[np.float32], box: int) -> NDArray[np.complex64]:
    """Phases about the centre, within a box's shells.

    Without their amplitudes, for the outline that all particles share would outweigh the noise
    that only this one has.
    """
    spectrum, reach = fft.rfft2(fft.ifftshift(image)), (box - 1) // 2
    inner = spectrum[np.r_[: reach + 1, -reach:0], : reach + 1]
    return np.exp(1j * np.angle(inner)).astype(np.complex64)


class Recuts:
    """Finds the micrographs of the stacks in use."""

    def __init__(
        self, paths: Paths, selection: Selection, ledger: Ledger, inventory: Inventory
    ) -> None:
        self._paths, self._selection, self._ledger = paths, selection, ledger
        self._inventory = inventory
        self._turns, self._next_try = RoundRobin(), 0.0
        self.pixel_angstrom: float | None = None
        """Of micrographs that some stack has been shown to be binned from."""

    def explore(self) -> None:
        """Try a few stacks, until one proves to have finer pixels in its micrograph."""
        is_due = not self.pixel_angstrom and time.monotonic() >= self._next_try
        if not (is_due and self._inventory.has_micrographs and self._selection.index.stacks):
            return
        self._next_try = time.monotonic() + EXPLORE_SECONDS
        taken = (name for name in self._ledger.stacks() if self._selection.is_taken(name))
        for name in self._turns.next(taken, CHECKED):
            with (
                suppress(FormatError, OSError),
                Stack(Path(self._selection.index.pixels(name).path)) as stack,
            ):
                for _, recut in self.of(name, stack, self._ledger.sent(name)["row"]):
                    self.pixel_angstrom = recut.pixel_angstrom
                    return

    def of(self, name: str, stack: Stack, rows: Rows) -> Iterator[tuple[Rows, Recut]]:
        """`rows`, as they were sent from the stack with this name, by micrograph."""
        failure: FormatError | None = None
        for entry in self._selection.chosen(name):
            for spelled, listed in by_micrograph(entry.listing):
                own = rows[np.isin(rows["slot"], listed["slot"]) & (rows["slot"] < stack.count)]
                try:
                    if len(own):
                        yield own, self._recut(stack, own, entry.table, spelled)
                except FormatError as error:
                    failure = error
        if failure:
            raise failure

    def _recut(self, stack: Stack, rows: Rows, table: str, spelled: str) -> Recut:
        movies = without_suffixes(movie_of(spelled or stack.path.name))
        movie = next(filter(self._inventory.micrographs, movies), movies[0])
        # The stack was cut from the image that its table names, even if a better sum lies beside.
        named, best = Sums(self._paths, self._inventory).find(movie, table, spelled)
        path = Path(self._paths.absolute(named if "/" in spelled else best))
        fitted = [float(fit.row["pixel_angstrom"][0]) for _, fit in self._inventory.fits(movie)]
        return Recut(stack, rows, path, fitted)
