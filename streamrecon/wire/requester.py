"""A client's end of a connection: one request at a time, sent again if the daemon goes away."""

import time
import uuid
from collections.abc import Callable
from contextlib import suppress

import zmq
from zmq.utils.monitor import recv_monitor_message

from streamrecon.wire.addresses import Address
from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import Credentials
from streamrecon.wire.messages import REPLIES, Message, Reply, decode, encode
from streamrecon.wire.meter import borrowed, taken_in

# How often a waiting caller gets the chance to give up.
POLL_MS = 100
# A host that vanishes closes no connection. Pings find out; the timeout is long enough for
# a large message to pass on a slow link, since a pong queues behind it.
PING_INTERVAL_MS, PING_TIMEOUT_MS = 10_000, 120_000


class Requester:
    """A DEALER socket. One thread at a time may use it.

    A caller that gives up by itself needs no `pings`, which would limit how long a reply may take.
    """

    def __init__(
        self, address: Address, credentials: Credentials | None = None, pings: bool = True
    ) -> None:
        self.address = address
        self._credentials = credentials
        self._pings = pings
        self._socket: zmq.Socket[bytes] | None = None
        self._descriptor: int | None = None
        self._broken = False

    @property
    def received_bytes(self) -> int:
        """Over the present connection, a reply that is still on its way included. 0 if unknown."""
        if self._descriptor is not None:
            with suppress(OSError), borrowed(self._descriptor) as connection:
                return taken_in(connection)
        return 0

    def ask(self, request: Message, while_waiting: Callable[[], None]) -> Reply:
        """The daemon's reply. `while_waiting` is called often, and raises to give up."""
        frame = encode(request)
        try:
            while (answer := self._exchange(frame, while_waiting)) is None:
                self.close()
                while_waiting()
        except BaseException:
            # A late reply must not be taken for the answer to the next request.
            self.close()
            raise
        return decode(answer, REPLIES)

    def _exchange(self, frame: bytes, while_waiting: Callable[[], None]) -> bytes | None:
        """None if the connection broke before the reply came."""
        if self._socket is None or self._has_broken(self._socket):
            self.close()
            self._socket = self._connect()
        try:
            self._socket.send(frame, zmq.DONTWAIT, copy=False)
        except zmq.Again:  # ZeroMQ gave the connection up: the handshake failed.
            time.sleep(POLL_MS / 1000)
            return None
        poller = zmq.Poller()
        poller.register(self._socket, zmq.POLLIN)
        poller.register(self._socket.get_monitor_socket(), zmq.POLLIN)
        while self._socket not in dict(poller.poll(POLL_MS)) and not self._has_broken(self._socket):
            while_waiting()
        # The pause also keeps a client that is turned away from reconnecting in a tight loop.
        return self._socket.recv() if self._socket.poll(POLL_MS) else None

    def _has_broken(self, socket: "zmq.Socket[bytes]") -> bool:
        monitor = socket.get_monitor_socket()
        while not self._broken and monitor.poll(0):
            event = recv_monitor_message(monitor)
            self._broken = event["event"] == zmq.EVENT_DISCONNECTED
            self._descriptor = None if self._broken else int(event["value"])
        return self._broken

    def _connect(self) -> "zmq.Socket[bytes]":
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        socket.linger = 0
        socket.ipv6 = self.address.is_ipv6
        socket.heartbeat_ivl = PING_INTERVAL_MS if self._pings else 0
        socket.heartbeat_timeout = PING_TIMEOUT_MS
        if self._credentials:
            socket.curve_serverkey = self._credentials.daemon_public
            socket.curve_publickey = self._credentials.own.public
            socket.curve_secretkey = self._credentials.own.secret
        events = zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED
        socket.get_monitor_socket(events, f"inproc://monitor-{uuid.uuid4()}")
        try:
            socket.connect(f"tcp://{self.address}")
        except zmq.ZMQError as error:
            _close(socket)
            raise WireError(f"cannot connect to {self.address}: {error.strerror}") from None
        return socket

    def close(self) -> None:
        if self._socket is not None:
            _close(self._socket)
            self._socket, self._descriptor, self._broken = None, None, False


def _close(socket: "zmq.Socket[bytes]") -> None:
    monitor = socket.get_monitor_socket()
    socket.disable_monitor()
    monitor.close(linger=0)
    socket.close()
