"""One micrograph's defocus, searched against the map with its particles' poses free.

Some of its particles choose a defocus, and others must confirm it. Each is scored against the
other half's map, since its own holds it with the listed defocus.
"""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from streamrecon.backends.base import Spectrum
from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import FEWEST_JUDGED, Evidence, Question
from streamrecon.engine.decide.policy import WRONG_DEFOCUS_GAIN
from streamrecon.engine.expectation.evaluate import Task
from streamrecon.engine.expectation.workers import Job
from streamrecon.engine.optics.state import Finding, with_field
from streamrecon.engine.partition import HALVES, SUBSET_SIZE
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import defocus_rate, mean_defocus
from streamrecon.model.thon_rings import DEFOCI_ANGSTROM
from streamrecon.particles import CTF_UNCORRECTED

log = logging.getLogger(__name__)

# The whole range is searched at the first resolution, which has a zero of the CTF from 0.7 µm on,
# and the best part of it at the second.
COARSE_ANGSTROM, FINE_ANGSTROM = 12.0, 8.0
# Between neighbouring defoci of the search, at its last shell.
STEP_RADIANS = 1.5
CHOOSING, CONFIRMING = 24, 100
# A defocus within this share of the listed one is left to refinement.
NEAR = 0.1


@dataclass
class Trial:
    context: Context
    refinement: Refinement
    micrograph: int
    indices: HostArray

    def conclude(self) -> None:
        """Repair the micrograph or clear it. Without evidence for either, it stays as it is."""
        context, rows = self.context, self.context.source.rows(self.indices)
        first = context.partition.dealt[self.indices] == HALVES[0]
        choosing, confirming = self.indices[first], self.indices[~first][:CONFIRMING]
        free = (rows["ctf"]["correction"] == CTF_UNCORRECTED).all()
        if not free or min(len(choosing), len(confirming)) < FEWEST_JUDGED:
            return
        listed = float(mean_defocus(rows["ctf"]).mean())
        best = self._choose(choosing, listed, rows["ctf"][:1])
        rival, own = self._gains(confirming, [best, Finding(listed, listed)], FINE_ANGSTROM, 0)
        evidence = Evidence.of(rival - own, WRONG_DEFOCUS_GAIN)
        log.debug("micrograph %d: %s, %s", self.micrograph, best, evidence)
        near = abs(best.repair_angstrom) <= NEAR * abs(listed)
        if not near and context.looks.test(Question.WRONG_DEFOCUS, evidence):
            context.optics.record(self.micrograph, best)
        # Junk fits no defocus, which does not make the listed one right.
        elif (near or evidence.gain < WRONG_DEFOCUS_GAIN) and Evidence.of(own).is_clear:
            context.optics.record(self.micrograph, None)

    def _choose(self, indices: HostArray, listed: float, ctf: HostArray) -> Finding:
        rate = float(defocus_rate(ctf, self.refinement.geometry.grid.width_angstrom)[0])
        step = STEP_RADIANS / (rate * self._radius(COARSE_ANGSTROM) ** 2)
        defoci = np.arange(DEFOCI_ANGSTROM[0] + step / 2, DEFOCI_ANGSTROM[-1] + step / 2, step)
        coarse = [Finding(listed, defocus, True) for defocus in defoci.tolist()]
        gains = self._gains(indices[:CHOOSING], coarse, COARSE_ANGSTROM, 1).sum(axis=1)
        defoci = defoci[gains.argmax()] + step * np.linspace(-2, 2, 5) / 3
        fine = [Finding(listed, defocus, True) for defocus in defoci[defoci > 0].tolist()]
        gains = self._gains(indices[: 2 * CHOOSING], fine, FINE_ANGSTROM, 1).sum(axis=1)
        best = fine[int(gains.argmax())]
        astigmatic = Finding(listed, best.found_angstrom)
        gain = self._gains(indices[: 2 * CHOOSING], [astigmatic], FINE_ANGSTROM, 1).sum()
        return astigmatic if gain > gains.max() else best

    def _radius(self, angstrom: float) -> int:
        geometry = self.refinement.geometry
        shell = max(round(geometry.grid.width_angstrom / angstrom), geometry.detail_radius)
        return min(shell, self.refinement.radius)

    @cached_property
    def _references(self) -> list[Spectrum]:
        geometry, radius = self.refinement.geometry, self._radius(FINE_ANGSTROM)
        solver = solver_for(self.context.backend, geometry, radius)
        return [solver.reference(solver.resized(volume)) for volume in self.refinement.volumes]

    def _gains(
        self, indices: HostArray, candidates: list[Finding], angstrom: float, half: int
    ) -> HostArray:
        """(candidates, particles): the log-likelihood over junk's, against that half's map."""
        context, refinement, radius = self.context, self.refinement, self._radius(angstrom)
        calibration, geometry = refinement.calibration, refinement.geometry
        context.rows(indices, calibration, geometry)  # Calibrates an optics group that is new.
        rows = context.source.rows(indices)
        adjustments = np.tile(
            context.optics.adjustments(context.source, indices, rows, context.partition.dealt),
            len(candidates),
        )
        adjustments["refinement_angstrom"] = adjustments["left_out"] = 0
        for name in ("repair_angstrom", "stigmatic"):
            adjustments[name] = np.repeat([getattr(c, name) for c in candidates], len(indices))
        rows = with_field(np.tile(rows, len(candidates)), "adjustment", adjustments)
        repeated, seed = np.tile(indices, len(candidates)), context.seed()
        count = max(-(-len(rows) // SUBSET_SIZE), min(context.workers.width(), len(candidates)))
        jobs: list[Job] = []
        for part in np.array_split(np.arange(len(rows)), count):
            task = Task(
                calibration.imaging(geometry, radius, rows[part]),
                rows["ctf"][part],
                self._references[half],
                radius,
                refinement.symmetry,
                calibration.inlier_prior,
                seed,
                insert=False,
            )
            jobs.append((repeated[part], task))
        gains = np.concatenate([expectation.fit.gain for expectation in context.expectations(jobs)])
        return gains.reshape(len(candidates), -1)
