"""Which files a finished run can do without. Only a file with a name that we write is among them.

Symbolic links are never followed or deleted.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from streamrecon.runfolder.layout import Layout

_SNAPSHOT = r"snapshots/([0-9]{6,}|\.draft)"
_CLASS = r"(/classes/[0-9]+)?"
_MAPS = r"(map|half1|half2|map_sharp|mask|local_resolution)\.mrc|(preview|particles|junk)\.png"
_TABLES = r"(summary|finish|curves)\.json|(micrographs|squares)\.star"
_RECORDS = r"rows\.bin|images\.f16|(images|finer)-[0-9]+\.f16"
_UNLISTED = r"(/unlisted-\w{8})?"
_SQLITE = r"\.sqlite(-wal|-shm|-journal)?"

SNAPSHOTS, CHECKPOINTS = "older snapshots", "checkpoints"
STORE, WORKING = "stored particles", "working files"
# A file that was being written when its process was killed is named .NAME.draft.
_OUR_FILES = {
    SNAPSHOTS: (
        rf"{_SNAPSHOT}{_CLASS}/({_MAPS}|{_TABLES}|\.({_MAPS}|{_TABLES})\.draft)"
        r"|snapshots/\.summary\.draft"
    ),
    CHECKPOINTS: r"checkpoints/([0-9]{6,}\.(npz|pack)|\.draft)",
    STORE: rf"store{_UNLISTED}/({_RECORDS}|\.({_RECORDS})\.draft)|store/catalogue{_SQLITE}",
    WORKING: (
        rf"ingest/(ledger{_SQLITE}|(surveys|particle_size|own_steps)\.(json|tmp)|streamrecon\.lock)"
        r"|ingest/\.own_steps\.json\.draft"
        r"|template\.npz|(newest_micrograph|endpoints|events)\.json|commands\.lock|page_secret"
    ),
}
_OUR_FOLDERS = (
    rf"snapshots|{_SNAPSHOT}(/classes)?|{_SNAPSHOT}{_CLASS}|checkpoints|store{_UNLISTED}|ingest"
)


@dataclass
class Disposable:
    files: dict[str, list[Path]] = field(default_factory=dict)
    """By the words that describe them."""
    folders: list[Path] = field(default_factory=list)
    """Ours, each before the one that holds it."""
    foreign: list[Path] = field(default_factory=list)
    """What lies in those folders, or in their place, and is not ours."""

    def delete(self, *kinds: str) -> None:
        for kind in kinds:
            for path in self.files.get(kind, []):
                path.unlink(missing_ok=True)
        for folder in self.folders:
            with suppress(OSError):  # It holds something that stays.
                folder.rmdir()


def find_disposable(layout: Layout) -> Disposable:
    found, kept = Disposable(), layout.latest.resolve()
    for entry, name in _entries(layout.root, "", kept):
        path = Path(entry.path)
        kinds = [kind for kind, pattern in _OUR_FILES.items() if re.fullmatch(pattern, name)]
        if _is_our_folder(entry, name):
            found.folders.append(path)
        elif kinds and entry.is_file(follow_symlinks=False):
            found.files.setdefault(kinds[0], []).append(path)
        elif "/" in name or re.fullmatch(_OUR_FOLDERS, name):
            found.foreign.append(path)
    return found


def _entries(folder: Path, prefix: str, kept: Path) -> Iterator[tuple[os.DirEntry[str], str]]:
    """Each with its name from the run's folder. A folder of ours follows its contents."""
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        name = prefix + entry.name
        if _is_our_folder(entry, name):
            if Path(entry.path).resolve() == kept:
                continue
            yield from _entries(Path(entry.path), f"{name}/", kept)
        yield entry, name


def _is_our_folder(entry: os.DirEntry[str], name: str) -> bool:
    return entry.is_dir(follow_symlinks=False) and bool(re.fullmatch(_OUR_FOLDERS, name))
