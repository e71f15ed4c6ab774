"""Judging maps on particles whose gradients are never used."""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import Spectrum
from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Evidence
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.evaluate import Expectation, Task
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.workers import Job
from streamrecon.model.arrays import HostArray


@dataclass(frozen=True)
class HeldOutFit:
    gains: HostArray
    """Each particle's log-likelihood under map-or-junk over that under junk alone."""
    rremse: float
    rremse_empty_map: float
    empty_gain: float = 0.0
    """The mean gain of an empty map, if positive: it takes bare ice's part in the junk's prior."""

    @property
    def gain(self) -> float:
        return float(self.gains.mean())

    @property
    def evidence(self) -> Evidence:
        """That the particles prefer the map to junk, and to an empty map."""
        return Evidence.of(self.gains, self.empty_gain)


def held_out_fit(expectations: list[Expectation], prior: float) -> HeldOutFit:
    """RREMSE is the paper's, over the number of coefficients, with junk given little weight."""
    fits = [expectation.fit for expectation in expectations]
    weights = np.concatenate([fit.inlier for fit in fits]) + 1e-3
    empty = np.concatenate(
        [expectation.power / expectation.freedom for expectation in expectations]
    )
    explained = np.concatenate([(2 * v.fit.cross - v.fit.norm) / v.freedom for v in expectations])
    junk = np.concatenate([expectation.junk_evidence for expectation in expectations])
    empty_gains = np.logaddexp(np.log(prior) - junk, np.log1p(-prior))
    return HeldOutFit(
        np.concatenate([fit.gain for fit in fits]),
        float(np.sqrt(max(np.average(empty - explained, weights=weights), 0))),
        float(np.sqrt(np.average(empty, weights=weights))),
        max(float(empty_gains.mean()), 0.0),
    )


def held_out_fits(
    context: Context,
    calibration: Calibration,
    geometry: Geometry,
    radius: int,
    maps: list[tuple[Spectrum, str]],
) -> list[HeldOutFit]:
    """Maps, each with its symmetry, on the same particles and terms. Empty if none is held out."""
    picks = context.held_out()
    if not len(picks):
        return []
    parts = np.array_split(picks, min(-(-context.workers.width() // len(maps)), len(picks)))
    rows = [context.rows(part, calibration, geometry) for part in parts]
    seed, prior = context.seed(), calibration.inlier_prior
    jobs: list[Job] = []
    for reference, symmetry in maps:
        for part, own in zip(parts, rows, strict=True):
            imaging = calibration.imaging(geometry, radius, own)
            task = Task(imaging, own["ctf"], reference, radius, symmetry, prior, seed, insert=False)
            jobs.append((part, task))
    expectations = context.expectations(jobs)
    return [
        held_out_fit(expectations[i : i + len(parts)], prior)
        for i in range(0, len(expectations), len(parts))
    ]
