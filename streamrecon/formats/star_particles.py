"""The particles and optics in a STAR file of RELION or Warp."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError, NoCtfError
from streamrecon.formats.labels import GROUP_NAME, proper_case
from streamrecon.formats.rows import MAX_INDEX, Contents, Part, Rows, blank_rows, by_stack
from streamrecon.formats.star_reader import Piece, read_pieces

Optics = dict[int, dict[str, float]]
"""For each optics group, the fields of a row that it gives."""
Unused = dict[int, dict[str, str]]
"""For each optics group, its other values by label."""

MAX_OPTICS_GROUPS = 100_000
OPTICS_LABELS = {
    "voltage_kv": "rlnVoltage",
    "cs_mm": "rlnSphericalAberration",
    "amplitude_contrast": "rlnAmplitudeContrast",
    "pixel_angstrom": "rlnImagePixelSize",
    "box": "rlnImageSize",
    "premultiplied": "rlnCtfDataAreCtfPremultiplied",
}
PARTICLE_LABELS = {
    "x": "rlnCoordinateX",
    "y": "rlnCoordinateY",
    "defocus_u_angstrom": "rlnDefocusU",
    "defocus_v_angstrom": "rlnDefocusV",
    "defocus_angle_degrees": "rlnDefocusAngle",
    "phase_shift_degrees": "rlnPhaseShift",
    "bfactor_angstrom2": "rlnCtfBfactor",
    "scale": "rlnCtfScalefactor",
}
_GROUP_LABELS = OPTICS_LABELS | {
    "micrograph_pixel_angstrom": "rlnMicrographPixelSize",
    "dimensions": "rlnImageDimensionality",
}
_USED = {
    label.lower()
    for label in (
        *OPTICS_LABELS.values(),
        *PARTICLE_LABELS.values(),
        *("rlnImageName", "rlnMicrographName", "rlnOpticsGroup", "rlnImageDimensionality"),
        *("rlnDetectorPixelSize", "rlnMagnification", "rlnPixelSize"),
    )
}
_TOMOGRAPHY = "it lists tomography data, and only single-particle images can be used"


class Columns:
    """A piece's values by label. A row with an unreadable value is noted in `bad`."""

    def __init__(self, piece: Piece) -> None:
        rows, self.lines, self.faults = piece.rows()
        columns = zip(*rows, strict=True) if rows else [()] * len(piece.labels)
        self._columns: dict[str, Sequence[str]] = dict(zip(piece.labels, columns, strict=True))
        self._spellings = piece.spellings
        self.bad: dict[int, str] = {}

    def __contains__(self, label: str) -> bool:
        return label.lower() in self._columns

    def text(self, label: str) -> Sequence[str]:
        return self._columns.get(label.lower()) or [""] * len(self.lines)

    def unused(self) -> dict[str, Sequence[str]]:
        labels = (label for label in self._spellings if label.lower() not in _USED)
        return {proper_case(label): self.text(label) for label in labels}

    def numbers(self, label: str, texts: Sequence[str] | None = None) -> NDArray[np.float64]:
        texts = self.text(label) if texts is None else texts
        try:
            if texts and texts[0] == texts[-1] and len(set(texts)) == 1:
                return np.full(len(texts), float(texts[0]))
            return np.array(texts, np.float64)
        except ValueError:
            return np.array([self._number(label, *item) for item in enumerate(texts)])

    def indices(self, label: str, texts: Sequence[str] | None = None) -> NDArray[np.int64]:
        numbers = self.numbers(label, texts)
        whole = (numbers >= 0) & (numbers <= MAX_INDEX) & (numbers == np.rint(numbers))
        for row in np.flatnonzero(~whole).tolist():
            self._note(row, f"{label} has {numbers[row]:g} where a count belongs")
        return np.where(whole, numbers, 1).astype(np.int64)

    def _number(self, label: str, row: int, text: str) -> float:
        try:
            return float(text.replace("−", "-"))
        except ValueError:
            advice = "; write decimals with a point, and no separators" if "," in text else ""
            self._note(row, f"{label} has {text[:40]!r} where a number belongs{advice}")
            return np.nan

    def _note(self, row: int, fault: str) -> None:
        self.bad.setdefault(row, f"line {self.lines[row]}: {fault}")


def read_optics_table(path: Path) -> tuple[Optics, Unused]:
    optics: Optics = {}
    unused: Unused = {}
    with closing(read_pieces(path)) as pieces:
        for piece in pieces:
            if _is_optics(piece):
                values, texts = _optics_in(piece, path)
                optics |= values
                unused |= texts
                if len(optics) > MAX_OPTICS_GROUPS:
                    raise FormatError(f"{path}: more than {MAX_OPTICS_GROUPS:,} optics groups")
            elif optics:
                break
    # Joined tables can give two groups one name, and the name is what tells them apart from here.
    names = Counter(own.get(GROUP_NAME) for own in unused.values())
    for group, own in unused.items():
        if GROUP_NAME in own and names[own[GROUP_NAME]] > 1:
            own[GROUP_NAME] += f"_{group}"
    return optics, unused


def _is_optics(piece: Piece) -> bool:
    labels = set(piece.labels)
    named = piece.block == "optics" or {"rlnopticsgroup", "rlnvoltage"} <= labels
    return named and not labels & {"rlnimagename", "rlnmicrographname"}


