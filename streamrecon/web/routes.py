"""What the daemon serves for the page. Every name is fixed here: a request picks only a class."""

import json
import re
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

from streamrecon.formats.mrc import read_map
from streamrecon.runfolder.class_files import (
    CLASSES,
    SHARP,
    SHARP_NAMES,
    NoSuchClassError,
    find_class,
)
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import MAP_NAMES, MICROGRAPHS, SUMMARY, Layout
from streamrecon.web.content.summary import completed
from streamrecon.web.curves import CURVES, read_curves
from streamrecon.web.downloads import Download, ZipDownload
from streamrecon.web.micrographs import plot_points
from streamrecon.web.names import download_name, run_name
from streamrecon.web.page import ARCHIVE, RUN_DOWNLOADS, page_content
from streamrecon.web.pictures import JUNK, PARTICLES, PREVIEW
from streamrecon.web.server import Response, plain
from streamrecon.web.volume import for_display, sharp_for_display

STATIC = Path(__file__).with_name("static")
CLASS_FILES = (*(f"{name}.mrc" for name in (*MAP_NAMES, *SHARP_NAMES)), PREVIEW, PARTICLES, JUNK)
ARCHIVED = (*CLASS_FILES, *RUN_DOWNLOADS, CURVES, SUMMARY)
# What the page draws, and the map that each is made from.
VOLUMES = {"volume.bin": "map", "sharp.bin": SHARP}
REPORT = "report.html"
CONTENT_TYPES = {
    ".bin": "application/octet-stream",
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".mrc": "application/octet-stream",
    ".png": "image/png",
    ".star": "text/plain; charset=utf-8",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
    ".zip": "application/zip",
}
# Nothing inline and nothing from another host, so a file name can never become code.
POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'"


def page_routes(
    layout: Layout, summarise: Callable[[], dict[str, Any]], watched: Path | None = None
) -> dict[str, Callable[[], Response]]:
    """`watched` is the folder that this process has an ingester watch, if any."""
    files = {
        f"/{path.relative_to(STATIC).as_posix()}": path
        for path in STATIC.rglob("*")
        if path.suffix in CONTENT_TYPES
    }
    files |= {"/": STATIC / "index.html", "/history.json": layout.history}
    downloads = {
        **{name: partial(_file, layout.latest / name) for name in RUN_DOWNLOADS},
        ARCHIVE: partial(_from_latest, layout, _archive),
        REPORT: partial(_report, layout),
    }
    return {
        **{route: partial(_file, path) for route, path in files.items()},
        **{f"/{name}": partial(_of_run, layout, name, make) for name, make in downloads.items()},
        **{f"/{name}": partial(_of_class, layout, None, name) for name in (*CLASS_FILES, *VOLUMES)},
        "/micrographs.json": partial(_from_latest, layout, lru_cache(maxsize=1)(_micrographs)),
        "/summary.json": lambda: _json(summarise() | {"run_name": run_name(layout.root)}),
        "/page.json": lambda: _json(page_content(layout, summarise(), watched)),
    }


def class_routes(layout: Layout) -> dict[str, Callable[[str], Response]]:
    """/classes/N/NAME, for the main class too."""

    def respond(path: str) -> Response:
        asked = re.fullmatch(r"([0-9]{1,9})/(.+)", path)
        if not asked or asked[2] not in (*CLASS_FILES, *VOLUMES, CURVES):
            return _absent(f"Ask for /{CLASSES}/N/ and one of: {' '.join(CLASS_FILES)}")
        return _of_class(layout, int(asked[1]), asked[2])

    return {CLASSES: respond}


def _of_run(layout: Layout, name: str, make: Callable[[], Response]) -> Response:
    return _saved_as(make(), download_name(run_name(layout.root), name))


def _of_class(layout: Layout, number: int | None, name: str) -> Response:
    snapshot = layout.latest.resolve()
    summary = read_json(snapshot / SUMMARY)
    try:
        number, within = find_class(summary, number)
    except NoSuchClassError as error:
        return _absent(str(error))
    folder = snapshot / within
    if name in CLASS_FILES:
        return _saved_as(_file(folder / name), download_name(run_name(layout.root), name, number))
    if not (folder / f"{VOLUMES.get(name, 'map')}.mrc").exists():
        return _not_yet(VOLUMES.get(name, "map"))
    if name in VOLUMES:
        return _volume(folder, VOLUMES[name], summary.get("snapshot_id"))
    summary = completed(summary)
    (one,) = (one for one in summary["classes"] if one["number"] == number)
    return _json(read_curves(snapshot, summary, one))


def _file(path: Path) -> Response:
    try:
        return _found(Download(path), path.suffix)
    except FileNotFoundError:
        return _not_yet(path.name)


def _saved_as(response: Response, name: str) -> Response:
    if response.status != HTTPStatus.OK:
        return response
    in_ascii = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    disposition = f"inline; filename=\"{in_ascii}\"; filename*=UTF-8''{quote(name)}"
    return replace(response, headers=response.headers | {"Content-Disposition": disposition})


def _from_latest(layout: Layout, make: Callable[[Path], Response]) -> Response:
    """Resolved once, so that the files belong together even if the link moves meanwhile."""
    folder = layout.latest.resolve()
    return make(folder) if (folder / "map.mrc").exists() else _not_yet("map")


# Made on request and kept for the other viewers, so a page nobody has open costs nothing.
@lru_cache(maxsize=4)
def _volume(folder: Path, name: str, snapshot_id: str | None) -> Response:
    if name == SHARP:
        sharp, mask, local = (read_map(folder / f"{each}.mrc") for each in SHARP_NAMES)
        values, description = sharp_for_display(*sharp, mask[0], local[0])
    else:
        values, description = for_display(*read_map(folder / f"{name}.mrc"))
    description["snapshot_id"] = snapshot_id
    return _found(values, ".bin", {"X-Volume": json.dumps(description)})


def _micrographs(folder: Path) -> Response:
    table = folder / MICROGRAPHS
    return _json(plot_points(table) if table.exists() else [])


def _archive(folder: Path) -> Response:
    paths = (path for path in sorted(folder.rglob("*")) if path.name in ARCHIVED)
    members = {f"snapshot-{folder.name}/{path.relative_to(folder)}": path for path in paths}
    return _found(ZipDownload(members), ".zip")


_reporting = threading.Lock()


def _report(layout: Layout) -> Response:
    """One at a time, and once for each summary, so that reloading it cannot slow the run."""
    with _reporting:
        try:
            return _report_at(layout, read_json(layout.latest / SUMMARY).get("updated_unix"))
        except RunError as error:
            return plain(str(error), HTTPStatus.SERVICE_UNAVAILABLE)


@lru_cache(maxsize=1)
def _report_at(layout: Layout, updated_unix: float | None) -> Response:
    from streamrecon.web import report  # Matplotlib is slow to load.

    return _found(report.make_report(layout), ".html", {"Content-Security-Policy": report.POLICY})


def _json(content: object) -> Response:
    return _found(json.dumps(content, default=vars).encode(), ".json")


def _found(
    body: bytes | Download | ZipDownload, suffix: str, headers: dict[str, str] | None = None
) -> Response:
    headers = {"Content-Security-Policy": POLICY, **(headers or {})}
    return Response(body, CONTENT_TYPES[suffix], headers=headers)


def _not_yet(name: str) -> Response:
    return _absent(f"There is no {name} yet.")


def _absent(text: str) -> Response:
    return plain(text, HTTPStatus.NOT_FOUND)
