"""The voltage, Cs, amplitude contrast and pixel size with which a micrograph is fitted."""

import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import signature
from streamrecon.formats.microscope import Acquisition, read_acquisition
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.star_particles import Columns, Optics, Unused, read_optics_table
from streamrecon.formats.star_reader import read_pieces
from streamrecon.ingest.find.names import job_of
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.options import REQUIRED, IngestOptions
from streamrecon.ingest.own.request import Request

# RELION's tables of micrographs, which lie in a folder above them, and those of what it imported.
_BESIDE = ("corrected_micrographs.star", "micrographs.star")
_IMPORTED = ("Import/job*/micrographs.star", "Import/job*/movies.star")


class MissingOpticsError(IncompleteError):
    """The message names the values and their options, and not the micrograph."""


class NoExposureError(Exception):
    """The image was taken at low magnification."""


@dataclass(frozen=True)
class Microscope:
    values: dict[str, float]
    """By the names in `REQUIRED`."""
    has_phase_plate: bool
    group: int = 1
    columns: dict[str, str] = field(default_factory=dict)
    """The rest of the group's row in RELION's table."""


@dataclass(frozen=True)
class _Table:
    optics: Optics
    columns: Unused
    groups: dict[str, int]
    """By movie. Empty if there is only one group."""


class MicroscopeFinder:
    """In order: options, another program's fit, RELION's table, the header, the XML or mdoc."""

    def __init__(self, paths: Paths, options: IngestOptions) -> None:
        self._paths = paths
        self._given = {
            name: value for name in REQUIRED if (value := getattr(options, name)) is not None
        }
        self._tables: dict[Path, tuple[str, _Table]] = {}

    def of(self, request: Request) -> Microscope:
        group, listed, columns = self._listed(request.name)
        acquired = self._acquired(request.metadata)
        row = request.their_fit.row if request.their_fit else None
        # Writers leave 1 in a header for "unknown".
        header = request.header_pixel_angstrom
        binning = acquired.width / request.width if acquired.width > 0 else 1
        sources = [
            self._given,
            {} if row is None else {name: float(row[name][0]) for name in REQUIRED},
            listed | {"pixel_angstrom": listed.get("micrograph_pixel_angstrom", math.nan)},
            {} if math.isclose(header, 1) else {"pixel_angstrom": header},
            vars(acquired) | {"pixel_angstrom": acquired.pixel_angstrom * binning},
        ]
        values = {
            name: source[name]
            for source in reversed(sources)
            for name in REQUIRED
            if math.isfinite(source.get(name, math.nan))
        }
        self._check(request, values)
        values = {name: float(f"{values[name]:.6g}") for name in REQUIRED}
        return Microscope(values, acquired.has_phase_plate, group, columns)

    def _check(self, request: Request, values: dict[str, float]) -> None:
        if values.get("pixel_angstrom", 0) > REQUIRED["pixel_angstrom"][-1]:
            raise NoExposureError
        if missing := [REQUIRED[name] for name in REQUIRED if name not in values]:
            words, options = (", ".join(str(one[at]) for one in missing) for at in (0, 2))
            raise MissingOpticsError(f"no file gives the {words}; pass {options}")
        for name, (words, unit, option, low, high) in REQUIRED.items():
            if name not in self._given and not low <= values[name] <= high:
                raise FormatError(
                    f"{request.path}: its {words} is given as {values[name]:g}{unit}, outside "
                    f"{low:g} to {high:g}; correct that, or pass {option}"
                )

    def _acquired(self, metadata: Iterable[str]) -> Acquisition:
        found = (read_acquisition(Path(self._paths.absolute(file))) for file in metadata)
        return next(filter(None, found), Acquisition())

    def _listed(self, name: str) -> tuple[int, dict[str, float], dict[str, str]]:
        """The micrograph's optics group. A table is often a little behind the micrographs."""
        for path in self._candidates(name):
            table = self._table(path)
            if len(table.optics) == 1:
                (group,) = table.optics
            elif (group := table.groups.get(movie_of(name), -1)) not in table.optics:
                continue
            optics = dict(table.optics[group])
            if path.name == "movies.star":  # Motion correction may have binned them.
                optics.pop("micrograph_pixel_angstrom", None)
            return group, optics, table.columns.get(group, {})
        return 1, {}, {}

    def _candidates(self, name: str) -> Iterator[Path]:
        yield from (Path(one, file) for one in self._paths.folders_above(name) for file in _BESIDE)
        project = Path(self._paths.absolute(job_of(name)[0]))
        for pattern in _IMPORTED:
            # Of several imports, nothing tells which one a micrograph came from.
            if len(found := list(project.glob(pattern))) == 1:
                yield found[0]

    def _table(self, path: Path) -> _Table:
        seen, table = self._tables.get(path, ("", _Table({}, {}, {})))
        if self._paths.allows(str(path)) and (now := signature(path)) and now != seen:
            optics, columns = read_optics_table(path)
            if optics:
                table = _Table(optics, columns, _groups(path) if len(optics) > 1 else {})
            self._tables[path] = now, table
        return table


def _groups(path: Path) -> dict[str, int]:
    groups: dict[str, int] = {}
    with closing(read_pieces(path)) as pieces:
        for columns in map(Columns, pieces):
            for label in ("rlnMicrographMovieName", "rlnMicrographName"):
                if label in columns and "rlnOpticsGroup" in columns:
                    movies = map(movie_of, columns.text(label))
                    groups.update(
                        zip(movies, columns.indices("rlnOpticsGroup").tolist(), strict=True)
                    )
    return groups
