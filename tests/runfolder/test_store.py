import errno
import os
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from streamrecon.particles import Grid
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.store.reader import OpticsGroup, StoreReader
from streamrecon.runfolder.store.writer import Store
from tests.daemon.support import batch, image, key
from tests.maps import correlation


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "odd ?#% name")) as store:
        yield store


def assert_holds(store, numbers):
    assert store.contents.stored == len(numbers)
    everything = np.arange(len(numbers))
    expected = batch(numbers)
    rows = store.rows(everything)
    np.testing.assert_array_equal(store.images(everything), expected.images)
    np.testing.assert_array_equal(rows["ctf"], expected.ctf)
    assert rows["hash"].tolist() == [int.from_bytes(key(n)[:8], "little") for n in numbers]
    micrographs = store.micrographs()
    assert [micrographs[n].name for n in rows["micrograph"]] == expected.micrograph_names
    np.testing.assert_equal(
        store.origins(0, len(numbers)), (expected.image_names, expected.coordinates)
    )


def test_each_key_is_stored_once(store):
    store.add(batch(range(15)))
    store.add(batch([*range(10, 25), 24]))
    store.add(batch(range(25)))
    assert_holds(store, range(25))
    assert (store.contents.accepted, store.contents.micrographs) == (25, 3)


def test_a_withdrawn_key_comes_back_at_a_new_position(store):
    store.add(batch(range(5)))
    for _ in range(2):
        store.withdraw([key(3), key(3), key(99)])
    assert store.contents.withdrawn == 1
    store.add(batch(range(5)))
    assert_holds(store, [0, 1, 2, 3, 4, 3])
    assert (store.contents.accepted, store.contents.withdrawn) == (5, 0)
    store.withdraw([key(3)])
    assert store.withdrawn_indices().tolist() == [3, 5]
    assert store.withdrawn_indices(1).tolist() == [5]


@pytest.mark.parametrize("stored_before", [0, 5])
def test_a_failed_write_leaves_no_trace(store, monkeypatch, stored_before):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    if stored_before:
        store.add(batch(range(stored_before)))
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", full)
        store.add(batch(range(50, 80)))
    store.add(batch(range(12)))
    assert_holds(store, range(12))
    assert (store.folder / "images.f16").stat().st_size == 12 * image(0).nbytes


def test_a_full_catalogue_is_rolled_back(store):
    store.add(batch(range(5)))
    store._database.execute("PRAGMA max_page_count = 1")
    with pytest.raises(OSError, match="full"):
        store.add(batch(range(100, 1500)))
    store._database.execute("PRAGMA max_page_count = 100000")
    store.add(batch(range(12)))
    assert_holds(store, range(12))


def test_a_reader_sees_one_commit_while_the_writer_goes_on(store):
    store.add(batch(range(5)))
    with closing(StoreReader(store.folder)) as reader:
        store.add(batch(range(30)))
        store.withdraw([key(0)])
        assert_holds(reader, range(5))
        assert reader.withdrawn_indices().size == 0
        with pytest.raises(IndexError):
            reader.images(np.array([5]))


def test_threads_read_while_particles_are_appended(store):
    def read_newest():
        while (count := store.contents.stored) < 200:
            np.testing.assert_array_equal(store.images(np.array([count - 1]))[0], image(count - 1))

    store.add(batch([0]))
    with ThreadPoolExecutor(2) as pool:
        readers = [pool.submit(read_newest) for _ in range(2)]
        for start in range(0, 200, 20):
            store.add(batch(range(start, start + 20)))
    for reader in readers:
        reader.result()


