"""The molecule's size from the picks' mean image, and a box for it."""

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.stack import MAX_BOX

# The rim is where the mean image has fallen to this share of its level within the particle.
RIM_LEVEL = 0.1
# Defocus draws a fringe of the opposite sign round the molecule. Under this share, it is noise.
FRINGE_LEVEL = 0.5
# Defocus darkens the surroundings, so the mean image ends before the molecule does.
RIM_TO_RADIUS = 1.1
# Room for a molecule that is long, or picked off centre.
MIN_DIAMETERS = 1.5
# The CTF spreads detail of size d by λ·Δf/d each way: 50 Å at 8 Å, for 2 µm and 300 kV. Finer
# detail from the middle of the molecule has its radius besides.
SPREAD_ANGSTROM = 50.0
# A picker's box may be drawn tightly round the molecule.
MIN_PICKER_BOXES = 1.2
# Few and far apart, so that another sample of the same picks seldom gives another box.
BOXES = sorted(step * 2**power for step in (4, 5, 6) for power in range(3, 10))


def diameter_of(profile: NDArray[np.float64], most_radius: float) -> float:
    """From the mean image's radial profile, in its steps. The molecule may be hollow, or dark.

    Picks gather where the ice is thin or well lit, which lifts the mean image far around them.
    However faint that is, a wide enough disc of it would outweigh the molecule. So a disc is
    compared with the ice around it, and none wider than `most_radius` is tried.
    """
    radii = np.arange(int(min(most_radius + 1, len(profile))))
    areas = np.maximum(2 * np.pi * radii, np.pi / 4)
    area = np.cumsum(areas)
    means = np.cumsum(profile[radii] * areas) / area
    # The inside of a hollow molecule stands out from its wall, but not from the wider ice.
    near = np.array([np.median(profile[radius : 2 * radius + 3]) for radius in radii])
    contrast = np.minimum(abs(means - near), abs(means - np.median(profile[: 2 * len(radii)])))
    # The disc that stands out most from the noise is the bulk of the molecule.
    bulk = int(np.argmax(contrast * np.sqrt(area)))
    # The CTF's fringe can reach to three times that radius.
    ice = float(np.median(profile[min(3 * bulk, len(profile) - 1) : 5 * bulk + 3]))
    if abs(ice) < RIM_LEVEL / 2 * abs(means[bulk]):
        ice = 0.0  # So little is the estimate's own noise, which would only move the rim about.
    outside = (profile[bulk:] - ice) / (means[bulk] - ice or 1)
    rim = _rim(outside, bulk)
    if 0 < rim < len(outside):
        return 2 * RIM_TO_RADIUS * (bulk + _crossing(outside[rim - 1], outside[rim], rim))
    return 2 * RIM_TO_RADIUS * (bulk + rim)


def _rim(outside: NDArray[np.float64], bulk: int) -> int:
    """The first step beyond the molecule. One that is layered has gaps before its fringe."""
    crest = int(np.argmin(outside[: bulk + 1]))
    start = 0
    if outside[crest] < -FRINGE_LEVEL:
        start = int(np.flatnonzero(outside[:crest] > RIM_LEVEL).max(initial=0))
    return start + int(np.argmax(np.append(outside[start:], 0) <= RIM_LEVEL))


def _crossing(before: float, after: float, index: int) -> float:
    return index - (RIM_LEVEL - after) / (before - after)


def box_for(diameter: float, picker_box: float, pixel_angstrom: float) -> int:
    """Lengths are in the micrograph's pixels. `picker_box` is 0 if the picker gives none."""
    spread = 2 * SPREAD_ANGSTROM / pixel_angstrom
    needed = max(MIN_DIAMETERS * diameter, diameter + spread, MIN_PICKER_BOXES * picker_box)
    return next((box for box in BOXES if needed <= box <= MAX_BOX), MAX_BOX)
