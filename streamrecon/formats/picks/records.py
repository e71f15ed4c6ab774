"""What a file of picks or of CTF fits says, whichever program wrote it."""

import hashlib
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError
from streamrecon.formats.rows import Rows, is_file_name

# Twenty times what the most crowded grid gives.
MAX_PICKS_A_MICROGRAPH = 100_000
# `width` and `height` are the picker's box, and 0 where it has none. `score` is NaN if unset.
PICK = np.dtype([(name, "<f4") for name in ("x", "y", "width", "height", "score")])


class Form(StrEnum):
    """What the numbers of a pick mean, as far as the format says."""

    CENTRES = "centres"
    """Of RELION, Warp and crYOLO's STAR files, and of plain lists."""
    BOX = "box"
    """Corners."""
    CBOX = "cbox"
    """Corners, with picks of every confidence."""
    TOPAZ = "topaz"
    """Centres, on an image that was scaled down by a factor that is not recorded."""
    FRACTIONS = "fractions"
    """cryoSPARC's centres, from 0 to 1, with a y that may run either way."""


@dataclass(frozen=True)
class Picks:
    """Of one micrograph."""

    micrograph: str
    """As the file spells it; empty if only the file's own name tells."""
    form: Form
    picks: NDArray[np.void]
    """Of `PICK`, as written."""
    ctf: Rows | None = None
    """A row a pick, where the file has their CTF too."""
    unlabelled: bool = False
    """The file is a plain list, which holds picks only if it is named after a micrograph."""

    def only(self, kept: NDArray[np.bool_]) -> "Picks":
        return replace(
            self, picks=self.picks[kept], ctf=None if self.ctf is None else self.ctf[kept]
        )

    @property
    def places_digest(self) -> bytes:
        return _digest(self.picks)

    @property
    def digest(self) -> bytes:
        return _digest(self.picks, self.ctf)


@dataclass(frozen=True)
class Fit:
    """One micrograph's CTF."""

    micrograph: str
    """As for `Picks`."""
    row: Rows
    """One row. Its pixel size is that of the fitted image, and what the file leaves out is NaN."""
    trusts_header: bool = False
    """Whether the fit may be of another binning, so that the micrograph's header knows better."""
    defocus_offsets_angstrom: NDArray[np.float64] | None = None
    """(ny, nx) nodes, evenly spread from edge to edge of the micrograph."""
    rejected: bool = False
    """The user, or their program's filter, threw the micrograph out."""
    columns: dict[str, str] = field(default_factory=dict)
    """Those that are only passed on, by RELION's label."""
    optics: dict[str, str] = field(default_factory=dict)
    """The same for its optics group."""
    defocus_slopes: tuple[float, float] = (0.0, 0.0)
    """Of a tilted specimen: the Å of defocus gained in each Å from the centre, along x and y."""
    resolution_angstrom: float | None = None
    """How far the rings were fitted."""
    ice_ratio: float | None = None
    """Higher in worse ice, on the program's own scale."""

    @property
    def digest(self) -> bytes:
        others = np.array([self.rejected, *self.defocus_slopes])
        return _digest(self.row, self.defocus_offsets_angstrom, others)


@dataclass(frozen=True)
class Findings:
    """Empty for a file that is about something else."""

    picks: list[Picks] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    pairs: dict[str, str] = field(default_factory=dict)
    """Files of picks, each with its micrograph."""
    micrographs: list[str] = field(default_factory=list)
    """All that a table of micrographs lists, with or without their fits."""
    input_table: str = ""
    """The table of the micrographs that this file's job picked."""
    faults: list[str] = field(default_factory=list)
    """Why, for each row that could not be read."""
    wait: str = ""
    """What the file still lacks, if it is cut short but its first part is of use."""


class PickCounter:
    """Counts a file's picks while it is read, so that too many are refused before they are kept."""

    def __init__(self, path: Path) -> None:
        self._path, self._counts = path, Counter[object]()

    def add(self, micrographs: Iterable[object]) -> None:
        """`micrographs` has an entry for each pick."""
        for micrograph, count in Counter(micrographs).items():
            self.count(micrograph, count)

    def count(self, micrograph: object = "", picks: int = 1) -> None:
        self._counts[micrograph] += picks
        if self._counts[micrograph] > MAX_PICKS_A_MICROGRAPH:
            raise FormatError(
                f"{self._path}: its picks on one micrograph are over the limit of "
                f"{MAX_PICKS_A_MICROGRAPH:,}; raise the picker's threshold"
            )


def figure_of(value: str | float | None) -> float | None:
    """One that describes a fit. Programs write 0, -999 or inf where they have none."""
    try:
        number = float(value or 0)
    except ValueError:
        return None
    return round(number, 4) if 0 < number < 1e30 else None


def _digest(*arrays: NDArray[Any] | None) -> bytes:
    data = b"".join(array.tobytes() for array in arrays if array is not None)
    return hashlib.blake2b(data, digest_size=16).digest()


def as_picks(count: int, **columns: NDArray[np.floating]) -> NDArray[np.void]:
    picks = np.zeros(count, PICK)
    picks["score"] = np.nan
    with np.errstate(over="ignore"):  # What overflows lies on no micrograph.
        for name, column in columns.items():
            picks[name] = column
    return picks


def by_micrograph(
    path: Path, form: Form, names: Sequence[str], picks: NDArray[np.void], ctf: Rows | None = None
) -> Iterator[Picks]:
    members: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        members.setdefault(unicodedata.normalize("NFC", name), []).append(index)
    for name, rows in members.items():
        yield Picks(checked_name(path, name), form, picks[rows], None if ctf is None else ctf[rows])


def checked_name(path: Path, name: str) -> str:
    if not is_file_name(name):
        raise FormatError(f"{path}: {name[:80]!r} cannot be a file's name")
    return name
