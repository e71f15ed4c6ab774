import io
import shutil

import numpy as np
import pytest

from streamrecon.daemon.service import open_daemon
from streamrecon.runfolder import archives, checkpoints, snapshots
from streamrecon.runfolder.bound_settings import reconcile
from streamrecon.runfolder.budget import DiskBudget
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.sizes import files_under, total_bytes
from streamrecon.settings import DEFAULT_KEEP_BUDGET_MB, Settings
from tests.daemon.support import CountingEngine, feed, opener, running, settings
from tests.daemon.test_stored_runs import KEPT
from tests.runfolder.test_checkpoints import CONTENTS, resumed, state


class LargeEngine(CountingEngine):
    def dump(self):
        return super().dump() | {"filling": np.ones(200_000, np.uint8)}


def work(layout, limit_mb, monkeypatch):
    """Snapshots of 0.1 MB and checkpoints of 0.2 MB. Gives the budget, the engine and the peak."""
    maps, saves = snapshots.Snapshots(layout, 20), checkpoints.Checkpoints(layout.checkpoints)
    budget, engine, used = DiskBudget(layout, maps, saves, limit_mb), LargeEngine(), []

    def measure():
        used.append(total_bytes(files_under(layout.root)) / 1e6)

    def write_and_measure(file, arrays):
        assert engine.used == 1 or resumed(layout.checkpoints).used == engine.used - 1
        archives.write_arrays(file, arrays)
        file.flush()
        measure()

    monkeypatch.setattr(checkpoints, "write_arrays", write_and_measure)
    for engine.used in range(1, 13):
        with maps.draft() as draft:
            (draft / "map.mrc").write_bytes(bytes(100_000))
            measure()
            maps.publish({})
        engine.put(engine.used % 3, [engine.used])
        saves.save(engine, CONTENTS)
    return budget, engine, max(used)


def names(folder, pattern):
    return sorted(path.stem for path in folder.glob(pattern))


def test_the_budget_holds_even_during_writes_and_is_used(tmp_path, monkeypatch):
    budget, _, peak_mb = work(Layout(tmp_path), 1.05, monkeypatch)
    assert 0.95 < peak_mb <= 1.05
    budget.settle()
    assert len(names(tmp_path, "snapshots/0*")) == 6
    assert len(names(tmp_path, "checkpoints/*.npz")) == 2


def test_the_newest_of_each_outlasts_a_budget_of_nothing(tmp_path, monkeypatch):
    budget, engine, peak_mb = work(Layout(tmp_path), 0, monkeypatch)
    assert peak_mb < 0.65
    both = ["000011", "000012"]
    assert names(tmp_path, "snapshots/0*") == names(tmp_path, "checkpoints/*.npz") == both
    budget.settle()
    assert names(tmp_path, "snapshots/0*") == names(tmp_path, "checkpoints/*.npz") == both[1:]
    assert state(resumed(tmp_path / "checkpoints")) == state(engine)


def test_checkpoints_that_were_never_read_are_not_deleted(tmp_path, monkeypatch):
    work(layout := Layout(tmp_path), None, monkeypatch)
    saves = checkpoints.Checkpoints(layout.checkpoints)
    DiskBudget(layout, snapshots.Snapshots(layout, 20), saves, 0).settle()
    assert saves.numbers() == [11, 12]


def test_the_budget_is_remembered_and_yields_to_a_number_of_snapshots(tmp_path):
    def budget(**given):
        layout = Layout(tmp_path)
        return reconcile(Settings(**given), layout, layout.settings.exists()).keep_budget_mb

    assert budget() == budget() == DEFAULT_KEEP_BUDGET_MB
    assert budget(keep_budget_mb=0) == budget() == 0
    assert budget(keep_snapshots=20) is budget() is None
    assert budget(keep_snapshots=20, keep_budget_mb=7) == 7


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)
def test_a_run_of_an_earlier_release_gets_no_budget_unasked(kept, tmp_path):
    shutil.copy(kept / "settings.json", tmp_path)
    for _ in range(2):
        assert reconcile(Settings(), Layout(tmp_path), True).keep_budget_mb is None


def test_a_daemon_keeps_the_snapshots_asked_for_earlier_until_given_a_budget(tmp_path):
    with running(tmp_path, keep_snapshots=30) as daemon:
        feed(daemon, range(10))
    newest = (tmp_path / "latest").resolve()
    for number in range(int(newest.name) + 1, 31):
        shutil.copytree(newest, newest.with_name(f"{number:06d}"))
    with running(tmp_path) as daemon:
        feed(daemon, range(10, 20))
    assert len(names(tmp_path, "snapshots/*/map.mrc")) == 30
    with open_daemon(settings(tmp_path, keep_budget_mb=0), opener()):
        pass
    assert list(tmp_path.glob("snapshots/0*")) == [(tmp_path / "latest").resolve()]


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64])
def test_zeros_take_little_room_and_come_back_bit_for_bit(dtype):
    volume = np.zeros((67, 67, 67), dtype)
    volume[5:25] = np.random.default_rng(0).standard_normal((20, 67, 67))
    volume[0, 0, :2] = -0.0, np.nan
    arrays = {"volume": volume, "turned": volume.T, "name": np.array("x")}
    back = archives.unpacked(archives.packed(arrays))
    assert {name: (one.shape, one.dtype, one.tobytes()) for name, one in back.items()} == {
        name: (one.shape, one.dtype, one.tobytes()) for name, one in arrays.items()
    }
    data = archives.packed({"volume": volume})
    assert len(data) == pytest.approx(archives.stored_bytes({"volume": volume}), rel=0.01)
    assert len(data) < 0.35 * volume.nbytes
    assert len(np.load(io.BytesIO(data))["volume"]) == 20 * 67 * 67 + 2
