"""Which square each micrograph belongs to, and the patterns that name a square in a command."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from streamrecon.particles import Place

UNNAMED_GRID = "unnamed"
# Where nothing names the square, so many micrographs in a row stand for one.
LONGEST_PERIOD = 25
# A period of at least this many also ends at a pause, in which the stage may have moved. A pause
# lasts at least so many seconds, and so many times the period's mean interval.
SHORTEST_PERIOD, PAUSE_SECONDS, PAUSE_INTERVALS = 10, 60.0, 5.0


class Exposure(Protocol):
    """One micrograph, as `runfolder.store.micrographs` records it."""

    @property
    def name(self) -> str: ...
    @property
    def arrived_unix(self) -> float: ...
    @property
    def acquired_unix(self) -> float | None: ...
    @property
    def place(self) -> Place: ...
    @property
    def picks(self) -> int | None: ...
    @property
    def fit_resolution_angstrom(self) -> float | None: ...
    @property
    def ice_ratio(self) -> float | None: ...
    @property
    def is_rejected(self) -> bool: ...
    @property
    def is_empty(self) -> bool: ...


class Square(NamedTuple):
    grid: str
    name: str
    is_period: bool = False
    """It is a period of arrival, because nothing says where its micrographs are from."""

    @property
    def pattern(self) -> str:
        return f"{grid_pattern(self.grid)}/square={self.name}"


def grid_pattern(grid: str) -> str:
    return f"grid={grid}"


class Squares:
    """Periods are counted over all micrographs, so a place that is learnt late moves no other."""

    def __init__(self) -> None:
        self.of: list[Square] = []
        """By micrograph."""
        self._periods: list[int] = []
        self._period_start = 0

    def update(self, exposures: Sequence[Exposure], changed: Iterable[int]) -> None:
        """`exposures` are all, in order of arrival. `changed` lists the new ones too, ascending."""
        for index in changed:
            if index == len(self.of):
                self._periods.append(self._period_of(exposures, index))
                self.of.append(Square("", ""))
            place = exposures[index].place
            name = place.square or f"period_{self._periods[index]}"
            self.of[index] = Square(place.grid or UNNAMED_GRID, name, not place.square)

    def _period_of(self, exposures: Sequence[Exposure], index: int) -> int:
        if not index:
            return 1
        count = index - self._period_start
        first, last, now = (exposures[n].arrived_unix for n in (index - count, index - 1, index))
        pause = max(PAUSE_SECONDS, PAUSE_INTERVALS * (last - first) / count)
        if count < LONGEST_PERIOD and (count < SHORTEST_PERIOD or now - last < pause):
            return self._periods[-1]
        self._period_start = index
        return self._periods[-1] + 1
