"""How far a sample of the picks stand out from the ice, which binning does not change."""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.calibration import central_brightness
from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.model.arrays import HostArray

# Masses take a reading of the images, so they are measured on every pick at first, on every second
# one after this many, and so on up to the longest stride.
SAMPLED_RUN, LONGEST_STRIDE = 8000, 12


@dataclass
class Masses:
    """Checkpoints hold them, since measuring them again would read from all over the store."""

    width_angstrom: float = 0.0
    """Of the boxes that they were measured in."""
    values: HostArray = field(default_factory=lambda: np.zeros(0, np.float32))
    """By particle, and 0 where it was not measured."""

    def measure(self, context: Context, indices: HostArray, fit: Fit) -> None:
        strides = np.minimum(indices // SAMPLED_RUN + 1, LONGEST_STRIDE)
        new = (indices % strides == 0) & (self.values[indices] == 0)
        if new.any():
            images = context.images(indices[new])
            brightness = central_brightness(images) / images[0].size
            self.values[indices[new]] = np.sign(fit.imaging.contrast[new]) * brightness
