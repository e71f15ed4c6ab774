"""One subset's evaluation against sums and differences worked out another way."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

from benchmarks.paper.exact import exact_posterior
from streamrecon.backends.base import Spectrum
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine import codec
from streamrecon.engine.expectation.batch import evaluate, rebuild
from streamrecon.engine.expectation.evaluate import Fit, Rebuild, Task
from streamrecon.engine.expectation.exhaustive import Search, corrected, quadrature_for, search_grid
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import Imaging, observe
from streamrecon.engine.measure.heldout import held_out_fit
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.poses import rotation_grid, shift_grid
from streamrecon.model.symmetry import point_group
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.engine.support import phantom_source
from tests.maps import correlation

BOX, DIAMETER, SHIFT_SIGMA = 32, 0.5, 0.02
# The lowest frequency limit at which the engine samples poses of this molecule.
SEARCH_RADIUS = 14
backend = CpuBackend(1)


class Scene:
    """Images of the phantom, and everything true about them."""

    def __init__(self, count, radius, signal=250.0, symmetry="C1"):
        self.beads = phantom_beads(symmetry)
        self.source = source = phantom_source(count, BOX, signal, symmetry, per_micrograph=count)
        self.images, self.ctf = source.all_images.astype(np.float32), source.all_rows["ctf"]
        geometry = Geometry.around(source.grid, DIAMETER)
        noise = np.full((1, radius + 1), BOX**-2, np.float32)
        one_group, full_contrast = np.zeros(count, np.int32), np.ones(count, np.float32)
        self.imaging = Imaging(geometry, radius, SHIFT_SIGMA, noise, one_group, full_contrast)
        self.observed = observe(backend, self.images, self.ctf, self.imaging)
        self.seen, self.solver = self.observed.seen, solver_for(backend, geometry, radius)
        self.task = Task(self.imaging, self.ctf, self.fitted(self.beads), radius, "C1", 0.9, 0)

    def fitted(self, beads):
        """The spectrum of these beads, at the strength that the true ones have in the images."""

        def spectrum(beads):
            return self.solver.reference(self.solver.resized(bead_volume(beads, 64)))

        poses, everywhere = self.source.poses[:, None], np.ones((len(self.images), 1), bool)
        cross, norm = backend.score(spectrum(self.beads), self.seen, poses, everywhere)
        return Spectrum(spectrum(beads).values * (cross.sum() / norm.sum()), 1.0)

    def log_likelihoods(self, spectrum, rotations, shifts):
        """(images, shifts, rotations), by the plainest sum."""
        poses, seen = np.pad(rotations, ((0, 0), (0, 2))), self.seen
        slices = backend.project(spectrum, poses, seen.frequencies).astype(complex)
        moved = seen.data[:, None] * np.exp(-2j * np.pi * shifts @ seen.frequencies)
        # Re(conj(a) · b) is the dot product of their real and imaginary parts.
        cross = moved.astype(complex).view(float) @ slices.view(float).T
        return 2 * cross - (seen.weight @ np.abs(slices.T) ** 2)[:, None]


def test_the_gradient_of_the_marginal_likelihood_matches_finite_differences():
    scene, rng = Scene(4, 6, signal=30), np.random.default_rng(0)
    solver, seen = scene.solver, scene.seen
    rotations = rotation_grid(0.9, point_group("C1"), rng)
    shifts, shift_weights = shift_grid(0.04, SHIFT_SIGMA, rng)
    volume = solver.volume(scene.task.reference.values.copy())

    def logs(volume):
        return (
            scene.log_likelihoods(solver.reference(volume), rotations, shifts)
            + shift_weights[:, None]
        )

    posterior = np.exp(logs(volume) - logsumexp(logs(volume), axis=(1, 2), keepdims=True))
    grid = np.array([[*turn, *shift] for shift in shifts for turn in rotations], np.float32)
    poses = np.ascontiguousarray(np.broadcast_to(grid, (4, *grid.shape)))
    weights = posterior.reshape(4, -1).astype(np.float32)

    def inserted(data):
        return solver.sums(
            backend.insert(replace(seen, data=data), poses, weights, solver.size, 1.0)
        )

    # B less the back-projected model, which the table's W·V stands for.
    residual = inserted(seen.data).data
    for pose, weight in zip(grid, weights.T, strict=True):
        model = seen.weight * backend.project(
            solver.reference(volume), pose[None], seen.frequencies
        )
        share = backend.insert(
            replace(seen, data=model),
            np.tile(pose, (4, 1, 1)),
            weight[:, None].copy(),
            solver.size,
            1.0,
        )
        residual -= solver.sums(share).data
    gradient = np.fft.fftshift(
        np.fft.irfftn(np.fft.ifftshift(residual, axes=(0, 1)), volume.shape, (0, 1, 2))
    )
    gradient *= solver.correction

    for _ in range(3):
        step = (rng.normal(1, 1, volume.shape) * volume / 100).astype(np.float32)
        ahead, behind = (logsumexp(logs(volume + h), axis=(1, 2)).sum() for h in (step, -step))
        assert (gradient * step).sum() == pytest.approx((ahead - behind) / 2, rel=0.01)


def test_the_compressed_search_gives_the_grid_s_own_sum():
    scene, rng = Scene(12, 14), np.random.default_rng(0)
    grid = quadrature_for(
        scene.imaging.geometry, scene.imaging.geometry.search_radius, SHIFT_SIGMA, "C1", rng
    )
    logs = scene.log_likelihoods(scene.task.reference, grid.rotations, grid.shifts)
    exact = logsumexp(
        logs + grid.log_rotation_weights + grid.log_shift_weights[:, None], axis=(1, 2)
    )

    def evidence(grid):
        search = Search.of(grid, 14, 12, 8, rng)
        return search_grid(backend, scene.task.reference, scene.seen, search, 1.0).evidence

    np.testing.assert_allclose(evidence(replace(grid, rank=10**6)), exact, rtol=1e-3)
    # The subspace drops a little of each slice, which adds noise and next to no bias.
    assert evidence(grid).mean() == pytest.approx(exact.mean(), rel=0.05)
    assert correlation(evidence(grid), exact) > 0.9


def test_what_the_subspace_drops_is_given_back_to_the_grid_s_draws():
    scene, rng = Scene(24, SEARCH_RADIUS, signal=40), np.random.default_rng(0)
    grid = quadrature_for(scene.imaging.geometry, SEARCH_RADIUS, SHIFT_SIGMA, "C1", rng)
    terms = backend, scene.task.reference, scene.seen

    def searched(rank):
        search = Search.of(replace(grid, rank=rank), SEARCH_RADIUS, 24, 256, rng)
        return search, search_grid(*terms, search, 1.0)

    exact, (search, found) = searched(10**6)[1].evidence, searched(grid.rank // 2)
    cross, norm = backend.score(*terms[1:], found.poses, found.weights > 0)
    evidence, weights = corrected(backend, found, 2 * cross - norm, search)
    assert np.abs(evidence - exact).mean() < np.abs(found.evidence - exact).mean() / 2
    np.testing.assert_allclose(weights.sum(axis=1), 1, rtol=1e-5)


def test_importance_sampling_converges_on_the_exact_sum_and_its_gradient():
    scene = Scene(8, SEARCH_RADIUS, signal=160)
    reference, solver = scene.task.reference, scene.solver
    exact = exact_posterior(backend, reference, scene.seen, SHIFT_SIGMA, seed=0)
    assert 10 < exact.evidence.mean() < 80

    def gradient(share):
        sums = solver.sums(share)
        return (sums.weight * reference.values - sums.data).view(np.float32)

    even = np.full(exact.poses.shape[:2], 1 / exact.poses.shape[1], np.float32)
    true = gradient(backend.insert(scene.seen, exact.poses, even, solver.size, 1.0))

    def errors(s0):
        task = replace(scene.task, s0=s0, membership=np.ones(8, np.float32))
        visits = [evaluate(backend, scene.images, replace(task, seed=seed)) for seed in range(6)]
        cosine = np.mean([correlation(gradient(visit.back_projection), true) for visit in visits])
        nats = np.abs([visit.evidence - exact.evidence for visit in visits]).mean()
        return np.array([nats, np.degrees(np.arccos(cosine))])

    few, usual, many = map(errors, (1, 10, 60))
    assert (many < usual).all() and (usual < few).all()
    assert (usual < [0.1, 6]).all()
    assert (many < [0.04, 2]).all()


def test_climbs_start_from_anywhere_on_the_grid_when_no_draw_is_repeated(monkeypatch):
    scene, starts, drawn = Scene(20, SEARCH_RADIUS, signal=10), [], []
    polish, grid_poses = backend.polish, backend.grid_poses
    monkeypatch.setattr(backend, "polish", lambda *a: starts.append(a[2]) or polish(*a))
    monkeypatch.setattr(backend, "grid_poses", lambda *a: drawn.append(a) or grid_poses(*a))
    evaluate(backend, scene.images, scene.task)
    rotations = drawn[0][1][:, :4]
    chosen = (starts[0][..., :4] @ rotations.T).argmax(axis=2)
    assert np.mean(chosen >= len(rotations) // 2) == pytest.approx(0.5, abs=0.15)


def test_a_symmetric_map_has_the_same_evidence_whether_or_not_its_group_is_declared():
    # Quarter turns map the voxels onto each other, so interpolation favours no mate.
    scene = Scene(30, SEARCH_RADIUS, signal=100, symmetry="C4")
    whole, unit = (
        evaluate(backend, scene.images, replace(scene.task, symmetry=group, s0=30)).evidence
        for group in ("C1", "C4")
    )
    assert np.median(np.abs(whole - unit)) < 0.15


def test_a_share_of_broad_posteriors_is_rebuilt_from_a_small_stored_fit():
    scene = Scene(40, 8, signal=100)
    visit = evaluate(backend, scene.images, scene.task)
    assert len(visit.fit.draws.owners) > 30
    stored = codec.encode(visit.fit, backend)
    assert sum(array.nbytes for array in stored.values()) < 40 * 700
    again = rebuild(
        backend, scene.images, Rebuild(codec.decode(Fit, stored, backend), scene.ctf, "C1")
    )
    np.testing.assert_array_equal(again, visit.back_projection)


def test_a_first_visit_finds_the_true_poses_and_its_share_can_be_rebuilt():
    scene = Scene(100, 15)
    visit = evaluate(backend, scene.images, scene.task)
    found, true = visit.fit.best_poses, scene.source.poses
    degrees = np.degrees(2 * np.arccos(np.abs((found * true)[:, :4].sum(axis=1)).clip(max=1)))
    assert np.percentile(degrees, 90) < 10
    assert np.abs(found - true)[:, 4:].mean() < 0.005
    again = rebuild(backend, scene.images, Rebuild(visit.fit, scene.ctf, "C1"))
    np.testing.assert_array_equal(again, visit.back_projection)


def test_rremse_is_one_for_the_true_map_and_higher_for_a_wrong_one():
    scene = Scene(200, 15)
    shuffled = np.random.default_rng(0).permuted(phantom_beads(), axis=0)
    true, wrong = (
        held_out_fit(
            [evaluate(backend, scene.images, replace(scene.task, reference=reference))], 0.7
        )
        for reference in (scene.task.reference, scene.fitted(shuffled))
    )
    assert true.rremse == pytest.approx(1, abs=0.01)
    assert true.rremse + 0.02 < wrong.rremse < wrong.rremse_empty_map
    assert true.gain > wrong.gain


def test_an_empty_map_is_not_significant_on_bare_ice():
    scene = Scene(200, 15)
    ice = np.random.default_rng(0).standard_normal(scene.images.shape, np.float32)
    empty = replace(scene.task.reference, values=1e-4 * scene.task.reference.values)
    task = replace(scene.task, reference=empty, inlier_prior=0.7)
    verdict = held_out_fit([evaluate(backend, ice, task)], 0.7)
    assert verdict.gain > 0.2
    assert not verdict.evidence.is_clear


def test_ice_and_contaminants_fall_to_the_outlier_class():
    scene, rng = Scene(90, 15), np.random.default_rng(1)
    images = scene.images.copy()
    images[:60] = rng.normal(size=(60, BOX, BOX))
    images[:30] += 3 * (np.hypot(*(np.indices((BOX, BOX)) - BOX // 2)) < 6)
    inlier = evaluate(backend, images, scene.task).fit.inlier
    assert inlier[:60].mean() < 0.05
    assert inlier[60:].mean() > 0.95


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shape", ["lump", "band", "edge"])
def test_junk_that_is_no_stronger_than_a_faint_molecule_stays_out_of_its_map(shape, sign):
    scene, rng = Scene(200, SEARCH_RADIUS, signal=40.0), np.random.default_rng(2)
    y, x = np.indices((BOX, BOX))[:, None] - BOX // 2 - rng.normal(0, 1, (2, 100, 1, 1))
    angle = rng.uniform(0, 2 * np.pi, (100, 1, 1))
    across = x * np.cos(angle) + y * np.sin(angle)
    junk = {"lump": np.hypot(x, y) < 5, "band": np.abs(across) < 2, "edge": across < 3}[shape]
    junk = junk - junk.mean(axis=(1, 2), keepdims=True)
    images = scene.images.copy()
    images[:100] = junk * (60 / (junk**2).sum(axis=(1, 2), keepdims=True)) ** 0.5
    images[:100] += rng.normal(size=junk.shape)
    imaging = replace(scene.imaging, contrast=sign * scene.imaging.contrast)
    task = replace(scene.task, imaging=imaging, inlier_prior=0.5)
    inlier = evaluate(backend, sign * images, task).fit.inlier
    assert inlier[:100].mean() < 0.05
    assert inlier[100:].mean() > 0.9
