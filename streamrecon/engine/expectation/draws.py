"""The poses at which particles with a broad posterior are inserted, and their stored form."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray


@dataclass(frozen=True)
class Draws:
    """In half precision, which is within 0.05° and far finer than such a posterior."""

    owners: HostArray
    """(b,) places in the subset."""
    samples: HostArray
    """(b, d, 7) float16: a pose and its weight."""

    @classmethod
    def of(cls, draws: HostArray) -> "Draws":
        """From what `Backend.summarise` gives."""
        owners = np.flatnonzero(draws[:, 0, 6])
        return cls(owners, draws[owners].astype(np.float16))

    def of_every(self, particles: int) -> HostArray:
        """The inverse of `of`."""
        draws = np.zeros((particles, *self.samples.shape[1:]), np.float32)
        draws[self.owners] = self.samples
        return draws

    def among(self, wanted: HostArray) -> "Draws | None":
        """Of the particles that `wanted` (n,) marks."""
        kept = wanted[self.owners]
        return Draws(self.owners[kept], self.samples[kept]) if kept.any() else None
