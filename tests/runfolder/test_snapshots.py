import json

import mrcfile
import pytest

from streamrecon.finish import sharp
from streamrecon.finish.sharp import write_maps
from streamrecon.runfolder import layout
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.snapshots import Snapshots, thinned
from tests.daemon.support import maps


def latest(folder):
    summary = json.loads((folder / "latest/summary.json").read_text())
    return summary["n"], float(mrcfile.read(folder / "latest/half2.mrc").mean()) - 2


def publish(snapshots, number):
    with snapshots.draft() as draft:
        write_maps(draft, maps(number))
        snapshots.publish({"n": number})


def test_latest_is_whole_when_a_write_fails_half_way(tmp_path, monkeypatch):
    snapshots = Snapshots(Layout(tmp_path), keep=4)
    publish(snapshots, 1)
    real = sharp.write_map

    def failing(path, *arguments):
        if path.name == "half2.mrc":
            raise OSError("full")
        real(path, *arguments)

    monkeypatch.setattr(sharp, "write_map", failing)
    with pytest.raises(OSError, match="full"):
        publish(snapshots, 2)
    assert latest(tmp_path) == (1, 1)
    assert not list((tmp_path / "snapshots").glob(".*"))


def test_old_snapshots_are_thinned_across_restarts(tmp_path):
    for n in range(1, 13):
        publish(Snapshots(Layout(tmp_path), keep=5), n)
    assert latest(tmp_path) == (12, 12)
    assert len(list((tmp_path / "snapshots").iterdir())) == 5


def test_thinning_keeps_every_age():
    kept = []
    for number in range(1, 5001):
        kept = thinned([*kept, number], 20)
    assert (len(kept), kept[0], kept[-3:]) == (20, 1, [4998, 4999, 5000])
    for age in (5, 50, 500):
        assert any(age <= 5000 - number < 5 * age for number in kept)


def test_a_reader_whose_snapshot_is_deleted_takes_the_next(tmp_path, monkeypatch):
    def publish_and_thin(number):
        with snapshots.draft() as draft:
            write_maps(draft, maps(number))
            snapshots.publish({"snapshot_id": f"s-{number}"})
        snapshots.thin(1)

    def overtaken(summary, number):
        monkeypatch.undo()
        publish_and_thin(2)
        return layout.find_class(summary, number)

    snapshots = Snapshots(Layout(tmp_path), keep=4)
    publish_and_thin(1)
    monkeypatch.setattr(layout, "find_class", overtaken)
    assert "s-2" in Layout(tmp_path).read_snapshot().summary
