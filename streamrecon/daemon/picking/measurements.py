"""What the ingesters have measured on each micrograph, kept in a file with one line for each."""

import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from streamrecon.web.micrographs import MAX_POINTS
from streamrecon.wire.messages import MeasurementEntry

log = logging.getLogger(__name__)

PLOTTED = (
    "defocus_angstrom",
    "astigmatism_angstrom",
    "fit_resolution_angstrom",
    "ice_ratio",
    "picks",
)


class Measurements:
    """A later line overrules an earlier one. An ingester that starts sends all its own again."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._by_name: dict[str, MeasurementEntry] = {}
        with suppress(FileNotFoundError), path.open("rb") as lines:
            for line in lines:
                with suppress(ValidationError):  # A crash may have cut the last one short.
                    entry = MeasurementEntry.model_validate_json(line)
                    self._by_name[entry.name] = entry
        self._totals: dict[str, Any] | None = None

    def add(self, entries: Sequence[MeasurementEntry]) -> None:
        with self._lock:
            news = [one for one in entries if self._by_name.get(one.name) != one]
            if not news:
                return
            self._by_name |= {one.name: one for one in news}
            self._totals = None
        try:
            with self._path.open("ab") as file:
                file.write(b"".join(b"\n" + one.model_dump_json().encode() for one in news))
        except OSError as error:
            log.warning("cannot write %s: %s", self._path, error.strerror)

    def of(self, name: str) -> dict[str, Any]:
        return entry.model_dump() if (entry := self._by_name.get(name)) else {}

    def totals(self) -> dict[str, Any]:
        with self._lock:
            if self._totals is None:
                self._totals = _totals(list(self._by_name.values()))
            return self._totals

    def plot_points(self) -> list[dict[str, Any]]:
        """In order of arrival. In a long session a point is the median of several micrographs."""
        with self._lock:
            entries = list(self._by_name.values())
        size = -(-len(entries) // MAX_POINTS) or 1
        return [_point(entries[at : at + size], at + 1) for at in range(0, len(entries), size)]


def _totals(entries: list[MeasurementEntry]) -> dict[str, Any]:
    ours = [one for one in entries if one.is_own_fit]
    fitted = sum(one.defocus_angstrom is not None for one in ours)
    return {
        "micrographs_fitted": fitted,
        "fits_failed": len(ours) - fitted,
        "micrographs_picked": sum(one.picks is not None for one in entries),
        "micrographs_picked_with_map": sum(one.is_picked_with_map for one in entries),
        "picks": sum(one.picks or 0 for one in entries),
        "newest": entries[-1].model_dump() if entries else None,
    }


def _point(entries: list[MeasurementEntry], number: int) -> dict[str, Any]:
    name = entries[0].name + (f" and {len(entries) - 1} more" if entries[1:] else "")
    point: dict[str, Any] = {"name": name, "number": number}
    for figure in PLOTTED:
        known = [value for one in entries if (value := getattr(one, figure)) is not None]
        point[figure] = float(np.median(known)) if known else None
    return point
