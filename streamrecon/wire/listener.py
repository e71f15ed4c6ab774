"""The daemon's end of a connection: who may connect, and requests in and replies out."""

from collections.abc import Container
from dataclasses import dataclass, replace

import zmq
from zmq.auth.thread import ThreadAuthenticator

from streamrecon.wire.addresses import Address
from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import KeyPair
from streamrecon.wire.meter import Meter

# A client has one request in flight, so a longer queue would only hold what a faulty one sends.
# Replies beyond it are dropped, which is why a slow client never holds the daemon up.
QUEUED_MESSAGES = 2
# How long a serving loop waits before it looks whether it should stop.
RECEIVE_SECONDS = 0.2


@dataclass(frozen=True)
class Admission:
    """Who may connect to one socket."""

    own: KeyPair | None = None
    """Turns CURVE on."""
    allowed: frozenset[bytes] = frozenset()
    """Clients' public keys. Whoever holds the daemon's own secret key is admitted too."""
    insecure: bool = False
    operators: Container[bytes] = frozenset()
    """The public keys that may also send commands."""

    def check(self, address: Address) -> None:
        if self.own is None and self.allowed:
            raise WireError("a list of allowed keys needs the daemon's own --secret-key")
        if self.own is None and not address.is_loopback and not self.insecure:
            raise WireError(
                f"{address} can be reached from other hosts; give --secret-key and the allowed "
                "clients' keys (see `streamrecon keys`), or --insecure to let anyone in"
            )

    def callback(self, domain: str, key: bytes) -> bool:
        """Answer the ZAP authenticator."""
        return key in self.allowed or self.is_operator(key)

    def is_operator(self, key: bytes) -> bool:
        return self.own is not None and (key == self.own.public or key in self.operators)


class Listener:
    """A bound ROUTER socket. One thread at a time may use it."""

    def __init__(self, address: Address, admission: Admission, max_bytes: int) -> None:
        """Raises `OSError` if the address cannot be bound."""
        admission.check(address)
        self.admission = admission
        self.sender_key: bytes | None = None
        """The public key that the last request came with. None without CURVE."""
        # A context has one ZAP handler, so with its own each socket has its own list.
        self._context = zmq.Context()
        self._authenticator: ThreadAuthenticator | None = None
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.linger = 0
        self._socket.maxmsgsize = max_bytes
        self._socket.hwm = QUEUED_MESSAGES
        self._socket.tcp_keepalive = 1
        self._socket.ipv6 = address.is_ipv6
        self._meter = Meter(self._socket, max_bytes)
        if admission.own:
            self._require_curve(admission.own, admission)
        try:
            self._socket.bind(f"tcp://{address}")
        except zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, zmq.strerror(error.errno or 0)) from None
        bound = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self.address = replace(address, port=int(bound.rpartition(":")[2]))
        self._meter.start(self.address.port)

    def _require_curve(self, own: KeyPair, admission: Admission) -> None:
        self._authenticator = ThreadAuthenticator(self._context)
        self._authenticator.start()
        self._authenticator.configure_curve_callback("streamrecon", admission)
        self._socket.zap_domain = b"streamrecon"
        self._socket.curve_secretkey = own.secret
        self._socket.curve_server = True

    def receive(self, timeout_seconds: float) -> tuple[bytes, bytes] | None:
        """The next (peer, request), or None if there is none in time."""
        if not self._socket.poll(int(1000 * timeout_seconds)):
            return None
        peer, frame = self._socket.recv(), self._socket.recv(copy=False)
        self._meter.delivered(frame)
        if self._authenticator:  # It names each connection for the key that it has verified.
            self.sender_key = str(frame.get("User-Id")).encode()
        request = b"" if frame.more else frame.bytes
        while frame.more:
            frame = self._socket.recv(copy=False)
        return peer, request

    def reply(self, peer: bytes, frame: bytes) -> None:
        """Never blocks. Peers that are sent the same large frame share its memory."""
        self._socket.send_multipart([peer, frame], copy=False)

    def close(self) -> None:
        self._meter.close()
        self._socket.close()
        if self._authenticator:
            self._authenticator.stop()
        self._context.term()
