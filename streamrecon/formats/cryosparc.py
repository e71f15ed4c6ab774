"""The particles in a cryoSPARC `.cs` file and its passthrough files."""

import hashlib
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import open_table
from streamrecon.formats.rows import MAX_INDEX, Contents, Part, Rows, blank_rows, by_stack

Columns = dict[str, NDArray[Any]]
Wanted = Mapping[str, tuple[str, tuple[int, ...]]]
"""Each field that is read: the kinds of value it may hold, and its shape in a row."""

ROWS_A_PART = 4096
BYTES_AT_ONCE = 2**22
MAX_HEADER_BYTES = 2**17
FIELDS = {
    "pixel_angstrom": "blob/psize_A",
    "voltage_kv": "ctf/accel_kv",
    "cs_mm": "ctf/cs_mm",
    "amplitude_contrast": "ctf/amp_contrast",
    "defocus_u_angstrom": "ctf/df1_A",
    "defocus_v_angstrom": "ctf/df2_A",
    "bfactor_angstrom2": "ctf/bfactor",
}
RADIAN_FIELDS = {
    "defocus_angle_degrees": "ctf/df_angle_rad",
    "phase_shift_degrees": "ctf/phase_shift_rad",
}
_PLACE = ("location/center_x_frac", "location/center_y_frac", "location/micrograph_shape")
WANTED: Wanted = {
    **dict.fromkeys([*FIELDS.values(), *RADIAN_FIELDS.values(), "ctf/scale"], ("fiu", ())),
    **dict.fromkeys(_PLACE[:2], ("f", ())),
    **dict.fromkeys(["uid", "blob/idx", "ctf/exp_group_id"], ("iu", ())),
    **dict.fromkeys(["blob/path", "location/micrograph_path"], ("SU", ())),
    **dict.fromkeys(["blob/shape", _PLACE[2]], ("iu", (2,))),
}
# Fields that are passed on under RELION's label. The others keep their own, after a prefix.
_RELION_LABELS = {"pick_stats/ncc_score": "rlnAutopickFigureOfMerit"}
_RELION_OPTICS = {"location/micrograph_psize_A": "rlnMicrographPixelSize"}
_TILT = "ctf/tilt_A"
MAX_PASSED_ON, MAX_VALUES_A_FIELD = 100, 16


def cs_parts(path: Path, passthroughs: Sequence[Path] = ()) -> Iterator[Part]:
    """Nothing if the file is not a particle table; an empty part if it is one with no rows."""
    columns = joined_columns(path, passthroughs, {**_others([path, *passthroughs]), **WANTED})
    if "blob/path" not in columns or "blob/idx" not in columns:
        return
    if "ctf/df1_A" not in columns:
        raise IncompleteError(
            f"{path}: it has no ctf/df1_A; waiting for a passthrough file beside it that does"
        )
    for start in range(0, max(1, len(columns["blob/idx"])), ROWS_A_PART):
        part = {name: column[start : start + ROWS_A_PART] for name, column in columns.items()}
        digest = hashlib.sha256(repr(list(part)).encode())
        for column in part.values():
            digest.update(column.tobytes())
        yield Part(digest.digest()[:16], partial(_parse, part, path))


def _others(paths: Sequence[Path]) -> Wanted:
    """The fields that are only passed on: numbers, short lists of them, and text."""
    kinds: dict[str, set[tuple[str, tuple[int, ...]]]] = {}
    for path in paths:
        with open_table(path) as file:
            dtype = _read_header(file, path)[1]
        for name in dtype.names or ():
            kinds.setdefault(name, set()).add((dtype[name].base.kind, dtype[name].shape))
    others = [
        (name, (kind, shape))
        for name, ((kind, shape), *differing) in kinds.items()
        if not (differing or name in WANTED or name.startswith("blob/"))
        and kind in ("fiub" if shape else "fiubS")
        and 0 < np.prod(shape) <= MAX_VALUES_A_FIELD
    ]
    return dict(others[:MAX_PASSED_ON])


def fields_of(path: Path) -> tuple[str, ...]:
    with open_table(path) as file:
        return _read_header(file, path)[1].names or ()


