"""One guess at the molecule's shape, and how it begins and moves."""

from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from streamrecon.engine.context import Context
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.refine.plain import PlainSagd
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.refine.table import GradientTable
from streamrecon.engine.visit.calibration import Calibration
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.engine.visit.observe import observe
from streamrecon.model.alignment import align_to
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import resample_volume
from streamrecon.model.fsc import fsc_of_maps
from streamrecon.model.masks import centred_axis

# A random start is a sum of Gaussian blobs; lengths are in diameters.
BLOBS, BLOB_SPREAD, BLOB_SIGMA = 12, 0.33, 0.08
# A start is scaled to explain this many nats of an image: its posterior is broad but not flat.
FIRST_SIGNAL_NATS = 10.0
# Maps are compared between these frequencies, in cycles across the particle. Below them all
# molecules of a size look alike, and above them a start is mostly noise.
TELLING_CYCLES = (5.0, 8.0)
# The molecule is what hangs together above this share of the peak, once blurred by this many
# diameters. The margin is for density too weak to show so early.
BODY_LEVEL, BODY_BLUR, BODY_MARGIN = 0.1, 0.03, 0.05


@dataclass
class Start:
    number: int
    """Names its frame: a start keeps its orientation and hand."""
    volume: Array
    symmetry: str = "C1"
    lineage: int = -1
    """The random start that it comes from. Only different lineages can confirm each other."""
    tables: list[GradientTable] = field(default_factory=lambda: [GradientTable(), GradientTable()])
    """Even subsets hold particles of the first half, and odd ones of the second."""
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
        for table in self.tables:
            table.fade(fade)
        own = self.tables[key % 2]
        # A restored table has no dense entries; theirs fade away instead of being replaced.
        if key in own.dense:
            own.remove(key, own.dense[key])
        own.add(key, share, np.inf, solver.xp)
        if options.optimiser == "plain":
            sums = solver.sums(share)
            self.volume = self.plain.step(solver, self.volume, key, sums, options.prior)
            return
        first, *second = (solver.sums(t.total) for t in self.tables if t.total is not None)
        # `Solver.volume` corrects for an interpolation that the present map has not been through.
        current = solver.spectrum(self.volume / solver.correction)
        estimate = solver.estimate(sum(second, first), np.ones(radius + 1), current)
        self.volume = solver.centred(solver.denoised(solver.volume(estimate), options.prior))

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
    nats = float((seen.weight * xp.abs(section) ** 2).sum()) / len(seen.weight)
    return volume * (FIRST_SIGNAL_NATS / (nats + 1e-30)) ** 0.5


def carried_over(volume: Array, geometry: Geometry, solver: Solver) -> Array:
    """A volume of another geometry on the solver's grid, giving the same projections."""
    grids = geometry.volume_grid(len(volume)), solver.geometry.volume_grid(solver.size)
    scale = (solver.geometry.oversampling / geometry.oversampling) ** 3
    resampled = resample_volume(solver.backend.to_host(volume), *grids) * scale
    return solver.xp.asarray(np.ascontiguousarray(resampled, np.float32))


def agreement(geometry: Geometry, first: HostArray, second: HostArray) -> float:
    """The mean FSC of two maps, aligned in either hand, over the shells that tell shapes apart."""
    curve = fsc_of_maps(align_to(second, first), first)
    low, high = (round(geometry.shell_for(c) * geometry.oversampling) for c in TELLING_CYCLES)
    return float(np.mean(curve[min(low, high - 1) : high + 1]))


def extent_of(context: Context, geometry: Geometry, volume: Array) -> float:
    """The radius, in box widths, of the sphere that holds the molecule in `volume`."""
    solver = solver_for(context.backend, geometry, geometry.detail_radius)
    voxel = geometry.oversampling / solver.size
    density = context.backend.to_host(solver.resized(volume))
    blurred = ndimage.gaussian_filter(density, BODY_BLUR * geometry.diameter / voxel)
    pieces = ndimage.label(blurred > BODY_LEVEL * blurred.max())[0]
    body = np.isin(pieces, pieces[blurred > blurred.max() / 2]) & (pieces > 0)
    if not body.any():
        return geometry.extent
    reach = np.linalg.norm(np.argwhere(body) - solver.size // 2, axis=1).max() * voxel
    return float(max(reach + BODY_MARGIN * geometry.diameter, geometry.diameter / 2))
