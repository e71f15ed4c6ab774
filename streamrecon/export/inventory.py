"""Which files in an export's folder an export wrote. All others are the user's."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from streamrecon.export.columns import FLAT_MTF
from streamrecon.export.micrographs import COORDINATES, MICROGRAPHS, NODE, PAIRS, STACKS
from streamrecon.formats.errors import FormatError
from streamrecon.formats.star_reader import read_pieces
from streamrecon.runfolder.class_files import CLASSES, SHARP_NAMES
from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import require_version
from streamrecon.runfolder.layout import MAP_NAMES

FORMAT_VERSION = 1
MARKER = "streamrecon-export.json"
"""Describes a whole export, and keeps an ingester from taking its tables for new picks."""
INVENTORY = "streamrecon-export-files.json"

Inventory = dict[str, str]
"""The SHA-256 of each file, by its path within the export."""


def inventory_of(folder: Path, names: Iterable[str]) -> Inventory:
    """Of those of the names that are plain files."""
    paths = {name: folder / name for name in sorted(names)}
    plain = {name: path for name, path in paths.items() if path.is_file() and not path.is_symlink()}
    return {name: _digest(path) for name, path in plain.items()}


def write_inventory(folder: Path, inventories: list[Inventory], draft: Path) -> None:
    """While one export replaces another, the files of both are listed."""
    content = {"format_version": FORMAT_VERSION, "exports": inventories}
    write_json(folder / INVENTORY, content, draft / INVENTORY)


def earlier_files(folder: Path) -> tuple[Inventory, list[str]]:
    """The files that are still as an export wrote them, and those that have been changed since."""
    saved = read_json(folder / INVENTORY)
    require_version(saved.get("format_version"), FORMAT_VERSION, folder / INVENTORY)
    if "exports" not in saved:
        return inventory_of(folder, _described_files(folder, read_json(folder / MARKER))), []
    written = {entry for inventory in saved["exports"] for entry in inventory.items()}
    present = inventory_of(folder, {name for name, _ in written})
    unchanged = {name: digest for name, digest in present.items() if (name, digest) in written}
    return unchanged, [name for name in present if name not in unchanged]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _described_files(folder: Path, description: dict[str, Any]) -> Iterator[str]:
    """Releases up to 0.2.0 wrote no inventory, but their description and tables name every file."""
    if not description:
        return
    classes = {f"{CLASSES}/{one['number']}/": one for one in description.get("classes", [])}
    tables = [f"{name}.star" for name in ("junk", "unfitted") if description.get(name)]
    for place, figures in {"": description, **classes}.items():
        sharp = SHARP_NAMES if figures.get("sharpening_b_angstrom2") is not None else ()
        yield from (f"{place}{name}.mrc" for name in (*MAP_NAMES, "reference", *sharp))
        yield f"{place}fsc.star"
        tables += [f"{place}particles.star"] if figures.get("particles") else []
    if description.get("cut_from_micrographs"):
        yield from (MICROGRAPHS, NODE)
        tables.append(PAIRS)
    yield from tables
    labels = ["rlnmtffilename", "rlnmicrographcoordinates"]
    labels += ["rlnimagename"] if description.get("stacks") else []
    for named in {name for table in tables for name in _files_named(folder / table, labels)}:
        # The name starts with the export's folder, wherever that was at the time.
        parts = named.split("/")
        starts = (n for n, part in enumerate(parts) if part in (COORDINATES, STACKS, FLAT_MTF))
        yield from ("/".join(parts[start:]) for start in starts if ".." not in parts[start:])


def _files_named(table: Path, labels: list[str]) -> Iterator[str]:
    with suppress(FormatError, FileNotFoundError):
        for piece in read_pieces(table):
            for column in (piece.labels.index(label) for label in labels if label in piece.labels):
                yield from (row[column].split("@", 1)[-1] for row in piece.rows()[0])
