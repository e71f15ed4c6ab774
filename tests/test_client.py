import errno
import os

import mrcfile
import pytest

from streamrecon.client import Client, ClientError
from tests.daemon.support import feed, running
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
