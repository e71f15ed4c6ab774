"""What the choice is made between: one source's picks on one micrograph."""

import hashlib
import math
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError
from streamrecon.formats.files import signature, written_ns
from streamrecon.formats.live import LiveExposure
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.rows import Listing, Rows
from streamrecon.formats.stack import Stack
from streamrecon.ingest.choose.choice import Source
from streamrecon.ingest.choose.overlap import Points
from streamrecon.ingest.ledger import Ledger
from streamrecon.particles import MAX_COORDINATE

Slots = NDArray[np.uint32]

_SIZES = struct.Struct("<qqd")
_FIT = ["defocus_u_angstrom", "defocus_v_angstrom", "defocus_angle_degrees"]
# With fewer rows to each defocus, they are particles' own values and do not mark micrographs.
MIN_ROWS_A_FIT = 5


@dataclass(frozen=True)
class Pixels:
    """The file that holds some picks' images. What cannot be read of it is left empty."""

    path: str
    """With links resolved."""
    linked: bool = False
    written_ns: int = 0
    count: int = 0
    box: int = 0
    pixel_angstrom: float = 0.0
    digest: bytes = b""
    """Equal for copies."""
    former_digest: bytes = b""
    """Of a file that has gone, by which it is known again under another name."""


def look_at(path: Path, ledger: Ledger) -> Pixels:
    """Opens the file only if it has changed, so that a restart opens none."""
    real, seen = os.path.realpath(path), signature(path) or ""
    if not (facts := ledger.look(real, seen)):
        try:
            facts = _facts(path)
        except (FormatError, OSError):
            return Pixels(real, written_ns=written_ns(seen))
        ledger.set_look(real, seen, facts)
    count, box, pixel_angstrom = _SIZES.unpack_from(facts)
    linked, digest = real != str(path), facts[_SIZES.size :]
    return Pixels(real, linked, written_ns(seen), count, box, pixel_angstrom, digest)


def missing(path: str, ledger: Ledger) -> Pixels:
    real = os.path.realpath(path)
    return Pixels(real, former_digest=ledger.last_look(real)[_SIZES.size :])


def _facts(path: Path) -> bytes:
    """Its sizes, and a digest unless its first image is blank."""
    with Stack(path) as stack:
        first, last = (stack.sample(slot) for slot in (0, max(0, stack.count - 1)))
    size = stack.dtype.itemsize
    blank = first == first[:size] * (len(first) // size)
    digest = b"" if blank else hashlib.sha256(b"%d %b%b" % (stack.count, first, last)).digest()
    pixel_angstrom = stack.pixel_angstrom if math.isfinite(stack.pixel_angstrom) else 0.0
    return _SIZES.pack(stack.count, stack.box, pixel_angstrom) + digest


@dataclass(frozen=True, eq=False)
class Claim:
    """What one table lists of one stack."""

    table: str
    source: Source
    stack: str
    listing: Listing
    pixels: Pixels
    written_ns: int | None
    """When the table was, if it has been read whole."""
    gone: bool
    """The table has been deleted."""
    held: bool
    """Some of the stack's images are in the map."""

    @property
    def slots(self) -> Slots:
        return self.listing.rows["slot"]


@dataclass(eq=False)
class Offer:
    claims: list[tuple[Claim, Slots]]
    """The tables that list its images, each with those that it supplies. The first is believed."""
    micrograph: str
    """Empty if the table names none."""
    rows: Rows
    party: Source
    """The source that it counts for: Warp's filtered table, even for what that threw out."""
    withheld: str = ""
    """Why none of its particles are used, even if it wins the micrograph."""
    rejects: bool = False
    """Whether that also rules out what others cut from the micrograph."""
    excluded: Slots = field(default_factory=lambda: np.empty(0, np.uint32))
    """Those of its images that the user threw out."""
    finished: bool = True
    """A run of its job has ended."""
    current: bool = False
    """Its model is the one that Warp is set to."""
    record: LiveExposure | None = None
    record_ns: int = 0

    @property
    def claim(self) -> Claim:
        return self.claims[0][0]

    @property
    def source(self) -> Source:
        return self.claim.source

    @property
    def pixels(self) -> Pixels:
        return self.claim.pixels

    @cached_property
    def readable(self) -> bool:
        """A stack that is in the map keeps its place while it is written again."""
        whole = self.pixels.count > self.rows["slot"].max()
        return bool(whole or (self.claim.held and self.pixels.written_ns)) and not self.claim.gone

    @property
    def movie(self) -> str:
        return movie_of(self.micrograph or self.claim.stack)

    @cached_property
    def points(self) -> Points:
        """The coordinates of the rows in `placed`."""
        return places_of(self.placed)

    @cached_property
    def placed(self) -> Rows:
        """The rows that have coordinates."""
        return self.rows[~np.isnan(places_of(self.rows)[:, 0])]

    @cached_property
    def defocus_angstrom(self) -> float:
        return mean_defocus(self.rows)

    @property
    def pixel_angstrom(self) -> float:
        stated = float(self.rows["pixel_angstrom"][0])
        return next((one for one in (stated, self.pixels.pixel_angstrom) if 0 < one < np.inf), 1.0)

    @property
    def width_angstrom(self) -> float:
        return self.pixels.box * self.pixel_angstrom


def places_of(rows: Rows) -> Points:
    """The rows' coordinates. They are NaN where they are missing, or too large for any camera."""
    points = np.stack([rows["x"], rows["y"]], axis=1).astype(np.float64)
    return np.where((abs(points) <= MAX_COORDINATE).all(axis=1, keepdims=True), points, np.nan)


def mean_defocus(rows: Rows) -> float:
    """The median over the rows, in Å. NaN if none has one."""
    defoci = rows[_FIT[0]] / 2, rows[_FIT[1]] / 2
    known = np.isfinite(defoci).all(axis=0)
    return float(np.median(defoci[0][known] + defoci[1][known])) if known.any() else np.nan


def fit_of(rows: Rows) -> str:
    """The first row's defoci, to the digits that survive a conversion."""
    return f"{rows[_FIT[0]][0]:.0f} {rows[_FIT[1]][0]:.0f}"


def by_micrograph(listing: Listing) -> Iterator[tuple[str, Rows]]:
    """Where none is named, a run of rows with one defocus is taken for a micrograph."""
    rows = listing.rows
    if listing.micrographs == [""]:
        starts = np.flatnonzero(rows[_FIT][1:] != rows[_FIT][:-1]) + 1
        few = (len(starts) + 1) * MIN_ROWS_A_FIT <= len(rows)
        yield from (("", run) for run in np.split(rows, starts if few else []))
    elif len(listing.micrographs) == 1:
        yield listing.micrographs[0], rows
    else:
        rows = rows[np.argsort(rows["micrograph"], kind="stable")]
        for run in np.split(rows, np.flatnonzero(np.diff(rows["micrograph"])) + 1):
            yield listing.micrographs[run["micrograph"][0]], run
