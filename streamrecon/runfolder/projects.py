"""The project folders that a run belongs to, so that it never takes another's particles unasked.

A folder that has been moved or mounted elsewhere is recognised by the images in it.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError
from streamrecon.formats.picks.cutter import Cutter
from streamrecon.formats.stack import Stack
from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.wire.messages import as_on_disk

FORMAT_VERSION = 1
# Stored particles that are looked for, spread over the run. One is enough, as users delete stacks.
LOOKED_FOR = 100


def bind_project(layout: Layout, store: StoreReader, watch: Path, add: bool) -> None:
    """Record `watch` as this run's project. Unless `add` is set, refuse one that is not."""
    saved = read_json(layout.projects)
    require_version(saved.get("format_version"), FORMAT_VERSION, layout.projects)
    known: list[str] = saved.get("projects", []) if store.contents.stored else []
    if str(watch := watch.resolve()) in known:
        return
    if store.contents.stored and not add:
        if not known and not (watch.is_dir() and any(watch.iterdir())):
            return  # Perhaps the usual share, not yet mounted. A later start will tell.
        # Stacks outside a project, as with --allow-root, stay where they are when it moves.
        has_moved = not any(Path(folder).exists() for folder in known)
        if not _holds_stored_particles(watch, store, outside_too=has_moved):
            raise RunError(_refusal(layout, store, known, watch))
        known = [folder for folder in known if Path(folder).exists()]
    content = {"format_version": FORMAT_VERSION, "projects": [*known, str(watch)]}
    write_json(layout.projects, content)


def _holds_stored_particles(watch: Path, store: StoreReader, outside_too: bool) -> bool:
    spread = np.linspace(0, store.contents.stored - 1, LOOKED_FOR).astype(np.int64)
    groups = store.optics_groups()
    for position in np.unique(spread)[::-1].tolist():
        number, _, name = as_on_disk(store.origins(position, position + 1)[0][0]).partition("@")
        box = groups[store.rows(np.array([position]))["group"][0]].source_grid.box
        # A name starts at the project, which may lie above the watched folder.
        for path in {Path(os.path.normpath(base / name)) for base in (watch, *watch.parents)}:
            if path.is_relative_to(watch) or (outside_too and Path(name).is_absolute()):
                with suppress(FormatError, OSError, ValueError):
                    images = _images_at(path, int(number) - 1, box)
                    if any(store.came_from(position, image) for image in images):
                        return True
    return False


def _images_at(path: Path, slot: int, box: int) -> Iterator[NDArray[Any]]:
    """The file may be a stack or a micrograph, and its bytes may be signed or not."""
    with suppress(FormatError), Stack(path) as stack:
        if slot < stack.count and stack.box == box:
            (image,) = stack.read(np.array([slot]))
            yield from (image, image.view(np.uint8)) if image.dtype == np.int8 else (image,)
            return
    with Cutter(path, box) as cutter:
        yield cutter.read(np.array([slot]))[0]


def _refusal(layout: Layout, store: StoreReader, known: list[str], watch: Path) -> str:
    (example,), _ = store.origins(store.contents.stored - 1, store.contents.stored)
    own = " and ".join(known) or f"that holds {example.partition('@')[2]}"
    return (
        f"the run in {layout.root} is of the project {own}, and {watch} has none of its particles. "
        "Use another --out for another project, or pass --add-project if both are meant to go "
        "into one map"
    )
