"""Stepping up to the largest group that the particles bear out, and down from one they break."""

import logging
from dataclasses import dataclass, field

from streamrecon.engine.context import Context
from streamrecon.engine.judge.heldout import judge
from streamrecon.engine.judge.rule import Evidence
from streamrecon.engine.options import AUTO
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.search.posed import Posed, posed_anew
from streamrecon.engine.symmetry.breaking import PARTICLES, Departure, find_departure
from streamrecon.engine.symmetry.findings import Findings
from streamrecon.engine.visit.calibration import Calibration
from streamrecon.engine.visit.geometry import DETAIL_CYCLES, Geometry
from streamrecon.model.alignment import averaged
from streamrecon.model.arrays import Array
from streamrecon.model.self_rotation import plausible_groups
from streamrecon.model.symmetry import point_group

log = logging.getLogger(__name__)

# Groups are proposed and compared within this many cycles across the particle.
FINEST_CYCLES = 2 * DETAIL_CYCLES
MOST_CANDIDATES = 4


@dataclass(frozen=True)
class Shape:
    volume: Array
    symmetry: str


@dataclass(frozen=True)
class Review:
    """One look at a map's group. It writes what it learns into `findings`."""

    context: Context
    calibration: Calibration
    geometry: Geometry
    findings: Findings
    radius: int
    refusals: list[str] = field(default_factory=list)

    def of(self, shape: Shape, posed: Posed | None) -> Shape:
        """`shape` itself if its group stands. `posed` is in its frame; None skips its own test."""
        findings, declared = self.findings, self.context.options.symmetry
        findings.looks += 1
        findings.particles = self.context.partition.alive
        if posed is not None and (departure := self._test(shape, posed, self.radius)):
            if departure.broken:
                shape = Shape(departure.relaxed, "C1")
                findings.adoption, findings.test = self.refusals[0], ""
            else:
                findings.test = self._upheld(departure)
        return self._step_up(shape) if declared == AUTO else shape

    def _test(self, shape: Shape, posed: Posed, radius: int) -> Departure | None:
        context, findings, group = self.context, self.findings, shape.symmetry
        where = self.calibration, self.geometry
        departure = find_departure(
            context, *where, shape.volume, group, posed, radius, findings.looks
        )
        if departure and departure.broken:
            findings.broken[group] = context.partition.alive
            finest = self.geometry.angstroms(departure.radius)
            self.refusals.append(
                f"the particles depart from {group} at {finest:.0f} Å, "
                f"by {_strength(departure.evidence)}"
            )
            log.info("%s", self.refusals[-1])
        return departure

    def _upheld(self, departure: Departure) -> str:
        finest, count = self.geometry.angstroms(departure.radius), departure.evidence.particles
        return f"a test on {count:,} particles finds no departure from it to {finest:.1f} Å"

    def _step_up(self, shape: Shape) -> Shape:
        if shape.symmetry in ("O", "I"):
            return shape
        context, findings, backend = self.context, self.findings, self.context.backend
        radius = min(self.radius, self.geometry.shell_for(FINEST_CYCLES))
        solver, where = (
            solver_for(backend, self.geometry, radius),
            (self.calibration, self.geometry),
        )
        volume, barred = solver.resized(shape.volume), findings.barred(context.partition.alive)
        host, order = backend.to_host(volume), len(point_group(shape.symmetry))
        proposed = plausible_groups(host)
        log.debug("proposed: %s", ", ".join(f"{a.group} {a.correlation:.2f}" for a in proposed))
        larger = [axes for axes in proposed if axes.order > order and axes.group not in barred]
        for axes in larger[:MOST_CANDIDATES]:
            average = averaged(host, axes.group, axes.frame, axes.centre)
            rival = Shape(backend.xp.asarray(average) * solver.mask, axes.group)
            maps = [
                (solver.reference(one), name)
                for one, name in ((rival.volume, rival.symmetry), (volume, shape.symmetry))
            ]
            if not (verdicts := judge(context, *where, radius, maps)):
                break
            evidence = Evidence.of(verdicts[0].gains - verdicts[1].gains)
            log.debug("%s over %s: %s", rival.symmetry, shape.symmetry, evidence)
            if not evidence.holds(findings.looks):
                continue
            posed = posed_anew(context, *where, rival.volume, rival.symmetry, radius, PARTICLES)
            departure = self._test(rival, posed, radius)
            if departure and not departure.broken:
                findings.adoption = (
                    f"{rival.symmetry} predicts held-out particles better than {shape.symmetry}, "
                    f"by {_strength(evidence)}"
                )
                findings.test = self._upheld(departure)
                log.info("%s", findings.sentence)
                return rival
        if shape.symmetry == "C1" and self.refusals:
            findings.adoption, findings.test = self.refusals[0], ""
        elif shape.symmetry == "C1" and not findings.broken:
            findings.adoption = "no point group predicts held-out particles better than C1"
        return shape


def _strength(evidence: Evidence) -> str:
    return f"{evidence.nats:.1f} nats a particle ({evidence.score:.0f} standard errors)"
