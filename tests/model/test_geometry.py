import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from streamrecon.model.alignment import align_to, symmetrised
from streamrecon.model.fourier import resample_volume
from streamrecon.model.fsc import crossing, fsc_of_maps
from streamrecon.model.poses import displaced, displacement, poses_from_relion, rotation_grid
from streamrecon.model.symmetry import parse_symmetry, point_group
from streamrecon.model.views import sampling_efficiency, view_histogram
from streamrecon.particles import Grid
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.maps import correlation

TURN = Rotation.from_rotvec([0.9, -0.4, 1.7])


# Where asymmetric units meet, their grids do not interlock, and a gap can be half a step wider.
@pytest.mark.parametrize(("symmetry", "steps"), [("C1", 1.0), ("D2", 1.5), ("O", 1.5)])
def test_a_grid_leaves_no_rotation_much_further_than_its_step(symmetry, steps):
    rng, group, step = np.random.default_rng(0), point_group(symmetry), 0.3
    grid = Rotation.from_quat(rotation_grid(step, group, rng))
    assert len(grid) == pytest.approx(8 * np.pi**2 / step**3 / len(group), rel=0.35)
    mates = np.concatenate([(turn * grid).as_quat() for turn in group])
    nearest = np.abs(Rotation.random(300, rng=rng).as_quat() @ mates.T).max(axis=1)
    assert 2 * np.arccos(nearest.min()) < steps * step


def test_displacement_undoes_displaced():
    rng = np.random.default_rng(0)
    poses = poses_from_relion(rng.uniform(-180, 180, (20, 3)), rng.normal(size=(20, 2)))
    steps = rng.normal(0, 0.5, (20, 5))
    np.testing.assert_allclose(displacement(displaced(poses, steps), poses), steps, atol=1e-5)


@pytest.mark.parametrize("hand", [1, -1])
def test_a_moved_map_is_brought_back_in_either_hand(hand):
    target = bead_volume(phantom_beads(), 48)
    moved = bead_volume(hand * TURN.apply(phantom_beads()) + [0.04, -0.02, 0.03], 48)
    assert correlation(moved, target) < 0.5
    assert correlation(align_to(moved, target), target) > 0.98


@pytest.mark.parametrize("symmetry", ["C3", "D2", "D7", "T", "O", "I"])
def test_symmetry_axes_are_found(symmetry):
    beads = phantom_beads(symmetry)
    tilted = bead_volume(TURN.apply(beads) + np.array([0.02, 0.0, -0.02]), 48)
    average = symmetrised(tilted, symmetry, np.random.default_rng(0))
    assert correlation(align_to(average, tilted), tilted) > 0.97


@pytest.mark.parametrize("name", ["", "C0", "D", "C100", "I2", "C2h"])
def test_an_unknown_group_is_refused(name):
    with pytest.raises(ValueError, match="unknown symmetry"):
        parse_symmetry(name)


@pytest.mark.parametrize("box", [64, 65])
def test_resampling_keeps_the_centre(box):
    beads = phantom_beads()
    resampled = resample_volume(bead_volume(beads, box), Grid(box, 1 / box), Grid(80, 1 / 80))
    assert correlation(resampled, bead_volume(beads, 80)) > 0.999


def test_the_fsc_follows_the_share_of_noise():
    signal, first, second = np.random.default_rng(0).normal(size=(3, 48, 48, 48))
    curve = fsc_of_maps(signal + 2 * first, signal + 2 * second)
    assert curve[8:].mean() == pytest.approx(1 / 5, abs=0.02)
    assert crossing(np.array([1, 1, 0.9, 0.7, 0.3, 0.8]), 0.5) == pytest.approx(3.5)


def test_a_belt_covers_fourier_space_and_a_cone_does_not():
    rng, count = np.random.default_rng(0), 20_000

    def efficiency(tilts):
        angles = np.stack([rng.uniform(-180, 180, count), tilts, np.zeros(count)], axis=1)
        poses = poses_from_relion(angles, np.zeros((count, 2)))
        return sampling_efficiency(view_histogram(poses, np.ones(count)))

    assert efficiency(np.degrees(np.arccos(rng.uniform(-1, 1, count)))) > 0.99
    assert efficiency(rng.normal(90, 12, count)) > 0.8
    assert efficiency(np.abs(rng.normal(0, 18, count))) < 0.1
