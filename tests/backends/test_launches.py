"""A visit does not leave a device waiting for the host."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.speed.gpu import TARGET, faint_visits, tally, visits
from streamrecon.backends import forecast
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.cli.trial import Trial
from streamrecon.engine.expectation.batch import perform
from streamrecon.engine.expectation.evaluate import Rivalry
from tests.maps import correlation


def test_a_visit_keeps_to_its_launches_uploads_and_waits(emulated, device):
    # As many stages of climbing as groel has at 10 Å.
    for kind, visit in visits(emulated, Trial(64, 2), 31).items():
        counted = tally(device, visit)
        assert all(0 < counted[name] <= most for name, most in TARGET.items()), (kind, counted)


@pytest.mark.parametrize("beyond", [1.0, 1.7])
def test_so_does_one_that_samples(emulated, device, beyond):
    for kind, visit in faint_visits(emulated, 3, beyond).items():
        counted = tally(device, visit)
        assert all(0 < counted[name] <= most for name, most in TARGET.items()), (kind, counted)


@pytest.mark.parametrize("kind", ["First", "Later"])
def test_sampling_every_particle_gives_what_sampling_the_broad_ones_does(kind):
    backends = CpuBackend(1), CpuBackend(1)
    backends[1].waits_are_dear = True
    chosen, every = (faint_visits(backend, 100, 1.6)[kind]() for backend in backends)
    assert 0 < len(chosen.fit.draws.owners) < 100
    assert len(np.setxor1d(chosen.fit.draws.owners, every.fit.draws.owners)) <= 3
    assert np.median(np.abs(every.evidence - chosen.evidence)) < 0.3
    assert correlation(every.back_projection[..., :2], chosen.back_projection[..., :2]) > 0.95


def test_batches_of_rival_maps_take_one_upload_each_and_one_wait_in_all(emulated, device):
    trial, cpu = Trial(32, 3, signal_energy=100.0), CpuBackend(1)

    def aligned(backend):
        first = replace(trial.task(backend), inlier_prior=0.3, rivalry=Rivalry(9, 0))
        rivals = [replace(first, radius=radius, seed=radius) for radius in (9, 10, 15)]
        return lambda: perform(backend, [(trial.images.view, rivals)] * 2)[1]

    work, cpu.waits_are_dear = aligned(emulated), True
    for found, expected in zip(work(), aligned(cpu)(), strict=True):
        np.testing.assert_allclose(found.fit.inlier, expected.fit.inlier, atol=0.1)
        sums = emulated.to_host(found.back_projection)
        assert correlation(sums[..., :2], expected.back_projection[..., :2]) > 0.9
    counted = tally(device, work, 32)
    assert (counted["images"], counted["uploads"], counted["waits"]) == (6, 4, 1)


def test_the_forecast_works_out_from_arguments_what_the_kernels_do(emulated, device):
    visit, counted, expected = visits(emulated, Trial(64, 4), 31)["First"], Counter(), Counter()

    def meter(name, operation):
        def metered(*arguments):
            results, size = [], "flops" if name == "search" else "scattered"
            expected[name] += forecast.work_of(name, *arguments)[size]
            counted[name] += tally(device, lambda: results.append(operation(*arguments)))[size]
            return results[0]

        return metered

    for name in forecast.HEAVY:
        setattr(emulated, name, meter(name, getattr(emulated, name)))
    visit()
    for name in forecast.HEAVY:
        assert expected[name] == pytest.approx(counted[name], rel=0.3 if name == "polish" else 0.05)
