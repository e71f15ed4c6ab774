"""The engine on a source whose grid changes."""

import numpy as np
import pytest

from streamrecon.engine.expectation.calibration import NO_DATA
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.refine import growth
from streamrecon.model.fourier import resample_images, resample_volume
from streamrecon.particles import Grid
from streamrecon.simulate.phantom import WIDTH_ANGSTROM
from tests.backends.emulator.device import Device
from tests.backends.hybrid import hybrid_backend
from tests.engine.support import (
    MemorySource,
    change_main,
    engine_for,
    phantom_source,
    restored,
    run_until,
    score,
)
from tests.maps import correlation

COARSE, FINE = (Grid(box, WIDTH_ANGSTROM / box) for box in (20, 34))
EVERY = np.arange(500)


@pytest.fixture(scope="module")
def fine():
    return phantom_source(len(EVERY), FINE.box, signal=1500.0)


@pytest.fixture
def settled(fine):
    """An engine that has filled the coarse grid, and its source."""
    images = resample_images(fine.all_images, FINE, COARSE).astype(np.float16)
    source = MemorySource(COARSE, fine.all_rows.copy(), images)
    engine = engine_for(source, initial_map=(fine.truth, FINE.pixel_angstrom), table_budget_mb=0.01)
    engine.extend(len(source))
    run_until(engine, lambda progress: progress.wanted_box)
    # So coarse a map lacks the shells that rivals are compared on.
    change_main(engine, searches=1, searched_at=len(source))
    return engine, source


def test_the_map_goes_on_into_the_shells_that_finer_images_bring(fine, settled):
    engine, source = settled
    before, coarse_map = engine.progress(), engine.maps().full
    assert before.wanted_box == 48, "the first box that is twice as large, since this one is full"

    # At first no image is finer, and then every other one.
    source.all_images = resample_images(source.all_images, COARSE, FINE).astype(np.float16)
    source.grid, source.all_rows["last_shell"] = FINE, COARSE.box // 2 - 1
    engine = restored(engine, source)
    assert correlation(engine.maps().full, resample_volume(coarse_map, COARSE, FINE)) > 0.99
    subsets = engine.main.subsets.all.values()
    run_until(engine, lambda _: all(subset.fit.imaging.radius > 9 for subset in subsets))
    assert engine.progress().resolution_angstrom > WIDTH_ANGSTROM / 12
    source.all_images[::2], source.all_rows["last_shell"][::2] = fine.all_images[::2], 0
    engine.follow_source(EVERY[::2])
    assert engine.main.subsets.due == set(engine.main.subsets.all)
    after = run_until(engine, lambda _: not engine.main.subsets.due)

    assert after.resolution_angstrom < WIDTH_ANGSTROM / 14
    assert after.frame == before.frame
    assert score(engine.maps().full, fine.truth)[1] < WIDTH_ANGSTROM / 13
    subset = engine.main.subsets.all[0]
    noise = subset.fit.imaging.noise[subset.fit.imaging.group]
    assert ((subset.fitted % 2 == 0) == (noise[:, 10:] < NO_DATA / 2).T).all()


def test_a_grid_of_another_width_starts_the_search_again(settled):
    engine, source = settled
    engine.maps()
    source.grid = Grid(COARSE.box, 1.5 * COARSE.pixel_angstrom)
    engine.follow_source(EVERY[:0])
    progress = engine.progress()
    assert (progress.resolution_angstrom, progress.frame) == (None, 1)
    assert not len(engine.assignments().indices)


def test_growth_keeps_to_the_options(fine):
    def context(**options):
        return engine_for(fine, **options).context

    geometry = Geometry.around(Grid(128, 2.0), 0.6)
    assert growth.wanted_box(context(), geometry, 4.5) == 192
    assert growth.wanted_box(context(), geometry, 4.1) == 256
    assert growth.wanted_box(context(), geometry, 5.5) is None
    assert growth.wanted_box(context(resolution_angstrom=4.0), geometry, 4.5) is None
    assert growth.wanted_box(context(resolution_angstrom=3.0), geometry, 4.5) == 192
    assert growth.largest_box(context(memory_budget_mb=1), geometry) == 128
    assert growth.largest_box(context(memory_budget_mb=1e6), geometry) == 512
    box = growth.largest_box(context(), geometry)
    full = growth.on_finer_grid(geometry, Grid(box, 256 / box))
    assert full.oversampling == pytest.approx(geometry.oversampling)
    assert 6 <= growth.most_batches(context(), full) < 7
    assert growth.table_bytes(context(), full) < 2e8 < growth.table_bytes(context(), geometry)


@pytest.mark.parametrize("options", [{}, {"resolution_angstrom": 3.0}])
@pytest.mark.parametrize("box", [128, 256])
def test_rounds_and_the_table_fit_the_device(fine, box, options):
    geometry, sizes = Geometry.around(Grid(box, 256 / box), 0.5), []
    least = growth.DEVICE_BYTES + (growth.STANDING_BYTES + 6 * growth.SUBSET_BYTES) * box**3
    for capacity in (least + 1e8, least + 2e9):
        backend = hybrid_backend(Device(int(capacity)))
        context = engine_for(fine, backend, **options).context
        count, table = (
            growth.most_batches(context, geometry),
            growth.table_bytes(context, geometry),
        )
        volumes = (growth.STANDING_BYTES + count * growth.SUBSET_BYTES) * box**3
        assert growth.DEVICE_BYTES + volumes + table == pytest.approx(capacity)
        assert growth.largest_box(context, geometry) < 2 * box
        sizes.append(table)
    assert sizes == pytest.approx([5e7, 512e6], rel=1e-3)
