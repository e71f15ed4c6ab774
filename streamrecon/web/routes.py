"""What the daemon serves for the page. Every path is fixed here: no request names a file."""

import json
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

from streamrecon.daemon.http_server import Response
from streamrecon.daemon.layout import MAP_NAMES, Layout
from streamrecon.web.pictures import PARTICLES, PREVIEW

STATIC = Path(__file__).with_name("static")
SNAPSHOT_FILES = (*(f"{name}.mrc" for name in MAP_NAMES), "micrographs.star", PREVIEW, PARTICLES)
CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".mrc": "application/octet-stream",
    ".png": "image/png",
    ".star": "text/plain; charset=utf-8",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
}
# Nothing inline and nothing from another host, so a file name can never become code.
HEADERS = {"Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'"}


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
    return {
        **{route: partial(_file, path) for route, path in files.items()},
        "/summary.json": lambda: _found(json.dumps(summarise()).encode(), ".json"),
    }


def _file(path: Path) -> Response:
    try:
        return _found(path.read_bytes(), path.suffix)
    except FileNotFoundError:
        return Response(f"There is no {path.name} yet.\n".encode(), status=HTTPStatus.NOT_FOUND)


def _found(body: bytes, suffix: str) -> Response:
    return Response(body, CONTENT_TYPES[suffix], headers=HEADERS)
