"""A limit on the size of a whole message.

ZeroMQ limits each frame, and gathers a message of any number of frames in memory before it tells
of it. So a thread asks the kernel how much each connection has taken in since its last message,
and cuts one that goes beyond the limit. That holds with CURVE too, which hides where messages end.
"""

import fcntl
import logging
import os
import socket
import struct
import termios
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import zmq
from zmq.utils.monitor import recv_monitor_message

log = logging.getLogger(__name__)

# Between looks: while bytes arrive, while the connections are silent, and while there are none.
LOOK_MS, SILENT_MS, IDLE_MS = 25, 100, 200
# For the handshake, pings, and what ZeroMQ reads ahead.
SLACK_BYTES = 2**20
# Linux's struct tcp_info, as far as tcpi_bytes_received.
_TCP_INFO = struct.Struct("128xQ")


class Meter:
    """Make it before the socket binds, and close it before the socket closes."""

    def __init__(self, router: "zmq.Socket[bytes]", max_bytes: int) -> None:
        self._router = router
        self._limit = max_bytes + SLACK_BYTES
        events = zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED
        self._monitor = router.get_monitor_socket(events, f"inproc://meter-{uuid.uuid4()}")
        self._port = 0
        self._open: set[int] = set()
        self._delivered: dict[int, tuple[object, int]] = {}
        """By descriptor: the peer, and how much it had sent when its last message came out."""
        self._cuts = 0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="meter", daemon=True)

    def start(self, port: int) -> None:
        self._port = port
        self._thread.start()

    def delivered(self, frame: zmq.Frame) -> None:
        """A whole message has come out of the connection that `frame` came on."""
        with suppress(OSError, zmq.ZMQError):
            descriptor = int(frame.get(zmq.SRCFD))
            with self._borrowed(descriptor) as connection:
                self._delivered[descriptor] = connection.getpeername(), taken_in(connection)

    def close(self) -> None:
        self._stop.set()
        self._router.disable_monitor()
        if self._thread.is_alive():
            self._thread.join()
        self._monitor.close(linger=0)

    def _watch(self) -> None:
        taken, busy = 0, False
        while not self._stop.is_set():
            if self._monitor.poll(LOOK_MS if busy else SILENT_MS if self._open else IDLE_MS):
                event = recv_monitor_message(self._monitor)
                accepted = event["event"] == zmq.EVENT_ACCEPTED
                (self._open.add if accepted else self._open.discard)(int(event["value"]))
            before, taken = taken, 0
            for descriptor in list(self._open):
                with suppress(OSError), self._borrowed(descriptor) as connection:
                    taken += self._look(descriptor, connection)
            busy = taken != before

    def _look(self, descriptor: int, connection: socket.socket) -> int:
        """Returns how much the connection has taken in."""
        peer, taken = connection.getpeername(), taken_in(connection)
        sender, delivered = self._delivered.get(descriptor, (None, 0))
        if taken - (delivered if sender == peer else 0) > self._limit:
            connection.shutdown(socket.SHUT_RDWR)
            self._open.discard(descriptor)
            self._cuts += 1
            if self._cuts.bit_count() == 1:
                log.warning("cut off %s, whose message is over the size limit", peer[0])
        return taken

    @contextmanager
    def _borrowed(self, descriptor: int) -> Iterator[socket.socket]:
        with borrowed(descriptor) as connection:
            over_ip = connection.family in (socket.AF_INET, socket.AF_INET6)
            if not over_ip or connection.getsockname()[1] != self._port:
                raise OSError("the connection has ended")
            yield connection


def borrowed(descriptor: int) -> socket.socket:
    """A copy of a connection. ZeroMQ may close its own at any time, and reuse the number."""
    copy = os.dup(descriptor)
    try:
        return socket.socket(fileno=copy)
    except OSError:
        os.close(copy)
        raise


def taken_in(connection: socket.socket) -> int:
    """Bytes that ZeroMQ has read. Raises `OSError` where the system does not count them."""
    if not hasattr(socket, "TCP_INFO"):
        raise OSError("no TCP_INFO")
    info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
    (unread,) = struct.unpack("i", fcntl.ioctl(connection, termios.FIONREAD, bytes(4)))
    return _TCP_INFO.unpack(info.ljust(_TCP_INFO.size, b"\0"))[0] - unread
