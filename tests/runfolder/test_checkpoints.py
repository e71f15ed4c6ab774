from dataclasses import replace

import numpy as np
import pytest

from streamrecon.runfolder.checkpoints import FORMAT_VERSION, Checkpoints
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.reader import Contents
from tests.daemon.support import GRID, CountingEngine

CONTENTS = Contents("store", GRID, 100, 100, 0, 10, None)


def state(engine):
    return engine.used, {record: values.tolist() for record, values in engine.records.items()}


def resumed(folder, contents=CONTENTS):
    return Checkpoints(folder).resume(CountingEngine, contents)


@pytest.fixture
def states(tmp_path):
    """Of three checkpoints, each of which changes one record of ten."""
    engine, checkpoints, states = CountingEngine(), Checkpoints(tmp_path), []
    for record in range(10):
        engine.put(record, [record])
    for step in (1, 2, 3):
        engine.used = step
        engine.put(0, [100 + step])
        checkpoints.save(engine, CONTENTS)
        states.append(state(engine))
    return states


def test_only_changed_records_are_written_even_after_a_restart(tmp_path, states):
    checkpoints = Checkpoints(tmp_path)
    engine = checkpoints.resume(CountingEngine, CONTENTS)
    assert state(engine) == states[-1]
    engine.put(4, [44])
    del engine.records[9], engine.versions[9]
    checkpoints.save(engine, CONTENTS)
    assert engine.dumped == [4]
    assert state(resumed(tmp_path)) == state(engine)


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[190] ^= 0xFF
    path.write_bytes(data)


@pytest.mark.parametrize("name", ["000003.npz", "000003.pack"])
@pytest.mark.parametrize(
    "damage",
    [
        flip_a_byte,
        lambda path: path.write_bytes(path.read_bytes()[:50]),
        lambda p: p.write_text(""),
    ],
)
def test_damage_falls_back_to_the_checkpoint_before(tmp_path, states, name, damage):
    damage(tmp_path / name)
    checkpoints = Checkpoints(tmp_path)
    engine = checkpoints.resume(CountingEngine, CONTENTS)
    assert state(engine) == states[1]
    assert checkpoints.damaged == [tmp_path / "000003.npz"]
    checkpoints.save(engine, CONTENTS)
    assert sorted(path.name for path in tmp_path.glob("*.npz")) == ["000002.npz", "000004.npz"]


def test_with_none_usable_the_engine_is_fresh(tmp_path, states):
    assert state(resumed(tmp_path, replace(CONTENTS, id="other"))) == (0, {})
    assert state(resumed(tmp_path, replace(CONTENTS, stored=99))) == (0, {})
    (tmp_path / "000001.pack").unlink()
    assert state(resumed(tmp_path)) == (0, {})


def test_disk_use_stays_bounded(tmp_path):
    engine, checkpoints = CountingEngine(), Checkpoints(tmp_path)
    for step in range(40):
        # The worst case: every pack keeps one record that is never written again.
        for record in range(step, 40):
            engine.put(record, np.full(500, step))
        checkpoints.save(engine, CONTENTS)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 4 * 40 * 500 * 8
    assert state(resumed(tmp_path)) == state(engine)


def test_a_pack_that_vanishes_under_a_running_daemon_is_written_afresh(tmp_path, states):
    checkpoints = Checkpoints(tmp_path)
    engine = checkpoints.resume(CountingEngine, CONTENTS)
    (tmp_path / "000001.pack").unlink()
    checkpoints.save(engine, CONTENTS)
    assert engine.dumped == list(range(1, 10))
    assert state(resumed(tmp_path)) == states[-1]


def test_a_later_format_is_refused_not_overwritten(tmp_path, states):
    np.savez(tmp_path / "000004.npz", format_version=FORMAT_VERSION + 1)
    with pytest.raises(RunError, match="upgrade"):
        resumed(tmp_path)
