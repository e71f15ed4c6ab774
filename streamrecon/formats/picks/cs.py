"""Picks and CTF fits in cryoSPARC's `.cs` files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from streamrecon.formats.cryosparc import (
    WANTED,
    Columns,
    column_pieces,
    fields_of,
    joined_columns,
    row_values,
    texts,
)
from streamrecon.formats.picks.records import (
    Findings,
    Fit,
    Form,
    PickCounter,
    as_picks,
    by_micrograph,
    checked_name,
    figure_of,
)
from streamrecon.formats.rows import Rows

_PICKED_ON, _FITTED_ON = "location/micrograph_path", "micrograph_blob/path"
_PIXEL_SIZES = ("location/micrograph_psize_A", "micrograph_blob/psize_A")
_PLACE = {"x": "location/center_x_frac", "y": "location/center_y_frac"}
_SCORE = "pick_stats/ncc_score"
_QUALITY = ("ctf/ctf_fit_to_A", "ctf_stats/ice_thickness_rel")
_WANTED = {
    **WANTED,
    **dict.fromkeys([*_PIXEL_SIZES, _SCORE, *_QUALITY], ("fiu", ())),
    _FITTED_ON: ("SU", ()),
}


def read_cs(path: Path, passthroughs: Sequence[Path] = ()) -> Findings:
    """Nothing for a table of extracted particles."""
    if "blob/path" in fields_of(path):
        return Findings()
    counter = PickCounter(path)
    if is_counted := _PICKED_ON in fields_of(path):
        for piece in column_pieces(path, _PICKED_ON):
            counter.add(piece.tolist())
    columns = joined_columns(path, passthroughs, _WANTED)
    if "blob/path" in columns:
        return Findings()
    ctf = _ctf(columns) if "ctf/df1_A" in columns else None
    if {_PICKED_ON, *_PLACE.values()} <= columns.keys():
        names = texts(columns[_PICKED_ON], path)
        counter.add(() if is_counted else names)
        fields = _PLACE | ({"score": _SCORE} if _SCORE in columns else {})
        picks = as_picks(len(names), **{name: columns[field] for name, field in fields.items()})
        return Findings(list(by_micrograph(path, Form.FRACTIONS, names, picks, ctf)))
    if _FITTED_ON in columns and ctf is not None:
        names = [checked_name(path, name) for name in texts(columns[_FITTED_ON], path)]
        resolutions, ice = (
            [*map(figure_of, columns.get(field, np.zeros(len(names))).tolist())]
            for field in _QUALITY
        )
        fits = [
            Fit(name, ctf[n : n + 1], resolution_angstrom=resolutions[n], ice_ratio=ice[n])
            for n, name in enumerate(names)
        ]
        return Findings(fits=fits)
    return Findings()


def _ctf(columns: Columns) -> Rows:
    rows = row_values(columns, len(columns["ctf/df1_A"]))
    for field in columns.keys() & _PIXEL_SIZES:
        with np.errstate(all="ignore"):
            rows["pixel_angstrom"] = np.where(columns[field] == 0, np.nan, columns[field])
    return rows
