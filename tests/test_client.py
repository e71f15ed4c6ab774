import errno
import os
import select
import socket
import threading
from types import SimpleNamespace

import mrcfile
import pytest

from streamrecon.client import Client, ClientError
from streamrecon.particles import Grid
from tests.daemon.support import CountingEngine, feed, maps, running
from tests.promises.release import FIRST


@pytest.mark.parametrize("by", ["address", "folder"])
def test_a_late_subscriber_gets_the_current_map_and_then_each_new_one(tmp_path, by):
    with running(tmp_path) as daemon:
        address = str(daemon.ports.publish.address)
        with Client(address if by == "address" else tmp_path) as client:
            assert client.snapshot() is None
            feed(daemon, range(5))
            snapshots = client.follow()
            first = next(snapshots)
            feed(daemon, range(8))
            second = next(snapshots)
            assert client.status()["running"]
    assert (first.map.mean(), first.half1.mean(), first.half2.mean()) == (5, 6, 7)
    assert (second.map.shape, second.summary["particles_used"]) == ((8, 8, 8), 8)
    second.save(tmp_path / "saved.mrc")
    with mrcfile.open(tmp_path / "saved.mrc") as file:
        assert (file.data.mean(), file.voxel_size.x) == (8, second.voxel_angstrom)


def test_following_outlives_the_daemon(tmp_path):
    with running(tmp_path) as daemon:
        address = str(daemon.ports.publish.address)
        client = Client(address)
        snapshots = client.follow()
        feed(daemon, range(5))
        next(snapshots)
    with client, running(tmp_path, publish=address) as daemon:
        feed(daemon, range(9))
        assert next(snapshots).map.mean() == 9


def test_a_folder_gives_live_figures_while_it_runs_and_the_last_ones_after(tmp_path):
    with running(tmp_path, snapshot_seconds=1e6) as daemon:
        daemon.summary.facts["backend"] = daemon.summary.facts["version"] = "only in memory"
        assert Client(tmp_path).status()["version"] == "only in memory"
    assert Client(tmp_path).status()["running"] is False


def test_wrong_sources_are_explained(tmp_path):
    with pytest.raises(ClientError, match="holds no run"):
        Client(tmp_path).status()
    with pytest.raises(ClientError, match="neither a folder nor"):
        Client(tmp_path / "absent")
    with (
        running(tmp_path) as daemon,
        Client(str(daemon.ports.intake.address)) as client,
        pytest.raises(ClientError, match="--publish address"),
    ):
        client.status()


def test_a_full_disk_is_reported_with_the_file_that_was_to_be_written(tmp_path, monkeypatch):
    def no_room(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    snapshot = Client(FIRST.stored_run).snapshot()
    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(OSError, match=r"No space left.*/mine\.mrc"):
        snapshot.save(tmp_path / "mine.mrc")
    assert not list(tmp_path.iterdir())


def test_maps_that_keep_arriving_may_take_longer_than_the_timeout(tmp_path, monkeypatch):
    """The link passes on 16 kB at a time, and each piece takes ten of the client's seconds."""
    clock, looked = SimpleNamespace(seconds=0.0), threading.Semaphore(0)

    def monotonic():
        looked.release()
        return clock.seconds

    def relay(entrance, address):
        with entrance.accept()[0] as near, socket.create_connection(address) as far:
            while data := (ready := select.select([near, far], [], [])[0][0]).recv(2**14):
                if ready is far and len(data) == 2**14:
                    while looked.acquire(blocking=False):
                        pass
                    # The second look began after the piece before had arrived.
                    assert looked.acquire(timeout=30) and looked.acquire(timeout=30)
                    clock.seconds += 10
                (near if ready is far else far).sendall(data)

    class Engine(CountingEngine):
        def maps(self):
            return maps(self.used, Grid(22, 4.0)) if self.used else None

    with running(tmp_path, Engine) as daemon, socket.create_server(("127.0.0.1", 0)) as entrance:
        feed(daemon, range(5))
        monkeypatch.setattr("streamrecon.client.time", SimpleNamespace(monotonic=monotonic))
        address = "127.0.0.1", daemon.ports.publish.address.port
        threading.Thread(target=relay, args=[entrance, address], daemon=True).start()
        with Client(f"127.0.0.1:{entrance.getsockname()[1]}", timeout_seconds=30) as client:
            assert client.snapshot().map.mean() == 5
    assert clock.seconds > 30
