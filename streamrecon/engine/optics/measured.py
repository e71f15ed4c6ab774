"""A subset's slopes, with the class marginalised: every class sees the same optics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.engine.expectation.slopes import SLOPES_DTYPE
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import ADJUSTMENT_DTYPE


@dataclass(frozen=True)
class Measured:
    role: int
    indices: HostArray
    used: HostArray
    """The adjustments that the fits were made with."""
    slopes: HostArray
    """Of `SLOPES_DTYPE`, weighted by the probability of each class. Junk has no say."""

    @classmethod
    def of(cls, twins: Sequence[Subset]) -> "Measured | None":
        """From one subset in every class. None if no fit has slopes."""
        fits = [one.fit for one in twins if one.fit is not None and one.fit.slopes is not None]
        if not fits:
            return None
        used = adjustments_of(fits[0])
        total = np.zeros((len(used), SLOPES_DTYPE.itemsize // 4), np.float32)
        for fit in fits:
            if fit.slopes is not None and np.array_equal(adjustments_of(fit), used):
                total += fit.inlier[:, None] * fit.slopes.view(np.float32).reshape(total.shape)
        return cls(
            twins[0].role, twins[0].indices[: len(used)], used, total.view(SLOPES_DTYPE)[:, 0]
        )

    @property
    def defocus_pull(self) -> HostArray:
        """(n, 2): as it would be without the refinement that the fits were made with."""
        refinement = self.used["refinement_angstrom"][:, None]
        return self.slopes["defocus_pull"] + self.slopes["defocus_weight"] * refinement


def adjustments_of(fit: Fit) -> HostArray:
    used = fit.imaging.adjustments
    return np.zeros(len(fit.inlier), ADJUSTMENT_DTYPE) if used is None else used


def twins_of(classes: Sequence[Subsets]) -> Iterator[tuple[int, list[Subset]]]:
    """Each subset's key, and that subset in every class."""
    for key in classes[0].all:
        yield key, [subsets.all[key] for subsets in classes if key in subsets.all]
