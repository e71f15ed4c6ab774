"""Binding the daemon's three sockets."""

import errno
import socket
from collections.abc import Callable, Container
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from streamrecon.runfolder.errors import RunError
from streamrecon.settings import Settings
from streamrecon.web.server import HttpServer
from streamrecon.wire import addresses
from streamrecon.wire.addresses import Address
from streamrecon.wire.keys import read_key_pair, read_public_keys
from streamrecon.wire.listener import Admission, Listener
from streamrecon.wire.messages import MAX_INTAKE_BYTES, MAX_QUERY_BYTES

FORMAT_VERSION = 1

S = TypeVar("S")


@dataclass(frozen=True)
class Ports:
    intake: Listener
    publish: Listener
    http: HttpServer
    curve: bool

    def describe(self) -> dict[str, object]:
        """The content of endpoints.json."""
        return {
            "format_version": FORMAT_VERSION,
            "host": socket.gethostname(),
            "curve": self.curve,
            "listen": str(self.intake.address),
            "publish": str(self.publish.address),
            "http": str(self.http.address),
        }


def bind_ports(settings: Settings, closer: ExitStack, operators: Container[bytes]) -> Ports:
    """Ingesters look for the intake at its default, so that one alone never moves."""
    own = read_key_pair(settings.secret_key) if settings.secret_key else None

    def listener(
        allowed: tuple[Path, ...], max_bytes: int, commanding: Container[bytes] = ()
    ) -> Callable[[Address], Listener]:
        admission = Admission(own, read_public_keys(allowed), settings.insecure, commanding)
        return lambda address: Listener(address, admission, max_bytes)

    make_intake = listener(settings.ingester_key, MAX_INTAKE_BYTES)
    intake = _bind(make_intake, "--listen", settings.listen or str(addresses.DEFAULT_INTAKE))
    closer.callback(intake.close)
    make_publish = listener(settings.subscriber_key, MAX_QUERY_BYTES, operators)
    publish = _bind(make_publish, "--publish", settings.publish, addresses.DEFAULT_PUBLISH)
    closer.callback(publish.close)
    http = _bind(HttpServer, "--http", settings.http, addresses.DEFAULT_HTTP)
    closer.callback(http.server_close)
    return Ports(intake, publish, http, curve=own is not None)


def _bind(
    make: Callable[[Address], S], option: str, chosen: str | None, default: Address | None = None
) -> S:
    address = Address.parse(chosen or str(default))
    try:
        return make(address)
    except OSError as error:
        if chosen is None:
            return make(addresses.ANY_FREE_PORT)
        busy = error.errno == errno.EADDRINUSE
        cure = "another port" if busy else "an IP address of this host and a port above 1023"
        raise RunError(
            f"cannot listen on {address}: {error.strerror}; give {option} with {cure}"
        ) from None
