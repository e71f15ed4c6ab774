"""One guess at the molecule's shape, and how it begins and moves."""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.options import EngineOptions
from streamrecon.engine.plain import PlainSagd
from streamrecon.engine.solve import Solver
from streamrecon.engine.table import GradientTable
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.masks import centred_axis

# A random start is a sum of Gaussian blobs; lengths are in diameters.
BLOBS, BLOB_SPREAD, BLOB_SIGMA = 12, 0.33, 0.08


def random_blobs(solver: Solver, rng: np.random.Generator) -> HostArray:
    axis = centred_axis(solver.size) * solver.geometry.oversampling / solver.geometry.diameter
    centres = rng.normal(size=(BLOBS, 3))
    distances = BLOB_SPREAD * rng.random((BLOBS, 1)) ** (1 / 3)
    centres *= distances / np.linalg.norm(centres, axis=1, keepdims=True)
    profiles = np.exp(-((axis - centres.T[..., None]) ** 2) / (2 * BLOB_SIGMA**2))
    return np.einsum("bz,by,bx->zyx", *profiles).astype(np.float32)


@dataclass
class Start:
    number: int
    """Names its frame: a start keeps its orientation and hand."""
    volume: Array
    symmetry: str = "C1"
    table: GradientTable = field(default_factory=GradientTable)
    plain: PlainSagd = field(default_factory=PlainSagd)

    def absorb(
        self,
        key: int,
        share: Array,
        fade: float,
        solver: Solver,
        radius: int,
        options: EngineOptions,
    ) -> None:
        """One SAGD iteration: store subset `key`'s share and move the map."""
        if options.optimiser == "plain":
            sums = solver.sums(share)
            self.volume = self.plain.step(solver, self.volume, key, sums, options.prior)
            return
        self.table.fade(fade)
        # A restored table has no dense entries; theirs fade away instead of being replaced.
        if key in self.table.dense:
            self.table.remove(key, self.table.dense[key])
        self.table.add(key, share, np.inf, solver.xp)
        sums, current = solver.sums(self.table.total), solver.spectrum(self.volume)
        estimate = solver.estimate(sums, np.ones(radius + 1), current)
        self.volume = solver.centred(solver.constrained(solver.volume(estimate), options.prior))
