import json

import numpy as np
import pytest

from streamrecon.web.volume import LARGEST_BOX, for_display


@pytest.mark.parametrize("box", [32, 128, 144])
def test_the_first_surface_is_the_molecules(box):
    axis = (np.arange(box) - box // 2) / box
    radii = np.sqrt(axis[:, None, None] ** 2 + axis[:, None] ** 2 + axis**2)
    noise = np.random.default_rng(0).normal(0, 0.05, radii.shape)
    data, about = for_display((1e-6 * ((radii < 0.25) + noise)).astype("f4"), 400 / box)
    values = np.frombuffer(data, "<i2")
    assert len(values) == about["box"] ** 3 <= LARGEST_BOX**3
    enclosed = (values >= about["level"]).sum() * about["voxel_angstrom"] ** 3
    assert enclosed == pytest.approx(4 / 3 * np.pi * 100**3, rel=0.1)
    assert 100 < about["radius_angstrom"] < 130


@pytest.mark.parametrize("value", [0, -1, 1])
def test_a_flat_map_can_be_described(value):
    _, about = for_display(np.full((8, 8, 8), value, np.float32), 4.0)
    json.dumps(about, allow_nan=False)
    assert min(about["peak"], about["sigma"], about["radius_angstrom"]) > 0