def joined_columns(path: Path, passthroughs: Sequence[Path], wanted: Wanted) -> Columns:
    columns = _read_columns(path, wanted)
    for other in passthroughs:
        if "uid" in columns and (missing := wanted.keys() - columns.keys()):
            rest = {name: wanted[name] for name in ("uid", *missing)}
            columns |= _joined(columns["uid"], _read_columns(other, rest))
    return columns


def column_pieces(path: Path, field: str) -> Iterator[NDArray[Any]]:
    """One of `WANTED`'s columns, some rows at a time. Nothing if the file lacks it."""
    with open_table(path) as file:
        count, dtype = _read_header(file, path)
        if _fields_in(path, dtype, {field: WANTED[field]}):
            yield from (rows[field] for rows in _pieces(file, path, count, dtype))


def _read_columns(path: Path, wanted: Wanted) -> Columns:
    with open_table(path) as file:
        count, dtype = _read_header(file, path)
        if not (found := _fields_in(path, dtype, wanted)):
            return {}
        if os.fstat(file.fileno()).st_size - file.tell() < count * dtype.itemsize:
            raise IncompleteError(f"{path}: waiting for the rest of its {count:,} rows")
        columns, start = {name: np.empty(count, dtype[name]) for name in found}, 0
        for rows in _pieces(file, path, count, dtype):
            for name in found:
                columns[name][start : start + len(rows)] = rows[name]
            start += len(rows)
    return columns


def _fields_in(path: Path, dtype: np.dtype[Any], wanted: Wanted) -> list[str]:
    found = [name for name in dtype.names or () if name in wanted]
    for name in found:
        kinds, shape = wanted[name]
        if dtype[name].base.kind not in kinds or dtype[name].shape != shape:
            raise FormatError(f"{path}: its field {name} has the unusual type {dtype[name]}")
    return found


