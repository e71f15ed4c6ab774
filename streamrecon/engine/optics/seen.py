"""What is kept of each particle and micrograph in memory. A restart derives it again."""

from collections.abc import Sequence

import numpy as np

from streamrecon.engine.optics.measured import Measured, twins_of
from streamrecon.engine.partition import grown
from streamrecon.engine.subsets import Subsets
from streamrecon.model.arrays import HostArray
from streamrecon.model.thon_rings import RingProfile
from streamrecon.particles import ParticleSource

CHUNK = 100_000


class Seen:
    def __init__(self) -> None:
        self.count = self.group_count = 0
        self._origins = np.zeros((0, 2), np.uint32)
        self.sizes = np.zeros(0, np.int64)
        """Particles by micrograph, withdrawn ones included."""
        self.withdrawn = 0
        self._defocus = np.zeros((0, 3), np.float32)
        self._versions: dict[int, list[int]] = {}
        self.profiles: dict[int, tuple[object, RingProfile | None]] = {}
        """Of the micrographs that were judged last, each after what it was made from."""
        self.names: list[str] = []
        self.listed_tilts = np.zeros((0, 2), np.float32)

    @property
    def micrographs(self) -> HostArray:
        """By particle."""
        return self._origins[: self.count, 0]

    @property
    def groups(self) -> HostArray:
        return self._origins[: self.count, 1]

    def extend(self, source: ParticleSource, count: int) -> None:
        self._origins = grown(self._origins, count)
        while self.count < count:
            new = np.arange(self.count, min(self.count + CHUNK, count))
            rows = source.rows(new)
            self._origins[new] = np.stack([rows["micrograph"], rows["group"]], axis=1)
            self.group_count = max(self.group_count, int(rows["group"].max()) + 1)
            added = np.bincount(rows["micrograph"], minlength=len(self.sizes))
            added[: len(self.sizes)] += self.sizes
            self.sizes, self.count = added, self.count + len(new)

    def follow(self, classes: Sequence[Subsets]) -> None:
        """Take in the fits that are new."""
        for key, twins in twins_of(classes):
            versions, indices = [subset.version for subset in twins], twins[0].indices
            if versions == self._versions.get(key) or not len(indices):
                continue
            self._versions[key] = versions
            self._defocus = grown(self._defocus, int(indices.max()) + 1)
            self._defocus[indices] = 0
            if found := Measured.of(twins):
                self._defocus[found.indices] = np.c_[
                    found.defocus_pull.sum(axis=1),
                    found.slopes["defocus_weight"].sum(axis=1),
                    found.used["repair_angstrom"],
                ]

    def defocus_slopes(self, indices: HostArray, repairs: HostArray) -> tuple[HostArray, HostArray]:
        """Pull and weight from the latest fits; none from a fit made with another repair."""
        self._defocus = grown(self._defocus, int(indices.max(initial=0)) + 1)
        pull, weight, repair = self._defocus[indices].T
        return pull * (repair == repairs), weight * (repair == repairs)
