"""Writing an export folder."""

import shutil
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from streamrecon.engine.report import EngineCode
from streamrecon.export.classes import Classes, Results
from streamrecon.export.columns import for_relion
from streamrecon.export.micrographs import CutParticles
from streamrecon.export.replacing import drafting, replace_export, require_free
from streamrecon.export.tables import Tables
from streamrecon.formats.star import write_star
from streamrecon.runfolder.class_files import CLASSES
from streamrecon.runfolder.durable import jsonable, read_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.finish_record import read_record
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.store.reader import StoreReader

FORMAT_VERSION = 1
_TABLES = ("particles", "junk", "unfitted", "duplicates")


def write_export(
    folder: Path,
    store: StoreReader,
    results: Results,
    flip_hand: bool = False,
    stacks_from: Path | None = None,
    excluded: NDArray[np.int64] | None = None,
    excluded_in_maps: int = 0,
) -> dict[str, Any]:
    """Returns the marker's content. An earlier export is replaced only once this one is written."""
    require_free(folder)
    excluded = np.zeros(0, np.int64) if excluded is None else excluded
    progress, snapshot = results.progress(), Layout(store.folder.parent).latest.resolve()
    classes = Classes(results, progress, read_record(snapshot), flip_hand)
    assignments, numbers = classes.assignments()
    if not len(assignments.indices) and len(excluded):
        raise RunError(
            f"no particle has a pose, apart from any that the operator excludes ({progress.state}: "
            f"{progress.state_reason}); include some again, or wait until the run is refining"
        )
    if not len(assignments.indices):
        raise RunError(
            f"no particle has a pose yet ({progress.state}: {progress.state_reason}); "
            "try again once the run is refining"
        )
    tables = Tables(
        store, assignments, numbers, progress.main_class, results.duplicates(), excluded
    )
    if not len(tables.positions["particles"]):
        raise RunError("the map explains none of the picks, so there are no poses to hand over")
    description = _describe(store, tables, classes, read_json(snapshot / SUMMARY))
    blocks = {name: tables.blocks(name) for name, own in tables.positions.items() if len(own)}
    cut = CutParticles(blocks, folder, stacks_from)
    description |= {"cut_from_micrographs": len(cut), "stacks": bool(cut and stacks_from)}
    description |= {"excluded": tables.excluded, "excluded_in_maps": excluded_in_maps}
    if stacks_from:
        cut.require_same_pixels(tables.keys_by_image())
    with drafting(folder) as draft:
        description |= _write_classes(draft, classes, tables)
        for name, own in blocks.items():
            write_star(draft / f"{name}.star", for_relion(cut.renamed(own), draft, folder))
        shutil.copyfile(
            draft / "particles.star", draft / CLASSES / str(progress.main_class) / "particles.star"
        )
        cut.write(draft)
        return replace_export(folder, draft, description)


def _write_classes(draft: Path, classes: Classes, tables: Tables) -> dict[str, Any]:
    """Each has a folder. The main class's maps are also at the top, and so are its figures."""
    described, figures = [], {}
    for one in classes.all:
        within = f"{CLASSES}/{one.number}"
        grid, sign = tables.source_grid(one.number), -1 if tables.is_negative else 1
        own = classes.write(one, draft / within, grid, sign)
        described.append(own | {"particles": tables.count(one.number), "map": f"{within}/map.mrc"})
        if one.number == classes.progress.main_class:
            shutil.copytree(draft / within, draft, dirs_exist_ok=True)
            names = ("resolution_masked_angstrom", "sharpening_b_angstrom2", "hand")
            figures = {name: own[name] for name in names}
    return figures | {"classes": described}


def _describe(
    store: StoreReader, tables: Tables, classes: Classes, summary: dict[str, Any]
) -> dict[str, Any]:
    progress = classes.progress
    figures = (
        "iteration",
        "state",
        "resolution_angstrom",
        "symmetry",
        "diameter_angstrom",
        "main_class",
    )
    # What the ingesters said is not in a checkpoint.
    warnings = [w for w in summary.get("warnings", []) if w["code"] not in get_args(EngineCode)]
    return {
        "format_version": FORMAT_VERSION,
        "version": version("streamrecon"),
        "store_id": store.contents.id,
        "exported_unix": time.time(),
        **{name: len(tables.positions[name]) for name in _TABLES},
        **{name: jsonable(getattr(progress, name)) for name in figures},
        "frame": progress.frame + classes.record.flips,
        "warnings": jsonable(progress.warnings) + warnings,
        "sources": [line for each in summary.get("ingesters", []) for line in each["sources"]],
        "reference_negative": tables.is_negative,
        "opposed_particles": tables.opposed,
        "hand_flipped": classes.flip_hand,
        "dark_protein": tables.has_dark_protein,
        "phase_flipped": tables.has_phase_flipped,
    }
