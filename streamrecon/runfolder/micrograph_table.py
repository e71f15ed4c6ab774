"""A snapshot's tables: the engine's figures for each micrograph, and the ranking of squares."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.star import write_star
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.store.reader import Micrograph, StoreReader
from streamrecon.screening.account import Account

SQUARES = "squares.star"
# As many as a plot can show; the STAR file has them all.
RECENT = 200
FIGURES = {
    "particles": "streamreconParticles",
    "junk_fraction": "streamreconJunkFraction",
    "gain_nats": "streamreconGainNats",
    "contrast": "streamreconContrast",
}
TEXTS = ("name", "grid", "square", "verdict", "cause", "pattern")


class MicrographTable:
    """`figures` are arrays of `QUALITY_DTYPE`."""

    def __init__(self, store: StoreReader) -> None:
        self._store = store
        self._known: list[Micrograph] = []

    def recent(self, figures: NDArray[np.void]) -> list[dict[str, Any]]:
        newest = figures[-RECENT:]
        return [
            {
                "name": micrograph.name,
                "arrived_unix": micrograph.arrived_unix,
                **{name: jsonable(row[name]) for name in FIGURES},
            }
            for micrograph, row in zip(self._micrographs(newest), newest, strict=True)
        ]

    def write(self, path: Path, figures: NDArray[np.void]) -> None:
        micrographs = self._micrographs(figures)
        table = {
            "rlnMicrographName": [_quotable(each.name) for each in micrographs],
            "streamreconArrivedUnix": [round(each.arrived_unix) for each in micrographs],
            **{label: figures[name] for name, label in FIGURES.items()},
        }
        write_star(path, {"micrographs": table})

    def _micrographs(self, figures: NDArray[np.void]) -> list[Micrograph]:
        self._known += self._store.micrographs(len(self._known))
        return [self._known[number] for number in figures["micrograph"].tolist()]


def write_squares(path: Path, account: Account) -> None:
    """The blocks `grids`, `squares` and `holes` have the summary's keys, spelt as STAR labels."""
    blocks = {"grids": _columns(account.grids), "squares": _columns(account.squares)}
    blocks["holes"] = account.holes
    write_star(
        path,
        {
            name: {_label(key): _cells(key, column) for key, column in columns.items()}
            for name, columns in blocks.items()
            if len(columns.get("name", ()))
        },
    )


def _columns(entries: list[dict[str, Any]]) -> dict[str, Any]:
    columns = {key: [entry[key] for entry in entries] for key in (entries[0] if entries else ())}
    if stages := columns.pop("stage_um", None):
        columns["stage_x_um"], columns["stage_y_um"] = zip(
            *(stage or (None, None) for stage in stages), strict=True
        )
    return columns


def _label(key: str) -> str:
    return "streamrecon" + key.title().replace("_", "")


def _cells(key: str, column: Any) -> Any:
    if key in TEXTS:
        return [_quotable(text or "none") for text in column]
    if isinstance(column, np.ndarray):
        return column
    return [(0 if key == "class" else math.nan) if value is None else value for value in column]


@cache  # Every snapshot writes all names again.
def _quotable(name: str) -> str:
    """With the few characters spelt out that STAR cannot hold between quotation marks."""
    return re.sub(r'[\r\n]|"(?=\s)', lambda found: f"\\x{ord(found[0]):02x}", name)
