"""The whole engine on device arrays."""

import numpy as np
import pytest

from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.engine.decide.agenda import REFINE
from streamrecon.engine.search import ab_initio
from tests.backends.emulator import standin
from tests.backends.emulator.device import Device
from tests.backends.hybrid import hybrid_backend
from tests.engine.support import (
    engine_for,
    phantom_source,
    restored,
    run_until,
    score,
)

TRANSFERS = ("upload", "pinned upload", "download", "synchronisation", "wait for copy")


@pytest.mark.parametrize("kind", ["emulated", pytest.param("gpu", marks=pytest.mark.gpu)])
def test_a_small_reconstruction_converges_from_a_random_start(request, kind, monkeypatch):
    # The emulator is slow, and one start shows as much as four.
    monkeypatch.setattr(ab_initio, "MODELS", 1)
    source = phantom_source(150, 24, signal=2000, per_micrograph=10)
    engine = engine_for(source, request.getfixturevalue(kind))
    engine.extend(len(source))
    engine.step(False)
    assert score(engine.maps().full, source.truth)[0] < 0.9
    run_until(engine, lambda progress: progress.iteration == 30)
    assert score(engine.maps().full, source.truth)[0] > 0.95


def test_the_plain_step_goes_where_it_does_on_the_cpu(device):
    source, maps = phantom_source(600, 24), []
    for backend in (None, hybrid_backend(device)):
        engine = engine_for(source, backend, optimiser="plain", prior="car")
        engine.extend(len(source))
        run_until(engine, lambda progress: progress.iteration == 3)
        maps.append(engine.maps().full)
    np.testing.assert_allclose(*maps, atol=0.02 * maps[0].max())


def test_every_stage_runs_on_device_arrays_and_checkpoints_cross_over(device, monkeypatch):
    options = {"symmetry": "C2", "table_budget_mb": 0.3}
    monkeypatch.setattr(ab_initio, "MODELS", 2)
    source, backend = phantom_source(900, 24, signal=500, symmetry="C2"), hybrid_backend(device)
    start = source.truth, source.grid.pixel_angstrom
    engine = engine_for(source, backend, start, **options)
    engine.extend(len(source))
    # As far as the ranking of a challenge's starts, which is the last stage to be reached.
    run_until(
        engine, lambda _: engine.main.iterations and engine.main.search and engine.main.search.fit
    )
    maps = engine.maps()
    assert score(maps.full, source.truth)[0] > 0.95
    assert len(engine.assignments().indices) == len(source)
    assert engine.main.views.sampling_efficiency > 0.8

    on_cpu = restored(engine, source, **options)
    back = restored(on_cpu, source, backend=backend, **options)
    for twin in (on_cpu, back):
        np.testing.assert_allclose(twin.maps().full, maps.full, atol=1e-3 * maps.full.max())
        twin.withdraw(np.arange(100))
        assert twin.step(False)


def test_transfers_in_an_iteration_do_not_grow_with_the_particles():
    def counts(particles):
        source, device = phantom_source(particles, 16), Device()
        engine = engine_for(source, CudaBackend(standin.libraries(device)), diameter_angstrom=150)
        engine.extend(particles)
        for _ in range(3):
            since = device.clock
            engine.step(False)
        return {kind: device.counts(since)[kind] for kind in TRANSFERS}

    few, many = counts(40), counts(400)
    assert few == many
    assert all(few.values())


def test_transfers_in_a_round_of_refinement_do_not_grow_with_the_particles():
    def counts(particles):
        source, device = phantom_source(particles, 24, signal=600), Device()
        start = source.truth, source.grid.pixel_angstrom
        engine = engine_for(source, hybrid_backend(device), start, diameter_angstrom=150)
        engine.extend(particles)
        run_until(engine, lambda _: engine.main.refinement is not None)
        since = device.clock
        engine.step(False)
        assert len(engine.main.subsets.all) == 2
        return {kind: device.counts(since)[kind] for kind in TRANSFERS}

    few, many = counts(60), counts(380)
    assert few == many
    assert all(few.values())


def test_an_iteration_waits_once_for_its_alignments_and_once_for_the_fsc(device):
    source = phantom_source(3000, 32, signal=600)
    start, options = (source.truth, source.grid.pixel_angstrom), {"symmetry": "C1", "classes": 1}
    engine = engine_for(source, hybrid_backend(device), start, **options)
    engine.extend(len(source))
    run_until(engine, lambda _: engine.main.iterations == 2)
    since = device.clock
    engine._perform([REFINE])
    assert engine.main.refinement.radius > engine.main.refinement.geometry.search_radius
    assert device.counts(since)["synchronisation"] == 2
