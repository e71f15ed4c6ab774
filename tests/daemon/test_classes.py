"""Classes, sharp maps and the hand, as each reader of a daemon gets them."""

import json
from contextlib import closing

import mrcfile
import numpy as np
import pytest
from rich.console import Console

from streamrecon.cli.display import table
from streamrecon.cli.readers import pull
from streamrecon.client import Client, ClientError
from streamrecon.daemon.headline import headline
from streamrecon.engine.report import CtfProgress
from streamrecon.finish.finisher import TimeBudget
from streamrecon.finish.mirror import inverted
from streamrecon.particles import Notice
from streamrecon.wire import messages
from streamrecon.wire.requester import Requester
from tests.daemon.test_metrics import samples
from tests.finish.support import helices_say, noisy_maps, species
from tests.maps import correlation

TWO = species(2, 0.7), species(1, 0.3, None, symmetry="C2")


def source_of(scene, by):
    return str(scene.daemon.ports.publish.address if by == "address" else scene.daemon.layout.root)


@pytest.mark.parametrize("by", ["address", "folder"])
def test_the_client_gets_the_main_class_or_the_one_that_it_asks_for(scene, by, tmp_path):
    scene.publish_classes(*TWO)
    with Client(source_of(scene, by)) as client:
        followed = client.follow(class_number=1)
        main, other = client.snapshot(), next(followed)
        assert client.snapshot(sharp=False).map_sharp is None
        for absent in (3, 0):
            with pytest.raises(ClientError, match=f"^there is no class {absent}"):
                client.snapshot(class_number=absent)
        scene.publish_classes(species(1, 0.6), species(2, 0.4))
        assert client.snapshot().class_number == 1
        assert np.array_equal(next(followed).map, other.map)
        scene.publish_classes(species(2))
        with pytest.raises(ClientError, match="no class 1; the run now has: 2"):
            next(followed)
    for snapshot, number in ((main, 2), (other, 1)):
        assert snapshot.class_number == number
        assert np.array_equal(snapshot.half1, noisy_maps(number).half1)
        assert snapshot.voxel_angstrom == noisy_maps(number).voxel_angstrom
    assert correlation(main.map_sharp, main.map) > 0.7 and main.mask.max() == 1
    assert 15 < main.local_resolution.min() < 30
    assert other.map_sharp is other.mask is None
    with pytest.raises(ClientError, match="class 1 has no map_sharp"):
        other.save(tmp_path / "none.mrc", "map_sharp")


def test_a_request_without_the_new_fields_gets_the_main_class_and_nothing_more(scene):
    scene.publish_classes(*TWO)
    with closing(Requester(scene.daemon.ports.publish.address, None)) as requester:
        reply = requester.ask(messages.GetSnapshot(), lambda: None)
    assert reply.map == (scene.daemon.layout.latest / "map.mrc").read_bytes()
    assert (reply.class_number, reply.map_sharp, reply.mask) == (2, None, None)


def test_pull_writes_a_class_and_its_sharp_map(scene, tmp_path, capsys):
    scene.publish_classes(*TWO)
    (to := tmp_path / "pulled").mkdir()
    pull(source_of(scene, "address"), to, sharp=True)
    pull(source_of(scene, "address"), to / "one.mrc", sharp=True, class_number=1)
    names = {"map", "map_sharp", "map_mask", "map_local_resolution", "one"}
    assert {path.stem for path in to.iterdir()} == names
    assert np.array_equal(mrcfile.read(to / "one.mrc"), noisy_maps(1).full)
    assert "class 1: 30%, no resolution yet, C2; it has no sharp map" in capsys.readouterr().out


