import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from streamrecon.particles import IngestStatus, Rejection, StoppedError, Wait
from streamrecon.wire import messages
from streamrecon.wire.addresses import ANY_FREE_PORT
from streamrecon.wire.errors import WireError
from streamrecon.wire.listener import Admission, Listener
from streamrecon.wire.outlet import SocketOutlet
from streamrecon.wire.requester import Requester
from tests.daemon.support import batch, wait_for

ACK = messages.Ack(store_id="s")


class Link:
    """An outlet whose daemon is played by the test."""

    def __init__(self):
        self.stop = threading.Event()
        self.listener = self.listen(ANY_FREE_PORT)
        self.requester = Requester(self.listener.address)
        self.outlet = SocketOutlet(self.requester, "a", self.stop)
        self.pool = ThreadPoolExecutor(1)

    def listen(self, address):
        return Listener(address, Admission(), messages.MAX_INTAKE_BYTES)

    def take(self, reply=None):
        peer, frame = self.listener.receive(30)
        if reply:
            self.listener.reply(peer, messages.encode(reply))
        return messages.decode(frame, messages.INTAKE_REQUESTS)

    def close(self):
        self.stop.set()
        self.pool.shutdown()
        self.requester.close()
        self.listener.close()


@pytest.fixture
def link():
    with closing(Link()) as link:
        yield link


def test_an_unanswered_batch_is_sent_again_to_the_next_daemon(link):
    call = link.pool.submit(link.outlet.deliver, batch(range(3)))
    first = link.take()
    link.listener.close()
    link.listener = link.listen(link.listener.address)
    assert not call.done()
    assert link.take(ACK) == first
    call.result(30)


def test_busy_means_try_again_and_refused_means_give_up(link):
    call = link.pool.submit(link.outlet.deliver, batch(range(3)))
    first = link.take(messages.Busy(reason="disk full"))
    wait_for(lambda: "disk full" in link.outlet.situation)
    assert link.take(messages.Refused(reason="wrong size")) == first
    with pytest.raises(ValueError, match="wrong size"):
        call.result(30)


def test_a_refused_greeting_is_not_blamed_on_the_particles(link):
    call = link.pool.submit(link.outlet.store_id)
    link.take(messages.Refused(reason="protocol version"))
    with pytest.raises(WireError, match="protocol version") as caught:
        call.result(30)
    assert not isinstance(caught.value, ValueError)


def test_stopping_ends_a_wait(link):
    call = link.pool.submit(link.outlet.withdraw, batch([0]).keys)
    link.take()
    link.stop.set()
    with pytest.raises(StoppedError):
        call.result(30)


def test_a_long_report_keeps_its_totals_and_its_oldest_waits(link):
    waits = [Wait(f"w{n}", "x" * 5000, 1000 - n) for n in range(500)]
    rejections = [Rejection(f"r{n}", "bad", 3) for n in range(500)]
    link.pool.submit(link.outlet.report, IngestStatus(True, [], waits, rejections))
    report = link.take(ACK)
    assert (report.files_waiting, report.particles_rejected) == (500, 1500)
    assert (len(report.waits), report.waits[0].path) == (messages.MAX_LISTED, "w499")
