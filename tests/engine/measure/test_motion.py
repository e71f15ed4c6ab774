import numpy as np
from scipy import ndimage

from streamrecon.engine.decide.policy import MOTION_BALANCE
from streamrecon.engine.measure.motion import one_sidedness
from streamrecon.simulate.phantom import bead_volume, partner_beads, phantom_beads


def is_a_motion(*additions):
    """Of noisy maps whose scales differ."""
    rng = np.random.default_rng(0)
    maps = [bead_volume(np.concatenate([phantom_beads(), *more]), 32) for more in additions]
    maps = [rng.uniform(0.8, 1.2) * rng.normal(one, 0.05 * one.max()) for one in maps]
    return one_sidedness([ndimage.gaussian_filter(one, 1.2) for one in maps]) < MOTION_BALANCE


def test_a_part_that_swings_in_two_directions_is_one_motion():
    places = [0, 0, 0], [0, 0.07, 0], [0, 0, 0.07], [0, 0.07, 0.07]
    assert is_a_motion(*([np.add(partner_beads(), place)] for place in places))


def test_partners_that_come_and_go_are_no_motion():
    first, second = partner_beads(), -partner_beads()
    assert not is_a_motion([], [first], [first, second])
    assert not is_a_motion([], [first], [second])
