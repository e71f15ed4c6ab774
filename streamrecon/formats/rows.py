"""What a particle table says, whichever program wrote it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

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
    columns: dict[str, list[str]] = field(default_factory=dict)
    """Those that are only passed on, by label, with a value for each row as the table spelt it."""
    optics: dict[int, dict[str, str]] = field(default_factory=dict)
    """The same for each optics group."""

    def only(self, which: NDArray[Any]) -> "Listing":
        """`which` is a mask of the rows, or their indices."""
        indices = np.flatnonzero(which) if which.dtype == bool else which
        columns = _picked(self.columns, indices.tolist()) if self.columns else {}
        return replace(self, rows=self.rows.take(indices), columns=columns)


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


def _picked(columns: Mapping[str, Sequence[str]], indices: list[int]) -> dict[str, list[str]]:
    if indices and indices == list(range(indices[0], indices[-1] + 1)):
        return {label: list(own[indices[0] : indices[-1] + 1]) for label, own in columns.items()}
    return {label: [own[n] for n in indices] for label, own in columns.items()}


def by_stack(
    rows: Rows,
    stacks: Sequence[str],
    micrographs: Sequence[str],
    columns: Mapping[str, Sequence[str]],
    optics: Mapping[int, dict[str, str]],
    bad: Mapping[int, str],
) -> Contents:
    """`rows` sorted into listings, the last of which holds the last row.

    `bad` says what is wrong with each row that is to be left out.
    """
    bad = dict(bad)
    if unusable := {name for name in {*stacks, *micrographs} if not is_file_name(name)}:
        for index, names in enumerate(zip(stacks, micrographs, strict=True)):
            for name in unusable.intersection(names):
                bad.setdefault(index, f"{name[:80]!r} cannot be a file's name")
    members: dict[str, list[int]] = {}
    for index, stack in enumerate(stacks):
        if not stack:
            bad.setdefault(index, "a row names no stack")
        if index not in bad:
            members.setdefault(stack, []).append(index)
    contents = Contents([], list(bad.values()))
    for stack, indices in sorted(members.items(), key=lambda item: item[1][-1]):
        numbers: dict[str, int] = {}
        own = rows[indices]
        own["micrograph"] = [numbers.setdefault(micrographs[n], len(numbers)) for n in indices]
        groups = {group: optics[group] for group in optics.keys() & own["group"].tolist()}
        listing = Listing(stack, own, list(numbers), _picked(columns, indices), groups)
        contents.listings.append(listing)
    return contents


def merged(listings: Sequence[Listing]) -> Listing:
    """One row a slot, in order of slot. Of two rows for one slot, the later counts."""
    slots = listings[0].rows["slot"]
    if len(listings) == 1 and (slots[1:] > slots[:-1]).all():
        return listings[0]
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
    columns: dict[str, list[str]] = {label: [] for one in listings for label in one.columns}
    for label, values in columns.items():
        for one in listings:
            values += one.columns.get(label) or [""] * len(one.rows)
    optics = {group: values for one in listings for group, values in one.optics.items()}
    return Listing(listings[0].stack, rows, list(numbers), columns, optics).only(
        len(rows) - 1 - last
    )
