"""What the page asks for every second or two: the summary, and all that is said about it."""

from pathlib import Path
from typing import Any

from streamrecon.runfolder.class_files import CLASSES, LOCAL_RESOLUTION, MASK, SHARP, class_folder
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.layout import MICROGRAPHS, SUMMARY, Layout
from streamrecon.runfolder.micrograph_table import SQUARES
from streamrecon.web.content import advice, answers, classes, optics, records, squares, views
from streamrecon.web.content.parts import Answer
from streamrecon.web.content.summary import Entry, Summary, completed
from streamrecon.web.names import download_name, run_name

CLASS_DOWNLOADS = {
    "map.mrc": "Map",
    f"{SHARP}.mrc": "Sharpened map",
    "half1.mrc": "Half map 1",
    "half2.mrc": "Half map 2",
    f"{MASK}.mrc": "Mask",
    f"{LOCAL_RESOLUTION}.mrc": "Local resolution",
}
RUN_DOWNLOADS = {MICROGRAPHS: "Table of micrographs", SQUARES: "Table of squares and holes"}
ARCHIVE = "snapshot.zip"


def page_content(layout: Layout, live: Summary, watched: Path | None) -> dict[str, Any]:
    """The engine is ahead of the newest snapshot, so what can be fetched is read off the disk."""
    summary, name, snapshot = completed(live), run_name(layout.root), layout.latest.resolve()
    saved = read_json(snapshot / SUMMARY)
    has_maps = bool(saved.get("snapshot_id"))
    folders = {
        one["number"]: snapshot / class_folder(one["number"], saved.get("main_class", 1))
        for one in (completed(saved)["classes"] if has_maps else [])
    }
    files = [_link(label, file, name) for file, label in _present(RUN_DOWNLOADS, snapshot)]
    return {
        "summary": summary | {"recent_micrographs": []},
        "run_name": name,
        "watched": [str(watched.resolve())] if watched else _ingester_names(summary),
        "snapshot_id": saved.get("snapshot_id"),
        "downloads": [_link("All maps and figures", ARCHIVE, name), *files] if has_maps else [],
        "classes": [
            _about_class(summary, one, folders.get(one["number"]), name)
            for one in summary["classes"]
        ],
        "activity": answers.activity(summary),
        "concerns": advice.concerns(summary),
        "answers": {
            "next": advice.next_step(summary),
            "stop": answers.stop(summary),
            "views": answers.views(summary),
            "sample": answers.sample(summary),
            "squares": squares.overview(summary),
            "tilt": views.tilt_advice(summary) or Answer("", ""),
        },
        "tables": {
            "grids": squares.grids_table(summary),
            "squares": squares.squares_table(summary),
            "holes": squares.holes_table(summary),
            "worst": squares.worst_micrographs_table(summary),
            "classes": classes.classes_table(summary),
            "beam-shifts": optics.beam_tilt_table(summary),
            "wrong-defoci": optics.wrong_defoci_table(summary),
            "commands": records.commands_table(summary),
            "waits": records.waits_table(summary),
            "rejections": records.rejections_table(summary),
        },
        "facts": {
            "optics": optics.refinement_facts(summary),
            "views": views.view_facts(summary["views"], summary["resolution_angstrom"]),
        },
        "sources": records.sources(summary),
    }


def _ingester_names(summary: Summary) -> list[str]:
    """Unless it is given another, an ingester's name is its host and the folder that it watches."""
    return [one["name"] for one in summary["ingesters"]]


def _about_class(summary: Summary, one: Entry, folder: Path | None, run: str) -> dict[str, Any]:
    """`folder` is None while no snapshot holds the class."""
    present = _present(CLASS_DOWNLOADS, folder) if folder else []
    return one | {
        "structure": answers.structure(summary, one),
        "resolution": answers.resolution(summary, one),
        "shape": classes.shape_in_words(one),
        "facts": classes.class_facts(summary, one),
        "has_map": bool(present),
        "has_sharp_map": f"{SHARP}.mrc" in dict(present),
        "downloads": [_link(label, file, run, one["number"]) for file, label in present],
    }


def _present(labels: dict[str, str], folder: Path) -> list[tuple[str, str]]:
    return [(file, label) for file, label in labels.items() if (folder / file).exists()]


def _link(label: str, file: str, run: str, number: int | None = None) -> dict[str, str]:
    path = file if number is None else f"{CLASSES}/{number}/{file}"
    return {"label": label, "path": path, "name": download_name(run, file, number)}
