"""A finished project's particles, micrograph by micrograph."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.rows import Rows
from streamrecon.formats.stack import Stack


@dataclass(frozen=True)
class Exposure:
    """One micrograph's particles, of one optics group."""

    stem: str
    """A name for its files, unique in the project."""
    micrograph: str
    stack: Path
    rows: Rows
    """With all optics known. `slot` is the place in `stack`."""

    def images(self) -> NDArray[Any]:
        with Stack(self.stack) as stack:
            images = stack.read(self.rows["slot"])
        return images.astype(images.dtype.newbyteorder("="), copy=False)


def optics_groups(exposures: list[Exposure]) -> tuple[Rows, list[int]]:
    """A row of each distinct group, and the number from 1 of each exposure's group."""
    fields = ["group", "voltage_kv", "cs_mm", "amplitude_contrast", "pixel_angstrom", "box"]
    firsts = np.concatenate([exposure.rows[:1] for exposure in exposures])
    _, chosen, numbers = np.unique(firsts[fields], return_index=True, return_inverse=True)
    return firsts[chosen], (numbers + 1).tolist()
