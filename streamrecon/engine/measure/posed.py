"""A sample of particles whose poses are held fixed."""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import Observations
from streamrecon.engine.context import Context
from streamrecon.engine.decide.policy import WELL_FITTED
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.evaluate import Fit, Task
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import observe
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.arrays import Array, HostArray


def fits_well(gains: HostArray) -> HostArray:
    """Which of a map's particles are beyond doubt, from their gains over junk.

    Junk that passes for the molecule lies in a way of its own, such as an edge along its length,
    and so looks like a state or a broken symmetry. But it gains far less than most particles do.
    """
    typical = np.median(gains) if len(gains) else 0.0
    return gains >= min(WELL_FITTED * typical, typical)


@dataclass(frozen=True)
class Posed:
    indices: HostArray
    poses: HostArray
    contrast: HostArray
    """The scale of each one's signal, without its sign."""

    @classmethod
    def of(cls, fits: list[tuple[HostArray, Fit]], context: Context, most: int) -> "Posed":
        """Up to `most` of the particles that fit the map well, in random order."""
        parts = [(i, f.best_poses, np.abs(f.imaging.contrast), f.inlier, f.gain) for i, f in fits]
        indices, poses, contrast, inlier, gain = map(np.concatenate, zip(*parts, strict=True))
        belonging = np.flatnonzero((inlier > 0.5) & context.partition.is_alive(indices))
        # A recentred pick's pose may be from before that, and would then no longer hold.
        belonging = belonging[~np.isin(indices[belonging], context.optics.recentred)]
        belonging = belonging[fits_well(gain[belonging])]
        chosen = context.rng.permutation(belonging)[:most]
        return cls(indices[chosen], poses[chosen], contrast[chosen])

    def observed(
        self, context: Context, calibration: Calibration, geometry: Geometry, radius: int
    ) -> Observations:
        backend = context.backend
        rows = context.rows(self.indices, calibration, geometry)

        def some(part: HostArray) -> Observations:
            imaging = calibration.imaging(geometry, radius, rows[part], self.contrast[part])
            images = backend.xp.asarray(context.images(self.indices[part]))
            return observe(backend, images, rows["ctf"][part], imaging).seen

        parts = backend.map(some, _subsets(np.arange(len(rows))))
        data = backend.xp.concatenate([part.data for part in parts])
        weight = backend.xp.concatenate([part.weight for part in parts])
        return Observations(data, weight, parts[0].frequencies)


def posed_anew(
    context: Context,
    calibration: Calibration,
    geometry: Geometry,
    volume: Array,
    symmetry: str,
    radius: int,
    most: int,
) -> Posed:
    """Those of `most` random particles that fit `volume`."""
    solver = solver_for(context.backend, geometry, radius)
    reference, prior = solver.reference(solver.resized(volume)), calibration.inlier_prior
    jobs: list[Job] = []
    for part in _subsets(context.rng.permutation(context.training())[:most]):
        rows = context.rows(part, calibration, geometry)
        imaging, seed = calibration.imaging(geometry, radius, rows), context.seed()
        task = Task(imaging, rows["ctf"], reference, radius, symmetry, prior, seed, insert=False)
        jobs.append((part, task))
    expectations = context.expectations(jobs)
    return Posed.of(
        [(job[0], expectation.fit) for job, expectation in zip(jobs, expectations, strict=True)],
        context,
        most,
    )


def _subsets(indices: HostArray) -> list[HostArray]:
    return np.array_split(indices, max(-(-len(indices) // SUBSET_SIZE), 1))
