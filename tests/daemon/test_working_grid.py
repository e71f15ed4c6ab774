"""The daemon's side of a grid that follows the data."""

import re
from contextlib import closing
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.daemon.grid import working_grid
from streamrecon.engine.report import Assignments, ClassProgress
from streamrecon.ingest.send.images import prepare
from streamrecon.particles import Grid, IngestStatus
from streamrecon.runfolder.store.reader import StoreReader
from tests.daemon.support import CountingEngine, batch, image, key, outlet_to, running, wait_for
from tests.maps import correlation

COARSE, FINE = Grid(16, 4.0), Grid(32, 2.0)
NUMBERS = {key(number): number for number in range(100)}


@pytest.fixture(autouse=True)
def quick_reviews(monkeypatch):
    monkeypatch.setattr(working_grid, "REVIEW_SECONDS", 0)


class Asking(CountingEngine):
    """Every fourth pick is junk."""

    def __init__(self, source, largest=512):
        super().__init__(source)
        self.largest = largest

    def progress(self):
        wanted = 2 * self.source.grid.box if self.used else None
        classes = [ClassProgress(1, 1.0, 9.0, "C1", 40.0)]
        return replace(
            super().progress(), wanted_box=wanted, largest_box=self.largest, classes=classes
        )

    def assignments(self, number=None):
        indices = np.arange(self.used)
        return Assignments(indices, None, None, np.float32(indices % 4 > 0), None)


def cropped(numbers, box):
    images = np.empty((len(numbers), box, box), np.float16)
    prepare(np.stack([image(number, FINE.box) for number in numbers]), images)
    return images


def deliver(outlet, numbers):
    outlet.deliver(replace(batch(numbers, COARSE), images=cropped(numbers, COARSE.box)))


def serve_until(outlet, condition, missing=(), offset=0, pixel=None):
    """Be an ingester. Returns the numbers of the particles that were asked for."""
    asked = []

    def turn():
        if wanted := outlet.wanted():
            asked.extend(numbers := [NUMBERS[each] for each in wanted.keys])
            assert wanted.image_names == batch(numbers).image_names
            if there := [number for number in numbers if number not in missing]:
                images = cropped([number + offset for number in there], wanted.box)
                outlet.deliver_finer([key(number) for number in there], images)
            if gone := [key(number) for number in numbers if number in missing]:
                outlet.decline(gone, "stack.mrcs: No such file")
        outlet.report(IngestStatus(True, micrograph_pixel_angstrom=pixel))
        return condition()

    wait_for(turn)
    return asked


def box_of(daemon):
    return daemon.summary.now()["box"]


def limit(daemon):
    warnings = daemon.summary.now()["warnings"]
    return "".join(each["message"] for each in warnings if each["code"] == "resolution_limited")


def test_good_picks_are_brought_again_and_the_grid_outlasts_a_restart(tmp_path):
    for numbers in (range(40), range(40, 60)):
        good = [number for number in numbers if number % 4]
        with running(tmp_path, Asking) as daemon, outlet_to(daemon) as outlet:
            assert box_of(daemon) == (FINE.box if numbers.start else None)
            deliver(outlet, numbers)
            asked = serve_until(
                outlet, lambda: box_of(daemon) == FINE.box and daemon._reconstructor.settled
            )
            assert (sorted(set(asked)), limit(daemon)) == (good, "")
    assert daemon.summary.now()["finer_bytes"] == 45 * 2 * FINE.box**2
    with closing(StoreReader(tmp_path / "store")) as store:
        assert store.rows(np.arange(4))["last_shell"].tolist() == [7, 0, 0, 0]
        served = store.images(np.array([1]))
    assert correlation(served, image(1, FINE.box)[None]) > 0.999
    coarse, fine = (
        np.fft.rfft2(np.float32(one[0]), norm="forward")[:7, :7]
        for one in (cropped([1], 16), served)
    )
    np.testing.assert_allclose(fine, coarse, atol=1e-3)


@pytest.mark.parametrize(
    ("pixel", "options", "box"),
    [(None, {}, 16), (2.0, {}, 32), (2.0, {"resolution": 6}, 24), (2.0, {"resolution": 10}, 16)],
)
def test_the_grid_goes_beyond_binned_stacks_if_their_micrographs_do(tmp_path, pixel, options, box):
    with running(tmp_path, Asking, **options) as daemon, outlet_to(daemon) as outlet:
        outlet.report(IngestStatus(True, micrograph_pixel_angstrom=pixel))
        numbers = range(40)
        binned = {"images": cropped(numbers, COARSE.box), "source_grid": COARSE}
        outlet.deliver(replace(batch(numbers, COARSE), **binned))
        asked = serve_until(
            outlet, lambda: box_of(daemon) == box and daemon._reconstructor.settled, pixel=pixel
        )
        assert (len(set(asked)), limit(daemon)) == (30 if box > COARSE.box else 0, "")


