"""The operations of importance sampling. Other tests hold the CPU's to the exact sum."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.cli.trial import Trial
from streamrecon.engine.expectation.batch import evaluate
from streamrecon.engine.expectation.handicap import VIEWS
from streamrecon.engine.expectation.transfer import fetched, sent


def test_thinning_keeps_the_heavy_weights_and_is_unbiased(backend):
    weights = np.array([[1] * 43, [0.4, 0, 0.3, *[0.005] * 20, *[0.01] * 20]], np.float32)
    poses, rows = np.random.default_rng(0).random((2, 43, 6), "f4"), np.ones(500, np.int32)
    poses_there, *rest = backend.upload(
        poses, weights, rows, (np.arange(500, dtype="f4") + 0.5) / 500
    )
    found = fetched(backend, backend.thin(poses_there, *rest[:2], 6, rest[2]))
    kept = np.zeros((500, 43), np.float32)
    np.put_along_axis(kept, found.places, found.weights, axis=1)
    assert_array_equal(found.poses, poses[1, found.places])
    assert (kept[:, :3] == weights[1, :3]).all()
    assert_allclose(kept.mean(axis=0), weights[1], rtol=0.04)


@pytest.fixture(scope="module", params=["C1", "D3"])
def calls(request):
    """What a visit of faint images asks of each operation, and what the CPU answers."""
    cpu, trial, made = CpuBackend(1), Trial(32, 5, 100.0), []

    def recorded(name, operation):
        return lambda *given: made.append((name, given, operation(*given))) or made[-1][2]

    for name in ("thin", "propose", "weigh"):
        setattr(cpu, name, recorded(name, getattr(cpu, name)))
    leads = np.random.default_rng(0).normal(0, 1e-6, (VIEWS, 16)).astype("f4")
    task = replace(trial.task(cpu), symmetry=request.param, leads=leads)
    evaluate(cpu, trial.images.astype("f4"), task)
    assert [name for name, *_ in made] == ["thin", "propose", "weigh", "thin"]
    return made


def test_every_back_end_samples_as_the_cpu_does(backend, calls):
    for name, given, expected in calls:
        found = fetched(backend, getattr(backend, name)(*sent(backend, given)))
        for ours, theirs in zip(found, expected, strict=True):
            assert_allclose(ours, theirs, rtol=2e-4, atol=2e-4, err_msg=name, strict=True)
