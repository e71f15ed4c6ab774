"""Picks in plain tables: crYOLO's and EMAN's `.box`, the old `.cbox`, Topaz's, and x y lists."""

import csv
import re
import statistics
from array import array
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.micrograph import MIN_SIDE
from streamrecon.formats.picks.records import (
    Findings,
    Form,
    PickCounter,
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
# The header that Ximdisp and users' scripts put above a plain list.
_XY_HEADER = re.compile(r"^(?!\s*#)(?=.*(?<![\w-])x(?![\w-]))(?=.*(?<![\w-])y(?![\w-]))", re.I)
_XY_COLUMNS = {"x": "x", "y": "y", "score": "score"}
# With more columns than x, y, a box, a score and a class, a table is about something else.
MAX_LIST_COLUMNS = 6
MAX_TITLE_LINES = 5


def read_boxes(path: Path, form: Form, start: str) -> Findings:
    """In a `.box` file, what follows the height is no score. `start` is the file's beginning."""
    width = max(map(len, _first_rows(start)), default=0)
    if form == Form.CBOX:
        return _read_rows(path, form, _BOX_COLUMNS, width)
    if width == 2:
        return _read_rows(path, Form.CENTRES, _BOX_COLUMNS[:2], width)
    return _read_rows(path, form, _BOX_COLUMNS[:4])


def read_list(path: Path, start: str) -> Findings:
    """A plain list of x and y, as RELION extracts from. Nothing if its numbers are not places."""
    headers = filter(_XY_HEADER.search, start.splitlines()[:MAX_TITLE_LINES])
    if {"x", "y"} <= set(_labels(next(headers, ""))[0]):
        found = _read_labelled(path, _XY_HEADER, _XY_COLUMNS, Form.CENTRES)
        picks = np.concatenate([as_picks(0), *(one.picks for one in found.picks)])
        if len(picks) and not _are_places(np.stack([picks["x"], picks["y"]], axis=1)):
            return Findings()
    elif not (rows := _first_rows(start)) or not _are_places(table := np.array(rows)):
        return Findings()
    elif table.shape[1] >= 4 and (table[:, 2:4] == table[0, 2]).all() and table[0, 2] > 1:
        found = _read_rows(path, Form.BOX, _BOX_COLUMNS[:4])
    elif table.shape[1] > 2 and any(not row[2].is_integer() for row in rows):
        found = _read_rows(path, Form.CENTRES, ("x", "y", "score"), table.shape[1])
    else:
        found = _read_rows(path, Form.CENTRES, ("x", "y"), table.shape[1])
    return replace(found, picks=[replace(one, unlabelled=True) for one in found.picks])


def _first_rows(start: str) -> list[list[float]]:
    """The numbers of a file's first lines. Empty unless nearly all are alike in length."""
    lines = start.splitlines()
    whole = lines if start.endswith("\n") or len(lines) < 2 else lines[:-1]
    cells = [one for line in whole if (one := _box_cells(line))]
    rows = []
    for values in cells:
        with suppress(ValueError):
            # A list with decimal commas is still one, and is refused for them when it is read.
            rows.append(_numbers([value.replace(",", ".") for value in values], 2))
    width = statistics.mode(map(len, rows)) if rows else 0
    rows = [row for row in rows if len(row) == width]
    return rows if 3 * len(rows) >= 2 * len(cells) else []


def _are_places(table: NDArray[np.float64]) -> bool:
    """Programs also list frames' shifts, curves and spectra under a micrograph's name."""
    table = table[(abs(table[:, :2]) < 1e30).all(axis=1)]
    if table.shape[1] > MAX_LIST_COLUMNS or not len(table):
        return False
    x, y = table.T[:2]
    counts_up = len(x) > 2 and np.ptp(np.diff(x)) < 0.01 and x[0] != x[1] and x[0] < MIN_SIDE
    is_spread = min(np.median(x), np.median(y)) >= MIN_SIDE / 4 and table[:, :2].max() >= MIN_SIDE
    return bool(is_spread and not counts_up)


def _read_rows(path: Path, form: Form, names: tuple[str, ...], width: int = 0) -> Findings:
    """A row that does not have `width` values, if that is given, may have its columns shifted."""
    rows: list[list[float]] = []
    faults: list[str] = []
    counter = PickCounter(path)
    with closing(numbered_lines(path)) as lines:
        for number, line in lines:
            if line.startswith("#helix"):
                raise FormatError(f"{path}: it traces filaments, and only particles can be used")
            if not (values := _box_cells(line)):
                continue
            short = len(values) < max(len(names), width)
            short = short or ("width" in names and values[2] != values[3])
            if short and not line[-1].isspace():
                raise IncompleteError(_cut_short(path, number))
            counter.count()
            try:
                numbers = _numbers(values[: len(names)], len(names))
                if width not in (0, len(values)):
                    raise ValueError(f"has {len(values)} values where the others have {width}")
                rows.append(numbers)
            except ValueError as error:
                faults.append(f"line {number} {error}")
    columns = dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))
    return Findings([Picks("", form, as_picks(len(rows), **columns))], faults=faults)


def read_topaz(path: Path) -> Findings:
    return _read_labelled(path, TOPAZ_HEADER, _TOPAZ_COLUMNS, Form.TOPAZ)


def _labels(header: str) -> tuple[list[str], str]:
    """In lower case, and the mark between them."""
    mark = next((mark for mark in "\t,;" if mark in header), " ")
    return [label.lower().replace(" ", "_") for label in _cells(header, mark)], mark


def _read_labelled(
    path: Path, pattern: re.Pattern[str], columns: dict[str, str], form: Form
) -> Findings:
    """`columns` has the label of each of a pick's fields."""
    with closing(numbered_lines(path)) as lines:
        header = next((line for _, line in lines if pattern.search(line)), "")
        if not header.endswith("\n"):
            raise IncompleteError(f"{path}: waiting for the rest of its header")
        labels, mark = _labels(header)
        if "z_coord" in labels:
            raise FormatError(f"{path}: its picks are in a tomogram, and not on micrographs")
        if not {x := columns["x"], y := columns["y"]} <= set(labels):
            raise FormatError(f"{path}: its header does not name both {x} and {y}")
        wanted = {name: labels.index(label) for name, label in columns.items() if label in labels}
        return _labelled_rows(path, lines, labels, mark, wanted, form)


def _labelled_rows(
    path: Path,
    lines: Iterable[tuple[int, str]],
    labels: list[str],
    mark: str,
    wanted: dict[str, int],
    form: Form,
) -> Findings:
    name_at = labels.index("image_name") if "image_name" in labels else None
    numbers, micrographs, faults = array("d"), [], []
    known: dict[str, str] = {}
    wait, counter = "", PickCounter(path)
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
            counter.count()
        else:
            counter.count(name := "" if name_at is None else cells[name_at])
            micrographs.append(known.setdefault(name, name))
    columns = dict(zip(wanted, np.reshape(numbers, (-1, len(wanted))).T, strict=True))
    picks = as_picks(len(micrographs), **columns)
    lists = list(by_micrograph(path, form, micrographs, picks))
    if not (lists or wait):
        lists = [Picks("", form, picks)]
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
