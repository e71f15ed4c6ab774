from contextlib import closing

import pytest
import zmq
from zmq.utils.monitor import recv_monitor_message

from streamrecon.wire.addresses import ANY_FREE_PORT, Address
from streamrecon.wire.errors import WireError
from streamrecon.wire.keys import KeyPair
from streamrecon.wire.listener import Admission, Listener

DAEMON, FRIEND, STRANGER = (KeyPair(*zmq.curve_keypair()) for _ in range(3))
CURVE = Admission(DAEMON, frozenset([FRIEND.public]))


def gets_through(admission, client, frame=b"hello"):
    """Whether the frame is delivered, as opposed to the connection being dropped."""
    with (
        closing(Listener(ANY_FREE_PORT, admission, max_bytes=1000)) as listener,
        zmq.Context() as context,
        context.socket(zmq.DEALER) as socket,
        socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor,
    ):
        socket.linger = 0
        if client:
            socket.curve_serverkey = DAEMON.public
            socket.curve_publickey, socket.curve_secretkey = client.public, client.secret
        socket.connect(f"tcp://{listener.address}")
        socket.send(frame, zmq.DONTWAIT)
        try:
            for _ in range(600):
                dropped = monitor.poll(0) and recv_monitor_message(monitor)
                if received := listener.receive(0.05):
                    return received[1] == frame
                if dropped:
                    return False
        finally:
            socket.disable_monitor()
    pytest.fail("neither delivered nor dropped")


def test_curve_admits_the_listed_keys_only():
    assert gets_through(CURVE, FRIEND)
    assert gets_through(CURVE, DAEMON)
    assert not gets_through(CURVE, STRANGER)
    assert not gets_through(CURVE, None)
    assert not gets_through(Admission(DAEMON), STRANGER)


def test_an_oversized_message_is_never_received():
    assert gets_through(Admission(), None, bytes(1000))
    assert not gets_through(Admission(), None, bytes(1001))


def test_beyond_loopback_needs_keys_or_the_insecure_flag():
    everywhere = Address("0.0.0.0", 0)
    CURVE.check(everywhere)
    Admission(insecure=True).check(everywhere)
    with pytest.raises(WireError, match="--insecure"):
        Admission().check(everywhere)


def test_a_listener_checks_before_it_binds():
    with pytest.raises(WireError, match="--secret-key"):
        Listener(ANY_FREE_PORT, Admission(allowed=CURVE.allowed), 1000)


@pytest.mark.parametrize("admission", [Admission(), CURVE], ids=["plain", "curve"])
def test_the_limit_holds_for_a_message_of_many_frames(admission):
    frame = bytes(2**16)
    with (
        closing(Listener(ANY_FREE_PORT, admission, max_bytes=len(frame) + 100)) as listener,
        zmq.Context() as context,
        context.socket(zmq.DEALER) as socket,
        socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor,
    ):
        socket.linger = 0
        if admission.own:
            socket.curve_serverkey = DAEMON.public
            socket.curve_publickey, socket.curve_secretkey = FRIEND.public, FRIEND.secret
        socket.connect(f"tcp://{listener.address}")
        try:
            for _ in range(100):
                socket.send(frame)
                assert listener.receive(30)[1] == frame
            assert not monitor.poll(100)
            socket.send_multipart([frame] * 100, copy=False)
            assert monitor.poll(10_000)
        finally:
            socket.disable_monitor()
