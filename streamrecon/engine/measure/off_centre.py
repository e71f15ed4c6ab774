"""Picks that fit poorly only because they lie far from the centre of a molecule.

The prior on shifts follows the bulk of the picks. One at the end of a long molecule, or between two
that touch, lies beyond its reach. Such picks look like junk, and many of them like another species.
"""

from dataclasses import replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide import policy
from streamrecon.engine.expectation.calibration import LARGEST_SHIFT_SIGMA
from streamrecon.engine.expectation.evaluate import PEAK_SHIFT_REACH, Task
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.measure.species import NEWEST_PICKS
from streamrecon.engine.refine.classification import Weighed
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.refine.statistics import FAINT_GAIN
from streamrecon.model.arrays import HostArray

# A molecule further from the pick than this many diameters is a neighbour.
FURTHEST = 0.5
# Members of the class that show what a good fit gains.
EXAMPLES = 50


def poor_fits(context: Context, fitted: Weighed) -> HostArray:
    """Those that have not been recentred yet, the newest first. None while they are rare."""
    indices, weights, gains = fitted
    members = weights.sum(axis=0) > 0.5
    if not members.any():
        return indices[:0]
    poor = indices[gains < policy.WELL_FITTED * np.median(gains[members])]
    poor, newest = np.setdiff1d(poor, context.optics.recentred), np.sort(indices)[-NEWEST_PICKS:]
    if np.count_nonzero(poor >= newest[0]) < policy.RARE_POOR_FITS * len(newest):
        return indices[:0]
    return poor[::-1].copy()


def found_off_centre(
    context: Context, refinement: Refinement, picks: HostArray
) -> tuple[HostArray, HostArray]:
    """Those of `picks` that fit this class well further out, and their origins in box widths."""
    geometry, calibration = refinement.geometry, refinement.calibration
    wide = replace(calibration, shift_sigma=LARGEST_SHIFT_SIGMA * geometry.diameter)
    radius = min(refinement.radius, geometry.detail_radius)
    solver = solver_for(context.backend, geometry, radius)
    reference = solver.reference(solver.resized(refinement.volume(context)))
    examples = context.held_out()[:EXAMPLES]
    if not len(examples):
        return picks[:0], np.zeros((0, 2), np.float32)
    jobs: list[Job] = []
    for part in [examples, *np.array_split(picks, min(context.workers.width(), len(picks)))]:
        rows = context.rows(part, calibration, geometry)
        terms = reference, radius, refinement.symmetry, calibration.inlier_prior, context.seed()
        imaging = wide.imaging(geometry, radius, rows)
        jobs.append((part, Task(imaging, rows["ctf"], *terms, insert=False)))
    usual, *fits = (expectation.fit for expectation in context.expectations(jobs))
    typical = np.quantile(usual.gain, 0.5, weights=usual.inlier + 1e-6, method="inverted_cdf")
    gains = np.concatenate([fit.gain for fit in fits])
    origins = np.concatenate([fit.best_poses[:, 4:] for fit in fits])
    distances = np.hypot(*origins.T)
    found = gains >= policy.RECENTRED_FIT * max(float(typical), FAINT_GAIN)
    found &= distances > PEAK_SHIFT_REACH * calibration.shift_sigma
    found &= distances < FURTHEST * geometry.diameter
    return picks[found], origins[found]