def test_status_the_metrics_and_the_history_cover_each_class(scene):
    scene.publish_classes(*TWO)
    scene.publish(symmetry_evidence="no larger group holds")
    with (console := Console(width=200)).capture() as shown:
        console.print(table(scene.daemon.summary.now()))
    for text in ("C1: no larger group holds", "class 2: 70%, 30.0 Å (", "class 1: 30%, no res"):
        assert text in shown.get()
    found = samples(scene.daemon)
    expected = {
        ("classes",): 2,
        ("main_class",): 2,
        ("class_share_ratio", "1"): 0.3,
        ("class_resolution_angstroms", "2"): 30,
        ("class_resolution_masked_angstroms", "2"): found["resolution_masked_angstroms",],
        ("class_info", "1", "unknown", "C2"): 1,
        ("hand_determined",): 0,
    }
    assert {name: found[name] for name in expected} == expected
    last = json.loads(scene.daemon.layout.history.read_text())["points"][-1]
    assert [(one["number"], one["share"]) for one in last["classes"]] == [(2, 0.7), (1, 0.3)]
    scene.publish_classes(species(2))
    assert ("class_share_ratio", "1") not in samples(scene.daemon)


def test_the_hand_outlasts_a_restart(scene, monkeypatch):
    helices_say(monkeypatch, "mirrored", -7)
    scene.publish_classes(species())
    scene.stop()
    helices_say(monkeypatch, "unknown", -5)
    scene.start()
    assert scene.daemon.summary.now()["hand"] == "determined"
    scene.publish_classes(species())
    snapshot = Client(scene.daemon.layout.root).snapshot()
    assert (snapshot.summary["hand"], snapshot.summary["frame"]) == ("determined", 1)
    assert np.array_equal(snapshot.map, inverted(noisy_maps(1).full))


def test_the_last_snapshot_is_post_processed_whatever_the_time(scene, monkeypatch):
    monkeypatch.setattr(TimeBudget, "allows", lambda _: False)
    scene.class_maps = {1: noisy_maps(1)}
    scene.publish(classes=[species()])
    client = Client(scene.daemon.layout.root)
    assert client.snapshot().map_sharp is None
    scene.stop()
    last = client.snapshot()
    assert last.map_sharp.any() and last.summary["resolution_masked_angstrom"]


def test_status_and_the_metrics_say_which_optics_are_repaired_and_refined(scene):
    refined = ["particle_defocus", "beam_tilt"]
    scene.publish(ctf=CtfProgress(refined, 3, 1, [], None, 140.2, [[0.3, -0.4]]))
    with (console := Console(width=200)).capture() as shown:
        console.print(table(scene.daemon.summary.now()))
    assert "defocus refined by particle, 140 Å r.m.s.; beam tilt 0.50 mrad, refined" in shown.get()
    found = samples(scene.daemon)
    assert [found["ctf_wrong_micrographs", end] for end in ("repaired", "left_out")] == [3, 1]
    assert [found["ctf_refined", kind] for kind in ("beam_tilt", "micrograph_defocus")] == [1, 0]


def test_a_change_of_frame_is_told_until_it_is_old_news(scene, monkeypatch):
    scene.publish(warnings=[Notice("frame_changed", "D2 is now imposed")])
    scene.publish(warnings=[])
    told = [{"code": "frame_changed", "message": "D2 is now imposed"}]
    assert scene.daemon.summary.now()["warnings"] == told
    scene.stop()
    scene.start()
    scene.publish()
    assert scene.daemon.summary.now()["warnings"] == told
    monkeypatch.setattr("streamrecon.daemon.summary.FRAME_NEWS_SECONDS", 0)
    assert scene.daemon.summary.now()["warnings"] == []


def test_a_change_of_hand_is_a_change_of_frame(scene, monkeypatch):
    helices_say(monkeypatch, "mirrored", -7)
    scene.publish_classes(species())
    (warning,) = Client(scene.daemon.layout.root).snapshot().summary["warnings"]
    assert warning["code"] == "frame_changed" and "mirrored" in warning["message"]


def test_status_says_when_the_masked_resolution_is_of_an_earlier_map(scene, monkeypatch):
    def shown():
        summary = scene.daemon.summary.now()
        with (console := Console(width=200)).capture() as captured:
            console.print(table(summary))
        return f"{captured.get()} {headline(summary)}"

    scene.publish_classes(*TWO)
    made = scene.daemon.summary.now()["iteration"]
    assert "Masked" in shown() and "as of" not in shown()
    monkeypatch.setattr(TimeBudget, "allows", lambda _: False)
    scene.publish()
    # In the row of the masked resolution, in that of its class, and in the log's line.
    assert shown().count(f"as of iteration {made}") == 3
