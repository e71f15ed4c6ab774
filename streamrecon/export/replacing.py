"""Putting a new export in the place of an earlier one, and leaving the user's own files.

The old export is taken away before the new one is moved in, so that their files never lie side by
side. The marker is the first to go and the last to come: a folder that has one is whole.
"""

import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from streamrecon.export.inventory import (
    INVENTORY,
    MARKER,
    earlier_files,
    inventory_of,
    write_inventory,
)
from streamrecon.runfolder.durable import sync, write_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.lock import LOCK_NAME

DRAFT = ".streamrecon-draft"


def require_free(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise RunError(f"{folder} is a file; give --to a new folder")
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if names - {DRAFT, LOCK_NAME} and not names & {MARKER, INVENTORY}:
        raise RunError(f"{folder} holds files that are not an export's; give --to a new folder")


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """An empty folder inside `folder`, to write the new export into."""
    draft = folder / DRAFT
    try:
        with _sole_use(folder):
            try:
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                yield draft
            finally:
                shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        named = Path(error.filename or folder)
        place = folder / named.relative_to(draft) if named.is_relative_to(draft) else named
        kept = "; the earlier export is unchanged" if (folder / MARKER).exists() else ""
        raise RunError(
            f"{place}: {error.strerror or error}, so nothing was exported{kept}"
        ) from None


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    """Until there is a marker, the lock's file also keeps ingesters out of the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / LOCK_NAME).open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(
                f"{folder} is in use by another streamrecon; wait for it, or give another --to"
            ) from None
        except OSError:
            pass  # A file system without locks can still take an export.
        try:
            yield
        finally:
            if (folder / MARKER).exists() or not (folder / INVENTORY).exists():
                (folder / LOCK_NAME).unlink(missing_ok=True)


def replace_export(folder: Path, draft: Path, description: dict[str, Any]) -> dict[str, Any]:
    """Returns the marker's content: `description`, and the user's files that had to be renamed."""
    written = [path for path in draft.rglob("*") if path.is_file()]
    for path in written:
        sync(path)
    new = inventory_of(draft, (str(path.relative_to(draft)) for path in written))
    old, changed = earlier_files(folder)
    renamed = {
        name: _free_name(folder, name) for name in (*changed, *_in_the_way(folder, new, old))
    }
    description = description | {"renamed": renamed}
    write_json(draft / MARKER, description)
    write_inventory(folder, [old, new], draft)

    (folder / MARKER).unlink(missing_ok=True)
    sync(folder)
    for name, free in renamed.items():
        (folder / name).rename(folder / free)
    for name in reversed(_main_table_last(old)):
        (folder / name).unlink(missing_ok=True)
    for place in _folders_of(old):
        with suppress(OSError):  # It holds something of the user's.
            (folder / place).rmdir()
    for name in _main_table_last(new):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        # The user may have linked a folder of ours to another disk.
        shutil.move(draft / name, folder / name)
    for place in _folders_of(new):
        sync(folder / place)
    write_inventory(folder, [new], draft)
    (draft / MARKER).replace(folder / MARKER)
    sync(folder)
    return description


def _main_table_last(names: Iterable[str]) -> list[str]:
    """So whoever finds a table of particles also finds every file that belongs to it."""
    return sorted(names, key=lambda name: (name == "particles.star", name.endswith(".star"), name))


def _folders_of(names: Iterable[str]) -> list[Path]:
    """Each before the one that holds it."""
    return sorted({place for name in names for place in Path(name).parents[:-1]}, reverse=True)


def _in_the_way(folder: Path, new: Iterable[str], old: Iterable[str]) -> set[str]:
    """What the user has put where the new export needs a file or a folder."""
    needed = {*new, *(str(place) for place in _folders_of(new) if not (folder / place).is_dir())}
    return {name for name in needed.difference(old) if os.path.lexists(folder / name)}


def _free_name(folder: Path, name: str) -> str:
    path = Path(name)
    names = (path.with_stem(f"{path.stem}_yours{number}") for number in count(1))
    return str(next(free for free in names if not os.path.lexists(folder / free)))
