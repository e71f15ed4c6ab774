"""Finding new and changed tables, at a cost that hardly grows with their number.

A folder is listed again only when it has changed. A file rewritten in place changes no folder, so
the files that changed last are checked at every scan, and the others in turn.

Listing is the one cost that grows with the folder. It is spared when events name what was added.
"""

import os
import posixpath
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Protocol

from streamrecon.formats.files import signature
from streamrecon.ingest.find.paths import is_under

# These mark our own output and export folders.
MARKERS = ("streamrecon.lock", "streamrecon-export.json")
# Some file systems keep time in steps of two seconds, and a second change may fall in the same.
TIME_STEP_SECONDS = 2.1
# Some shares never update a folder's time.
RELIST_SECONDS = 30.0
RECENT_FILES = 20
FILES_A_SCAN = 200


class FileFilter(Protocol):
    """Tells a scanner which folders to enter and which files to report."""

    @property
    def endings(self) -> tuple[str, ...]:
        """In lower case, of all the files that may be noticed."""

    def enters(self, folder: str, /) -> bool: ...

    def notices(self, file: str, /) -> bool: ...


class RoundRobin:
    """Hands out a few names at a time, so that each is checked in its turn."""

    def __init__(self) -> None:
        self._due: list[str] = []

    def next(self, names: Iterable[str], count: int) -> list[str]:
        """May hand out a name that has left `names` since the round began."""
        self._due = self._due or list(names)
        turn, self._due[-count:] = self._due[-count:], []
        return turn


@dataclass
class _Folder:
    real: str
    signature: str | None = None
    changed: float = 0.0
    listed: float = 0.0
    ours: bool = False
    tables: dict[str, int] = field(default_factory=dict)
    """Name: inode, which a listing gives for free, and which a replaced file changes."""
    children: dict[str, str] = field(default_factory=dict)
    """Name: real path."""


class Scanner:
    """Tables and folders are named relative to `watch`."""

    def __init__(
        self, watch: str, wanted_files: FileFilter, ignore_dirs: Sequence[Path] = ()
    ) -> None:
        self._watch = watch
        self._filter = wanted_files
        self._ignored = {os.path.realpath(folder) for folder in ignore_dirs}
        self._folders: dict[str, _Folder] = {}
        self._recent: deque[str] = deque(maxlen=RECENT_FILES)
        self._turns = RoundRobin()
        self.tables: dict[str, str] = {}
        """The signature of each table that is there."""
        self.unreadable: dict[str, str] = {}
        """Why, for each folder that could not be listed. The watched folder's name is empty."""

    def scan(self) -> set[str]:
        """The tables that have appeared, changed or gone."""
        self.unreadable = {}
        suspects = {*self._recent, *self._turns.next(self.tables, FILES_A_SCAN)}
        found: dict[str, _Folder] = {}
        visited = set(self._ignored)
        queue = deque([("", self._watch)])
        while queue:
            name, real = queue.popleft()
            if name and real in visited:
                continue
            visited.add(real)
            found[name] = folder = self._folders.get(name) or _Folder(real)
            suspects.update(self._refresh(name, folder))
            queue.extend((posixpath.join(name, child), to) for child, to in folder.children.items())
        for name in self._folders.keys() - found.keys():
            suspects.update(posixpath.join(name, table) for table in self._folders[name].tables)
        self._folders = found
        return self.check(suspects)

    def explain(self, files: Iterable[str]) -> None:
        """Events have named these files, and that accounts for their folders having changed."""
        for name in {file.rpartition("/")[0] for file in files} & self._folders.keys():
            if self._folders[name].signature:
                self._folders[name].signature = signature(posixpath.join(self._watch, name))

    def distrust(self) -> None:
        """List every folder at the next scan."""
        for folder in self._folders.values():
            folder.signature = None

    def check(self, tables: Iterable[str]) -> set[str]:
        """Those of `tables` that have appeared, changed or gone."""
        changed = set()
        for table in tables:
            parent, _, name = table.rpartition("/")
            folder = self._folders.get(parent)
            visible = folder and not folder.ours and not name.startswith(".")
            wanted = visible and (table in self.tables or self._filter.notices(table))
            now = signature(f"{self._watch}/{table}") if wanted else None
            if now != self.tables.get(table):
                changed.add(table)
                if now:
                    self.tables[table] = now
                else:
                    del self.tables[table]
        self._recent.extend(islice(changed.difference(self._recent), RECENT_FILES))
        return changed

    def _refresh(self, name: str, folder: _Folder) -> Iterator[str]:
        """The tables whose entries are not as they were."""
        now, path = time.monotonic(), posixpath.join(self._watch, name)
        if (current := signature(path)) != folder.signature or not current:
            folder.signature, folder.changed = current, now
        elif folder.listed > max(folder.changed + TIME_STEP_SECONDS, now - RELIST_SECONDS):
            return
        before, folder.listed = folder.tables, now
        try:
            self._list(name, path, folder)
        except OSError as error:
            folder.tables, folder.children, folder.signature = {}, {}, None
            if not name or not isinstance(error, FileNotFoundError):
                self.unreadable[name] = error.strerror or str(error)
        if folder.tables != before:
            differing = folder.tables.items() ^ before.items()
            yield from (posixpath.join(name, table) for table, _ in differing)

    def _list(self, name: str, path: str, folder: _Folder) -> None:
        with os.scandir(path) as entries:
            tables, children, ours = {}, {}, False
            endings = self._filter.endings
            for entry in entries:
                own = entry.name
                if own.endswith(".mrcs") or own[0] == ".":
                    continue
                if own.lower().endswith(endings):
                    tables[own] = entry.inode()
                elif own in MARKERS:
                    ours = bool(name)
                elif (real := self._real_folder(entry, folder)) and self._filter.enters(
                    posixpath.join(name, own)
                ):
                    children[own] = real
        folder.ours = ours
        folder.tables, folder.children = (
            ({}, {}) if ours else (tables, dict(sorted(children.items())))
        )

    def _real_folder(self, entry: os.DirEntry[str], parent: _Folder) -> str | None:
        """None for a file, and for a link back into the project, such as RELION's job aliases."""
        try:
            if not entry.is_dir():
                return None
        except OSError:
            return None
        if not entry.is_symlink():
            return posixpath.join(parent.real, entry.name)
        real = os.path.realpath(entry.path)
        inward = is_under(real, self._watch) or is_under(self._watch, real)
        alias = posixpath.dirname(real) == parent.real
        return None if inward or alias else real