def _optics_in(piece: Piece, path: Path) -> tuple[Optics, Unused]:
    columns = Columns(piece)
    groups = [1] * len(columns.lines)
    if "rlnOpticsGroup" in columns:
        groups = columns.indices("rlnOpticsGroup").tolist()
    given = {
        name: columns.numbers(label) for name, label in _GROUP_LABELS.items() if label in columns
    }
    if faults := [*columns.faults, *columns.bad.values()]:
        raise FormatError(f"{path}: in the optics table, {faults[0]}")
    if len(set(groups)) < len(groups):
        raise FormatError(f"{path}: the optics table gives two rows the same rlnOpticsGroup")
    if 3 in given.pop("dimensions", ()):
        raise FormatError(f"{path}: {_TOMOGRAPHY}")
    unused, rows = columns.unused(), list(enumerate(groups))
    return (
        {group: {name: float(own[row]) for name, own in given.items()} for row, group in rows},
        {group: {label: own[row] for label, own in unused.items()} for row, group in rows},
    )


def star_parts(path: Path) -> Iterator[Part]:
    """Nothing if the file is not a particle table; an empty part if it is one with no rows."""
    optics: tuple[Optics, Unused] | None = None
    seen_optics = False
    with closing(read_pieces(path)) as pieces:
        for piece in pieces:
            seen_optics |= _is_optics(piece)
            if not _lists_particles(piece, path):
                continue
            if optics is None:
                has_groups = seen_optics or "rlnopticsgroup" in piece.labels
                optics = _own_optics(path) if has_groups else ({}, {})
                salt = hashlib.sha256(repr(optics).encode())
            digest = salt.copy()
            digest.update(f"{piece.labels}{piece.text}".encode(errors="surrogatepass"))
            yield Part(digest.digest()[:16], partial(_parse, piece, *optics, path))


def _own_optics(path: Path) -> tuple[Optics, Unused]:
    try:
        return read_optics_table(path)
    except IncompleteError:
        return {}, {}  # The rows before the cut are still of use, and the caller will meet it too.


def _lists_particles(piece: Piece, path: Path) -> bool:
    labels = set(piece.labels)
    if not piece.text and not {"rlnimagename", "rlndefocusu"} <= labels:
        return False  # Perhaps cut short among its labels.
    if "rlnimagename" not in labels:
        return False
    if (
        labels & {"rlntomoname", "rlntomoparticlename"}
        or {"rlncoordinatez", "rlnctfimage"} <= labels
    ):
        raise FormatError(f"{path}: {_TOMOGRAPHY}")
    if "rlndefocusu" not in labels:
        raise NoCtfError(f"{path}: it has no rlnDefocusU; estimate the CTF before extracting")
    return True


def _parse(piece: Piece, optics: Optics, unused: Unused, path: Path) -> Contents:
    columns = Columns(piece)
    if _is_tilt_series(columns):
        raise FormatError(f"{path}: {_TOMOGRAPHY}")
    # A name without a number is a file that holds one image.
    names = [
        name.split("@", 1) if "@" in name else ["1", name] for name in columns.text("rlnImageName")
    ]
    numbers = columns.indices("rlnImageName", [number for number, _ in names])
    if 0 in numbers:
        line = columns.lines[int(numbers.argmin())]
        raise FormatError(f"{path}: line {line} names image 0, but rlnImageName counts from 1")
    with np.errstate(all="ignore"):  # What overflows is refused later, as not finite.
        rows = row_values(columns, optics)
    rows["slot"] = numbers - 1
    stacks, micrographs = [stack for _, stack in names], columns.text("rlnMicrographName")
    contents = by_stack(rows, stacks, micrographs, columns.unused(), unused, columns.bad)
    return Contents(contents.listings, [*columns.faults, *contents.faults])


def row_values(columns: Columns, optics: Optics) -> Rows:
    rows = blank_rows(len(columns.lines))
    for name, label in (PARTICLE_LABELS | OPTICS_LABELS).items():
        if label in columns:
            rows[name] = columns.numbers(label)
    if "rlnDefocusV" not in columns:
        rows["defocus_v_angstrom"] = rows["defocus_u_angstrom"]
    if "rlnImagePixelSize" not in columns:
        if "rlnDetectorPixelSize" in columns and "rlnMagnification" in columns:
            detector_angstrom = 1e4 * columns.numbers("rlnDetectorPixelSize")
            rows["pixel_angstrom"] = detector_angstrom / columns.numbers("rlnMagnification")
        elif "rlnPixelSize" in columns:
            rows["pixel_angstrom"] = columns.numbers("rlnPixelSize")
    if "rlnOpticsGroup" in columns:
        rows["group"] = columns.indices("rlnOpticsGroup")
    elif len(optics) == 1:
        rows["group"] = next(iter(optics))
    elif optics:
        rows["group"] = 0  # Which of several is not said, so the optics stay unknown.
    for group in set(rows["group"].tolist()) & optics.keys():
        members = rows["group"] == group
        for name in OPTICS_LABELS.keys() & optics[group].keys():
            rows[name][members] = optics[group][name]
    return rows


def _is_tilt_series(columns: Columns) -> bool:
    """Warp lists a particle's tilts as one group, each from its own micrograph at its own dose."""
    groups, micrographs, doses = map(
        columns.text, ("rlnGroupName", "rlnMicrographName", "rlnCtfBfactor")
    )
    if "rlnGroupName" not in columns or len(set(columns.text("rlnCtfScalefactor"))) < 2:
        return False
    tilts = sum(
        groups[n] == groups[n - 1]
        and micrographs[n] != micrographs[n - 1]
        and doses[n] != doses[n - 1]
        for n in range(1, len(groups))
    )
    return tilts > 0.75 * len(groups) and all(dose.startswith(("-", "0")) for dose in doses)
