"""The contract of resampling a map, and the alignments that rest on it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.spatial.transform import Rotation

from streamrecon.model.alignment import align_to, averaged, moved
from streamrecon.model.interpolation import Spline
from streamrecon.model.self_rotation import plausible_groups
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.backends.hybrid import hybrid_backend
from tests.maps import correlation

QUARTER_TURN = Rotation.from_euler("z", 90, degrees=True).as_matrix()


def by_scipy(volume, matrix, shift, points, order):
    places = (points @ matrix.T + shift + len(volume) // 2).round(9)
    return ndimage.map_coordinates(volume, places.T[::-1], order=order, mode="constant")


@pytest.mark.parametrize(("size", "count"), [(2, 1), (9, 300)])
def test_values_at_moved_points(backend, size, count):
    rng = np.random.default_rng(0)
    volume, points = rng.random((size,) * 3, "f4"), rng.uniform(-0.7, 0.7, (count, 3)) * size
    points[0] = size - 1 - size // 2
    matrices = np.array([np.eye(3), *Rotation.random(2, rng).as_matrix()])
    shifts = np.vstack([np.zeros(3), rng.normal(size=(2, 3))])
    found = backend.values_at(backend.xp.asarray(volume), points, (matrices, shifts))
    expected = [
        by_scipy(volume, *motion, points, 1) for motion in zip(matrices, shifts, strict=True)
    ]
    assert_allclose(backend.to_host(found), expected, atol=1e-5)
    assert expected[0][0] == volume[-1, -1, -1]


@pytest.mark.parametrize("size", [8, 35])
def test_the_mean_of_moved_copies(backend, size):
    rng = np.random.default_rng(0)
    volume, points = (
        rng.random((size,) * 3, "f4"),
        np.indices((size,) * 3).reshape(3, -1).T[:, ::-1],
    )
    matrices = np.array([QUARTER_TURN, Rotation.random(None, rng).as_matrix()])
    shifts = np.array([[0, 0, 0], rng.normal(size=3)])
    copies = [
        by_scipy(volume, *motion, points - size // 2, 3)
        for motion in zip(matrices, shifts, strict=True)
    ]
    found = Spline(volume, backend).mean((matrices, shifts))
    # A voxel may fall within rounding error of a face.
    assert np.count_nonzero(np.abs(found.ravel() - np.mean(copies, axis=0)) > 1e-4) <= size // 10


def test_a_map_is_aligned_and_averaged_on_the_device(emulated):
    volume = bead_volume(phantom_beads("C3"), 24)
    matrix, shift = Rotation.from_rotvec([0.5, -1.0, 0.3]).as_matrix(), np.array([1.0, 0.5, -1.0])
    turned = moved(ndimage.gaussian_filter(volume, 1), matrix, shift)
    found, expected = (align_to(turned, volume, *on) for on in ([emulated], []))
    assert correlation(found, volume) == pytest.approx(correlation(expected, volume), abs=0.01)
    assert correlation(found, volume) > correlation(turned, volume) + 0.3
    axes = "C3", matrix.T, -matrix.T @ shift
    assert correlation(averaged(turned, *axes, emulated), averaged(turned, *axes)) > 0.9999


def test_self_rotation_finds_the_same_groups_on_device_arrays(device):
    volume = bead_volume(phantom_beads("D3"), 24)
    found = [axes.group for axes in plausible_groups(volume, on=hybrid_backend(device))]
    assert found[0] == "D3"
    assert set(found) == {axes.group for axes in plausible_groups(volume)}
