"""Projection matching, the paper's baseline: each image takes its one best pose, and none is junk.

It has the engine's kernels, noise model, frequency schedule, mask and positivity. What it lacks is
the sum over poses and the stochastic steps.
"""

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.exhaustive import (
    Search,
    quadrature_for,
    rotation_step,
    search_grid,
)
from streamrecon.engine.expectation.insertion import back_project
from streamrecon.engine.expectation.observe import observe
from streamrecon.engine.expectation.peaks import Landscape
from streamrecon.engine.partition import SUBSET_SIZE
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.report import Maps
from streamrecon.engine.search.ab_initio import AbInitio

# The passes at the search's three frequency limits.
PASSES = (4, 8, 8)
# With the log-likelihood this many times as steep, the one draw from the grid is its best pose.
SHARPNESS = 100.0


def match_projections(context: Context, search: AbInitio, volume: np.ndarray, count: int) -> Maps:
    """From `volume`, an initial model of a new search, on the first `count` picks."""
    backend, geometry, rng = context.backend, search.geometry, np.random.default_rng(0)
    sigma, limits = (
        search.calibration.shift_sigma,
        ("join_radius", "search_radius", "detail_radius"),
    )
    for radius, passes in zip((getattr(geometry, name) for name in limits), PASSES, strict=True):
        solver, coarse = solver_for(backend, geometry, radius), min(radius, geometry.search_radius)
        volume, batches = solver.resized(volume), []
        for indices in np.array_split(np.arange(count), -(-count // SUBSET_SIZE)):
            rows = context.rows(indices, search.calibration, geometry)
            imaging = search.calibration.imaging(geometry, radius, rows)
            images = context.source.images(indices).astype(np.float32)
            batches.append((observe(backend, images, rows["ctf"], imaging), imaging))
        for _ in range(passes):
            reference, total = solver.reference(volume), 0
            grid = quadrature_for(geometry, coarse, sigma, "C1", rng)
            for observed, imaging in batches:
                seen, ones = observed.seen, np.ones((len(observed.spectra), 1), np.float32)
                low = observed.up_to(coarse, backend)
                sought = Search.of(grid, coarse, len(ones), 1, rng)
                best = search_grid(backend, reference, low, sought, SHARPNESS).poses
                step = rotation_step(geometry, coarse)
                landscape = Landscape(backend, reference, seen, sigma, step, "C1")
                poses = landscape.refine_locally(best, ones > 0, radius).poses
                total += back_project(backend, seen, poses, ones, imaging, "C1")
            estimate = solver.volume(solver.estimate(solver.sums(total)))
            volume = solver.centred(solver.constrained(estimate, "uniform"))
    whole = solver.on_working_grid(volume)
    return Maps(whole, whole, whole, geometry.grid.pixel_angstrom, np.zeros(0, np.float32))
