"""Against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.spatial.transform import Rotation

from streamrecon.model.interpolation import Spline, linear_values, projected_sums


@pytest.mark.parametrize("size", [2, 9, 12])
def test_linear_values_inside_on_the_faces_and_outside(size):
    rng = np.random.default_rng(size)
    volume = rng.normal(size=(size,) * 3).T
    points = rng.uniform(-0.7 * size, 0.7 * size, (2, 400, 3)).astype(np.float32)
    points[1] = points[1].round()
    indices = np.moveaxis(points[..., ::-1].astype(float), -1, 0) + size // 2
    expected = ndimage.map_coordinates(volume, indices, order=1)
    assert_allclose(linear_values(volume, points), expected, atol=1e-5)
    assert not linear_values(volume, np.array([[np.nan, 0, 0], [0, np.inf, 0]])).any()


@pytest.mark.parametrize("size", [9, 12])
def test_a_moved_spline(size):
    rng = np.random.default_rng(size)
    volume, shift = rng.normal(size=(size,) * 3), rng.normal(size=3)
    matrix, centre = -Rotation.from_quat(rng.normal(size=4)).as_matrix(), np.full(3, size // 2)
    flipped = matrix[::-1, ::-1]
    expected = ndimage.affine_transform(volume, flipped, centre + shift[::-1] - flipped @ centre)
    assert_allclose(Spline(volume).moved(matrix, shift), expected, atol=1e-5, strict=True)
    assert_allclose(Spline(volume).moved(np.eye(3), np.zeros(3)), volume, atol=1e-5)
    assert not Spline(volume).moved(matrix, shift + np.nan).any()


def test_projected_sums_read_the_nearest_pixel_or_the_edge():
    rng = np.random.default_rng(0)
    pictures, points = rng.normal(size=(5, 9, 9)), rng.normal(size=(30, 3, 3))
    axes, centres = rng.normal(size=(5, 3, 2)) @ [2, 2j], rng.uniform(3, 5, (5, 2)) @ [1, 1j]
    found = projected_sums(pictures, points, axes, centres)
    for picture, sums, own, centre in zip(pictures, found, axes, centres, strict=True):
        places = points @ own + centre
        read = ndimage.map_coordinates(picture, [places.imag, places.real], order=0, mode="nearest")
        assert_allclose(sums, read.sum(axis=1), atol=1e-5)
