"""The molecule's size from the picks' mean image, and a box for it."""

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.stack import MAX_BOX

# The rim is where the mean image has fallen to this share of its level within the particle.
RIM_LEVEL = 0.1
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


def diameter_of(profile: NDArray[np.float64]) -> float:
    """From the mean image's radial profile, in its steps. The molecule may be hollow, or dark."""
    areas = np.maximum(2 * np.pi * np.arange(len(profile)), np.pi / 4)
    enclosed, area = np.cumsum(profile * areas), np.cumsum(areas)
    # The disc that stands out most from the noise is the bulk of the molecule.
    bulk = int(np.argmax(abs(enclosed) / np.sqrt(area)))
    outside = profile[bulk:] / (enclosed[bulk] / area[bulk] or 1)
    rim = int(np.argmax(np.append(outside, 0) <= RIM_LEVEL))
    if 0 < rim < len(outside):
        return 2 * RIM_TO_RADIUS * (bulk + _crossing(outside[rim - 1], outside[rim], rim))
    return 2 * RIM_TO_RADIUS * (bulk + rim)


def _crossing(before: float, after: float, index: int) -> float:
    return index - (RIM_LEVEL - after) / (before - after)


def box_for(diameter: float, picker_box: float, pixel_angstrom: float) -> int:
    """Lengths are in the micrograph's pixels. `picker_box` is 0 if the picker gives none."""
    spread = 2 * SPREAD_ANGSTROM / pixel_angstrom
    needed = max(MIN_DIAMETERS * diameter, diameter + spread, MIN_PICKER_BOXES * picker_box)
    return next((box for box in BOXES if needed <= box <= MAX_BOX), MAX_BOX)
