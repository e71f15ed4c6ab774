"""The engine's figures for each micrograph, joined to the store's names."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.star import write_star
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.store.reader import Micrograph, StoreReader

# As many as a plot can show; the STAR file has them all.
RECENT = 200
FIGURES = {
    "particles": "streamreconParticles",
    "junk_fraction": "streamreconJunkFraction",
    "gain_nats": "streamreconGainNats",
    "contrast": "streamreconContrast",
}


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


@cache  # Every snapshot writes all names again.
def _quotable(name: str) -> str:
    """With the few characters spelt out that STAR cannot hold between quotation marks."""
    return re.sub(r'[\r\n]|"(?=\s)', lambda found: f"\\x{ord(found[0]):02x}", name)
