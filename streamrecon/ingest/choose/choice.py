"""What each of a project's tables is, and which are worth reading, judged by their names alone."""

import posixpath
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from fnmatch import fnmatchcase
from functools import cached_property

from streamrecon.formats.tables import SUFFIXES
from streamrecon.ingest.find.names import (
    RECORDS,
    is_passthrough,
    is_per_micrograph,
    is_record,
    may_hold_particles,
    may_list_particles,
    names_rejects,
)
from streamrecon.ingest.options import IngestOptions

_RELION_JOB = re.compile(r"(.*)/([^/]+)/(job\d+)/")
_CRYOSPARC_JOB = re.compile(r"(.*)/([JS]\d+)/")
_WARP_TABLE = re.compile(r"(good|all)particles(.*)\.star")
_PICKER = re.compile(r"(?<![a-z])(blob|template|manual|deep)(?![a-z])")
_LATER_TABLE = re.compile(r"(particles.*|_data|shiny)\.star$|^(?!.*pick).*particles.*\.cs$")
_ITERATION = re.compile(r"_it\d+_data\.star$")


class Kind(Enum):
    """A kind of table, with its name for the user and its distance from the extraction.

    If several tables list one stack, the nearest to the program that cut it is believed.
    """

    RELION = "RELION extraction", 0
    WARP_GOOD = "Warp's filtered particles", 0
    LIVE = "cryoSPARC Live extraction", 0
    CRYOSPARC = "cryoSPARC extraction", 0
    WARP_ALL = "Warp's unfiltered particles", 1
    LOOSE = "table", 2
    IMPORT = "imported table", 3
    SELECTED = "selection", 4
    LATER_JOB = "later job's table", 5
    EXCLUDED = "excluded particles", 6

    def __init__(self, words: str, distance: int) -> None:
        self.words, self.distance = words, distance


@dataclass(frozen=True)
class Source:
    """Tables that are read or left together, such as those of one extraction job."""

    kind: Kind
    project: str
    """The absolute folder that the tables' paths start from."""
    name: str
    job: str = ""
    """Such as job007, J12 or S1."""
    variant: str = ""
    """Live's picker, or the ending that Warp's model gives its files."""
    summary: str = field(default="", compare=False)
    """The table that a RELION job writes when a run of it ends."""

    @property
    def extracts(self) -> bool:
        return self.kind.distance < Kind.LOOSE.distance

    @property
    def is_warp(self) -> bool:
        return self.kind in (Kind.WARP_GOOD, Kind.WARP_ALL)

    @cached_property
    def number(self) -> int:
        """Jobs are numbered as they are made. 0 for what is no job."""
        return int(self.job.lstrip("jobJ")) if self.job[:1] in ("j", "J") else 0

    @cached_property
    def rank(self) -> tuple[int, int, str, str]:
        return self.kind.distance, self.number, self.name, self.variant

    def __str__(self) -> str:
        return f"{self.kind.words} {self.name}"


