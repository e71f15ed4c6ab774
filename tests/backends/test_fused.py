"""The contract of the operations that stand for chains of array operations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from streamrecon.model.fourier import half_plane
from streamrecon.model.grid_symmetry import grid_symmetry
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
