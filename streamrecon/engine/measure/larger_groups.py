"""Whether a larger group predicts particles better than the present one.

Each half's map is averaged over the group, and both it and the average are asked to predict the
other half's particles. If the group is true, averaging removes only noise. Where the halves have
little noise left, a true group gains nothing, and can only show that it loses next to nothing.
"""

from dataclasses import dataclass

import numpy as np

from streamrecon.backends.base import Observations
from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Evidence
from streamrecon.engine.decide.policy import SYMMETRY_TOLERANCE
from streamrecon.engine.measure.posed import Posed
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.model.alignment import averaged_in_place, moved
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fsc import whole_map_fsc
from streamrecon.model.self_rotation import Axes


@dataclass(frozen=True)
class Candidate:
    symmetry: str
    volume: Array
    """On the group's own axes."""
    evidence: Evidence
    """What it gains over the present map."""
    equivalence: Evidence
    """The same, against a margin of loss that would not matter."""


class GroupComparison:
    """The present halves up to `radius`, and a sample of each one's particles."""

    def __init__(
        self, context: Context, refinement: Refinement, posed: list[Posed], radius: int
    ) -> None:
        backend, halves = context.backend, refinement.halves(context)
        self.solver: Solver = solver_for(backend, refinement.geometry, radius)
        raw = (halves.solver.volume(halves.solver.estimate(sums)) for sums in halves.sums)
        self._halves = [self.solver.resized(volume) * self.solver.mask for volume in raw]
        where = context, refinement.calibration, refinement.geometry, radius
        self._seen: list[Observations] = [one.observed(*where) for one in posed]
        self._poses = [backend.xp.asarray(one.poses[:, None].copy()) for one in posed]
        self._present = self._likelihoods(self._halves, self._fsc(self._halves))

    def candidate(self, axes: Axes) -> Candidate:
        solver, backend = self.solver, self.solver.backend
        averages = backend.map_on_host(
            lambda half: averaged_in_place(half, axes.group, axes.frame, axes.centre, backend),
            [backend.to_host(half) for half in self._halves],
        )
        halves = [solver.xp.asarray(one) for one in averages]
        fsc = self._fsc(halves)
        upright = solver.xp.asarray(
            moved((averages[0] + averages[1]) / 2, axes.frame, axes.centre, backend)
        )
        volume = solver.denoised(solver.filtered(upright, whole_map_fsc(fsc)), "uniform")
        gains = self._likelihoods(halves, fsc) - self._present
        margin = -SYMMETRY_TOLERANCE * max(float(self._present.mean()), 0)
        return Candidate(axes.group, volume, Evidence.of(gains), Evidence.of(gains, margin))

    def _fsc(self, halves: list[Array]) -> HostArray:
        return self.solver.fsc(*map(self.solver.spectrum, halves)).clip(0)

    def _likelihoods(self, halves: list[Array], fsc: HostArray) -> HostArray:
        """Of each particle under the other half, in the shells beyond the halves' common seed."""
        solver, found = self.solver, []
        curve = fsc * (np.arange(len(fsc)) > solver.geometry.search_radius)
        for half, seen, poses in zip(reversed(halves), self._seen, self._poses, strict=True):
            reference = solver.reference(solver.filtered(half, curve))
            active = solver.xp.ones(poses.shape[:2], bool)
            cross, norm = solver.backend.score(reference, seen, poses, active)
            found.append(solver.backend.to_host(2 * cross - norm)[:, 0])
        return np.concatenate(found)
