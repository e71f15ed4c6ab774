import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from streamrecon.particles import MicrographReport, Place
from streamrecon.runfolder.store.micrographs import MicrographLog
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.runfolder.store.writer import Store
from tests.daemon.support import batch

STEM = "FoilHole_5_Data_9017347_6_20250108_154915"
IN_SQUARE = f"MotionCorr/job002/Images-Disc1/GridSquare_1/Data/{STEM}.mrc"


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "store")) as store:
        yield store


def add_particles(store, *names):
    numbers = range(store.contents.stored, store.contents.stored + len(names))
    store.add(replace(batch(numbers), micrograph_names=list(names)))


def records_of(store):
    log = MicrographLog(store)
    log.update()
    return log.records


def test_the_log_follows_particles_and_reports_and_survives_a_restart(store):
    log = MicrographLog(store)
    store.add_reports([MicrographReport("empty.mrc", picks=0, is_empty=True)])
    store.add_reports([MicrographReport(f"average/{STEM}.mrc", fit_resolution_angstrom=3.5)])
    add_particles(store, f"{STEM}.tif")
    assert (log.update(), log.update(), log.index_of) == ([0, 1], [], [1])
    assert [(one.numbers, one.is_empty) for one in log.records] == [((), True), ((0,), False)]

    late = MicrographReport(f"{STEM}.tif", Place("a", "GridSquare_1", stage_tilt_degrees=30.0))
    store.add_reports([late])
    assert log.update() == [1]
    assert log.records[1].place == Place(
        "a", "GridSquare_1", "FoilHole_5", "9017347_6", None, None, 30
    )
    assert log.records[1].fit_resolution_angstrom == 3.5
    store.add_reports([late, MicrographReport(late.name)])
    assert log.update() == []
    with closing(StoreReader(store.folder)) as reader:
        assert records_of(reader) == log.records


def test_namesakes_are_one_micrograph_only_if_their_folders_agree(store):
    names = ["MotionCorr/job002/a/m1.mrc", "MotionCorr/job002/b/m1.mrc", "Movies/m1.mrc"]
    add_particles(store, *names, "MotionCorr/job009/a/m1.mrc")
    found = [(one.place.grid, one.numbers) for one in records_of(store)]
    assert found == [("a", (0, 3)), ("b", (1,)), (None, (2,))]


def test_a_square_in_the_name_keeps_its_grid_wherever_the_metadata_lie(store):
    add_particles(store, IN_SQUARE)
    store.add_reports([MicrographReport(IN_SQUARE, Place("raw/x", "GridSquare_1", stage_x_um=2.0))])
    (record,) = records_of(store)
    assert (record.place.grid, record.place.stage_x_um) == (None, 2)


def test_the_users_pattern_overrules_the_metadata(store):
    add_particles(store, "q7_m1.mrc")
    store.add_reports([MicrographReport("q7_m1.mrc", Place(square="12", hole="12-3"))])
    store.use_place_pattern(r"q(?P<square>\d+)")
    assert records_of(store)[0].place == Place(None, "7", "12-3")


def test_a_store_of_release_0_2_0_is_placed_by_its_names(store):
    add_particles(store, IN_SQUARE)
    store.close()
    with closing(sqlite3.connect(store.folder / "catalogue.sqlite")) as database:
        database.executescript(
            "DROP TABLE micrograph_reports; ALTER TABLE store DROP COLUMN place_pattern;"
            "PRAGMA user_version = 2"
        )
    for kind in (StoreReader, Store):
        with closing(kind(store.folder)) as opened:
            assert [one.place.square for one in records_of(opened)] == ["GridSquare_1"]