def test_no_pick_is_looked_at_while_the_stacks_hold_no_finer_detail(tmp_path, monkeypatch):
    """In a long session, that would take a share of the engine's time and much memory."""
    looks = []
    monkeypatch.setattr(working_grid.WorkingGrid, "_good_picks", lambda *_: looks.append(1) or [])
    with running(tmp_path, Asking) as daemon, outlet_to(daemon) as outlet:
        numbers = range(40)
        binned = {"images": cropped(numbers, COARSE.box), "source_grid": COARSE}
        outlet.deliver(replace(batch(numbers, COARSE), **binned))
        serve_until(outlet, lambda: box_of(daemon) == COARSE.box and daemon._reconstructor.settled)
        assert not looks
        serve_until(outlet, lambda: looks, pixel=FINE.pixel_angstrom)


@pytest.mark.parametrize(
    ("engine", "options", "serving", "cause"),
    [
        (partial(Asking, largest=16), {}, {}, "--memory-budget-mb 8000"),
        (Asking, {"disk_budget_mb": 0.002}, {}, "--disk-budget-mb 0.002"),
        (Asking, {}, {"missing": range(36)}, "27 of 30 good picks .*stack.mrcs: No such file"),
        (Asking, {}, {"offset": 1}, "not those that were stored"),
    ],
)
def test_what_holds_the_grid_back_is_named(tmp_path, engine, options, serving, cause):
    with running(tmp_path, engine, **options) as daemon, outlet_to(daemon) as outlet:
        deliver(outlet, range(40))
        serve_until(outlet, lambda: limit(daemon) and daemon._reconstructor.settled, **serving)
        assert re.search(cause, limit(daemon))
        assert box_of(daemon) == COARSE.box


def test_a_disk_budget_that_holds_some_images_is_used_and_kept(tmp_path):
    with running(tmp_path, Asking, disk_budget_mb=0.03) as daemon, outlet_to(daemon) as outlet:
        deliver(outlet, range(40))
        serve_until(outlet, lambda: box_of(daemon) == FINE.box and daemon._reconstructor.settled)
        assert "--disk-budget-mb" in limit(daemon)
    assert 28_000 < sum(path.stat().st_size for path in tmp_path.glob("store/finer*")) <= 30_000


def test_an_ingester_that_never_asks_is_named_and_not_waited_for(tmp_path):
    with running(tmp_path, Asking) as daemon, outlet_to(daemon, "scope2") as outlet:
        deliver(outlet, range(40))
        outlet.report(IngestStatus(True))
        wait_for(lambda: limit(daemon) and daemon._reconstructor.settled)
        assert "scope2 is too old" in limit(daemon)


def test_a_given_resolution_keeps_its_grid(tmp_path):
    with running(tmp_path, Asking, resolution=8) as daemon, outlet_to(daemon) as outlet:
        deliver(outlet, range(40))
        asked = serve_until(
            outlet, lambda: daemon.summary.now()["particles_used"] and daemon._reconstructor.settled
        )
        assert (asked, limit(daemon), box_of(daemon)) == ([], "", COARSE.box)


def test_the_grid_leaves_a_source_that_was_withdrawn(tmp_path):
    wider = Grid(24, 4.0)
    with running(tmp_path) as daemon, outlet_to(daemon) as outlet:
        outlet.deliver(batch(range(20), COARSE))
        outlet.withdraw([key(number) for number in range(20)])
        outlet.deliver(batch(range(20, 40), wider))
        wait_for(lambda: box_of(daemon) == wider.box)
    with closing(StoreReader(tmp_path / "store")) as store:
        np.testing.assert_array_equal(store.images(np.array([20]))[0], image(20, wider.box))


@pytest.mark.parametrize(("working", "reviews"), [(True, 10), (False, 2)])
def test_a_long_review_is_seldom_repeated_while_nothing_changes(monkeypatch, working, reviews):
    clock, made = SimpleNamespace(now=0, monotonic=lambda: clock.now), []
    monkeypatch.setattr(working_grid, "time", clock)
    contents = SimpleNamespace(grid=COARSE, placements=0)
    store = SimpleNamespace(contents=contents, grid=COARSE, finer_indices=lambda *_: [])
    engine = SimpleNamespace(progress=lambda: SimpleNamespace(iteration=working and clock.now))
    grid = working_grid.WorkingGrid(None, store, None, None, None)

    def review(*_):
        made.append(clock.now)
        clock.now += 1
        return True

    monkeypatch.setattr(grid, "_review", review)
    while clock.now < 200:
        grid.attend(engine)
        clock.now += 1
    assert len(made) == reviews
