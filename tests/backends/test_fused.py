"""The contract of the operations that stand for chains of array operations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from scipy.special import logsumexp, softmax

from streamrecon.backends.base import UNUSED_SCORE, Peaks, Scatter
from streamrecon.model.fourier import half_plane, spectrum_radii
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.poses import displaced, sphere_points
from streamrecon.model.symmetry import point_group, symmetry_mates
from tests.backends.test_contract import SHAPES, Scene, close, fetch


def test_arrays_of_any_kind_go_there_and_back(backend):
    rng = np.random.default_rng(0)
    arrays = [rng.normal(size=(3, 5)).astype(kind).T for kind in ("f4", "c8", "i4", "f8")]
    arrays += [np.array([True, False, True]), np.zeros((0, 6), "f4"), np.array(7, "i8")]
    there = backend.upload(*arrays)
    back = backend.fetch(*there, there[0][:, 1])
    for found, expected in zip(back, [*arrays, arrays[0][:, 1]], strict=True):
        assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("shape", SHAPES)
def test_whiten(backend, shape):
    scene, (particles, _, count) = Scene(backend, *shape), shape
    whitening, contrast = scene.rng.random((2, count), "f4"), scene.rng.random(particles, "f4") - 1
    group = np.arange(1, particles + 1, dtype=np.int32) % 2
    changed = scene.put(scene.data.copy()), scene.put(scene.weight.copy())
    found = backend.whiten(*changed, *map(scene.put, (whitening, group, contrast)))
    spectra = scene.data * whitening[group]
    transfer = scene.weight * whitening[group] * contrast[:, None]
    found = fetch(backend, [*changed, *found], *[np.complex64, np.float32] * 2)
    for pair in zip(found, [spectra, transfer, spectra * transfer, transfer**2], strict=True):
        close(*pair, 1e-6)


@pytest.mark.parametrize(("radius", "held"), [(1, 1), (5, 9), (26, 26)])
def test_shell_power(backend, radius, held):
    scene, plane = Scene(backend, 3, 1, len(half_plane(held).shells)), half_plane(radius)
    expected = np.abs(scene.data[:, : len(plane.shells)]) ** 2 @ plane.shell_matrix()
    close(*fetch(backend, [backend.shell_power(scene.put(scene.data), radius)], "f4"), expected)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 9, 9), (2, 35, 300)])
def test_orthonormal_rows_span_what_was_given_however_nearly_parallel(backend, shape, scale):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=shape) * 1e-4 + rng.normal(size=shape[-1])
    found = backend.orthonormal(backend.xp.asarray((scale * rows).astype("f4")))
    (basis,) = fetch(backend, [found], "f4")
    assert_allclose(basis @ basis.mT, np.stack([np.eye(shape[1])] * shape[0]), atol=1e-5)
    assert_allclose(rows @ basis.mT @ basis, rows, atol=1e-5)


def test_orthonormal_rows_of_an_empty_or_repetitive_matrix(backend):
    rows = np.zeros((2, 12, 12), "f4")
    rows[1] = np.random.default_rng(0).normal(size=(3, 12))[np.arange(12) % 3]
    basis = backend.to_host(backend.orthonormal(backend.xp.asarray(rows.copy())))
    products = basis @ basis.mT
    assert_allclose(products, np.eye(12) * products.round().clip(0, 1), atol=1e-5)
    assert_allclose(rows @ basis.mT @ basis, rows, atol=1e-5)


@pytest.mark.parametrize(("given", "count"), [(1, 1), (3, 8), (33, 4), (150, 70)])
@pytest.mark.parametrize("arrays", [1, 4])
def test_best_first(backend, given, count, arrays):
    rng = np.random.default_rng(given)
    keys = rng.integers(-9, 9, (3, given)).astype("f4")
    keys[1, ::3] = np.nan
    parts = [rng.random((3, given, *item), "f4") for item in [(6,), (), (5, 5), ()][:arrays]]
    found = backend.best_first(backend.xp.asarray(keys), count, *map(backend.xp.asarray, parts))
    order = [sorted(range(given), key=np.nan_to_num(-row, nan=99).item)[:count] for row in keys]
    for result, part in zip(fetch(backend, found, *["f4"] * arrays), parts, strict=True):
        assert_array_equal(result, part[np.arange(3)[:, None], order])


@pytest.mark.parametrize(("symmetry", "size"), [("D4", 2), ("D4", 8), ("O", 10), ("I", 68)])
def test_symmetrise(backend, symmetry, size):
    share = np.random.default_rng(size).random((size, size, size // 2 + 1, 3), "f4")
    share *= (spectrum_radii(size) <= size // 2)[..., None]
    turns, zero = grid_symmetry(symmetry).turns, size // 2 - 1
    cube = np.zeros((size - 1,) * 3 + (3,))
    cube[:, :, zero:] = share[1:, 1:, :-1]
    cube += cube[::-1, ::-1, ::-1] * [1, -1, 1]
    places = np.indices(cube.shape[:3])[..., zero:] - zero
    expected = np.zeros(share.shape)
    expected[1:, 1:, :-1] = sum(cube[*np.tensordot(turn, places, 1) + zero] for turn in turns)
    expected[:, :, 0] /= 2
    found = backend.symmetrise(*map(backend.xp.asarray, (share, turns)))
    close(*fetch(backend, [found], "f4"), expected, 1e-6)


@pytest.mark.parametrize(("radius", "held"), [(1, 1), (5, 9), (26, 26)])
def test_shell_products(backend, radius, held):
    scene, plane = Scene(backend, 3, 1, len(half_plane(held).shells)), half_plane(radius)
    count, (kx, ky) = len(plane.shells), plane.frequencies.astype(float)
    model, slope = scene.noise(3, count), scene.noise(3, count).real
    found = backend.shell_products(
        *map(scene.put, (model, scene.data, scene.weight, slope)), radius
    )
    (found,), k2, p = fetch(backend, [found], "f4"), kx**2 + ky**2, np.abs(model) ** 2
    c, s, product = scene.weight[:, :count], slope * k2, model.conj() * scene.data[:, :count]
    terms = [c * product.real, c * c * p, s * product.real, s * c * p, s * s * p]
    terms += [c * product.imag * factor for factor in (kx, ky, kx * k2, ky * k2)]
    terms += [c * c * p * k2**power for power in (1, 2, 3)]
    for sums, term in zip(np.moveaxis(found, 2, 0), terms, strict=True):
        close(sums, term @ plane.shell_matrix())


@pytest.mark.parametrize("draws", [1, 70])
def test_grid_poses(backend, draws):
    rng = np.random.default_rng(draws)
    rotations, shifts = rng.random((8, 6), "f4"), rng.random((3, 2), "f4")
    picks = np.sort(rng.integers(24, size=(3, draws), dtype="i4"))
    found = backend.grid_poses(*map(backend.xp.asarray, (picks, rotations, shifts)))
    poses, weights = fetch(backend, found, "f4", "f4")
    turned, shift, rotation = np.unravel_index(picks, (2, 3, 4))
    assert_array_equal(poses, np.dstack([rotations[4 * turned + rotation, :4], shifts[shift]]))
    for row, own in zip(picks.tolist(), weights, strict=True):
        assert_allclose(
            own * draws, [row.count(p) * (row.index(p) == j) for j, p in enumerate(row)], 1e-6
        )


@pytest.mark.parametrize("draws", [1, 70])
def test_log_chances(backend, draws):
    rng = np.random.default_rng(draws)
    terms = [rng.standard_normal(shape, "f4") for shape in ((3, 5, 2, 7), (2, 7, 4), (3, 4), (5,))]
    even, odd = np.einsum("nshr,hrm->hnsm", *terms[:2])
    logs = np.stack([even + odd, even - odd], 1) + terms[2][:, None, None] + terms[3][:, None]
    picks, evidence = rng.integers(40, size=(3, draws), dtype="i4"), rng.random(3, "f4")
    weights = (rng.random(picks.shape) < 0.7).astype("f4")
    given = [backend.xp.asarray(part) for part in (evidence, weights, picks, *terms)]
    found = backend.log_chances(Scatter(given[0], None, *given[1:3], tuple(given[3:]), 0.0))
    expected = np.take_along_axis(logs.reshape(3, -1), picks, axis=1) - evidence[:, None]
    assert_allclose(backend.to_host(found), np.where(weights, expected, UNUSED_SCORE), 1e-6, 1e-5)


def crowded_peaks(given, symmetry, seed=0):
    """For 3 particles: mates of a few poses, each moved a little. Some are unused, and some tie."""
    rng = np.random.default_rng(given)
    centres = np.hstack([Rotation.random(4, rng).as_quat(), np.zeros((4, 2))])
    mates, rng = symmetry_mates(centres, symmetry).reshape(-1, 6), np.random.default_rng(seed)
    poses = displaced(rng.choice(mates, (3, given)), rng.normal(0, 0.04, (3, given, 5)))
    scores = np.where(rng.random((3, given)) < 0.2, UNUSED_SCORE, rng.integers(90, 102, (3, given)))
    factors = np.tril(25 * np.eye(5) + rng.normal(0, 3, (3, given, 5, 5)))
    return Peaks(*(part.astype("f4") for part in (poses, scores, factors, rng.random((3, given)))))


def lies_on(pose, peak, factor, symmetry):
    mates, curvature = point_group(symmetry) * Rotation.from_quat(pose[:4]), (factor**2).sum(axis=1)
    angle = (mates * Rotation.from_quat(peak[:4]).inv()).magnitude().min()
    turn = 8 * (1 - np.cos(angle / 2)) * curvature[:3].mean()
    return turn + (pose[4:] - peak[4:]) ** 2 @ curvature[3:] < 3**2


@pytest.mark.parametrize(
    ("given", "count", "symmetry"), [(1, 4, "C1"), (9, 4, "C1"), (70, 9, "D3")]
)
def test_strongest(backend, given, count, symmetry):
    peaks = crowded_peaks(given, symmetry)
    there = Peaks(*map(backend.xp.asarray, peaks))
    found = fetch(backend, backend.strongest(there, count, symmetry, 3, (4.5, 0.03)), *["f4"] * 4)
    for i, (poses, scores, factors, handicaps) in enumerate(zip(*peaks, strict=True)):
        order, least = np.argsort(-scores, kind="stable"), max(0.97 * scores.max() - 4.5, 0)
        kept = [
            j
            for rank, j in enumerate(order[: 2 * count])
            if scores[j] >= least
            and not any(lies_on(poses[j], poses[k], factors[k], symmetry) for k in order[:rank])
        ][:count]
        for result, part in zip(found, (poses, scores, factors, handicaps), strict=True):
            assert_array_equal(result[i, : len(kept)], part[kept])
        assert (found[1][i, len(kept) :] == np.float32(UNUSED_SCORE)).all()


@pytest.mark.parametrize(("given", "symmetry"), [(4, "C1"), (35, "D3")])
def test_joined(backend, given, symmetry):
    peaks, earlier = crowded_peaks(given, symmetry), crowded_peaks(given, symmetry, 1)
    poses, weights = earlier.poses[:, :4], earlier.active[:, :4].astype("f4")
    there = *map(backend.xp.asarray, (poses, weights)), Peaks(*map(backend.xp.asarray, peaks))
    joined, active = fetch(backend, backend.joined(*there, symmetry, 3), "f4", bool)
    free = peaks.active
    for i, j in np.ndindex(free.shape):
        peak = peaks.poses[i, j], peaks.factors[i, j], symmetry
        free[i, j] &= not any(lies_on(pose, *peak) for pose in poses[i, weights[i] > 0])
    assert 0 < free.sum() < peaks.active.sum()
    assert_array_equal(joined, np.hstack([poses, peaks.poses]))
    assert_array_equal(active, np.hstack([weights > 0, free]))


@pytest.mark.parametrize("given", [4, 37])
def test_laplace(backend, given):
    peaks = crowded_peaks(given, "C1")
    found = backend.laplace(Peaks(*map(backend.xp.asarray, peaks)), 4)
    mass, poses, weights = fetch(backend, found, *["f4"] * 3)
    masses = peaks.scores - np.linalg.slogdet(peaks.factors.astype(float))[1]
    close(mass, logsumexp(masses, 1) + (softmax(masses, 1) * peaks.handicaps).sum(axis=1), 1e-6)
    heaviest = np.arange(3)[:, None], np.argsort(-masses, kind="stable")[:, :4]
    assert_array_equal(poses, peaks.poses[heaviest])
    close(weights, softmax(masses[heaviest], 1))


@pytest.mark.parametrize("given", [1, 37])
def test_handicapped(backend, given):
    (poses, *_, scores), rng = crowded_peaks(given, "C1"), np.random.default_rng(0)
    views = sphere_points(100)[:50].astype("f4"), rng.random((50, 12), "f4")
    weights = rng.random((3, 9), "f4")
    found = backend.handicapped(*map(backend.xp.asarray, (poses, scores, *views, weights)), 7)
    beams = Rotation.from_quat(poses[..., :4].reshape(-1, 4)).apply([0, 0, 1]).reshape(3, given, 3)
    leads = views[1][np.abs(beams @ views[0].T).argmax(axis=2)]
    expected = np.einsum("nps,ns->np", leads[..., :7], weights[:, :7])
    for pair in zip(fetch(backend, found, "f4", "f4"), (scores - expected, expected), strict=True):
        close(*pair)
