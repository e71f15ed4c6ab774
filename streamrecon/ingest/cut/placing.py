"""What the microscope's own files and folders add to a micrograph's name."""

import math
import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.microscope import Aim, read_aim
from streamrecon.formats.movie_names import movie_of
from streamrecon.formats.places import folders_of, names_beam_shift, place_of, time_of
from streamrecon.ingest.cut.inventory import Inventory
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.problems import Problems
from streamrecon.particles import Place

# Shifts that scatter over more positions than this follow no pattern, and the rest get none.
MOST_POSITIONS = 500


class Placer:
    def __init__(self, paths: Paths, inventory: Inventory, problems: Problems) -> None:
        self._paths, self._inventory, self._problems = paths, inventory, problems
        self._aims: dict[str, tuple[str, Aim | None]] = {}
        self._positions: dict[str, list[tuple[float, float]]] = defaultdict(list)
        """For each of EPU's acquisition areas, the first shift that was seen at each position."""

    def of(self, micrograph: str) -> tuple[Place, float | None]:
        """The place, and the time at which it was taken."""
        movie, place = movie_of(micrograph), Place()
        if place_of(micrograph).square is None:
            place = self._lost_square(micrograph)
        for file in _own(micrograph, list(self._inventory.metadata(movie))):
            if aim := self._aim(file):
                position = Place(beam_shift=self._position(micrograph, aim))
                return place.over(aim.place).over(position), aim.acquired_unix
        return place, None

    def forget(self, file: str) -> None:
        """Of a file that has changed or gone."""
        if self._aims.pop(file, None):
            self._problems.note(("place", file), file)

    def _lost_square(self, micrograph: str) -> Place:
        """Warp and cryoSPARC put all sums in one folder. cryoSPARC keeps links to the movies."""
        for file in _own(micrograph, self._inventory.originals(movie_of(micrograph))):
            found = place_of(file)
            if found.square is None:
                with suppress(OSError):
                    link = Path(self._paths.absolute(file))
                    linked = os.path.normpath(link.parent / link.readlink())
                    found = place_of(self._paths.relative(linked))
            if found.square:
                return Place(found.grid, found.square)
        return Place()

    def _aim(self, file: str) -> Aim | None:
        seen = self._inventory.present.get(file, "")
        if self._aims.get(file, ("", None))[0] != seen:
            aim, wait, refusal = None, None, None
            try:
                aim = read_aim(Path(self._paths.absolute(file)))
            except (IncompleteError, OSError) as error:
                wait = error
            except FormatError as error:
                refusal = error
            self._aims[file] = seen, aim
            self._problems.note(("place", file), file, wait, refusal)
        return self._aims.get(file, ("", None))[1]

    def _position(self, micrograph: str, aim: Aim) -> str | None:
        """For exposures whose names do not tell it. Shifts that lie close together are one."""
        if aim.shift is None or aim.place.beam_shift or names_beam_shift(micrograph):
            return None
        known = self._positions[area := place_of(micrograph).beam_shift or ""]
        near = [one for one in known if math.dist(one, aim.shift) < aim.same_shift]
        if not near and len(known) >= MOST_POSITIONS:
            return None
        if not near:
            known.append(aim.shift)
        x, y = near[0] if near else aim.shift
        return f"{area} {x:+.2f}{y:+.2f}".strip()


def _own(micrograph: str, files: list[str]) -> list[str]:
    """Without namesakes that plainly belong to another grid. A name with a time has none."""
    if time_of(micrograph) or not (folders := set(folders_of(micrograph))):
        return files
    shared = {file: len(folders.intersection(folders_of(file))) for file in files}
    if most := max(shared.values(), default=0):
        return [file for file in files if shared[file] == most]
    return [file for file in files if not folders_of(file)]
