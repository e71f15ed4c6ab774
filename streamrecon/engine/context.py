"""What every stage of the engine works with."""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import Backend
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.partition import Partition
from streamrecon.engine.visit.calibration import Calibration
from streamrecon.engine.visit.evaluate import Visit
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.engine.visit.workers import Job, Workers
from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource


class NotFiniteError(ArithmeticError):
    """A round gave NaN or infinity. Nothing of it has been kept."""


@dataclass
class Context:
    source: ParticleSource
    workers: Workers
    options: EngineOptions
    partition: Partition
    rng: np.random.Generator

    @property
    def backend(self) -> Backend:
        return self.workers.backend

    def seed(self) -> int:
        return int(self.rng.integers(2**62))

    def rows(self, indices: HostArray, calibration: Calibration, geometry: Geometry) -> HostArray:
        """The particles' rows, once any optics group that is new among them is calibrated."""
        rows = self.source.rows(indices)
        unknown = calibration.unknown(rows, geometry)
        if unknown.any():
            images = self.source.images(indices[unknown]).astype(np.float32)
            calibration.add_groups(images, rows[unknown], geometry, self.options.contrast)
        return rows

    def visit(self, jobs: list[Job]) -> list[Visit]:
        visits: list[Visit] = self.workers.run(jobs)
        for visit in visits:
            fit = visit.fit
            parts = [fit.poses, fit.weights, fit.gain, fit.cross, fit.norm, visit.residual]
            total = 0.0 if visit.share is None else float(visit.share.sum())
            if not (np.isfinite(total) and all(np.isfinite(part).all() for part in parts)):
                raise NotFiniteError
        return visits
