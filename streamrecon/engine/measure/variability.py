"""Whether a class holds two states: structure in its residuals that both halves agree on.

Poses stay fixed, so this costs no search. Each residual is read off where a lattice of points
in the molecule projects to. A part that is sometimes absent or elsewhere makes those readings
vary together. So do neighbours, junk and noise, but they do so just as much when the residual is
turned about the molecule's centre, which gives the null.
"""

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg, ndimage, special
from scipy.spatial.transform import Rotation

from streamrecon.backends.base import Spectrum
from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Evidence
from streamrecon.engine.decide.policy import FEWEST_TESTED, LEAST_DIFFERENCE, LEAST_EXCESS
from streamrecon.engine.expectation.observe import observe
from streamrecon.engine.measure.posed import fits_well
from streamrecon.engine.partition import HALVES
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.refine.volumes import BODY_BLUR, BODY_LEVEL
from streamrecon.engine.subsets import Subset, Subsets
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import mean_defocus
from streamrecon.model.fourier import half_plane, spectra_to_images
from streamrecon.model.interpolation import projected_sums
from streamrecon.model.poses import sphere_points, view_directions
from streamrecon.model.symmetry import point_group, symmetry_mates

log = logging.getLogger(__name__)

# The lattice's step, in periods of the frequency limit, and how far outside the molecule it
# reaches, in diameters. Beyond `MOST_POINTS` the step widens.
STEP, SURROUNDINGS, MOST_POINTS = 0.6, 0.06, 700
# Pixels of a residual image for each shell: enough to read it without interpolation.
PIXELS_A_SHELL = 6
TURNS = 3
# Subsets examined at most: half of them the newest, where a late state would be.
MOST_SUBSETS = 40
# A particle's view is described by its nearness to this many directions, each about 15° wide.
VIEWS, VIEW_SHARPNESS = 30, 12.0
# Readings count as at most this many standard deviations, so that no few picks decide.
CLIP = 3.0


@dataclass(frozen=True)
class Variability:
    """The strongest way in which a class's particles differ."""

    evidence: Evidence
    """Each half's variance along the other half's mode, in excess of the null's 1."""
    substantial: Evidence
    """The same for the particles that fit well, and by enough to tell two states apart."""
    sides: dict[int, HostArray]
    """By subset, each fitted particle's probability of being in the rarer state."""


def variability_of(
    context: Context, refinement: Refinement, subsets: Subsets
) -> Variability | None:
    """None while there are too few particles to tell."""
    sample = _sample(subsets, context.rng)
    members = {key: s.fit.inlier > 0.5 for key, s in sample.items() if s.fit is not None}
    roles = (np.full(own.sum(), sample[k].role % 2) for k, own in members.items())
    halves = np.concatenate([np.zeros(0, np.int64), *roles])
    if np.bincount(halves, minlength=2).min() < FEWEST_TESTED / 2:
        return None
    solver = solver_for(context.backend, refinement.geometry, refinement.geometry.search_radius)
    volume = solver.resized(refinement.halves(context).whole) * solver.mask
    points = _lattice(refinement, context.backend.to_host(volume))
    reference, seed = solver.reference(volume), context.seed()
    parts = context.backend.map(
        lambda key: _readings(context, refinement, reference, sample[key], points, seed + key),
        [key for key, own in members.items() if own.any()],
    )
    signal = float(np.concatenate([part[1] for part in parts]).mean())
    readings = np.concatenate([part[0] for part in parts], axis=1)
    del parts
    _tame(readings)
    _regress_out(readings, _other_causes(context, refinement.symmetry, sample, members))
    gains = np.concatenate([s.fit.gain[members[key]] for key, s in sample.items() if s.fit])
    typical = fits_well(gains)
    along = np.moveaxis(readings @ _modes(context, readings, halves, typical), -1, 0)
    evidence = _excess(along[:2], halves, LEAST_EXCESS)
    margin = max(LEAST_EXCESS, LEAST_DIFFERENCE * signal / 2)
    substantial = _excess(along[2:4, :, typical], halves[typical], margin)
    log.debug("variation on a signal of %.1f: %s; typical: %s", signal, evidence, substantial)
    found = _rarer_side(_standardised(along[4][:, typical])[0])
    rarer = np.full(len(halves), found.mean(), np.float32)
    rarer[typical] = found
    sides, ends = {}, np.cumsum([own.sum() for own in members.values()])
    for (key, own), part in zip(members.items(), np.split(rarer, ends[:-1]), strict=True):
        sides[key] = np.full(len(own), rarer.mean(), np.float32)
        sides[key][own] = part
    return Variability(evidence, substantial, sides)


