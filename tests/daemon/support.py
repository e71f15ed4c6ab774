"""Batches, a quick engine and a daemon in a thread, for the tests of the service side."""

import hashlib
import socket
import threading
import time
import uuid
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest

from streamrecon.daemon.compute import Compute, open_compute
from streamrecon.daemon.service import open_daemon
from streamrecon.engine.report import Maps, Progress
from streamrecon.particles import CTF_DTYPE, Grid, IngestStatus, ParticleBatch
from streamrecon.settings import Settings
from streamrecon.wire.outlet import SocketOutlet
from streamrecon.wire.requester import Requester

FREE = "127.0.0.1:0"
FREE_PORTS = {"listen": FREE, "publish": FREE, "http": FREE}
GRID = Grid(8, 4.0)


def wait_for(condition, seconds=30):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def key(number):
    return hashlib.md5(str(number).encode()).digest()


def image(number, box=GRID.box):
    return np.random.default_rng(number).standard_normal((box, box)).astype(np.float16)


def batch(numbers, grid=GRID, group="1"):
    """Particles whose every field follows from their number; ten to a micrograph."""
    numbers = list(numbers)
    ctf = np.zeros(len(numbers), CTF_DTYPE)
    ctf["defocus_u_angstrom"] = ctf["defocus_v_angstrom"] = 10_000 + np.array(numbers)
    ctf["voltage_kv"], ctf["cs_mm"], ctf["amplitude_contrast"], ctf["scale"] = 300, 2.7, 0.1, 1
    return ParticleBatch(
        keys=[key(n) for n in numbers],
        image_names=[f"{n + 1:06d}@stack.mrcs" for n in numbers],
        micrograph_names=[f"mic{n // 10}.mrc" for n in numbers],
        coordinates=np.array([(n, np.nan) for n in numbers], np.float32),
        ctf=ctf,
        images=np.stack([image(n, grid.box) for n in numbers]),
        grid=grid,
        source_grid=Grid(2 * grid.box, grid.pixel_angstrom / 2),
        optics_group=group,
    )


class CountingEngine:
    """Uses ten particles a step, with a record for each step. Its map is the number used."""

    def __init__(self, source=None):
        self.source = source
        self.count = self.used = 0
        self.records, self.versions = {}, {}
        self.withdrawn = set()
        self.excluded, self.commands = [], []
        self.dumped = []

    def extend(self, count):
        self.count = count

    def withdraw(self, indices):
        self.withdrawn |= set(indices.tolist())

    def exclude(self, indices):
        assert all(indices < self.count)
        self.excluded = indices.tolist()

    def obey(self, commands):
        self.commands = list(commands)

    def follow_source(self, finer):
        pass

    def step(self, more_expected):
        indices = np.arange(self.used, min(self.used + 10, self.count))
        if len(indices):
            self.put(len(self.records), self.source.rows(indices)["hash"])
            self.used += len(indices)
        return len(indices) > 0

    def put(self, record, values):
        self.records[record] = np.asarray(values)
        self.versions[record] = self.versions.get(record, 0) + 1

    def progress(self):
        return Progress(
            state="refining",
            idle=self.used == self.count,
            iteration=len(self.records),
            particles_used=self.used - len(self.withdrawn),
            backlog=self.count - self.used,
            rremse=np.float32(1.25),
            heldout_gain_nats=float("nan"),
        )

    def maps(self):
        return maps(self.used, self.source.grid) if self.used else None

    def dump(self):
        return {"used": np.array(self.used)}

    def record_versions(self):
        return self.versions

    def dump_record(self, record):
        self.dumped.append(record)
        return {"values": self.records[record]}

    def restore(self, core, records):
        self.used = int(core["used"])
        for record, arrays in records:
            self.put(record, arrays["values"])


def maps(value, grid=GRID):
    full = np.full((grid.box,) * 3, value, np.float32)
    return Maps(full, full + 1, full + 2, grid.pixel_angstrom, np.float32([1, 0.75, 0.5, 0.25]))


def opener(make_engine=CountingEngine):
    @contextmanager
    def open_counting(settings, source):
        yield Compute("counting", lambda: 0, lambda: make_engine(source))

    return open_counting


def settings(out, **options):
    defaults = {"snapshot_seconds": 0.01, "checkpoint_seconds": 0.01, "min_free_mb": 0}
    return Settings(out=out, **(FREE_PORTS | defaults | options))


@contextmanager
def running(out, make_engine=CountingEngine, project=None, **options):
    """A daemon serving from a thread; with the real engine if `make_engine` is None."""
    stop, compute = threading.Event(), opener(make_engine) if make_engine else open_compute
    with open_daemon(settings(out, **options), compute, project) as daemon:
        thread = threading.Thread(target=daemon.serve, args=[stop])
        thread.start()
        try:
            yield daemon
        finally:
            stop.set()
            thread.join()


@contextmanager
def outlet_to(daemon, name="test", credentials=None, stop=None):
    with closing(Requester(daemon.ports.intake.address, credentials)) as requester:
        outlet = SocketOutlet(requester, name, stop or threading.Event())
        outlet.store_id()
        yield outlet


def feed(daemon, numbers):
    """Deliver particles and wait until a map of all that are stored is published."""
    with outlet_to(daemon) as outlet:
        outlet.deliver(batch(numbers))
        outlet.report(IngestStatus(caught_up=True))

    def published():
        now = daemon.summary.now()
        used = now["particles_used"] == now["particles_accepted"]
        return used and now["map_iteration"] == now["iteration"]

    wait_for(published)


def warning_codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


class Systemd:
    """The far end of NOTIFY_SOCKET."""

    def __init__(self, monkeypatch):
        name = f"streamrecon-test-{uuid.uuid4().hex}"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind("\0" + name)
        self._heard = []
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + name)
        monkeypatch.setenv("WATCHDOG_USEC", "400000")

    def heard(self):
        with suppress(BlockingIOError):
            while True:
                self._heard.append(self._socket.recv(4096, socket.MSG_DONTWAIT).decode())
        return self._heard

    def close(self):
        self._socket.close()


@pytest.fixture
def systemd(monkeypatch):
    with closing(Systemd(monkeypatch)) as listener:
        yield listener
