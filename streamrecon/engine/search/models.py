"""An initial model: one guess at the molecule's shape, and how it begins and moves."""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.observe import observe
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.refine.plain import PlainSagd
from streamrecon.engine.refine.solve import Solver
from streamrecon.engine.refine.table import GradientTable
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import whole_map_fsc
from streamrecon.model.masks import centred_axis

# A random initial model is a sum of Gaussian blobs; lengths are in diameters.
BLOBS, BLOB_SPREAD, BLOB_SIGMA = 12, 0.33, 0.08
# It is scaled to add this to the log-likelihood of an image, whose posterior is then broad but not
# flat.
FIRST_SIGNAL = 10.0
# A filtered model keeps at least what this FSC allows of a shell, or the shell could never grow.
LEAST_FSC = 0.1


@dataclass
class InitialModel:
    number: int
    """Names it within its search."""
    volume: Array
    symmetry: str = "C1"
    lineage: int = -1
    """The random model that it comes from. Only different lineages can confirm each other."""
    tables: list[GradientTable] = field(default_factory=lambda: [GradientTable(), GradientTable()])
    """Even subsets hold particles of the first half, and odd ones of the second."""
    plain: PlainSagd = field(default_factory=PlainSagd)
    signed: bool = False
    """It is Wiener-filtered instead of being kept positive.

    Positivity helps a shape to form. But lipids are lighter than ice, and many micrographs are
    high-pass filtered, so a real molecule has negative density inside it too. With faint images,
    a model that may not have any settles on wrong subunits.
    """

    def absorb(
        self,
        key: int,
        back_projection: Array,
        fade: float,
        solver: Solver,
        radius: int,
        options: EngineOptions,
    ) -> None:
        """One SAGD iteration: store subset `key`'s back-projection and move the map."""
        for table in self.tables:
            table.fade(fade)
        own = self.tables[key % 2]
        # A restored table has no dense entries; theirs fade away instead of being replaced.
        if (key,) in own.dense:
            own.remove((key,), own.dense[key,])
        own.add((key,), back_projection, np.inf, solver.xp)
        if options.optimiser == "plain":
            newest = solver.sums(back_projection)
            self.volume = self.plain.step(solver, self.volume, key, newest, options.prior)
            return
        sums = [solver.sums(table.total) for table in self.tables if table.total is not None]
        # `Solver.volume` corrects for an interpolation that the present map has not been through.
        current = solver.spectrum(self.volume / solver.correction)
        estimate = solver.estimate(sum(sums[1:], sums[0]), np.ones(radius + 1), current)
        if not self.signed:
            self.volume = solver.centred(solver.denoised(solver.volume(estimate), options.prior))
            return
        if len(sums) == 2:
            fsc = solver.fsc(*map(solver.masked_spectrum, sums)).clip(LEAST_FSC, 1)
            estimate *= solver.by_shell(whole_map_fsc(fsc))
        self.volume = solver.centred(solver.volume(estimate) * solver.mask)

    def halves(self, solver: Solver) -> list[Array]:
        """From separate particles, but aligned to one map: not yet independent."""
        return [
            0 * self.volume
            if table.total is None
            else solver.volume(solver.estimate(solver.sums(table.total)))
            for table in self.tables
        ]


def random_blobs(solver: Solver, rng: np.random.Generator) -> HostArray:
    axis = centred_axis(solver.size) * solver.geometry.oversampling / solver.geometry.diameter
    centres = rng.normal(size=(BLOBS, 3))
    distances = BLOB_SPREAD * rng.random((BLOBS, 1)) ** (1 / 3)
    centres *= distances / np.linalg.norm(centres, axis=1, keepdims=True)
    profiles = np.exp(-((axis - centres.T[..., None]) ** 2) / (2 * BLOB_SIGMA**2))
    return np.einsum("bz,by,bx->zyx", *profiles).astype(np.float32)


def first_volume(
    solver: Solver, calibration: Calibration, shape: HostArray, images: HostArray, rows: HostArray
) -> Array:
    """`shape` low-passed, centred, and scaled to suit a few images."""
    backend, xp, radius = solver.backend, solver.xp, solver.geometry.join_radius
    volume = solver.centred(solver.low_passed(xp.asarray(shape), radius)) * solver.mask
    imaging = calibration.imaging(solver.geometry, radius, rows)
    seen = observe(backend, xp.asarray(images), rows["ctf"], imaging).seen
    upright = xp.asarray(np.array([[0, 0, 0, 1, 0, 0]], np.float32))
    section = backend.project(solver.reference(volume), upright, seen.frequencies)[0]
    signal = float((seen.weight * xp.abs(section) ** 2).sum()) / len(seen.weight)
    return volume * (FIRST_SIGNAL / (signal + 1e-30)) ** 0.5
