"""What has been found on each micrograph, kept in the ledger under the micrograph's fingerprint.

Each result is stored with its basis: the optics or the template that it was made with. A result
with another basis is made again, and serves until then.
"""

import json
import math
from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.picks.records import PICK, Fit, Form, Picks, figure_of
from streamrecon.formats.rows import blank_rows
from streamrecon.ingest.ledger import Ledger
from streamrecon.ingest.own.optics import Microscope
from streamrecon.model.micrograph.ctf_fit import CtfFit

FIT, PICKS, SIZES = "fit", "picks", "sizes"
ICE_RATIO, MAX_RESOLUTION = "streamreconIceRingRatio", "rlnCtfMaxResolution"
_FITTED = (
    "defocus_u_angstrom",
    "defocus_v_angstrom",
    "defocus_angle_degrees",
    "phase_shift_degrees",
)


@dataclass(frozen=True)
class FitRecord:
    values: dict[str, float] = field(default_factory=dict)
    """Fields of a particle table's row. Empty if there is no fit."""
    slopes: tuple[float, float] = (0.0, 0.0)
    columns: dict[str, str] = field(default_factory=dict)
    optics: dict[str, str] = field(default_factory=dict)
    failure: str = ""
    """Why there is no fit. Empty for an image that turned out to be no micrograph."""

    @classmethod
    def of(cls, found: CtfFit, microscope: Microscope) -> "FitRecord":
        values = {name: round(float(found.ctf[name][0]), 2) for name in _FITTED}
        columns = {
            "rlnCtfFigureOfMerit": f"{found.correlation:.3f}",
            MAX_RESOLUTION: f"{found.resolution_angstrom:.2f}",
        }
        if found.ice_ratio is not None and math.isfinite(found.ice_ratio):
            columns[ICE_RATIO] = f"{found.ice_ratio:.3f}"
        values |= microscope.values | {"group": microscope.group}
        return cls(values, found.slopes, columns, microscope.columns)

    def as_fit(self) -> Fit | None:
        if not self.values:
            return None
        row = blank_rows(1)
        for name, value in self.values.items():
            row[name] = value
        slopes = self.slopes[0], self.slopes[1]
        return Fit(
            "",
            row,
            columns=self.columns,
            optics=self.optics,
            defocus_slopes=slopes,
            resolution_angstrom=figure_of(self.columns.get(MAX_RESOLUTION)),
            ice_ratio=figure_of(self.columns.get(ICE_RATIO)),
        )


class Results:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def has(self, kind: str, fingerprint: bytes, basis: str) -> bool:
        return self._ledger.look(_key(kind, fingerprint), basis) is not None

    def fit(self, fingerprint: bytes) -> FitRecord | None:
        stored = self._ledger.last_look(_key(FIT, fingerprint))
        return FitRecord(**json.loads(stored)) if stored else None

    def set_fit(self, fingerprint: bytes, basis: str, record: FitRecord) -> None:
        self._ledger.set_look(_key(FIT, fingerprint), basis, json.dumps(asdict(record)).encode())

    def picks(self, fingerprint: bytes) -> Picks | None:
        stored = self._ledger.last_look(_key(PICKS, fingerprint))
        return Picks("", Form.CENTRES, np.frombuffer(stored[1:], PICK)) if stored else None

    def set_picks(self, fingerprint: bytes, basis: str, picks: NDArray[np.void]) -> None:
        # The first byte tells a micrograph without particles from one that is not picked yet.
        self._ledger.set_look(_key(PICKS, fingerprint), basis, b"\1" + picks.tobytes())

    def sizes(self, fingerprint: bytes) -> NDArray[np.float64]:
        return np.frombuffer(self._ledger.last_look(_key(SIZES, fingerprint))).reshape(3, -1)

    def set_sizes(self, fingerprint: bytes, basis: str, sizes: NDArray[np.float64]) -> None:
        self._ledger.set_look(_key(SIZES, fingerprint), basis, sizes.tobytes())


def _key(kind: str, fingerprint: bytes) -> str:
    """No file's name can begin so."""
    return f"\0{kind}/{fingerprint.hex()}"
