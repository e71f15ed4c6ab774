"""What every stage of the engine works with."""

from dataclasses import dataclass, field, replace

import numpy as np

from streamrecon.backends.base import Backend
from streamrecon.backends.cpu.images import widened
from streamrecon.engine.decide.evidence import Looks
from streamrecon.engine.decide.policy import HELD_OUT_PICKS
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.evaluate import Expectation
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.insertion import sums_of
from streamrecon.engine.expectation.transfer import fetched
from streamrecon.engine.expectation.workers import Job, Workers
from streamrecon.engine.optics.state import Optics
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.partition import Partition
from streamrecon.model.arrays import Array, HostArray
from streamrecon.particles import ParticleSource


class NotFiniteError(ArithmeticError):
    """An iteration gave NaN or infinity. Nothing of it has been kept."""

    def __init__(self, suspects: HostArray) -> None:
        self.suspects = suspects
        """The particles of the subsets that failed."""


@dataclass
class Context:
    source: ParticleSource
    workers: Workers
    options: EngineOptions
    partition: Partition
    rng: np.random.Generator
    classes: int = 1
    """How many share the table's budget."""
    optics: Optics = field(default_factory=Optics)
    looks: Looks = field(default_factory=Looks)
    template_angstrom: float | None = None
    """Where the template was cut off, if some particles were picked with one."""
    scope: int | HostArray | None = None
    """What searches and measurements draw on: the particles of the class in this slot, or these
    picks, of which the first are held out. None stands for all particles."""

    def among(self, scope: int | HostArray | None) -> "Context":
        return replace(self, scope=scope)

    def training(self) -> HostArray:
        """The particles in scope that maps may be made from."""
        partition, scope = self.partition, self.scope
        if isinstance(scope, np.ndarray):
            return scope[HELD_OUT_PICKS:][partition.is_alive(scope[HELD_OUT_PICKS:])]
        indices = partition.training()
        return indices if scope is None else indices[partition.is_owned(indices, scope)]

    def held_out(self) -> HostArray:
        """The particles in scope that maps are tested on."""
        if isinstance(self.scope, np.ndarray):
            picks = np.sort(self.scope[:HELD_OUT_PICKS])
            return picks[self.partition.is_alive(picks)]
        return self.partition.held_out(self.scope)

    @property
    def template_shell(self) -> float:
        """Up to here such picks resemble the template, even if they are noise, in both halves."""
        limit = self.template_angstrom
        return self.source.grid.width_angstrom / limit if limit else 0.0

    @property
    def backend(self) -> Backend:
        return self.workers.backend

    def seed(self) -> int:
        return int(self.rng.integers(2**62))

    def images(self, indices: HostArray) -> HostArray:
        """On the host, in single precision."""
        return widened(self.source.images(indices))

    def rows(self, indices: HostArray, calibration: Calibration, geometry: Geometry) -> HostArray:
        """The particles' rows and adjustments, once any new optics group is calibrated."""
        rows = self.source.rows(indices)
        unknown = calibration.unknown(rows, geometry)
        if unknown.any():
            images = self.images(indices[unknown])
            calibration.add_groups(images, rows[unknown], geometry, self.options.contrast)
        return self.optics.attached(self.source, indices, rows, self.partition.dealt)

    def expectations(self, jobs: list[Job]) -> list[Expectation]:
        expectations: list[Expectation] = self.workers.run(jobs)
        _require_finite(jobs, [_numbers_of(expectation) for expectation in expectations])
        return expectations

    def back_projections(self, jobs: list[Job]) -> list[Array]:
        """What each `Rebuild` gives."""
        back_projections = self.workers.run(jobs)
        sums = sums_of(self.backend, back_projections)
        totals = dict(zip(sums, fetched(self.backend, tuple(sums.values())), strict=True))
        _require_finite(jobs, [[totals[id(one)]] for one in back_projections])
        return back_projections


def _numbers_of(expectation: Expectation) -> list[HostArray | float]:
    fit, residual, total = expectation.fit, expectation.residual, expectation.total
    return [fit.poses, fit.weights, fit.gain, fit.cross, fit.norm, residual, total]


def _require_finite(jobs: list[Job], results: list[list[HostArray | float]]) -> None:
    failed = [
        indices
        for (indices, _), parts in zip(jobs, results, strict=True)
        if not all(np.isfinite(part).all() for part in parts)
    ]
    if failed:
        raise NotFiniteError(np.unique(np.concatenate(failed)))
