"""What the daemon serves for the page. Every name is fixed here: a request picks only a class."""

import json
import re
from collections.abc import Callable
from functools import lru_cache, partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

from streamrecon.formats.mrc import read_map
from streamrecon.runfolder.class_files import (
    CLASSES,
    SHARP,
    SHARP_NAMES,
    NoSuchClassError,
    find_class,
)
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.layout import MAP_NAMES, MICROGRAPHS, SUMMARY, Layout
from streamrecon.web.downloads import Download, ZipDownload
from streamrecon.web.micrographs import plot_points
from streamrecon.web.pictures import JUNK, PARTICLES, PREVIEW
from streamrecon.web.server import Response
from streamrecon.web.volume import for_display, sharp_for_display

STATIC = Path(__file__).with_name("static")
CLASS_FILES = (*(f"{name}.mrc" for name in (*MAP_NAMES, *SHARP_NAMES)), PREVIEW, PARTICLES, JUNK)
SNAPSHOT_FILES = (*CLASS_FILES, MICROGRAPHS)
# What the page draws, and the map that each is made from.
VOLUMES = {"volume.bin": "map", "sharp.bin": SHARP}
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
    layout: Layout, summarise: Callable[[], dict[str, Any]]
) -> dict[str, Callable[[], Response]]:
    files = {
        f"/{path.relative_to(STATIC).as_posix()}": path
        for path in STATIC.rglob("*")
        if path.suffix in CONTENT_TYPES
    }
    files |= {f"/{name}": layout.latest / name for name in SNAPSHOT_FILES}
    files |= {"/": STATIC / "index.html", "/history.json": layout.history}
    derived: dict[str, Callable[[Path], Response]] = {
        "/micrographs.json": lru_cache(maxsize=1)(_micrographs),
        "/snapshot.zip": _archive,
    }
    run_name = "/".join(layout.root.resolve().parts[1:][-2:])
    return {
        **{route: partial(_file, path) for route, path in files.items()},
        **{route: partial(_from_latest, layout, make) for route, make in derived.items()},
        **{f"/{name}": partial(_of_class, layout, None, name) for name in VOLUMES},
        "/summary.json": lambda: _json(summarise() | {"run_name": run_name}),
    }


def class_routes(layout: Layout) -> dict[str, Callable[[str], Response]]:
    """/classes/N/NAME, for the main class too."""

    def respond(path: str) -> Response:
        asked = re.fullmatch(r"([0-9]{1,9})/(.+)", path)
        if not asked or asked[2] not in (*CLASS_FILES, *VOLUMES):
            return _absent(f"Ask for /{CLASSES}/N/ and one of: {' '.join(CLASS_FILES)}")
        return _of_class(layout, int(asked[1]), asked[2])

    return {CLASSES: respond}


def _of_class(layout: Layout, number: int | None, name: str) -> Response:
    snapshot = layout.latest.resolve()
    summary = read_json(snapshot / SUMMARY)
    try:
        folder = snapshot / find_class(summary, number)[1]
    except NoSuchClassError as error:
        return _absent(str(error))
    if name not in VOLUMES:
        return _file(folder / name)
    if not (folder / f"{VOLUMES[name]}.mrc").exists():
        return _not_yet(VOLUMES[name])
    return _volume(folder, VOLUMES[name], summary.get("snapshot_id"))


def _file(path: Path) -> Response:
    try:
        return _found(Download(path), path.suffix)
    except FileNotFoundError:
        return _not_yet(path.name)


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
    paths = (path for path in sorted(folder.rglob("*")) if path.name in (*SNAPSHOT_FILES, SUMMARY))
    members = {f"snapshot-{folder.name}/{path.relative_to(folder)}": path for path in paths}
    return _found(ZipDownload(members), ".zip")


def _json(content: object) -> Response:
    return _found(json.dumps(content).encode(), ".json")


def _found(
    body: bytes | Download | ZipDownload, suffix: str, headers: dict[str, str] | None = None
) -> Response:
    headers = {"Content-Security-Policy": POLICY, **(headers or {})}
    return Response(body, CONTENT_TYPES[suffix], headers=headers)


def _not_yet(name: str) -> Response:
    return _absent(f"There is no {name} yet.")


def _absent(text: str) -> Response:
    return Response(f"{text}\n".encode(), status=HTTPStatus.NOT_FOUND)
