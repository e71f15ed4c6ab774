"""A few particles beside the projections that they were matched to, and a few rejected picks."""

from dataclasses import replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.expectation.observe import observe
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.subsets import Subsets
from streamrecon.model.arrays import HostArray
from streamrecon.model.fourier import half_plane, image_spectra, spectra_to_images

EXAMPLES = 6


def examples(context: Context, refinement: Refinement, subsets: Subsets) -> HostArray:
    """(n, 2, box, box): the newest subset's first particles that are not junk, phase-flipped."""
    backend, geometry, box = context.backend, refinement.geometry, refinement.geometry.grid.box
    subset = next((s for s in reversed(subsets.all.values()) if s.fit is not None), None)
    if subset is None or subset.fit is None or not (subset.fit.inlier > 0.5).any():
        return np.zeros((0, 2, box, box), np.float32)
    fit, chosen = subset.fit, np.flatnonzero(subset.fit.inlier > 0.5)[:EXAMPLES]
    indices, radius = subset.fitted[chosen], min(geometry.detail_radius, fit.imaging.radius)
    imaging = replace(fit.imaging.of(chosen), radius=radius)
    images = backend.xp.asarray(context.images(indices))
    observed = observe(backend, images, context.source.rows(indices)["ctf"], imaging)
    solver = solver_for(backend, geometry, radius)
    reference = solver.reference(solver.resized(refinement.halves(context).whole) * solver.mask)
    poses = backend.xp.asarray(fit.best_poses[chosen])
    model = backend.to_host(backend.project(reference, poses, observed.seen.frequencies))
    transfer, spectra = backend.to_host(observed.transfer), backend.to_host(observed.spectra)
    pairs = spectra * np.sign(transfer), model * np.abs(transfer)
    pictures = [_tapered(part, radius, box) for part in pairs]
    return np.stack(pictures, axis=1)


def junk_examples(context: Context, refinement: Refinement, rejected: HostArray) -> HostArray:
    """(n, box, box): the first of the `rejected` picks, low-passed and with dense matter bright."""
    box, radius = refinement.geometry.grid.box, refinement.geometry.detail_radius
    indices = rejected[: 2 * EXAMPLES]
    if not len(indices):
        return np.zeros((0, box, box), np.float32)
    spectra = image_spectra(context.images(indices), radius)
    return _tapered(spectra * refinement.calibration.session_sign, radius, box)


def _tapered(spectra: HostArray, radius: int, box: int) -> HostArray:
    taper = np.cos(np.pi / 2 * half_plane(radius).shells / (radius + 1))
    return spectra_to_images(spectra * taper, radius, box).astype(np.float32)
