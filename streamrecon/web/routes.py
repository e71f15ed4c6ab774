"""What the daemon serves for the page. Every path is fixed here: no request names a file."""

import io
import json
import zipfile
from collections.abc import Callable
from functools import lru_cache, partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

from streamrecon.formats.mrc import read_map
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.layout import MAP_NAMES, MICROGRAPHS, SUMMARY, Layout
from streamrecon.web.micrographs import plot_points
from streamrecon.web.pictures import PARTICLES, PREVIEW
from streamrecon.web.server import Response
from streamrecon.web.volume import for_display

STATIC = Path(__file__).with_name("static")
SNAPSHOT_FILES = (*(f"{name}.mrc" for name in MAP_NAMES), MICROGRAPHS, PREVIEW, PARTICLES)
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
    # Made on request and kept for the other viewers, so a page nobody has open costs nothing.
    derived: dict[str, Callable[[Path], Response]] = {
        "/volume.bin": lru_cache(maxsize=1)(_volume),
        "/micrographs.json": lru_cache(maxsize=1)(_micrographs),
        "/snapshot.zip": _archive,
    }
    run_name = "/".join(layout.root.resolve().parts[1:][-2:])
    return {
        **{route: partial(_file, path) for route, path in files.items()},
        **{route: partial(_from_latest, layout, make) for route, make in derived.items()},
        "/summary.json": lambda: _json(summarise() | {"run_name": run_name}),
    }


def _file(path: Path) -> Response:
    try:
        return _found(path.read_bytes(), path.suffix)
    except FileNotFoundError:
        return _not_yet(path.name)


def _from_latest(layout: Layout, make: Callable[[Path], Response]) -> Response:
    """Resolved once, so that the files belong together even if the link moves meanwhile."""
    folder = layout.latest.resolve()
    return make(folder) if (folder / "map.mrc").exists() else _not_yet("map")


def _volume(folder: Path) -> Response:
    values, description = for_display(*read_map(folder / "map.mrc"))
    description["snapshot_id"] = read_json(folder / SUMMARY).get("snapshot_id")
    return _found(values, ".bin", {"X-Volume": json.dumps(description)})


def _micrographs(folder: Path) -> Response:
    table = folder / MICROGRAPHS
    return _json(plot_points(table) if table.exists() else [])


def _archive(folder: Path) -> Response:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in (*SNAPSHOT_FILES, SUMMARY):
            if (folder / name).exists():
                archive.write(folder / name, f"snapshot-{folder.name}/{name}")
    return _found(content.getvalue(), ".zip")


def _json(content: object) -> Response:
    return _found(json.dumps(content).encode(), ".json")


def _found(body: bytes, suffix: str, headers: dict[str, str] | None = None) -> Response:
    headers = {"Content-Security-Policy": POLICY, **(headers or {})}
    return Response(body, CONTENT_TYPES[suffix], headers=headers)


def _not_yet(name: str) -> Response:
    return Response(f"There is no {name} yet.\n".encode(), status=HTTPStatus.NOT_FOUND)
