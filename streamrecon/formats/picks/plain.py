"""Picks in plain tables: crYOLO's and EMAN's `.box`, the old `.cbox`, and Topaz's."""

import csv
import re
from array import array
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.records import (
    MAX_PICKS_A_MICROGRAPH,
    Findings,
    Form,
    Picks,
    as_picks,
    by_micrograph,
)
from streamrecon.formats.picks.text import numbered_lines, to_number

TOPAZ_HEADER = re.compile(r"^.*\bx[_ ]coord\b.*$", re.IGNORECASE | re.MULTILINE)
# A spreadsheet's error, such as #DIV/0! or #N/A, is a bad value and no comment.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*", re.DOTALL)
_BOX_COLUMNS = ("x", "y", "width", "height", "score")
_TOPAZ_COLUMNS = {"x": "x_coord", "y": "y_coord", "score": "score"}


def read_boxes(path: Path, form: Form) -> Findings:
    """In a `.box` file, what follows the height is no score."""
    names = _BOX_COLUMNS if form == Form.CBOX else _BOX_COLUMNS[:4]
    rows: list[list[float]] = []
    faults: list[str] = []
    with closing(numbered_lines(path)) as lines:
        for number, line in lines:
            if line.startswith("#helix"):
                raise FormatError(f"{path}: it traces filaments, and only particles can be used")
            if not (values := _box_cells(line)):
                continue
            if not line[-1].isspace() and (values[2:3] != values[3:4] or not values[3:]):
                raise IncompleteError(_cut_short(path, number))
            try:
                rows.append(_numbers(values[: len(names)], len(names)))
            except ValueError as error:
                faults.append(f"line {number} {error}")
            if len(rows) + len(faults) > MAX_PICKS_A_MICROGRAPH:
                raise FormatError(f"{path}: over the limit of {MAX_PICKS_A_MICROGRAPH:,} picks")
    columns = dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))
    return Findings([Picks("", form, as_picks(len(rows), **columns))], faults=faults)


def read_topaz(path: Path) -> Findings:
    with closing(numbered_lines(path)) as lines:
        header = next((line for _, line in lines if TOPAZ_HEADER.search(line)), "")
        if not header.endswith("\n"):
            raise IncompleteError(f"{path}: waiting for the rest of its header")
        mark = next((mark for mark in "\t,;" if mark in header), " ")
        labels = [label.lower().replace(" ", "_") for label in _cells(header, mark)]
        if "z_coord" in labels:
            raise FormatError(f"{path}: its picks are in a tomogram, and not on micrographs")
        if not {"x_coord", "y_coord"} <= set(labels):
            raise FormatError(f"{path}: its header does not name both x_coord and y_coord")
        return _topaz_rows(path, lines, labels, mark)


def _topaz_rows(
    path: Path, lines: Iterable[tuple[int, str]], labels: list[str], mark: str
) -> Findings:
    wanted = {
        name: labels.index(label) for name, label in _TOPAZ_COLUMNS.items() if label in labels
    }
    name_at = labels.index("image_name") if "image_name" in labels else None
    numbers, micrographs, faults = array("d"), [], []
    known: dict[str, str] = {}
    wait = ""
    for number, line in lines:
        cells = _cells(line, mark)
        # Tables that were joined end to end repeat their header.
        if not any(cells) or _COMMENT.match(line) or cells[0].lower() == labels[0] != "":
            continue
        if len(cells) < len(labels) and not line.endswith("\n"):
            wait = _cut_short(path, number)
            break
        try:
            if len(cells) != len(labels):
                raise ValueError(f"has {len(cells)} values for {len(labels)} columns")
            numbers.extend(_numbers([cells[at] for at in wanted.values()], len(wanted)))
        except ValueError as error:
            faults.append(f"line {number} {error}")
        else:
            name = "" if name_at is None else cells[name_at]
            micrographs.append(known.setdefault(name, name))
    columns = dict(zip(wanted, np.reshape(numbers, (-1, len(wanted))).T, strict=True))
    picks = as_picks(len(micrographs), **columns)
    lists = list(by_micrograph(path, Form.TOPAZ, micrographs, picks))
    # The cut may fall among the picks of the last micrograph.
    return Findings(lists[:-1] if wait else lists, faults=faults, wait=wait)


def _box_cells(line: str) -> list[str]:
    """A spreadsheet may have saved it with quotes, and with commas or semicolons between."""
    words = (line := _COMMENT.sub("", line).replace('"', "").strip()).split()
    mark = next((mark for mark in ";," if mark in line), " ")
    is_spaced = mark == "," and any(not word.endswith(mark) for word in words[:-1])
    return words if is_spaced else _cells(line, mark)


def _cells(line: str, mark: str) -> list[str]:
    if mark == " ":
        return line.split()
    cells = (
        next(csv.reader([line.strip("\n")], delimiter=mark)) if '"' in line else line.split(mark)
    )
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _numbers(values: list[str], count: int) -> list[float]:
    if len(values) < count:
        raise ValueError(f"has {len(values)} values where {count} are needed")
    return [to_number(value) for value in values]


def _cut_short(path: Path, number: int) -> str:
    return (
        f"{path}: waiting for the rest of line {number}, where the file ends; "
        "if that line is whole, add a line break"
    )