def test_another_grid_is_served_on_the_working_one(store):
    def blob(grid):
        axis = (np.arange(grid.box) - grid.box // 2) * grid.pixel_angstrom
        return np.exp(-((axis[:, None] - 8) ** 2 + axis**2) / 100)[None].astype(np.float16)

    working, other = Grid(16, 4.0), Grid(24, 3.0)
    store.add(batch([0], working))
    store.add(replace(batch([1], other, group="2"), images=blob(other)))
    stored = store.images(np.array([1]))
    assert correlation(stored, blob(working)) > 0.99
    assert store.optics_groups()[store.rows(np.array([1]))["group"][0]] == OpticsGroup(
        "2", Grid(48, 1.5)
    )
    with pytest.raises(ValueError, match="pixel size"):
        store.add(batch([2], Grid(16, 40.0)))


def test_damage_and_later_formats_are_refused_by_name(tmp_path):
    with closing(Store(tmp_path)) as store:
        store.add(batch(range(5)))
    os.truncate(tmp_path / "images.f16", 300)
    with pytest.raises(RunError, match=r"images\.f16 holds 2 of the 5"):
        Store(tmp_path)
    with closing(sqlite3.connect(tmp_path / "catalogue.sqlite")) as database:
        database.execute("PRAGMA user_version = 4")
    with pytest.raises(RunError, match="upgrade"):
        Store(tmp_path)
    (tmp_path / "catalogue.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(RunError, match=r"catalogue\.sqlite"):
        Store(tmp_path)


def listed(numbers, optics=None, **columns):
    return replace(batch(numbers), particle_columns=columns, optics_columns=optics or {})


def test_columns_are_kept_as_text_and_added_when_a_particle_comes_again(store):
    store.add(listed([0, 1], score=["0.50", "é '"]))
    store.add(listed([2]))
    store.add(listed([3], other=["x"], score=["7"]))
    found = {label: values.tolist() for label, values in store.columns(1, 9).items()}
    assert found == {"score": ["é '", None, "7"], "other": [None, None, "x"]}
    store.add(listed([2], {"rlnMtfFileName": "mtf.star"}, score=["1e3"]))
    assert store.columns(2, 3)["score"].tolist() == ["1e3"]
    assert store.optics_groups()[0].columns == {"rlnMtfFileName": "mtf.star"}
    assert_holds(store, range(4))


def test_a_group_is_split_only_by_columns_that_contradict_it(store):
    tilts = [{}, {"rlnBeamTiltX": "0.25", "rlnBeamTiltY": "-1"}, {}, {"rlnBeamTiltX": "nan"}]
    for number, optics in enumerate(tilts):
        store.add(listed([number], optics))
    assert store.rows(np.arange(4))["group"].tolist() == [0, 0, 0, 1]
    assert store.beam_tilts().tolist() == [[0.25, -1], [0, 0]]


@pytest.mark.parametrize(
    ("new", "withdrawn", "follows"),
    [
        (Grid(12, 4.0), 0, False),
        (Grid(12, 4.0), 6, True),
        (Grid(16, 2.0), 6, True),
        (Grid(6, 4.0), 6, False),
        (Grid(6, 4.0), 10, True),
        (Grid(4, 8.0), 10, False),
        (Grid(8, 4.01), 10, False),
    ],
)
def test_the_working_grid_follows_a_source_that_replaces_the_first(store, new, withdrawn, follows):
    first = batch(range(10))
    store.add(first)
    store.add(batch(range(10, 20), new))
    store.withdraw(first.keys[:withdrawn])
    assert store.fitting_grid() == (new if follows else first.grid)
    store.use_grid(new)
    with closing(StoreReader(store.folder)) as reader:
        np.testing.assert_array_equal(reader.images(np.array([12, 0]))[0], image(12, new.box))


def test_a_row_tells_where_a_coarser_image_ends(store):
    store.add(batch([0], Grid(16, 2.0)))
    store.add(batch([1], Grid(8, 4.0)))
    assert store.rows(np.arange(2))["last_shell"].tolist() == [0, 3]


def schema(path):
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {n: database.execute(f"PRAGMA table_info({n})").fetchall() for (n,) in tables}


def test_the_first_release_is_read_in_place_and_migrated_whole(store, tmp_path):
    old = tmp_path / "old"
    shutil.copytree(Path(__file__).parents[1] / "daemon/runs/0.1.0/store", old)
    files = {path.name: path.read_bytes() for path in old.iterdir()}
    with closing(sqlite3.connect(old / "catalogue.sqlite")) as database:
        names = [name for (name,) in database.execute("SELECT image_name FROM particles")]
        groups = [name for (name,) in database.execute("SELECT name FROM optics_groups")]
    for turn, opened in enumerate((StoreReader, Store, StoreReader)):
        with closing(opened(old)) as reader:
            assert reader.images(np.arange(600)).tobytes() == files["images.f16"]
            assert reader.origins(0, 600)[0] == names
            assert [group.name for group in reader.optics_groups()] == groups
            assert not reader.beam_tilts().any() and not reader.columns(0, 600)
        if turn == 0:
            assert {path.name: path.read_bytes() for path in old.iterdir()} == files
    assert schema(old / "catalogue.sqlite") == schema(store.folder / "catalogue.sqlite")
    with closing(Store(old)) as migrated:
        migrated.add(replace(batch([0], migrated.grid), particle_columns={"score": ["1"]}))
        np.testing.assert_array_equal(migrated.images(np.array([600]))[0], image(0, 16))
    assert (old / "rows.bin").read_bytes().startswith(files["rows.bin"])