def _pieces(file: BinaryIO, path: Path, count: int, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    step = max(1, BYTES_AT_ONCE // dtype.itemsize)
    for start in range(0, count, step):
        size = min(step, count - start) * dtype.itemsize
        if len(data := file.read(size)) < size:
            raise IncompleteError(f"{path}: waiting for the rest of its {count:,} rows")
        yield np.frombuffer(data, dtype)


def _read_header(file: BinaryIO, path: Path) -> tuple[int, np.dtype[Any]]:
    start = file.read(12)
    if start[1:6] == b"CSDAT":
        raise FormatError(
            f"{path}: a compressed .cs file cannot be read; "
            "load it with cryosparc-tools and save it in the NumPy format"
        )
    if not npy.MAGIC_PREFIX.startswith(start[:6]):
        raise FormatError(f"{path}: not a cryoSPARC file")
    short = start[6:7] == b"\x01"
    length = int.from_bytes(start[8 : 10 if short else 12], "little")
    if length > MAX_HEADER_BYTES:
        raise FormatError(f"{path}: its header claims to be {length:,} bytes long")
    if os.fstat(file.fileno()).st_size < length + 10:
        raise IncompleteError(f"{path}: waiting for the rest of its header")
    file.seek(8)
    read = npy.read_array_header_1_0 if short else npy.read_array_header_2_0
    try:
        with warnings.catch_warnings(action="ignore"):
            shape, _, dtype = read(file, max_header_size=MAX_HEADER_BYTES)
    except (ValueError, TypeError, LookupError, SyntaxError, TokenError, RecursionError):
        raise FormatError(f"{path}: its header is damaged") from None
    if dtype.hasobject:
        raise FormatError(f"{path}: it holds pickled objects, which are never loaded")
    if len(shape) != 1 or shape[0] < 0 or not dtype.names or not dtype.itemsize:
        raise FormatError(f"{path}: not a cryoSPARC file: it is no table")
    return shape[0], dtype


def _joined(uids: NDArray[Any], other: Columns) -> Columns:
    """`other`'s columns in the order of `uids`; none unless it has them all."""
    if not len(other.get("uid", ())):
        return {}
    order = np.argsort(other["uid"])
    rows = order[np.searchsorted(other["uid"], uids, sorter=order).clip(max=len(order) - 1)]
    if not np.array_equal(other["uid"][rows], uids):
        return {}
    return {name: column[rows] for name, column in other.items()}


def _parse(columns: Columns, path: Path) -> Contents:
    slots = columns["blob/idx"]
    wrong = np.flatnonzero((slots < 0) | (slots > MAX_INDEX)).tolist()
    bad = {row: f"blob/idx has {slots[row]}, which cannot be a place in a stack" for row in wrong}
    rows = row_values(columns, len(slots))
    rows["slot"] = slots
    micrographs = columns.get("location/micrograph_path", np.zeros(len(rows), "S1"))
    names = [name.removeprefix(">") for name in texts(micrographs, path)]
    others = {
        _RELION_LABELS.get(name) or f"cryosparc_{re.sub('[^A-Za-z0-9]', '_', name)}": _spelt(column)
        for name, column in columns.items()
        if name == "uid" or name not in WANTED
    }
    stacks = texts(columns["blob/path"], path)
    return by_stack(rows, stacks, names, others, _optics(columns, rows), bad)


def _spelt(column: NDArray[Any]) -> list[str]:
    """A list is written as RELION writes one."""
    if len(column) > 1 and (column == column[0]).all():
        return _spelt(column[:1]) * len(column)
    if column.dtype.kind == "S":
        return [" ".join(os.fsdecode(text).split()) for text in column.tolist()]
    words = (column.astype(int) if column.dtype.kind == "b" else column).astype(str)
    if column.ndim == 1 or not len(column):
        return words.tolist()
    return [f"[{','.join(row)}]" for row in words.reshape(len(column), -1).tolist()]


def _optics(columns: Columns, rows: Rows) -> dict[int, dict[str, str]]:
    """What RELION keeps by optics group, from the first row of each."""
    optics = {}
    for group, row in zip(*np.unique(rows["group"], return_index=True), strict=True):
        optics[int(group)] = own = {
            label: _spelt(columns[name][row : row + 1])[0]
            for name, label in _RELION_OPTICS.items()
            if name in columns
        }
        if _TILT in columns and (tilt := columns[_TILT][row]).shape == (2,) and tilt.any():
            with np.errstate(all="ignore"):
                milliradians = 1e3 * np.arcsin(tilt / (1e7 * float(rows["cs_mm"][row])))
            if np.isfinite(milliradians).all():
                own["rlnBeamTiltX"], own["rlnBeamTiltY"] = (f"{b:.6f}" for b in milliradians)
    return optics


def row_values(columns: Columns, count: int) -> Rows:
    rows = blank_rows(count)
    with np.errstate(all="ignore"):  # What overflows is refused later, as not finite.
        for name, field in (FIELDS | RADIAN_FIELDS).items():
            if field in columns:
                rows[name] = np.degrees(columns[field]) if name in RADIAN_FIELDS else columns[field]
        if "ctf/scale" in columns:  # 0 until something has estimated it.
            rows["scale"] = np.where(columns["ctf/scale"] == 0, 1, columns["ctf/scale"])
        if all(field in columns for field in _PLACE):
            x, y, shape = (columns[field] for field in _PLACE)
            rows["x"], rows["y"] = x * shape[:, 1], y * shape[:, 0]
    if "ctf/df2_A" not in columns:
        rows["defocus_v_angstrom"] = rows["defocus_u_angstrom"]
    if "blob/shape" in columns:
        rows["box"] = columns["blob/shape"][:, 0]
    if "ctf/exp_group_id" in columns:
        rows["group"] = columns["ctf/exp_group_id"].astype(np.uint32) + 1
    return rows


def texts(column: NDArray[Any], path: Path) -> list[str]:
    try:
        encoded = column if column.dtype.kind == "S" else np.char.encode(column, "utf-8")
    except (ValueError, SystemError):
        raise FormatError(f"{path}: it holds names that are not valid Unicode") from None
    return [os.fsdecode(name) for name in encoded.tolist()]
