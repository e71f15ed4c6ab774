"""A client's end of a connection: one request at a time, sent again if the daemon goes away."""

import time
import uuid
from collections.abc import Callable

import zmq

from streamrecon.wire.addresses import Address
from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import Credentials
from streamrecon.wire.messages import REPLIES, Message, Reply, decode, encode

# How often a waiting caller gets the chance to give up.
POLL_MS = 100
# A host that vanishes closes no connection. Pings find out; the timeout is long enough for
# a large message to pass on a slow link, since a pong queues behind it.
PING_INTERVAL_MS, PING_TIMEOUT_MS = 10_000, 120_000


class Requester:
    """A DEALER socket. One thread at a time may use it."""

    def __init__(self, address: Address, credentials: Credentials | None = None) -> None:
        self.address = address
        self._credentials = credentials
        self._socket: zmq.Socket[bytes] | None = None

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
        if self._socket is None or self._socket.get_monitor_socket().poll(0):
            self.close()
            self._socket = self._connect()
        broken = self._socket.get_monitor_socket()
        try:
            self._socket.send(frame, zmq.DONTWAIT, copy=False)
        except zmq.Again:  # ZeroMQ gave the connection up: the handshake failed.
            time.sleep(POLL_MS / 1000)
            return None
        poller = zmq.Poller()
        poller.register(self._socket, zmq.POLLIN)
        poller.register(broken, zmq.POLLIN)
        while not poller.poll(POLL_MS):
            while_waiting()
        # The pause also keeps a client that is turned away from reconnecting in a tight loop.
        return self._socket.recv() if self._socket.poll(POLL_MS) else None

    def _connect(self) -> "zmq.Socket[bytes]":
        socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        socket.linger = 0
        socket.ipv6 = self.address.is_ipv6
        socket.heartbeat_ivl = PING_INTERVAL_MS
        socket.heartbeat_timeout = PING_TIMEOUT_MS
        if self._credentials:
            socket.curve_serverkey = self._credentials.daemon_public
            socket.curve_publickey = self._credentials.own.public
            socket.curve_secretkey = self._credentials.own.secret
        socket.get_monitor_socket(zmq.EVENT_DISCONNECTED, f"inproc://monitor-{uuid.uuid4()}")
        try:
            socket.connect(f"tcp://{self.address}")
        except zmq.ZMQError as error:
            _close(socket)
            raise WireError(f"cannot connect to {self.address}: {error.strerror}") from None
        return socket

    def close(self) -> None:
        if self._socket is not None:
            _close(self._socket)
            self._socket = None


def _close(socket: "zmq.Socket[bytes]") -> None:
    monitor = socket.get_monitor_socket()
    socket.disable_monitor()
    monitor.close(linger=0)
    socket.close()
