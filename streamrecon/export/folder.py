"""Writing an export folder."""

import shutil
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from streamrecon.engine.report import Assignments, EngineCode, Maps, Progress
from streamrecon.export.columns import for_relion
from streamrecon.export.hand import other_hand
from streamrecon.export.micrographs import NAMES, CutParticles
from streamrecon.export.tables import Tables, fsc_columns
from streamrecon.formats.mrc import write_map
from streamrecon.formats.star import write_star
from streamrecon.model.fourier import resample_volume
from streamrecon.particles import Grid
from streamrecon.runfolder.durable import jsonable, read_json, write_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import MAP_NAMES, SUMMARY, Layout
from streamrecon.runfolder.store.reader import StoreReader

FORMAT_VERSION = 1
MARKER = "streamrecon-export.json"
"""Describes the export, and keeps an ingester from taking its tables for new picks."""


def require_free(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise RunError(f"{folder} is a file; give --to a new folder")
    if folder.exists() and any(folder.iterdir()) and not (folder / MARKER).exists():
        raise RunError(f"{folder} holds files that are not an export's; give --to a new folder")


def write_export(
    folder: Path,
    store: StoreReader,
    maps: Maps | None,
    assignments: Assignments,
    progress: Progress,
    flip_hand: bool = False,
    stacks_from: Path | None = None,
) -> dict[str, Any]:
    """Returns the marker's content. An earlier export is replaced only once this one is written."""
    require_free(folder)
    if maps is None or not len(assignments.indices):
        raise RunError(
            f"no particle has a pose yet ({progress.state}: {progress.state_reason}); "
            "try again once the run is refining"
        )
    if flip_hand:
        maps, assignments = other_hand(maps, assignments)
    tables = Tables(store, assignments)
    if not len(tables.positions["particles"]):
        raise RunError("the map explains none of the picks, so there are no poses to hand over")
    description = _describe(store, tables, progress, flip_hand)
    blocks = {name: tables.blocks(name) for name, own in tables.positions.items() if len(own)}
    cut = CutParticles(blocks, folder, stacks_from)
    description |= {"cut_from_micrographs": len(cut), "stacks": bool(cut and stacks_from)}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARKER).touch()
    draft = folder / ".draft"
    try:
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        for name, own in blocks.items():
            write_star(draft / f"{name}.star", for_relion(cut.renamed(own), draft, folder))
        _write_files(draft, maps, tables)
        cut.write(draft)
        for name in NAMES:
            shutil.rmtree(folder / name, ignore_errors=True)
            (folder / name).unlink(missing_ok=True)
        for name in tables.positions:
            if not (draft / f"{name}.star").exists():
                (folder / f"{name}.star").unlink(missing_ok=True)
        for path in draft.iterdir():
            path.replace(folder / path.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    write_json(folder / MARKER, description)
    return description


def _write_files(folder: Path, maps: Maps, tables: Tables) -> None:
    write_star(folder / "fsc.star", {"fsc": fsc_columns(maps)})
    for name, volume in zip(MAP_NAMES, (maps.full, maps.half1, maps.half2), strict=True):
        write_map(folder / f"{name}.mrc", volume, maps.voxel_angstrom)
    source = tables.source_grid()
    reference = resample_volume(maps.full, Grid(len(maps.full), maps.voxel_angstrom), source)
    if tables.is_negative:
        reference = -reference
    write_map(folder / "reference.mrc", reference, source.pixel_angstrom)


def _describe(
    store: StoreReader, tables: Tables, progress: Progress, flip_hand: bool
) -> dict[str, Any]:
    figures = (
        "iteration",
        "state",
        "resolution_angstrom",
        "symmetry",
        "diameter_angstrom",
        "frame",
    )
    # What the ingesters said is not in a checkpoint.
    summary = read_json(Layout(store.folder.parent).latest / SUMMARY)
    warnings = [w for w in summary.get("warnings", []) if w["code"] not in get_args(EngineCode)]
    return {
        "format_version": FORMAT_VERSION,
        "version": version("streamrecon"),
        "store_id": store.contents.id,
        "exported_unix": time.time(),
        **{name: len(positions) for name, positions in tables.positions.items()},
        **{name: jsonable(getattr(progress, name)) for name in figures},
        "warnings": jsonable(progress.warnings) + warnings,
        "sources": [line for each in summary.get("ingesters", []) for line in each["sources"]],
        "reference_negative": tables.is_negative,
        "opposed_particles": tables.opposed,
        "hand_flipped": flip_hand,
        "dark_protein": tables.has_dark_protein,
        "phase_flipped": tables.has_phase_flipped,
    }
