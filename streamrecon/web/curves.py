"""Each class's FSC and views, as a snapshot keeps them. The summary has only the main class's."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from streamrecon.engine.report import Maps
from streamrecon.formats.mrc import read_map
from streamrecon.model.fsc import fsc_of_maps
from streamrecon.runfolder.class_files import class_folder
from streamrecon.runfolder.durable import jsonable, read_json
from streamrecon.runfolder.finish_record import read_record
from streamrecon.web.content.summary import Entry, Summary

CURVES = "curves.json"
FORMAT_VERSION = 1


def write_curves(folder: Path, maps: Maps) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        "fsc": maps.fsc,
        "views": maps.views,
    }
    (folder / CURVES).write_text(json.dumps(jsonable(content)))


def read_curves(snapshot: Path, summary: Summary, one: Entry) -> dict[str, Any]:
    """The summary's keys `fsc`, `fsc_masked` and `views`, for one of that summary's classes."""
    if one["number"] == summary["main_class"]:
        return {key: summary[key] for key in ("fsc", "fsc_masked", "views")}
    folder = snapshot / class_folder(one["number"], summary["main_class"])
    saved = read_json(folder / CURVES)
    if saved.get("format_version") != FORMAT_VERSION or not saved.keys() >= {"fsc", "views"}:
        # Release 0.2.0 kept none. Beyond the main class's curve, its half maps hold no data.
        saved = {"fsc": _fsc_of_halves(folder)[: len(summary["fsc"]["correlation"])], "views": None}
    frequencies = np.arange(len(saved["fsc"])) / (summary["box"] * summary["voxel_angstrom"])
    record = read_record(snapshot).classes.get(one["number"])
    is_sharp = record and one["resolution_masked_angstrom"]
    return {
        "fsc": {"frequency_per_angstrom": frequencies.tolist(), "correlation": saved["fsc"]},
        "fsc_masked": record.sharpening.fsc if is_sharp and record and record.sharpening else [],
        "views": saved["views"],
    }


def _fsc_of_halves(folder: Path) -> list[float]:
    paths = [folder / f"half{half}.mrc" for half in (1, 2)]
    if not all(path.exists() for path in paths):
        return []
    return jsonable(fsc_of_maps(*(read_map(path)[0] for path in paths)))