def _modes(
    context: Context, readings: HostArray, halves: HostArray, typical: HostArray
) -> HostArray:
    """(points, 5): the strongest of each half, of each half's typical particles, and of both's."""
    groups = [some & (halves == half) for some in (typical, ~typical) for half in HALVES]
    scatters = context.backend.map_on_host(partial(_scatters, readings), groups)
    whole = [scatters[half] + scatters[2 + half] for half in HALVES]
    # The readings are centred on all particles, and so not on the typical ones.
    mean = (typical / typical.sum()).astype(np.float32) @ readings
    offset = _scatters(mean[:, None], np.ones(1, bool))
    own = [scatters[half] - int(groups[half].sum()) * offset for half in HALVES]
    return np.stack(context.backend.map_on_host(_mode, [*whole, *own, own[0] + own[1]]), axis=1)


def _excess(along: HostArray, halves: HostArray, margin: float) -> Evidence:
    """`along` (2, 1 + TURNS, n) is each reading's place along each half's mode."""
    crossed = np.empty(along.shape[1:])
    for half in HALVES:
        crossed[:, halves != half] = _standardised(along[half][:, halves != half])
    squares = np.minimum(crossed**2, CLIP**2 * crossed.var(axis=1, keepdims=True))
    return Evidence.of(squares[0] - squares[1:].mean(axis=0), margin)


def _sample(subsets: Subsets, rng: np.random.Generator) -> dict[int, Subset]:
    keys = [key for key, subset in subsets.all.items() if len(subset.fitted)]
    keys.sort(key=lambda key: -int(subsets.all[key].fitted.max()))
    newest = MOST_SUBSETS // 2
    chosen = keys[:newest] + rng.permutation(keys[newest:])[:newest].astype(int).tolist()
    return {key: subsets.all[key] for key in chosen}


