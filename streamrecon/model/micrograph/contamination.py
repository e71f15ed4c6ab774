"""Where on a micrograph not to pick.

Images have protein positive and the ice near 0. `across` is the particles' diameter in pixels,
along y and x.
"""

import numpy as np
from scipy import ndimage

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.filters import blurred, deviation

# A patch is contamination if it is so many times as dense as the usual particle. A long
# molecule that stands on end reaches about 1.7.
DENSE = 2.2
# A patch as wide as several particles is carbon or an aggregate from this share of that density.
WIDE = 0.55
# Carbon and crystals are so many times as rough as the ice and its particles.
ROUGH = 1.7
# In s.d. Less than this may be noise, whatever the particles are like.
PLAIN = 4.5
# Along an edge, this share of the slopes' power lies in one direction, for so many diameters.
ALIGNED, EDGE_LENGTH = 0.4, 5.0
# Ice and its particles vary in roughness by this factor. A rougher area is a support film.
UNEVEN = 1.15


def contamination(image: HostArray, across: HostArray) -> HostArray:
    """True on what is denser, wider, rougher or longer than the particles."""
    density = blurred(image, across / 4)
    wide = blurred(image, across * 0.75)
    rough = blurred((image - blurred(image, across / 10)) ** 2, across / 2)
    found, noise = _edges(image, across), deviation(density)
    is_peak = (density == ndimage.maximum_filter(density, 5)) & (density > 2 * noise) & ~found
    usual = float(np.median(density[is_peak])) if is_peak.any() else 2 * noise
    found |= density > max(DENSE * usual, PLAIN * noise)
    found |= wide > max(WIDE * usual, PLAIN * deviation(wide))
    return found | (rough > ROUGH * np.median(rough[is_peak] if is_peak.any() else rough))


def _edges(image: HostArray, across: HostArray) -> HostArray:
    """Particles slope every way, and the rim of a hole slopes one way for a long stretch."""
    down, along = np.gradient(blurred(image, across / 6))
    power, plus, cross = (
        blurred(one, 0.7 * across)
        for one in (along**2 + down**2, along**2 - down**2, 2 * along * down)
    )
    aligned = np.hypot(plus, cross)
    labels, count = ndimage.label((aligned > ALIGNED * power) & (aligned > np.median(power)))
    is_long = np.zeros(count + 1, bool)
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        sides = np.array([rows.stop - rows.start, columns.stop - columns.start])
        is_long[label] = np.hypot(*sides / across) > EDGE_LENGTH
    return is_long[labels]


def excess_roughness(image: HostArray, across: HostArray) -> HostArray:
    """How many times too rough each place is, as on carbon or in a crowd. 1 on ordinary ice.

    It is measured on what is lighter than its surroundings, which particles are not.
    """
    detail = blurred(image, across / 10) - blurred(image, across / 2)
    roughness = blurred(np.maximum(-detail, 0), 1.5 * across)
    usual = UNEVEN * float(np.quantile(roughness[::3, ::3], 0.4))
    return np.maximum(roughness / usual, 1) if usual > 0 else np.ones_like(image)
