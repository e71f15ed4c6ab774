"""Whether views are missing: their distribution, and the FSC direction by direction."""

from functools import lru_cache

import numpy as np

from streamrecon.engine.refine.halves import Halves, resolution_shell
from streamrecon.engine.refine.solve import Solver
from streamrecon.engine.report import Views
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import fsc_of_spectra
from streamrecon.model.poses import sphere_points
from streamrecon.model.views import sampling_efficiency, with_opposites

# Cones of about 20° half-angle: narrower ones hold too few voxels for a steady FSC.
CONES = 16


@lru_cache(maxsize=1)
def _cone_shells(solver: Solver) -> Array:
    """For each voxel of a spectrum, its cone · (radius + 2) + its shell."""
    axes = sphere_points(2 * CONES)[:CONES].astype(np.float32)
    along = np.arange(solver.size, dtype=np.float32) - solver.size // 2
    y, x = np.meshgrid(along, np.arange(solver.size // 2 + 1, dtype=np.float32), indexing="ij")
    in_plane = np.stack([x, y], axis=-1) @ axes[:, :2].T
    cones = np.array([np.abs(in_plane + z * axes[:, 2]).argmax(axis=-1) for z in along])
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
