import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from streamrecon.model.alignment import averaged, averaged_in_place, moved, spherical_mean
from streamrecon.model.self_rotation import plausible_groups
from streamrecon.model.symmetry import point_group
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.maps import correlation

BOX = 40
TURN = Rotation.from_euler("ZYZ", [0.4, 1.1, 2.3])


def askew(group):
    """A molecule of that group, off its axes and off centre."""
    unit = np.array([[0.2, 0.05, 0.1], [0.24, 0.1, 0.04], [0.14, 0.02, 0.17], [0.25, 0.0, -0.05]])
    beads = np.concatenate([turn.apply(unit) for turn in point_group(group)])
    return bead_volume(np.add(TURN.apply(beads), [0.02, -0.01, 0.015]), BOX)


@pytest.mark.parametrize("group", ["C2", "C3", "C5", "C11", "D2", "D3", "D7", "D12", "T", "O", "I"])
def test_the_group_is_proposed_with_its_axes(group):
    volume = askew(group)
    axes = next(one for one in plausible_groups(volume) if one.correlation > 0.85)
    assert axes.group == group
    terms = axes.group, axes.frame, axes.centre
    assert correlation(averaged_in_place(volume, *terms), volume) > 0.97
    assert correlation(averaged(volume, *terms), moved(volume, axes.frame, axes.centre)) > 0.97


@pytest.mark.parametrize("group", ["C3", "D2", "D3", "O"])
def test_a_map_that_is_on_its_axes_stays_where_it_is(group):
    volume = bead_volume(phantom_beads(group), BOX)
    axes = next(one for one in plausible_groups(volume) if one.group == group)
    np.testing.assert_allclose(axes.frame, np.eye(3), atol=0.03)
    np.testing.assert_allclose(axes.centre, 0, atol=0.2)


def test_an_asymmetric_molecule_matches_no_group_well():
    proposed = plausible_groups(bead_volume(phantom_beads(), BOX))
    assert [one.group for one in proposed if one.correlation > 0.7] == []


def test_roundness_is_not_taken_for_symmetry():
    lumps = bead_volume(np.random.default_rng(0).normal(0, 0.12, (30, 3)), BOX)
    shell = spherical_mean(askew("I"))
    assert plausible_groups(shell / shell.std() + 0.3 * lumps / lumps.std()) == []
