import numpy as np
import pytest

from streamrecon.model.postprocess.half_maps import HalfMaps
from streamrecon.model.postprocess.local import local_resolution
from streamrecon.model.postprocess.sharpen import postprocess
from tests.model.postprocess.molecules import ball, density, filtered, halves, radii


def value_at(local, x):
    middle = len(local.angstroms) // 2
    return local.angstroms[middle, middle, middle + round(x / local.voxel_angstrom)]


def test_each_domain_gets_the_resolution_that_it_would_have_alone():
    rng = np.random.default_rng(0)
    firm = density(ball(30, [-42, 0, 0], rng), 96, 2.0, 250)
    loose = density(ball(30, [42, 0, 0], rng), 96, 2.0, 700)
    pair = halves(firm + loose, 30, rng)
    whole = postprocess(HalfMaps(*pair, 2.0), rng).resolution_angstrom
    local = local_resolution(HalfMaps(*pair, 2.0), whole)
    for x, other in ((-42, loose), (42, firm)):
        alone = postprocess(
            HalfMaps(*(half - other for half in pair), 2.0), rng
        ).resolution_angstrom
        assert value_at(local, x) == pytest.approx(alone, rel=0.15)
    assert value_at(local, 42) > 1.4 * value_at(local, -42)
    assert np.median(local.angstroms) == pytest.approx(2.5 * whole)


def test_nothing_is_finer_than_the_last_shell_that_was_reconstructed():
    rng = np.random.default_rng(0)
    pair = halves(density(ball(40, 0, rng), 64, 2.0), 30, rng)
    local = local_resolution(
        HalfMaps(*(filtered(half, radii(64) < 18.5) for half in pair), 2.0), 128 / 18
    )
    assert local.angstroms.min() == pytest.approx(128 / 18)
