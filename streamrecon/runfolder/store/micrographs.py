"""Every micrograph of a run, with or without particles: where it is from, and what it showed."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from heapq import merge
from typing import TYPE_CHECKING

from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.places import (
    compile_pattern,
    folders_of,
    place_by_pattern,
    place_of,
    time_of,
)
from streamrecon.particles import MicrographReport, Place

if TYPE_CHECKING:
    from streamrecon.runfolder.store.reader import StoreReader


@dataclass(frozen=True)
class MicrographRecord:
    """One exposure. What is not known is None."""

    name: str
    """As its particles give it, or else as its ingester does."""
    arrived_unix: float
    place: Place = field(default_factory=Place)
    numbers: tuple[int, ...] = ()
    """Its values of a row's `micrograph`: one for each name under which particles have come."""
    acquired_unix: float | None = None
    """By the microscope's clock."""
    picks: int | None = None
    fit_resolution_angstrom: float | None = None
    ice_ratio: float | None = None
    is_rejected: bool = False
    is_empty: bool = False
    """It gives no particles. One without `numbers` that is not empty is still on its way."""


class MicrographLog:
    """Joins the names that came with particles to the ingesters' reports. For one thread.

    A record keeps its index while the log lives.
    """

    def __init__(self, store: "StoreReader") -> None:
        self._store = store
        self._pattern = compile_pattern(text) if (text := store.place_pattern()) else None
        self._revision = 0
        self._by_movie: dict[str, list[tuple[tuple[str, ...], int]]] = defaultdict(list)
        self._by_name: dict[str, int] = {}
        self._reports: dict[int, MicrographReport] = {}
        self.records: list[MicrographRecord] = []
        """In order of arrival."""
        self.index_of: list[int] = []
        """The record of each value of a row's `micrograph`."""

    def update(self) -> list[int]:
        """Follow the store. Returns the indices of the records that are new or have changed."""
        stored = self._store.micrographs(len(self.index_of))
        reported = self._store.micrograph_reports(self._revision)
        arrivals = merge(
            [(one.arrived_unix, one.name) for one in stored],
            sorted((arrived, report.name) for _, arrived, report in reported),
            key=lambda one: one[0],
        )
        changed = {self._index(name, arrived) for arrived, name in arrivals}
        for micrograph in stored:
            record = self.records[index := self._by_name[micrograph.name]]
            numbers = (*record.numbers, len(self.index_of))
            self.records[index] = replace(record, name=micrograph.name, numbers=numbers)
            self.index_of.append(index)
        for self._revision, _, report in reported:
            earlier = self._reports.get(index := self._by_name[report.name])
            self._reports[index] = report.over(earlier) if earlier else report
        for index in changed:
            self.records[index] = self._completed(self.records[index], self._reports.get(index))
        return sorted(changed)

    def _index(self, name: str, arrived_unix: float) -> int:
        """Copies of one movie are one record, unless their folders tell them apart."""
        if name not in self._by_name:
            folders, namesakes = folders_of(name), self._by_movie[movie_of(name)]
            same = [index for own, index in namesakes if own == folders]
            if len(namesakes) == 1:  # Warp's tables name a micrograph without any folder.
                other = self.records[index := namesakes[0][1]].name
                same = same if "/" in name and "/" in other else [index]
            if not same:
                namesakes.append((folders, len(self.records)))
                self.records.append(MicrographRecord(name, arrived_unix))
            self._by_name[name] = same[0] if same else len(self.records) - 1
        return self._by_name[name]

    def _completed(
        self, record: MicrographRecord, report: MicrographReport | None
    ) -> MicrographRecord:
        report, named = report or MicrographReport(record.name), place_of(record.name)
        # The microscope's own folders may lie anywhere, so they only make up for lost ones.
        found = replace(report.place, grid=None, square=None) if named.square else report.place
        place = found.over(named)
        if self._pattern:
            place = place_by_pattern(record.name, self._pattern).over(place)
        return replace(
            record,
            place=place,
            acquired_unix=time_of(record.name) or report.acquired_unix,
            picks=report.picks,
            fit_resolution_angstrom=report.fit_resolution_angstrom,
            ice_ratio=report.ice_ratio,
            is_rejected=report.is_rejected,
            is_empty=report.is_empty,
        )
