"""Which of a project's tables to read, judged by their names alone."""

import posixpath
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fnmatch import fnmatchcase

from streamrecon.formats.tables import SUFFIXES
from streamrecon.ingest.options import IngestOptions

_RELION_JOB = re.compile(r"(.*)/([^/]+)/(job\d+)/")
_CRYOSPARC_JOB = re.compile(r"(.*)/([JS]\d+)/")
_WARP_TABLE = re.compile(r"(good|all)particles(.*)\.star")
_BARREN_FOLDER = re.compile(
    r"(^|/)(Trash|matching|(MotionCorr|CtfFind|AutoPick|ManualPick|PostProcess|LocalRes)/job\d+)$"
)
_BARREN_TABLE = re.compile(
    r"(^(?!(good|all)particles).*_(model|optimiser|sampling|pipeline|autopick|manualpick)"
    r"|^job|^extractpick|^(good|all)particles.*_last\d+(_.*)?)\.star$"
)
_LATER_TABLE = re.compile(r"(particles.*|_data|shiny)\.star$|^(?!.*pick).*particles.*\.cs$")


class Kind(IntEnum):
    """In order of preference."""

    RELION = 0
    WARP_GOOD = 1
    WARP_ALL = 2
    CRYOSPARC = 3
    LOOSE = 4
    LATER_JOB = 5


_WORDS = {
    Kind.RELION: "RELION extraction",
    Kind.WARP_GOOD: "Warp's filtered particles",
    Kind.WARP_ALL: "Warp's unfiltered particles",
    Kind.CRYOSPARC: "cryoSPARC extraction",
    Kind.LOOSE: "table",
    Kind.LATER_JOB: "later job's table",
}


@dataclass(frozen=True)
class Source:
    """Tables that are read or left together, such as those of one extraction job."""

    kind: Kind
    project: str
    """The absolute folder that the tables' paths start from."""
    name: str

    @property
    def extracts(self) -> bool:
        return self.kind < Kind.LOOSE

    @property
    def rank(self) -> tuple[Kind, list[str | int]]:
        """job9 comes before job10."""
        pieces = re.split(r"([0-9]+)", self.name)
        return self.kind, [int(piece) if n % 2 else piece for n, piece in enumerate(pieces)]

    def __str__(self) -> str:
        return f"{_WORDS[self.kind]} {self.name}"


def is_per_micrograph(table: str) -> bool:
    return table.endswith("_extract.star")


def is_passthrough(table: str) -> bool:
    return table.endswith(".cs") and "passthrough" in posixpath.basename(table)


class Chooser:
    """Tables and folders are named relative to `watch`."""

    def __init__(self, watch: str, options: IngestOptions) -> None:
        self._watch = watch
        self._include, self._exclude = options.include, options.exclude

    def enters(self, folder: str) -> bool:
        return bool(self._include) or not _BARREN_FOLDER.search(folder)

    def notices(self, table: str) -> bool:
        if not table.lower().endswith(SUFFIXES) or self._matches(table, self._exclude):
            return False
        if self._include:
            return self._matches(table, self._include) or is_passthrough(table)
        return not _BARREN_TABLE.search(posixpath.basename(table))

    def _matches(self, table: str, patterns: Sequence[str]) -> bool:
        """By its path, by any ending of its path, or by a folder that holds it."""
        path = f"{self._watch}/{table}"
        for pattern in map(posixpath.normpath, patterns):
            text, lead = (path, "") if pattern.startswith("/") else (f"/{table}", "*/")
            if fnmatchcase(text, lead + pattern) or fnmatchcase(text, f"{lead}{pattern}/*"):
                return True
        return False

    def source_of(self, table: str) -> Source | None:
        """None for a table that is never read for its own sake."""
        if not self.notices(table):
            return None
        if is_passthrough(table) and not self._matches(table, self._include):
            return None
        path = posixpath.join(self._watch, table)
        folder, name = posixpath.split(path)
        job = (_CRYOSPARC_JOB if name.endswith(".cs") else _RELION_JOB).match(path)
        project = job[1] if job else folder
        if warp := _WARP_TABLE.fullmatch(name):
            return Source(Kind.WARP_GOOD if warp[1] == "good" else Kind.WARP_ALL, folder, table)
        if is_per_micrograph(name) and not job:
            return Source(Kind.RELION, self._watch, "*_extract.star")
        if job and name.endswith(".cs"):
            if "/extract/" in path[job.end() - 1 :] or re.search("(extract|import)ed_part", name):
                return Source(Kind.CRYOSPARC, project, posixpath.dirname(table) or job[2])
        elif job and job[2] == "Extract" and (is_per_micrograph(name) or name == "particles.star"):
            return Source(Kind.RELION, project, job[0].removeprefix(self._watch + "/").rstrip("/"))
        if not job or self._include or len(project) < len(self._watch):
            return Source(Kind.LOOSE, project, table)
        return Source(Kind.LATER_JOB, project, table) if _LATER_TABLE.search(name) else None

    def choose(self, sources: Iterable[Source]) -> set[Source]:
        """Each project's extractions; failing any, loose tables and the earliest later job."""
        ranked = sorted(sources, key=lambda source: source.rank)
        if self._include:
            return set(ranked)
        best: dict[str, Kind] = {}
        extractions = {
            source
            for source in ranked
            if source.extracts and best.setdefault(source.project, source.kind) == source.kind
        }
        later = [source for source in ranked if source.kind == Kind.LATER_JOB][:1]
        return extractions or {source for source in ranked if source.kind == Kind.LOOSE} | {*later}


def exposure_of(source: Source, stack: str, micrographs: Sequence[str]) -> str:
    """Equal for stacks that two extractions cut from one micrograph; empty if that is unknown."""
    if not source.extracts or len(micrographs) != 1:
        return ""
    name = micrographs[0] or posixpath.basename(stack)
    # Each program puts a mark of the job in front of the movie's own name.
    name = re.sub(r"^.*job\d+/|^.*[JS]\d+/(?:.*/)?(?:\d{15,}_)*|^(?:\d{15,}_)+", "", name)
    return f"{source.project}/{posixpath.splitext(name)[0]}"
