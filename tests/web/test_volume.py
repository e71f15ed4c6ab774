import json

import numpy as np
import pytest

from streamrecon.web.volume import LARGEST_BOX, for_display, sharp_for_display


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


def test_a_sharp_map_is_cropped_to_its_mask_and_shaded_by_its_local_resolution():
    z, y, x = np.indices((96,) * 3) - 48
    radii = np.sqrt(z**2 + y**2 + x**2)
    # From 3 Å at x = -16 to 5 Å at x = 16.
    local = (4 + x[::8, ::8, ::8] / 16).astype("f4")
    data, about = sharp_for_display((radii < 16).astype("f4"), 2.0, radii < 20, local)
    box, voxel = about["box"], about["voxel_angstrom"]
    assert (box * voxel, about["width_angstrom"]) == (80, 192)
    shades = np.frombuffer(data, np.uint8, offset=2 * box**3).reshape(box, box, box)
    finest, coarsest = about["local_angstroms"]
    assert 3 < finest < 3.3 and 4.7 < coarsest < 5
    shown = finest + shades[box // 2, box // 2, box // 2 + round(16 / voxel)] / 255 * (
        coarsest - finest
    )
    assert shown == pytest.approx(4.5, abs=0.02)