def _lattice(refinement: Refinement, volume: HostArray) -> HostArray:
    """(points, mates, 3) in box widths. A reading sums over mates, as states keep the group."""
    geometry = refinement.geometry
    voxel = geometry.oversampling / len(volume)
    blurred = ndimage.gaussian_filter(volume, BODY_BLUR * geometry.diameter / voxel)
    outside = ndimage.distance_transform_edt(blurred < BODY_LEVEL * blurred.max()) * voxel
    near = outside <= SURROUNDINGS * geometry.diameter
    step = max(STEP / geometry.search_radius, voxel * (near.sum() / MOST_POINTS) ** (1 / 3))
    reach = int(0.5 / step)
    points = step * (np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach)
    voxels = (points[:, ::-1] / voxel + len(volume) // 2).T
    points = points[ndimage.map_coordinates(near, voxels, order=0)]
    mates = np.einsum("gij,pj->pgi", point_group(refinement.symmetry).as_matrix(), points)
    # One of each set of mates: the nearest to a direction that lies on no axis.
    return mates[(mates @ [0.27, 0.13, 0.95]).argmax(axis=1) == 0].astype(np.float32)


def _readings(
    context: Context,
    refinement: Refinement,
    reference: Spectrum,
    subset: Subset,
    points: HostArray,
    seed: int,
) -> tuple[HostArray, HostArray]:
    """The members' residuals (1 + TURNS, n, points), as they lie and turned; and signal powers."""
    backend, radius, fit = context.backend, refinement.geometry.search_radius, subset.fit
    assert fit is not None
    own, xp = fit.inlier > 0.5, backend.xp
    indices, poses = subset.fitted[own], fit.best_poses[own]
    rows = context.rows(indices, refinement.calibration, refinement.geometry)
    imaging = replace(
        refinement.calibration.imaging(refinement.geometry, radius, rows),
        contrast=fit.imaging.contrast[own],
        origins=fit.imaging.of(own).origins,
    )
    images = xp.asarray(context.images(indices))
    seen = observe(backend, images, rows["ctf"], imaging).seen
    model = backend.project(reference, xp.asarray(poses), seen.frequencies)
    # Each image's own contrast is fitted, or it would be the strongest mode.
    norm = (seen.weight * xp.abs(model) ** 2).sum(axis=1) + np.float32(1e-20)
    scale = (seen.data.conj() * model).real.sum(axis=1) / norm
    residual = backend.to_host(seen.data - scale[:, None] * seen.weight * model)
    residual *= np.exp(-((half_plane(radius).shells / radius) ** 2))
    box = PIXELS_A_SHELL * radius
    pictures = spectra_to_images(residual, radius, box)

    axes = Rotation.from_quat(poses[:, :4]).as_matrix()
    jitter = np.random.default_rng(seed).uniform(-0.3, 0.3, (1 + TURNS, len(poses), 1))
    jitter[0] = 0
    turns = np.exp(2j * np.pi * (np.arange(1 + TURNS)[:, None, None] + jitter) / (1 + TURNS))
    turned = box * (axes[..., 0] + 1j * axes[..., 1]) * turns
    centres = (box // 2) * (1 + 1j) - box * (poses[:, 4] + 1j * poses[:, 5])
    readings = [projected_sums(pictures, points, one, centres) for one in turned]
    return np.stack(readings), backend.to_host(norm)


def _tame(readings: HostArray) -> None:
    """Centre them, and leave no image louder than the median one."""
    readings -= readings.mean(axis=1, keepdims=True)
    power = np.vecdot(readings[1:], readings[1:]).mean(axis=0) / readings.shape[2]
    readings /= np.sqrt(np.maximum(power, np.median(power)) + 1e-30)[:, None]


def _other_causes(
    context: Context, symmetry: str, sample: dict[int, Subset], members: dict[int, HostArray]
) -> HostArray:
    """(n, causes): what makes residuals differ without being a state of the molecule.

    Those are the view, the defocus, the ice's thickness as the contrast shows it, how far the pick
    is off centre, and how much it looks like junk.
    """
    parts = []
    for key, own in members.items():
        fit = sample[key].fit
        assert fit is not None
        poses, rows = fit.best_poses, context.source.rows(sample[key].fitted)
        cosines = (
            view_directions(symmetry_mates(poses, symmetry)) @ sphere_points(2 * VIEWS)[:VIEWS].T
        )
        views = np.exp(VIEW_SHARPNESS * (cosines**2 - 1)).mean(axis=1)
        others = mean_defocus(rows["ctf"]), np.abs(fit.imaging.contrast), np.hypot(*poses[:, 4:].T)
        parts.append(np.column_stack([views, *others, fit.gain])[own])
    return np.concatenate(parts)


def _regress_out(readings: HostArray, causes: HostArray) -> None:
    """Take from the readings whatever a linear function of `causes` explains."""
    standard = (causes - causes.mean(axis=0)) / (causes.std(axis=0) + 1e-6)
    basis = linalg.orth(standard, rcond=1e-3).astype(np.float32)
    for turned in readings:
        turned -= basis @ (basis.T @ turned)


def _scatters(readings: HostArray, chosen: HostArray) -> HostArray:
    """(2, points, points): of the `chosen` residuals as they lie, and of their null."""
    found, *turned = (part.T @ part for part in (one[chosen] for one in readings))
    return np.stack([found, sum(turned) / TURNS])


def _mode(scatters: HostArray) -> HostArray:
    found, null = scatters
    count = len(null)
    damped = null + (np.trace(null) / count + 1e-20) * np.eye(count, dtype=np.float32)
    return linalg.eigh(found - null, damped, subset_by_index=[count - 1] * 2)[1][:, 0]


def _standardised(scores: HostArray) -> HostArray:
    """(1 + TURNS, n), centred, in standard deviations of the null."""
    scores = scores - scores.mean(axis=1, keepdims=True)
    return scores / (scores[1:].std() + 1e-30)


def _rarer_side(scores: HostArray) -> HostArray:
    """Posteriors under two normals as wide as the null, fitted by EM."""
    scores = scores.clip(-CLIP * scores.std(), CLIP * scores.std())
    apart = np.sqrt(max(scores.var() - 1, LEAST_EXCESS))
    upper = special.expit(2 * apart * scores)
    for _ in range(10):
        low, high = (np.average(scores, weights=side + 1e-9) for side in (1 - upper, upper))
        prior = special.logit(upper.mean().clip(0.1, 0.9))
        upper = special.expit((high - low) * (scores - (high + low) / 2) + prior)
    return upper if upper.mean() < 0.5 else 1 - upper
