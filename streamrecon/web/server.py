"""An HTTP server. A route is a path and a function that makes its response."""

import logging
import re
import socket
import socketserver
import threading
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, field, replace
from email.message import Message
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from streamrecon.web.downloads import PIECE_BYTES, Download, ZipDownload
from streamrecon.wire.addresses import Address

log = logging.getLogger(__name__)

# Far more than the longest command takes.
MAX_POSTED_BYTES = 2**16


@dataclass(frozen=True)
class Response:
    body: bytes | Download | ZipDownload
    content_type: str = "text/plain; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK
    headers: dict[str, str] = field(default_factory=dict)


def plain(text: str, status: HTTPStatus) -> Response:
    return Response(f"{text}\n".encode(errors="backslashreplace"), status=status)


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
        self.actions: dict[str, Callable[[Message, bytes], Response]] = {}
        """For POST, which alone may change anything. Each is given the headers and the body."""

    def serve(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self.handle_request()

    def respond(self, path: str) -> Response:
        first, _, rest = path.removeprefix("/").partition("/")
        if path not in self.routes and first not in self.branches:
            text = f"Not found. This server has: {' '.join(sorted(self.routes))}"
            return plain(text, HTTPStatus.NOT_FOUND)
        return _guarded(path, self.routes.get(path) or partial(self.branches[first], rest))

    def act(self, path: str, headers: Message, body: bytes) -> Response:
        if path not in self.actions:
            return plain("Nothing can be posted here.", HTTPStatus.NOT_FOUND)
        return _guarded(path, partial(self.actions[path], headers, body))

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.debug("lost an HTTP client", exc_info=True)


def _guarded(path: str, respond: Callable[[], Response]) -> Response:
    try:
        return respond()
    except Exception:
        log.exception("cannot serve %s", path)
        return plain("See the daemon's log.", HTTPStatus.INTERNAL_SERVER_ERROR)


class _Handler(BaseHTTPRequestHandler):
    server: HttpServer
    server_version, sys_version = "streamrecon", ""
    # A client that takes no piece for this long has stalled, and gives its thread back.
    timeout = 30

    def setup(self) -> None:
        super().setup()
        # Otherwise the kernel queues megabytes, and takes no more until a third of them have gone.
        with suppress(OSError):
            self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, PIECE_BYTES)

    def do_GET(self) -> None:
        self._answer(self.server.respond(self.path.partition("?")[0]))

    def do_HEAD(self) -> None:
        self.do_GET()

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "0")
        if not re.fullmatch("[0-9]{1,9}", length) or int(length) > MAX_POSTED_BYTES:
            text = f"Send a Content-Length of at most {MAX_POSTED_BYTES} bytes."
            self._answer(plain(text, HTTPStatus.BAD_REQUEST))
            return
        body = self.rfile.read(int(length))
        self._answer(self.server.act(self.path.partition("?")[0], self.headers, body))

    def _answer(self, response: Response) -> None:
        body = response.body
        with nullcontext() if isinstance(body, bytes) else closing(body):
            self._send_head(response)
            if self.command == "HEAD":
                return
            if isinstance(body, bytes):
                self._send(memoryview(body))
            else:
                body.send(self._send)

    def _send(self, data: memoryview) -> None:
        """In pieces, since the timeout is for one whole write."""
        for start in range(0, len(data), PIECE_BYTES):
            self.wfile.write(data[start : start + PIECE_BYTES])

    def _send_head(self, response: Response) -> None:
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

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes are not news."""
