"""Every micrograph as a row of numbers: where it is from, and what is known of it."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.screening.squares import Exposure, Square

T = TypeVar("T")

# `grid`, `square` and `hole` are numbers in the `Table`. What is not known is NaN, or -1.
ROW_DTYPE = np.dtype(
    [
        ("grid", "i8"),
        ("square", "i8"),
        ("hole", "i8"),
        ("arrived_unix", "f8"),
        ("acquired_unix", "f8"),
        ("stage_x_um", "f8"),
        ("stage_y_um", "f8"),
        ("picks", "f8"),
        ("fit_resolution_angstrom", "f8"),
        ("ice_ratio", "f8"),
        ("is_rejected", "?"),
        ("is_empty", "?"),
    ]
)
# Micrographs that arrive within this time were found together, and so in the order of their names.
TOGETHER_SECONDS = 2.0


class Table:
    """A grid, square or hole keeps its number, even if its micrographs prove to be another's."""

    def __init__(self) -> None:
        self.rows = np.zeros(0, ROW_DTYPE)
        self.names: list[str] = []
        self.grids: dict[str, int] = {}
        self.squares: dict[Square, int] = {}
        self.holes: dict[tuple[Square, str], int] = {}

    def update(
        self, exposures: Sequence[Exposure], squares: Sequence[Square], changed: list[int]
    ) -> None:
        """`changed` lists the micrographs that are new or have changed."""
        if not changed:
            return
        self.names = [one.name for one in exposures]
        self.rows = np.append(self.rows, np.zeros(len(exposures) - len(self.rows), ROW_DTYPE))
        self.rows[changed] = np.array(
            [self._row(exposures[index], squares[index]) for index in changed], ROW_DTYPE
        )

    def _row(self, one: Exposure, square: Square) -> tuple[object, ...]:
        return (
            _number(self.grids, square.grid),
            _number(self.squares, square),
            _number(self.holes, (square, one.place.hole)) if one.place.hole else -1,
            one.arrived_unix,
            one.acquired_unix,
            one.place.stage_x_um,
            one.place.stage_y_um,
            one.picks,
            one.fit_resolution_angstrom,
            one.ice_ratio,
            one.is_rejected,
            one.is_empty,
        )

    def newest(self, among: HostArray) -> int:
        """The micrograph that was collected last, of those indices."""
        arrived = self.rows["arrived_unix"][among]
        last = among[arrived >= arrived.max() - TOGETHER_SECONDS]
        acquired = self.rows["acquired_unix"][last]
        return int(last[-1] if np.isnan(acquired).any() else last[::-1][acquired[::-1].argmax()])


def _number(numbers: dict[T, int], key: T) -> int:
    return numbers.setdefault(key, len(numbers))
