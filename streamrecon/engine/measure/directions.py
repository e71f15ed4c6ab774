"""Whether views are missing: their distribution, the FSC by direction, and the tilt to cure it."""

from dataclasses import replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.policy import NEEDS_TILT
from streamrecon.engine.optics.shifts import places_of
from streamrecon.engine.refine.halves import Halves, resolution_shell
from streamrecon.engine.refine.solve import Solver
from streamrecon.engine.report import Views
from streamrecon.engine.subsets import Subsets
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import fsc_of_spectra
from streamrecon.model.poses import sphere_points, view_directions
from streamrecon.model.symmetry import symmetry_mates
from streamrecon.model.tilt import ice_factor, scf_star, untilted, view_counts
from streamrecon.model.views import sampling_efficiency, with_opposites

# Cones of about 20° half-angle: narrower ones hold too few voxels for a steady FSC.
CONES = 16
# Volumes below this size have the cones drawn in every section.
FINEST_CONES = 100
TILT_STEP, STEEPEST_TILT = 5, 60
# Views are counted on a share of the subsets that gives about this many, with symmetry mates.
MOST_VIEWS = 100_000


def _cone_shells(solver: Solver) -> Array:
    """For each voxel of a spectrum, its cone · (radius + 2) + its shell."""
    axes = sphere_points(2 * CONES)[:CONES].astype(np.float32)
    along = np.arange(solver.size, dtype=np.float32) - solver.size // 2
    y, x = np.meshgrid(along, np.arange(solver.size // 2 + 1, dtype=np.float32), indexing="ij")
    in_plane = np.stack([x, y], axis=-1) @ axes[:, :2].T
    # The cones are far wider than a voxel, so in a large volume a few sections share theirs.
    step = 1 + solver.size // FINEST_CONES
    heights = along[::step] + (step - 1) / 2
    cones = np.array([np.abs(in_plane + z * axes[:, 2]).argmax(axis=-1) for z in heights], np.int16)
    cones = np.repeat(cones, step, axis=0)[: solver.size]
    return solver.xp.asarray(cones) * (solver.radius + 2) + solver.shells


def directional_fsc(halves: Halves) -> HostArray:
    """(CONES, shells), each averaged over three shells."""
    solver, (first, second) = halves.solver, halves.spectra
    last = CONES * (solver.radius + 2) - 1
    curves = fsc_of_spectra(first, second, _cone_shells(solver), last, solver.xp)
    curves = solver.backend.to_host(curves).reshape(CONES, -1)[:, :-1].copy()
    curves[:, : solver.geometry.join_radius] = halves.fsc[: solver.geometry.join_radius]
    curves[:, 1:-1] = (curves[:, :-2] + curves[:, 1:-1] + curves[:, 2:]) / 3
    return curves


def views_of(halves: Halves, histogram: HostArray) -> Views:
    geometry, curves = halves.solver.geometry, directional_fsc(halves)
    shells = np.array([resolution_shell(curve, geometry.join_radius) for curve in curves])
    # Cones that all reach the last shell are told apart by their area.
    worst, *_, best = np.lexsort((curves.sum(axis=1), shells))
    return Views(
        with_opposites(histogram).round(3).tolist(),
        sampling_efficiency(histogram),
        geometry.angstroms(float(shells[best])),
        geometry.angstroms(float(shells[worst])),
        curves[best].round(4).tolist(),
        curves[worst].round(4).tolist(),
    )


def with_tilt_advice(views: Views, context: Context, subsets: Subsets, symmetry: str) -> Views:
    """Advises the least tilt whose views are enough in its thicker ice, or else the best."""
    places = places_of(context.source)
    stage = np.array([abs(place.stage_tilt_degrees or 0.0) for place in places])
    if not (by_tilt := _counts_by_tilt(context, subsets, symmetry, stage)):
        return views
    now, lying = scf_star(np.sum(list(by_tilt.values()), axis=0)), untilted(by_tilt)
    tilts = list(range(0, STEEPEST_TILT + 1, TILT_STEP))
    forecast = np.array([scf_star(lying, tilt) for tilt in tilts])
    worth = forecast * [ice_factor(tilt) for tilt in tilts]
    advice = tilts[int(np.argmax(worth >= min(NEEDS_TILT, worth.max())))]
    known = (place.stage_tilt_degrees for place in reversed(places))
    return replace(
        views,
        scf_star=round(now, 3),
        stage_tilt_degrees=next((tilt for tilt in known if tilt is not None), None),
        tilt_advice_degrees=advice if now < NEEDS_TILT else None,
        tilt_degrees=tilts,
        tilt_scf_star=forecast.round(3).tolist(),
        tilt_worth=worth.round(3).tolist(),
    )


def _counts_by_tilt(
    context: Context, subsets: Subsets, symmetry: str, stage: HostArray
) -> dict[float, HostArray]:
    """A particle that gains less over junk than the median one counts for that much less.

    Junk and misaligned particles spread over the empty views, and would make them look filled.
    """
    fitted = [(one.fitted, one.fit) for one in subsets.all.values() if one.fit is not None]
    if not fitted:
        return {}
    order = symmetry_mates(fitted[0][1].best_poses[:1], symmetry).shape[1]
    count = sum(len(indices) for indices, _ in fitted)
    fitted = fitted[:: -(-count * order // MOST_VIEWS) or 1]
    columns = [(indices, fit.best_poses, fit.inlier, fit.gain) for indices, fit in fitted]
    indices, poses, inlier, gain = map(np.concatenate, zip(*columns, strict=True))
    if not (sure := gain[(inlier > 0.5) & (gain > 0)]).size:
        return {}
    weights = inlier * (gain / np.median(sure)).clip(0, 1) * count / len(indices)
    tilts = stage[context.source.rows(indices)["micrograph"]] if stage.any() else 0 * gain
    tilts = TILT_STEP * np.rint(tilts / TILT_STEP)
    directions = view_directions(symmetry_mates(poses, symmetry))
    return {
        tilt: view_counts(
            directions[tilts == tilt].reshape(-1, 3), np.repeat(weights[tilts == tilt], order)
        )
        for tilt in np.unique(tilts).tolist()
    }
