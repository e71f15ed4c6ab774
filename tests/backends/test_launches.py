"""A visit does not leave a device waiting for the host."""

import numpy as np
import pytest

from benchmarks.speed.gpu import TARGET, faint_visits, tally, visits
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.cli.trial import Trial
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
