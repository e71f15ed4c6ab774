"""What a cryoSPARC Live session records of each exposure, in `exposures.bson`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bson
from bson.errors import BSONError

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import open_table

FILE_NAME = "exposures.bson"
_REJECTIONS = ("manual_reject", "threshold_reject", "failed", "deleted")
_LENIENT = bson.CodecOptions[dict[str, Any]](
    unicode_decode_error_handler="surrogateescape",
    datetime_conversion=bson.DatetimeConversion.DATETIME_AUTO,
)


@dataclass(frozen=True)
class LiveExposure:
    paths: tuple[str, ...]
    """Of its micrograph and its movie."""
    rejected: bool
    picker: str
    """The one in force for this exposure."""
    extractions: tuple[tuple[str, int], ...]
    """The picker and the box of each."""


def read_exposures(path: Path) -> list[LiveExposure]:
    with open_table(path) as file:
        data = file.read()
    if len(data) < max(5, int.from_bytes(data[:4], "little")):
        raise IncompleteError(f"{path}: waiting for the rest of it")
    try:
        records = bson.decode_all(data, _LENIENT)[0].get("exposures")
    except BSONError as error:
        raise FormatError(f"{path}: not valid BSON: {error}") from None
    if not isinstance(records, list):
        raise FormatError(f"{path}: it has no list of exposures")
    return [_exposure(record) for record in records if isinstance(record, dict)]


def _exposure(record: dict[str, Any]) -> LiveExposure:
    blobs = ("micrograph_blob", "movie_blob")
    paths = [path for blob in blobs for path in _items(record, "groups", "exposure", blob, "path")]
    extractions = [
        (str(one.get("picker_type")), box)
        for one in _items(record, "groups", "particle_extracted")
        for box in _items(one, "output_shape")[:1]
        if isinstance(box, int)
    ]
    return LiveExposure(
        tuple(path for path in paths if isinstance(path, str)),
        any(record.get(flag) for flag in _REJECTIONS),
        str(record.get("picker_type") or ""),
        tuple(extractions),
    )


def _items(value: Any, *keys: str) -> list[Any]:
    """Live writes one item now bare and now in a list, and leaves out what is not there yet."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, list) else [] if value is None else [value]
