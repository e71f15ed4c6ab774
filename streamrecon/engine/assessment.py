"""How good the map is, and whether that can be believed."""

from dataclasses import dataclass

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.geometry import Geometry
from streamrecon.engine.halves import resolution_shell
from streamrecon.engine.heldout import SIGNIFICANT, Verdict, standard_score
from streamrecon.engine.solve import solver_for
from streamrecon.model.alignment import align_to
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import fsc_of_maps

# The halves agree up to the joining shell by construction, and the mask smears that a little
# further. A resolution is claimed only this many times further out.
BEYOND_JOIN = 1.25
# Two starts have found the same molecule if their FSC between the joining and search shells
# averages this much.
AGREEMENT_FSC = 0.7


@dataclass(frozen=True)
class Assessment:
    fsc: HostArray
    verdict: Verdict | None

    def has_structure(self, geometry: Geometry) -> bool:
        """Held-out particles prefer the map to junk, and the independent shells correlate."""
        if self.verdict is None or standard_score(self.verdict.gains) < SIGNIFICANT:
            return False
        return self.shell(geometry) >= min(BEYOND_JOIN * geometry.join_radius, geometry.last_shell)

    def shell(self, geometry: Geometry) -> float:
        return resolution_shell(self.fsc, geometry.join_radius)

    def resolution_angstrom(self, geometry: Geometry) -> float | None:
        return geometry.angstroms(self.shell(geometry)) if self.has_structure(geometry) else None


def agreement(context: Context, geometry: Geometry, first: Array, second: Array) -> float:
    """The mean FSC of two aligned maps, over the shells that tell molecules of one size apart."""
    solver = solver_for(context.backend, geometry, geometry.search_radius)
    target, volume = (context.backend.to_host(solver.resized(v)) for v in (first, second))
    curve = fsc_of_maps(align_to(volume, target), target)
    low, high = (round(r * geometry.oversampling) for r in (geometry.join_radius, solver.radius))
    return float(np.mean(curve[min(low, high - 1) : high]))
