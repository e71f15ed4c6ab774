"""A read-only HTTP server. A route is a path and a function that makes its response."""

import logging
import socket
import socketserver
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from streamrecon.wire.addresses import Address

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Response:
    body: bytes
    content_type: str = "text/plain; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK
    headers: dict[str, str] = field(default_factory=dict)


class HttpServer(socketserver.ThreadingTCPServer):
    """Binds when made, raising `OSError` if it cannot. Routes run on their own threads."""

    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 64
    # How long `serve` waits for a request before it looks whether it should stop.
    timeout = 0.2

    def __init__(self, address: Address) -> None:
        self.address_family = socket.AF_INET6 if address.is_ipv6 else socket.AF_INET
        super().__init__((address.host, address.port), _Handler)
        self.address = replace(address, port=self.server_address[1])
        self.routes: dict[str, Callable[[], Response]] = {}
        self.branches: dict[str, Callable[[str], Response]] = {}
        """By a path's first part. Each is given the rest."""

    def serve(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self.handle_request()

    def respond(self, path: str) -> Response:
        first, _, rest = path.removeprefix("/").partition("/")
        if path not in self.routes and first not in self.branches:
            text = f"Not found. This server has: {' '.join(sorted(self.routes))}\n"
            return Response(text.encode(), status=HTTPStatus.NOT_FOUND)
        try:
            return self.routes[path]() if path in self.routes else self.branches[first](rest)
        except Exception:
            log.exception("cannot serve %s", path)
            return Response(b"See the daemon's log.\n", status=HTTPStatus.INTERNAL_SERVER_ERROR)

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.debug("lost an HTTP client", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: HttpServer
    server_version, sys_version = "streamrecon", ""
    # A client that stalls gives its thread back.
    timeout = 30

    def do_GET(self) -> None:
        self.wfile.write(self._send_head().body)

    def do_HEAD(self) -> None:
        self._send_head()

    def _send_head(self) -> Response:
        response = self.server.respond(self.path.partition("?")[0])
        self.send_response(response.status)
        headers = {
            "Content-Type": response.content_type,
            "Content-Length": str(len(response.body)),
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
            **response.headers,
        }
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        return response

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes are not news."""
