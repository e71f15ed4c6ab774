"""SAGD's stored-gradient table, with curvature.

With its posterior fixed, a subset's gradient is W·V − B. An entry stores B and W, so
the stored gradient follows the map V as it moves, and ΣW is the preconditioner.
"""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.model.arrays import Array, Namespace
from streamrecon.model.fourier import inner_part, resize_spectrum

# An entry that has faded to this is below the rounding error of the sum.
FORGOTTEN = 1e-6


@dataclass
class GradientTable:
    total: Array = None
    """The sum of weight · share over all entries; None while there is none."""
    weights: dict[int, float] = field(default_factory=dict)
    """How much of each entry is left, by subset."""
    dense: dict[int, Array] = field(default_factory=dict)
    """The shares held in memory. The owner must rebuild any other that it wants to replace."""

    @property
    def dense_bytes(self) -> int:
        return sum(back_projection.nbytes for back_projection in self.dense.values())

    def fade(self, factor: float) -> None:
        if factor == 1 or self.total is None:
            return
        self.total *= factor
        self.weights = {
            key: weight * factor for key, weight in self.weights.items() if weight > FORGOTTEN
        }
        self.dense = {
            key: back_projection
            for key, back_projection in self.dense.items()
            if key in self.weights
        }

    def without(self, back_projections: dict[int, Array], size: int | None = None) -> Array:
        """The sum as it would be without the entries whose shares are given, as float32.

        With `size`, only the part that a spectrum of that size covers.
        """
        total = inner_part(self.total, min(size or len(self.total), len(self.total)))
        total = total.astype(np.float32)
        for key, back_projection in back_projections.items():
            common = min(len(back_projection), len(total))
            inner_part(total, common)[...] -= self._faded(key, inner_part(back_projection, common))
        return total

    def remove(self, key: int, back_projection: Array) -> None:
        inner_part(self.total, len(back_projection))[...] -= self._faded(key, back_projection)
        del self.weights[key]
        self.dense.pop(key, None)

    def add(
        self, key: int, back_projection: Array, budget_bytes: float, xp: Namespace = np
    ) -> None:
        # Double precision, so that days of adding and subtracting leave no residue.
        if self.total is None:
            self.total = xp.zeros(back_projection.shape, np.float64)
        elif len(back_projection) > len(self.total):
            self.total = resize_spectrum(self.total, len(back_projection), xp)
        inner_part(self.total, len(back_projection))[...] += back_projection
        self.weights[key] = 1.0
        if self.dense_bytes + back_projection.nbytes <= budget_bytes:
            self.dense[key] = back_projection

    def _faded(self, key: int, back_projection: Array) -> Array:
        return back_projection if self.weights[key] == 1 else self.weights[key] * back_projection
