"""Snapshots and checkpoints are written beside the engine, and show it as it was."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.daemon import autosave
from streamrecon.formats.mrc import read_map
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.snapshots import Snapshots
from tests.daemon.support import CountingEngine, batch, feed, outlet_to, running, wait_for
from tests.runfolder.test_checkpoints import CONTENTS


def test_the_engine_goes_on_while_a_snapshot_is_written(tmp_path, monkeypatch):
    writing, may_end, draft = threading.Event(), threading.Event(), Snapshots.draft

    def slow(snapshots):
        writing.set()
        assert may_end.wait(30)
        return draft(snapshots)

    monkeypatch.setattr(Snapshots, "draft", slow)
    with running(tmp_path) as daemon, outlet_to(daemon) as outlet:
        outlet.deliver(batch(range(50)))
        assert writing.wait(30)
        wait_for(lambda: daemon.summary.now()["particles_used"] == 50)
        may_end.set()
        wait_for(lambda: daemon.summary.now()["map_iteration"] == 5)
    for number, used in ((1, 10), (2, 50)):
        folder = tmp_path / f"snapshots/{number:06d}"
        assert read_json(folder / "summary.json")["particles_used"] == used
        assert read_map(folder / "map.mrc")[0].max() == used


@pytest.mark.parametrize(("largest", "thread"), [(8, "writer_0"), (6, "engine")])
def test_large_maps_are_not_copied(tmp_path, monkeypatch, largest, thread):
    names, draft = [], Snapshots.draft
    monkeypatch.setattr(autosave, "LARGEST_COPIED_BOX", largest)
    monkeypatch.setattr(
        Snapshots, "draft", lambda own: names.append(threading.current_thread().name) or draft(own)
    )
    with running(tmp_path) as daemon:
        feed(daemon, range(10))
    assert names == [thread]


@pytest.mark.parametrize(
    ("aside", "busy", "pause"), [(False, True, 28), (False, False, 10), (True, True, 10)]
)
def test_writes_that_hold_a_busy_engine_up_come_less_often(monkeypatch, aside, busy, pause):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(autosave, "time", clock)
    chore = autosave.Chore(10, last_tried=0, needed=True)
    for seconds in (5, 4, 30):
        with chore.timed(aside):
            clock.now += seconds
    chore.last_tried, clock.now = clock.now, clock.now + pause - 1
    assert chore.due(final=True, busy=busy)
    assert not chore.due(final=False, busy=busy)
    clock.now += 1
    assert chore.due(final=False, busy=busy)


def test_a_checkpoint_holds_the_engine_as_it_was_when_prepared(tmp_path):
    engine, used = CountingEngine(), np.array(1)
    engine.put(0, [5])
    engine.dump = lambda: {"used": used}
    write = Checkpoints(tmp_path).prepare(engine, CONTENTS, copy=True)
    used[...] = engine.records[0][...] = 9
    write()
    back = Checkpoints(tmp_path).resume(CountingEngine, CONTENTS)
    assert (back.used, back.records[0].tolist()) == (1, [5])
