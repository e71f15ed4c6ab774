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


Keys = tuple[int, ...]
"""The subsets whose entries one back-projection is the sum of."""


def by_keys(back_projections: dict[int, Array]) -> dict[Keys, Array]:
    """Subsets that were back-projected together have the same array."""
    keys: dict[int, list[int]] = {}
    for key, one in back_projections.items():
        keys.setdefault(id(one), []).append(key)
    return {tuple(own): back_projections[own[0]] for own in keys.values()}


@dataclass
class GradientTable:
    total: Array = None
    """The weighted sum of all entries; None while there is none."""
    weights: dict[int, float] = field(default_factory=dict)
    """How much of each entry is left, by subset."""
    dense: dict[Keys, Array] = field(default_factory=dict)
    """The entries held in memory. The owner must rebuild any other that it wants to replace."""

    @property
    def dense_bytes(self) -> int:
        return sum(back_projection.nbytes for back_projection in self.dense.values())

    def held_with(self, key: int) -> Keys:
        """The subsets whose entries are held in one array with this one's. Empty if it is not."""
        return next((keys for keys in self.dense if key in keys), ())

    def fade(self, factor: float) -> None:
        if factor == 1 or self.total is None:
            return
        self.total *= factor
        self.weights = {
            key: weight * factor for key, weight in self.weights.items() if weight > FORGOTTEN
        }
        self.dense = {keys: one for keys, one in self.dense.items() if keys[0] in self.weights}

    def without(self, back_projections: dict[Keys, Array], size: int | None = None) -> Array:
        """The sum as it would be without these entries, as float32.

        With `size`, only the part that a spectrum of that size covers.
        """
        total = inner_part(self.total, min(size or len(self.total), len(self.total)))
        total = total.astype(np.float32)
        for keys, back_projection in back_projections.items():
            common = min(len(back_projection), len(total))
            inner_part(total, common)[...] -= self._faded(keys, inner_part(back_projection, common))
        return total

    def remove(self, keys: Keys, back_projection: Array) -> None:
        """The subsets must all be held in one array, or none of them held."""
        inner_part(self.total, len(back_projection))[...] -= self._faded(keys, back_projection)
        for key in keys:
            del self.weights[key]
        if held := self.held_with(keys[0]):
            rest = self.dense.pop(held)
            if others := tuple(key for key in held if key not in keys):
                rest -= back_projection
                self.dense[others] = rest

    def add(
        self, keys: Keys, back_projection: Array, budget_bytes: float, xp: Namespace = np
    ) -> None:
        # Double precision, so that days of adding and subtracting leave next to no residue.
        if self.total is None:
            self.total = xp.zeros(back_projection.shape, np.float64)
        elif len(back_projection) > len(self.total):
            self.total = resize_spectrum(self.total, len(back_projection), xp)
        inner_part(self.total, len(back_projection))[...] += back_projection
        self.weights |= dict.fromkeys(keys, 1.0)
        if self.dense_bytes + back_projection.nbytes <= budget_bytes:
            self.dense[keys] = back_projection

    def _faded(self, keys: Keys, back_projection: Array) -> Array:
        weight = self.weights[keys[0]]
        return back_projection if weight == 1 else weight * back_projection
