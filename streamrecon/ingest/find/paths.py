"""Where the stack that a table names really is, and whether it may be read."""

import os
import posixpath
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.movie_names import as_windows_text

_JOB = re.compile(r"(?:^|/)([^/]+/job\d+/)")
# RELION's way to say that a file with another ending is a stack.
_FORMAT_HINT = re.compile(r":mrcs?$")
# More folders than this are not dropped from the front of a moved path.
MAX_DEPTH = 32


class OutsideError(FormatError):
    """A table names a place that the user has not allowed."""


def clean_name(name: str) -> str:
    return posixpath.normpath(_FORMAT_HINT.sub("", name.removeprefix(">")).replace("\\", "/"))


def in_folder_of(shown: str, spelling: str, names: list[str]) -> list[str]:
    """A table's other file names, with the folder that its stack's `spelling` has gained.

    That is a grid's own folder, where one watched folder holds the projects of several grids.
    """
    ending = f"/{clean_name(spelling)}"
    folder = shown.removesuffix(ending) if shown.endswith(ending) else ""
    return [name and posixpath.join(folder, name) for name in names]


def is_under(path: str, folder: str) -> bool:
    return f"{path}/".startswith(folder.rstrip("/") + "/")


class Paths:
    """Paths are judged by their text once `..` is resolved, so links in the project work."""

    def __init__(self, watch: Path, allow_roots: Sequence[Path] = ()) -> None:
        self.watch = os.path.realpath(watch)
        self._extra = [os.path.normpath(Path(root).absolute()) for root in allow_roots]
        spellings = [os.path.normpath(watch.absolute()), *map(os.path.realpath, allow_roots)]
        self._roots = [self.watch, *self._extra, *spellings]
        job = _JOB.search(self.watch + "/")
        self._top = self.watch[: job.start()] if job else self.watch

    def allows(self, path: str) -> bool:
        return any(is_under(path, root) for root in self._roots)

    def absolute(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self.watch, name))

    def relative(self, path: str) -> str:
        """To the watched folder, if it is under that."""
        return path.removeprefix(self.watch.rstrip("/") + "/")

    def as_from_project(self, path: str, spelling: str, project: str) -> str:
        """A stack's name from the watched folder, or from the project's if that is above it.

        `project` is empty unless a job's folder shows where it is.
        """
        if path.endswith(ending := f"/{clean_name(spelling)}"):
            project = path.removesuffix(ending)
        if project and is_under(self.watch, project) and is_under(path, project):
            return path.removeprefix(f"{project}/")
        return self.relative(path)

    def folders_above(self, table: str) -> list[str]:
        """The table's own folder first, up to the project's if that is above the watched one."""
        folders = [posixpath.dirname(self.absolute(table))]
        while (up := posixpath.dirname(folders[-1])) != folders[-1]:
            folders.append(up)
        return [folder for folder in folders if is_under(folder, self._top)]

    def find(self, name: str, table: str, project: str, kind: str = "stack") -> Path:
        """`table` is relative to the watched folder, and `project` is absolute."""
        for candidate in self._candidates(name, table, project):
            if self.allows(candidate) and os.path.exists(candidate):  # noqa: PTH110 - never raises
                return Path(candidate)
        expected = posixpath.normpath(posixpath.join(project, clean_name(name)))
        if not self.allows(expected):
            raise OutsideError(
                f"{expected}: {table} names this {kind} outside the watched folder; "
                f"pass --allow-root {posixpath.dirname(expected)}, or link to it from the project"
            )
        raise IncompleteError(f"{expected}: waiting for this {kind}, which {table} lists")

    def _candidates(self, name: str, table: str, project: str) -> Iterator[str]:
        folders = self.folders_above(table)
        first = folders[0] if name.startswith(">") else project
        bases = list(dict.fromkeys([first, project, *folders, *self._extra]))
        name = clean_name(name)
        job = _JOB.search(name)
        forms = (unicodedata.normalize(form, name) for form in ("NFC", "NFD"))
        for spelling in dict.fromkeys([name, *forms, as_windows_text(name)]):
            yield from (posixpath.normpath(posixpath.join(base, spelling)) for base in bases)
            # The project has moved: drop leading folders, but do not stray into another job,
            # where a stack of the same name holds other particles.
            parts = spelling.split("/")[-MAX_DEPTH:]
            for start in range(1, len(parts)):
                for base in bases if start < len(parts) - 1 else [folders[0], *self._extra]:
                    candidate = posixpath.normpath(posixpath.join(base, *parts[start:]))
                    beside = base == folders[0] and not _JOB.search(base + "/")
                    if not job or job[1] in candidate or beside or base in self._extra:
                        yield candidate
