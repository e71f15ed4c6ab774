"""Importance sampling against the exact sum over poses, for several values of s0.

The sum is within reach at the search's frequency limit, where the posterior is also broadest.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common.drive import next_job
from benchmarks.paper.exact import exact_posterior
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.batch import evaluate
from streamrecon.engine.expectation.observe import observe
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.fourier import resize_spectrum

IMAGES, REPEATS = 24, 6
# These are summed a second time, on a turned grid.
CHECKED = 6
S0 = (1, 3, 10, 30, 100)


def sampling_errors(engine: Engine) -> dict[str, Any]:
    """Of first visits to the engine's present map, by particles that are not junk."""
    (indices, task), backend = next_job(engine), engine.context.backend
    images = engine.context.source.images(indices).astype(np.float32)
    kept = np.flatnonzero(evaluate(backend, images, task).fit.inlier > 0.5)[:IMAGES]
    geometry, images = task.imaging.geometry, images[kept]
    radius = geometry.search_radius
    task = replace(
        task,
        imaging=replace(task.imaging.of(kept), radius=radius),
        ctf=task.ctf[kept],
        radius=radius,
        previous=None,
        exhaustive=True,
        views=None,
        leads=None,
        slopes=False,
        membership=np.ones(len(kept), np.float32),
    )
    solver = solver_for(backend, geometry, radius)
    observed = observe(backend, images, task.ctf, task.imaging)
    seen, current = observed.seen, resize_spectrum(task.reference.values, solver.size)

    def direction(share: np.ndarray) -> np.ndarray:
        sums = solver.sums(share)
        gradient = (sums.weight * current - sums.data).ravel()
        return gradient / np.linalg.norm(gradient)

    sigma = task.imaging.shift_sigma
    exact = exact_posterior(backend, task.reference, seen, sigma, seed=0)
    few = replace(seen, data=seen.data[:CHECKED], weight=seen.weight[:CHECKED])
    again = exact_posterior(backend, task.reference, few, sigma, seed=1).evidence
    even = np.full(exact.poses.shape[:2], 1 / exact.poses.shape[1], np.float32)
    true = direction(backend.insert(seen, exact.poses, even, solver.size, geometry.oversampling))
    whole = (np.abs(observed.spectra) ** 2).sum(axis=1) - exact.evidence

    def errors(s0: int) -> tuple[float, float, float]:
        visits = [evaluate(backend, images, replace(task, s0=s0, seed=n)) for n in range(REPEATS)]
        nats = np.abs([visit.evidence - exact.evidence for visit in visits])
        cosine = np.mean([np.vdot(direction(visit.back_projection), true).real for visit in visits])
        return nats.mean(), 100 * (nats / whole).mean(), np.degrees(np.arccos(cosine))

    nats, percent, degrees = np.array([errors(s0) for s0 in S0]).T.round(3).tolist()
    return {
        "angstrom": geometry.angstroms(radius),
        "evidence_nats": float(exact.evidence.mean()),
        "exact_error_nats": float(np.abs(again - exact.evidence[:CHECKED]).mean()),
        "s0": S0,
        "nats": nats,
        "percent": percent,
        "degrees": degrees,
    }
