import numpy as np
from scipy import ndimage

from streamrecon.engine.measure.motion import order_along_a_motion
from streamrecon.simulate.phantom import bead_volume, partner_beads, phantom_beads


def noisy_halves(*additions):
    rng, bodies = (
        np.random.default_rng(0),
        [np.concatenate([phantom_beads(), *more]) for more in additions],
    )
    maps = np.array([[bead_volume(beads, 32)] * 2 for beads in bodies])
    maps += rng.normal(0, 0.05 * maps.max(), maps.shape)
    return ndimage.gaussian_filter(maps, (0, 0, 1.2, 1.2, 1.2)).reshape(len(maps), 2, -1)


def test_the_steps_of_a_swinging_part_are_put_in_order():
    states = ([np.add(partner_beads(), [0, 0.035 * step, 0])] for step in (1, 0, 3, 2))
    assert order_along_a_motion(noisy_halves(*states)) == [1, 0, 3, 2]


def test_partners_that_come_and_go_are_no_motion():
    first, second = partner_beads(), -partner_beads()
    assert order_along_a_motion(noisy_halves([], [first], [first, second])) is None
    assert order_along_a_motion(noisy_halves([], [first], [second])) is None
