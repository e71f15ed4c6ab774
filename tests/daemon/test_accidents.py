"""A run's folder after ordinary accidents: nothing is destroyed, and the cause is named."""

import errno
import fcntl
import mmap
import os
import shutil
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from streamrecon.daemon.service import open_daemon
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.runfolder.store.writer import Store
from tests.daemon.support import batch, feed, opener, running, settings

PAGE = 4096


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("finished") / "run"
    with running(out) as daemon:
        feed(daemon, range(20))
    shutil.copy(out / "store/catalogue.sqlite", out.with_name("older.sqlite"))
    with running(out) as daemon:
        feed(daemon, range(40))
    return out


@pytest.fixture
def out(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run", symlinks=True)


def kept(out):
    paths = [*out.glob("store/*"), *out.glob("checkpoints/*"), *out.glob("snapshots/*/*")]
    return {path: path.read_bytes() for path in paths}


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def assert_refused(out, cause):
    with pytest.raises(RunError, match=cause):
        running(out).__enter__()


@pytest.mark.parametrize(
    ("gone", "emptied"),
    [
        (["store/catalogue.sqlite"], False),
        (["store/catalogue.sqlite"], True),
        (["store/catalogue.sqlite", "checkpoints", "snapshots"], False),
        (["store"], False),
    ],
)
def test_without_its_catalogue_a_run_is_refused_and_left_alone(out, gone, emptied):
    for name in gone:
        remove(out / name)
    if emptied:
        (out / gone[0]).touch()
    before = kept(out)
    assert_refused(out, r"catalogue\.sqlite is missing or empty.*another --out")
    assert kept(out) == before


def test_an_older_catalogue_is_refused(out, finished):
    shutil.copy(finished.with_name("older.sqlite"), out / "store/catalogue.sqlite")
    images = (out / "store/images.f16").read_bytes()
    assert_refused(out, "lists 20 particles, but the run had accepted 40")
    assert (out / "store/images.f16").read_bytes() == images


def test_more_records_than_a_crash_leaves_are_set_aside(out, finished):
    with closing(Store(out / "store")) as store:
        store.add(batch(range(40, 2200)))
    shutil.copy(finished / "store/catalogue.sqlite", out / "store")
    with running(out) as daemon:
        feed(daemon, [3000])
    (aside,) = out.glob("store/unlisted-*/images.f16")
    assert aside.read_bytes() == batch(range(40, 2200)).images.tobytes()


@pytest.mark.parametrize("name", ["images.f16", "rows.bin"])
def test_a_deleted_file_of_records_never_comes_back_as_zeros(out, name):
    with closing(Store(out / "store")) as store:
        (out / "store" / name).unlink()
        with pytest.raises(RunError, match=f"{name} holds 0 of the 40"):
            store.add(batch([50]))
        with pytest.raises(RunError, match=f"{name} holds 0 of the 40"):
            store.rows(np.arange(3)), store.images(np.arange(3))
    assert not (out / "store" / name).exists()


def test_images_that_the_first_release_turned_into_zeros_are_refused(out):
    os.truncate(out / "store/images.f16", 0)
    os.truncate(out / "store/images.f16", 2**20)
    assert_refused(out, r"images\.f16 has lost its first particles")


def test_damage_to_any_page_of_the_catalogue_is_named(out):
    path = out / "store/catalogue.sqlite"
    whole, noticed = path.read_bytes(), 0
    for start in range(0, len(whole), PAGE):
        path.write_bytes(whole[:start] + b"\xa5" * PAGE + whole[start + PAGE :])
        with pytest.raises(RunError, match=r"catalogue\.sqlite is damaged"):
            Store(out / "store")
        try:
            with closing(StoreReader(out / "store")) as reader:
                reader.origins(0, 40), reader.micrographs(), reader.optics_groups()
                reader.withdrawn_indices(0, 1), reader.columns(0, 40)
        except RunError:
            noticed += 1
    assert noticed >= 7


@pytest.mark.parametrize("name", ["history.json", "rejections.json"])
def test_a_run_does_without_a_damaged_record_of_its_past(out, name):
    (out / name).write_text('{"points": 3, "ingesters": {"a": {"rejections": 1}}}')
    with running(out) as daemon:
        feed(daemon, range(45))
        assert not daemon.summary.now()["warnings"]


@pytest.mark.parametrize(
    "name", ["", "store", "store/catalogue.sqlite", "store/images.f16", "streamrecon.lock"]
)
def test_a_daemon_ends_when_its_files_are_taken_from_under_it(out, name):
    with (
        pytest.raises(RunError, match=r"was deleted, moved or replaced|images\.f16 holds 0"),
        open_daemon(settings(out, max_seconds=3), opener()) as daemon,
    ):
        (out / name).rename(out.with_name("elsewhere"))
        daemon.serve(threading.Event())
    assert not (out / name).exists()
    assert "disk_full" not in str(daemon.summary.now()["warnings"])


@pytest.mark.parametrize(
    ("owner", "call", "number", "feature"),
    [
        (Path, "symlink_to", errno.EPERM, "symbolic links"),
        (Path, "symlink_to", errno.EOPNOTSUPP, "symbolic links"),
        (fcntl, "flock", errno.ENOSYS, "file locks"),
        (fcntl, "flock", errno.ENOLCK, "file locks"),
        (mmap, "mmap", errno.ENODEV, "memory-mapped files"),
    ],
)
def test_an_unfit_file_system_is_refused(tmp_path, monkeypatch, owner, call, number, feature):
    def unsupported(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(owner, call, unsupported)
    assert_refused(tmp_path, f"{tmp_path} is on a file system.* without {feature}")
