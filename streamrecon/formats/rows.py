"""What a particle table says, whichever program wrote it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.void]

# What a table may leave to another source. NaN until it is known.
OPTICS = ("voltage_kv", "cs_mm", "amplitude_contrast", "pixel_angstrom", "box", "premultiplied")
DEFAULTS = dict.fromkeys((*OPTICS, "x", "y", "defocus_u_angstrom", "defocus_v_angstrom"), np.nan)
DEFAULTS |= {
    "defocus_angle_degrees": 0.0,
    "phase_shift_degrees": 0.0,
    "bfactor_angstrom2": 0.0,
    "scale": 1.0,
}
# `slot` is the image's place in its stack, from 0. `micrograph` indexes a list of names.
TABLE_ROW = np.dtype(
    [("slot", "<u4"), ("micrograph", "<u4"), ("group", "<u4")]
    + [(name, "<f4") for name in DEFAULTS]
)
MAX_INDEX = 2**31 - 1
# Leaves room for the project's own path within the system's and the protocol's limit of 4,096.
MAX_NAME = 2048

_CONTROL = re.compile(r"[\x00-\x1f]")


@dataclass(frozen=True)
class Listing:
    """Rows that name one stack."""

    stack: str
    """As the table spells it."""
    rows: Rows
    micrographs: list[str]


@dataclass(frozen=True)
class Contents:
    listings: list[Listing]
    faults: list[str] = field(default_factory=list)
    """Why, for each row that could not be read."""


@dataclass(frozen=True)
class Part:
    """Some rows of a table. A rewritten table need parse only the parts with a new digest."""

    digest: bytes
    parse: Callable[[], Contents]


def blank_rows(count: int) -> Rows:
    rows = np.zeros(count, TABLE_ROW)
    rows["group"] = 1
    for name, value in DEFAULTS.items():
        rows[name] = value
    return rows


def is_file_name(name: str) -> bool:
    return not (_CONTROL.search(name) or name[MAX_NAME:])


def by_stack(rows: Rows, stacks: Sequence[str], micrographs: Sequence[str]) -> Contents:
    """`rows` sorted into listings, the last of which holds the last row."""
    members: dict[str, list[int]] = {}
    for index, stack in enumerate(stacks):
        members.setdefault(stack, []).append(index)
    contents = Contents([])
    for stack, indices in sorted(members.items(), key=lambda item: item[1][-1]):
        numbers: dict[str, int] = {}
        own = rows[indices]
        own["micrograph"] = [numbers.setdefault(micrographs[n], len(numbers)) for n in indices]
        unusable = [name for name in (stack, *numbers) if not is_file_name(name)]
        if unusable or not stack:
            name = unusable[0] if unusable else stack
            contents.faults.extend([f"{name[:80]!r} cannot be a file's name"] * len(own))
        else:
            contents.listings.append(Listing(stack, own, list(numbers)))
    return contents


def merged(listings: Sequence[Listing]) -> Listing:
    """One row a slot, in order of slot. Of two rows for one slot, the later counts."""
    numbers: dict[str, int] = {}
    renumbered = [
        np.array([numbers.setdefault(name, len(numbers)) for name in listing.micrographs])[
            listing.rows["micrograph"]
        ]
        for listing in listings
    ]
    rows = np.frombuffer(bytearray().join(one.rows.tobytes() for one in listings), TABLE_ROW)
    rows["micrograph"] = np.concatenate(renumbered)
    _, last = np.unique(rows["slot"][::-1], return_index=True)
    return Listing(listings[0].stack, rows[::-1][last], list(numbers))
