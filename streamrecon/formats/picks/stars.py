"""Picks and CTF fits in the STAR files of RELION, Warp and crYOLO."""

from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.records import (
    Findings,
    Fit,
    Form,
    PickCounter,
    Picks,
    as_picks,
    by_micrograph,
    checked_name,
    figure_of,
)
from streamrecon.formats.rows import Rows
from streamrecon.formats.star_particles import (
    Columns,
    Optics,
    Unused,
    read_optics_table,
    row_values,
)
from streamrecon.formats.star_reader import Piece, read_pieces

# RELION's mark for a value that was never set.
UNSET = -999
_LABELS = {
    Form.CENTRES: {
        "x": "rlnCoordinateX",
        "y": "rlnCoordinateY",
        "score": "rlnAutopickFigureOfMerit",
    },
    Form.CBOX: {
        "x": "CoordinateX",
        "y": "CoordinateY",
        "width": "Width",
        "height": "Height",
        "score": "Confidence",
    },
}
_OLD_TOPAZ_SCORE = "rlnParticleScore"
_PASSED_ON = ("rlnCtfFigureOfMerit", "rlnCtfMaxResolution")
_QUALITY = ("rlnCtfMaxResolution", "rlnCtfIceRingDensity")
# crYOLO's mark for a missing value.
_MISSING = "<NA>"

_Chunk = tuple[list[str], NDArray[np.void], Rows | None]


def read_star(path: Path) -> Findings:
    """Nothing for a table of extracted particles."""
    found, counter, has_rows = Findings(), PickCounter(path), False
    chunks: dict[tuple[Form, bool], list[_Chunk]] = {}
    with closing(read_pieces(path)) as pieces:
        for piece in pieces:
            labels = set(piece.labels)
            if "rlnimagename" in labels:
                return Findings()
            has_rows |= bool(piece.text)
            if form := _form(piece):
                if piece.text:
                    chunk = _picks(path, piece, form, found.faults, counter)
                    chunks.setdefault((form, chunk[2] is None), []).append(chunk)
                else:
                    found.picks.append(Picks("", form, as_picks(0)))
            elif "rlnmicrographname" in labels:
                _add_micrographs(path, Columns(piece), found)
    # For a micrograph without picks, RELION writes a file without a table.
    if not (has_rows or found.picks):
        found.picks.append(Picks("", Form.CENTRES, as_picks(0)))
    for (form, plain), parts in chunks.items():
        names = [name for part in parts for name in part[0]]
        picks = np.concatenate([part[1] for part in parts])
        ctf = None if plain else np.concatenate([p[2] for p in parts if p[2] is not None])
        found.picks.extend(by_micrograph(path, form, names, picks, ctf))
    return found


def _form(piece: Piece) -> Form | None:
    return next((form for form in _LABELS if _LABELS[form]["x"].lower() in piece.labels), None)


def _picks(path: Path, piece: Piece, form: Form, faults: list[str], counter: PickCounter) -> _Chunk:
    columns, labels = Columns(piece), _LABELS[form]
    counter.add([*columns.text("rlnMicrographName"), *[""] * len(columns.faults)])
    if _OLD_TOPAZ_SCORE in columns:
        labels = labels | {"score": _OLD_TOPAZ_SCORE}
    for label in (label for name, label in labels.items() if name != "score"):
        if label not in columns:
            raise FormatError(f"{path}: it has {labels['x']} but no {label}")
    depths = {*columns.text("rlnCoordinateZ"), *columns.text("CoordinateZ")}
    if len(depths - {"", _MISSING}) > 1:
        raise FormatError(f"{path}: its picks are in a tomogram, and not on micrographs")
    if {*columns.text("rlnHelicalTubeID"), *columns.text("filamentid")} - {"", "0", _MISSING}:
        raise FormatError(f"{path}: it traces filaments, and only particles can be used")
    values = {
        name: columns.numbers(
            label, [cell.replace(_MISSING, "nan") for cell in columns.text(label)]
        )
        for name, label in labels.items()
        if label in columns
    }
    picks = as_picks(len(columns.lines), **values)
    picks["score"][picks["score"] <= UNSET] = np.nan
    ctf = _ctf(path, columns) if "rlnDefocusU" in columns else None
    good = _good_rows(columns, faults)
    names = columns.text("rlnMicrographName")
    return [names[row] for row in good], picks[good], None if ctf is None else ctf[good]


def _add_micrographs(path: Path, columns: Columns, found: Findings) -> None:
    names = [checked_name(path, name) for name in columns.text("rlnMicrographName")]
    found.micrographs.extend(names)
    if "rlnMicrographCoordinates" in columns:
        files = (checked_name(path, file) for file in columns.text("rlnMicrographCoordinates"))
        found.pairs.update(zip(files, names, strict=True))
    elif "rlnDefocusU" in columns:
        found.fits.extend(_fits(path, columns, found.faults))


def _fits(path: Path, columns: Columns, faults: list[str]) -> list[Fit]:
    rows, names = _ctf(path, columns), columns.text("rlnMicrographName")
    unused, optics = columns.unused(), _optics(path, columns)[1]
    resolutions, ice = (columns.text(label) for label in _QUALITY)
    return [
        Fit(
            names[n],
            rows[n : n + 1],
            columns={label: unused[label][n] for label in _PASSED_ON if label in unused},
            optics=optics.get(int(rows["group"][n]), {}),
            resolution_angstrom=figure_of(resolutions[n]),
            ice_ratio=figure_of(ice[n]),
        )
        for n in _good_rows(columns, faults)
    ]


def _optics(path: Path, columns: Columns) -> tuple[Optics, Unused]:
    try:
        return read_optics_table(path) if "rlnVoltage" not in columns else ({}, {})
    except IncompleteError:
        return {}, {}  # The caller will come to the cut too.


def _ctf(path: Path, columns: Columns) -> Rows:
    """With the micrographs' pixel size in the place of the particles'."""
    optics = _optics(path, columns)[0]
    for group in optics.values():
        group["pixel_angstrom"] = group.get("micrograph_pixel_angstrom", np.nan)
    with np.errstate(all="ignore"):  # What overflows is refused later, as not finite.
        rows = row_values(columns, optics)
        if "rlnMicrographPixelSize" in columns:
            rows["pixel_angstrom"] = columns.numbers("rlnMicrographPixelSize")
    rows["box"] = rows["premultiplied"] = np.nan
    return rows


def _good_rows(columns: Columns, faults: list[str]) -> list[int]:
    faults += [*columns.faults, *columns.bad.values()]
    return [row for row in range(len(columns.lines)) if row not in columns.bad]
