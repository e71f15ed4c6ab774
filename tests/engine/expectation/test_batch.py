"""A batch against several maps gives what each would alone, and shares the work."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.expectation import observe
from streamrecon.engine.expectation.batch import evaluate, perform, rebuild
from streamrecon.engine.expectation.evaluate import Rebuild, Rivalry
from streamrecon.engine.expectation.workers import in_batches
from streamrecon.engine.refine.classification import memberships
from streamrecon.model.fourier import image_spectra
from streamrecon.simulate.phantom import phantom_beads
from tests.engine.expectation.test_likelihood import Scene, backend


@pytest.fixture(scope="module")
def scene():
    return Scene(40, 12, signal=100)


def together(scene, tasks, on=backend):
    return perform(on, [(scene.images.view, tasks)])[0]


def counted(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
    return calls


def assert_alike(found, expected):
    assert np.linalg.norm(found - expected) < 1e-5 * np.linalg.norm(expected)


@pytest.fixture
def exact_transforms(monkeypatch):
    """In single precision a shell's last bit depends on how many shells are transformed with it,
    and that bit can decide which poses are drawn for a particle."""

    def spectra(images, *others):
        return image_spectra(images.astype(np.float64), *others).astype(np.complex64)

    monkeypatch.setattr(observe, "image_spectra", spectra)


@pytest.mark.usefixtures("exact_transforms")
@pytest.mark.parametrize("threads", [1, 3])
def test_maps_share_a_transform_and_junk_only_where_they_are_the_same(scene, monkeypatch, threads):
    task, imaging, cpu = replace(scene.task, radius=8), scene.imaging, CpuBackend(threads)
    wide = replace(imaging, shift_sigma=0.1)
    moved = replace(wide, origins=np.full((40, 2), 0.03, np.float32))
    imagings = wide, replace(wide, radius=10), replace(wide, noise=2 * wide.noise), moved, imaging
    assert wide.mask == imagings[1].mask != imaging.mask
    tasks = [replace(task, imaging=one) for one in imagings]
    tasks.append(replace(tasks[0], reference=scene.fitted(phantom_beads("C2"))))
    alone = [evaluate(backend, scene.images, one) for one in tasks]
    transforms = counted(monkeypatch, observe.ImageTerms, "spectra")
    junk = counted(monkeypatch, cpu, "junk_evidence")
    rebuilt, *found = together(scene, [Rebuild(alone[1].fit, scene.ctf, "C1"), *tasks], cpu)
    assert (len(transforms), len(junk)) == (3, 4)
    assert_alike(rebuilt, alone[1].back_projection)
    for one, other in zip(found, alone, strict=True):
        for name in ("evidence", "junk_evidence", "residual", "back_projection"):
            assert_alike(getattr(one, name), getattr(other, name))


def test_a_particle_that_classes_share_is_inserted_at_its_draws_in_each(scene):
    task = replace(scene.task, radius=8)
    rivals = [replace(task, inlier_prior=0.45, rivalry=Rivalry(8, kin)) for kin in range(2)]
    whole = evaluate(backend, scene.images, task).back_projection
    for share in together(scene, rivals):
        assert len(share.fit.draws.owners) > 30
        assert np.linalg.norm(2 * share.back_projection - whole) < 0.02 * np.linalg.norm(whole)


def test_rivals_are_weighed_at_one_limit_after_one_search_and_can_be_rebuilt(scene, monkeypatch):
    maps = scene.task.reference, scene.fitted(phantom_beads()[1:])
    task, priors = replace(scene.task, radius=8, rivalry=Rivalry(8, 0)), [0.3, 0.5]
    rivals = [replace(task, reference=maps[k], inlier_prior=priors[k], seed=k) for k in range(2)]
    starts_from_a_search = counted(monkeypatch, backend, "log_chances")
    level = together(scene, rivals)
    assert len(starts_from_a_search) == 1
    found = together(scene, [rivals[0], replace(rivals[1], radius=12)])
    weights, gain = memberships(level, priors)
    assert found[1].evidence.mean() > level[1].evidence.mean() + 1
    for one, own in zip(found, weights, strict=True):
        assert_allclose([one.fit.inlier, one.fit.gain], [own, gain], atol=1e-4)
        again = rebuild(backend, scene.images, Rebuild(one.fit, scene.ctf, "C1"))
        assert_allclose(again, one.back_projection)


@pytest.mark.parametrize(
    ("width", "rivalry", "sizes"),
    [(1, None, [3, 3]), (2, None, [3, 3]), (4, None, [2, 1, 2, 1]), (4, Rivalry(8, 0), [3, 3])],
)
def test_a_batch_is_dealt_out_only_to_workers_that_would_be_idle(scene, width, rivalry, sizes):
    jobs = [(np.array([n % 2]), replace(scene.task, seed=n, rivalry=rivalry)) for n in range(6)]

    def run(batches):
        assert [len(work) for _, work in batches] == sizes
        return [[(indices[0], task.seed) for task in work] for indices, work in batches]

    assert in_batches(jobs, run, width) == [(n % 2, n) for n in range(6)]