class Chooser:
    """Tables and folders are named relative to `watch`."""

    endings = (*SUFFIXES, *RECORDS)

    def __init__(self, watch: str, options: IngestOptions) -> None:
        self._watch = watch
        self._include, self._exclude = options.include, options.exclude

    @property
    def overruled(self) -> bool:
        """Whether the user has named the tables."""
        return bool(self._include)

    @property
    def wants_rejects(self) -> bool:
        """Whether the user has asked by name for files that are called rejects."""
        return any(map(names_rejects, self._include))

    def includes(self, file: str) -> bool:
        return not self._include or self._matches(file, self._include)

    def excludes(self, file: str) -> bool:
        return self._matches(file, self._exclude)

    def enters(self, folder: str) -> bool:
        return bool(self._include) or may_hold_particles(folder)

    def notices(self, table: str) -> bool:
        if is_record(table):
            return not self.excludes(table)
        if not table.lower().endswith(SUFFIXES) or self.excludes(table):
            return False
        if self._include:
            return self._matches(table, self._include) or is_passthrough(table)
        return may_list_particles(table)

    def _matches(self, table: str, patterns: Sequence[str]) -> bool:
        """By its path, by any ending of its path, or by a folder that holds it."""
        path = f"{self._watch}/{table}"
        for pattern in map(posixpath.normpath, patterns):
            text, lead = (path, "") if pattern.startswith("/") else (f"/{table}", "*/")
            if fnmatchcase(text, lead + pattern) or fnmatchcase(text, f"{lead}{pattern}/*"):
                return True
        return False

    def source_of(self, table: str) -> Source | None:
        """None for a file that is never read for its own sake."""
        if is_record(table) or not self.notices(table):
            return None
        if is_passthrough(table) and not self._matches(table, self._include):
            return None
        path = posixpath.join(self._watch, table)
        folder, name = posixpath.split(path)
        job = (_CRYOSPARC_JOB if name.endswith(".cs") else _RELION_JOB).match(path)
        if job and (source := self._job_source(table, job)):
            return source
        if own := _WARP_TABLE.fullmatch(name):
            if self._include:
                return Source(Kind.LOOSE, folder, table)
            kind = Kind.WARP_GOOD if own[1] == "good" else Kind.WARP_ALL
            return Source(kind, folder, table, variant=own[2])
        if is_per_micrograph(name) and not job:
            return Source(Kind.RELION, self._watch, "*_extract.star")
        project = job[1] if job else folder
        if self._include or (job and len(project) < len(self._watch)):
            return Source(Kind.LOOSE, project, table)
        if not job and "particles" in name.lower() and names_rejects(name):
            return Source(Kind.EXCLUDED, project, table)
        if not job:
            return Source(Kind.LATER_JOB if _ITERATION.search(name) else Kind.LOOSE, project, table)
        return (
            Source(Kind.LATER_JOB, project, table, job.groups()[-1])
            if _LATER_TABLE.search(name)
            else None
        )

    def _job_source(self, table: str, job: re.Match[str]) -> Source | None:
        """For the kinds of job that say something of their own about particles."""
        folder, name = posixpath.split(table)
        project, number, within = job[1], job.groups()[-1], job.string[job.end() - 1 :]
        if name.endswith(".cs") and "/extract/" in within:
            if number.startswith("J"):
                return Source(Kind.CRYOSPARC, project, folder or number, number)
            pickers = _PICKER.findall(posixpath.dirname(within)) or _PICKER.findall(name)
            return Source(Kind.LIVE, project, folder or number, number, "".join(pickers[-1:]))
        if job.re is _RELION_JOB and job[2] == "Extract":
            if not (is_per_micrograph(name) or name == "particles.star"):
                return None
            own = job[0].removeprefix(self._watch + "/")
            name = own.rstrip("/") or job[0].rstrip("/")
            return Source(Kind.RELION, project, name, number, summary=f"{own}particles.star")
        kind = _cryosparc_kind(name) if name.endswith(".cs") else _relion_kind(job[2], name)
        if kind and self._include and kind != Kind.CRYOSPARC:
            kind = Kind.LOOSE
        return Source(kind, project, table, number) if kind else None

    def choose(self, sources: Iterable[Source], nonempty: Collection[Source]) -> set[Source]:
        """The sources to read. `nonempty` are those already known to list particles."""
        ranked = sorted(sources, key=lambda source: source.rank)
        filtered = {(s.project, s.variant) for s in ranked if s.kind == Kind.WARP_GOOD}
        extracted = {s.project for s in ranked if s.extracts}
        earliest: dict[str, Source] = {}

        def is_needed(source: Source) -> bool:
            if (
                source.kind == Kind.WARP_ALL
                and (own := (source.project, source.variant)) in filtered
            ):
                # It tells only what the filter threw out, which matters if others list that too.
                return any((other.project, other.variant) != own for other in nonempty)
            if source.kind == Kind.LATER_JOB:
                # Before RELION had jobs, each run had a folder of its own in the project.
                scope = source.project if source.job else ""
                unextracted = scope not in extracted if scope else not extracted
                return unextracted and earliest.setdefault(scope, source) == source
            if source.kind == Kind.SELECTED and source.name.endswith(".star"):
                return source.project not in extracted
            return True

        return set(filter(is_needed, ranked))


def _cryosparc_kind(name: str) -> Kind | None:
    if "particles" in name and names_rejects(name):
        return Kind.EXCLUDED
    for part, kind in (
        ("particles_selected", Kind.SELECTED),
        ("extracted_part", Kind.CRYOSPARC),
        ("imported_part", Kind.IMPORT),
    ):
        if part in name:
            return kind
    return None


def _relion_kind(job_type: str, name: str) -> Kind | None:
    if job_type == "Import":
        return Kind.IMPORT
    return Kind.SELECTED if job_type == "Select" and name.startswith("particles") else None
