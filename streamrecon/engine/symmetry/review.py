"""Stepping up to the largest group that the particles bear out, and down from one they break."""

import logging
from dataclasses import dataclass

from streamrecon.engine.context import Context
from streamrecon.engine.judge.heldout import judge
from streamrecon.engine.judge.rule import Evidence
from streamrecon.engine.options import AUTO
from streamrecon.engine.partition import HALVES
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.refine.subsets import Subsets
from streamrecon.engine.search.posed import Posed, posed_anew
from streamrecon.engine.search.ranking import SYMMETRY_TOLERANCE
from streamrecon.engine.symmetry.breaking import PARTICLES, TOLERANCE, Departure, departures
from streamrecon.engine.symmetry.findings import Findings
from streamrecon.engine.symmetry.rivals import Contest, Rival
from streamrecon.engine.visit.geometry import DETAIL_CYCLES
from streamrecon.model.arrays import Array
from streamrecon.model.fourier import half_plane
from streamrecon.model.self_rotation import GROUPS, Axes, favoured, plausible_groups
from streamrecon.model.symmetry import point_group

log = logging.getLogger(__name__)

# A group is tested on the shells whose FSC is above this. Beyond them, a map without the group
# would be mostly noise.
REVIEW_FSC = 0.5
# Groups are proposed and compared within this many cycles across the particle.
FINEST_CYCLES = 2 * DETAIL_CYCLES
MOST_CANDIDATES = 4
# A group that loses less than this share of the gain between the halves gets a second test.
CLOSE = 0.02
# In shells that hold next to no signal, any averaging gains a little. This many nats is more.
LEAST_GAIN = 0.02
# A group that gains nothing is adopted only if the map's detail matches itself this well under it.
EVIDENT = 0.85
# Fewer particles could hide a missing subunit, so no group is adopted on them.
FEWEST_PARTICLES = 400
# A departure shows in proportion to the square of the signal. Below this gain, in nats a pick, more
# particles are tested, as far as the bounds on their number and their coefficients allow.
AMPLE_GAIN, MOST_PARTICLES, MOST_COEFFICIENTS = 20.0, 6000, 8e6


@dataclass(frozen=True)
class Shape:
    volume: Array
    symmetry: str


@dataclass(frozen=True)
class Review:
    """One look at a map's group. It writes what it learns into `findings`."""

    context: Context
    refinement: Refinement
    subsets: Subsets
    findings: Findings
    gain: float
    """Of the map over junk, on held-out picks."""

    def successor(self) -> Shape | None:
        """The map in another group, or None if the present one stands."""
        findings, alive = self.findings, self.context.partition.alive
        news = self._radius > findings.tested or findings.outgrown(alive)
        findings.looks, findings.particles = findings.looks + 1, alive
        relaxed = self._step_down() if self.refinement.symmetry != "C1" and news else None
        if relaxed is None and self.context.options.symmetry == AUTO:
            return self._step_up()
        return relaxed

    @property
    def _radius(self) -> int:
        measured = int(self.refinement.halves(self.context).crossing(REVIEW_FSC))
        return max(measured, self.refinement.geometry.search_radius)

    def _wanted(self, radius: int) -> int:
        """How many particles a departure is sought in."""
        wanted = PARTICLES * (AMPLE_GAIN / max(self.gain, 1)) ** 2
        room = MOST_COEFFICIENTS / half_plane(radius).count(radius)
        return int(max(min(wanted, MOST_PARTICLES, room), PARTICLES))

    def _step_down(self) -> Shape | None:
        context, refinement, findings = self.context, self.refinement, self.findings
        shape = Shape(refinement.volume(context), refinement.symmetry)
        # A declared group is given up only for as much as would have lost it the race.
        tolerance = TOLERANCE if context.options.symmetry == AUTO else SYMMETRY_TOLERANCE
        posed = self._posed(HALVES, self._wanted(self._radius))
        departure = self._test(shape, posed, self._radius, tolerance)
        if departure is None:
            return None
        findings.tested, findings.disputed = departure.radius, departure.exceeds(TOLERANCE)
        findings.test = self._in_words(departure, shape.symmetry)
        if not departure.exceeds(tolerance):
            return None
        self._refute(shape.symmetry, departure)
        findings.adoption, findings.test = findings.test, ""
        log.info("%s, so the map goes on without it", findings.adoption)
        return Shape(departure.relaxed, "C1")

    def _step_up(self) -> Shape | None:
        context, refinement, findings = self.context, self.refinement, self.findings
        geometry, present = refinement.geometry, refinement.symmetry
        radius = min(refinement.reach, geometry.shell_for(FINEST_CYCLES))
        if present == "C1" and not findings.broken:
            findings.adoption = "no point group predicts the particles better than C1"
        candidates = self._candidates(radius)
        posed = [self._posed((role,), PARTICLES // 2) for role in HALVES] if candidates else []
        if min((len(one.indices) for one in posed), default=0) < FEWEST_PARTICLES // 2:
            if candidates and present == "C1":
                findings.adoption = f"there are too few particles to test {candidates[0].group}"
            return None
        contest, refusals = Contest(context, refinement, posed, radius), []
        first_look = not findings.broken
        for axes in candidates:
            if axes.group in findings.barred(context.partition.alive):
                continue
            rival = contest.rival(axes)
            if not (reason := self._reason_for(rival, axes, radius)):
                continue
            shape, tested = Shape(rival.volume, rival.symmetry), min(radius, self._radius)
            where = context, refinement.calibration, geometry
            anew = posed_anew(*where, shape.volume, shape.symmetry, tested, self._wanted(tested))
            if (departure := self._test(shape, anew, tested, TOLERANCE)) is None:
                continue
            outcome = self._in_words(departure, shape.symmetry)
            if not departure.exceeds(TOLERANCE):
                findings.adoption = reason
                findings.test, findings.tested = outcome, departure.radius
                log.info("%s", findings.sentence)
                return shape
            self._refute(shape.symmetry, departure)
            refusals.append((outcome, departure))
        if present != "C1" or not refusals:
            return None
        findings.adoption, departure = refusals[0]
        # Starts in C1 confuse poses that are nearly mates, and so smear what breaks the symmetry.
        return Shape(departure.relaxed, "C1") if first_look else None

    def _reason_for(self, rival: Rival, axes: Axes, radius: int) -> str:
        """How the rival predicts better than the present map. Empty if it does not."""
        context, refinement, look = self.context, self.refinement, 2 * self.findings.looks
        group, present = rival.symmetry, refinement.symmetry
        log.debug("%s over %s: %s", group, present, rival.evidence)
        if rival.evidence.holds(look) and rival.evidence.nats > LEAST_GAIN:
            better = f"better than with {present}, by {rival.evidence}"
            return f"with {group}, each half predicts the other's particles {better}"
        if rival.equivalence.holds(look) and axes.correlation >= EVIDENT:
            return (
                f"with {group}, each half predicts the other's particles as well as with {present}"
            )
        if rival.evidence.nats < -CLOSE * self.gain:
            return ""
        # Both halves inherit their start's distortions, and so do their poses. Held-out particles,
        # posed anew, do not.
        solver = solver_for(context.backend, refinement.geometry, radius)
        own = solver.resized(refinement.volume(context))
        maps = [(solver.reference(rival.volume), group), (solver.reference(own), present)]
        verdicts = judge(context, refinement.calibration, refinement.geometry, radius, maps)
        evidence = Evidence.of(verdicts[0].gains - verdicts[1].gains) if verdicts else None
        log.debug("on held-out particles: %s", evidence)
        if evidence is None or not evidence.holds(look):
            return ""
        return f"{group} predicts held-out particles better than {present}, by {evidence}"

    def _refute(self, group: str, departure: Departure) -> None:
        """Bar the group, and those of its subgroups that the departure breaks too."""
        order, left = len(point_group(group)), departure.turns_left(group)
        log.debug("%d of the %d rotations of %s are left", left, order, group)
        orders = {name: len(point_group(name)) for name in GROUPS}
        fallen = [name for name, own in orders.items() if own > left and order % own == 0]
        self.findings.broken |= dict.fromkeys([group, *fallen], self.context.partition.alive)

    def _candidates(self, radius: int) -> list[Axes]:
        """Larger groups that the map seems to have, the largest first."""
        context, refinement = self.context, self.refinement
        if refinement.symmetry in ("O", "I"):
            return []
        solver = solver_for(context.backend, refinement.geometry, radius)
        volume = context.backend.to_host(solver.resized(refinement.volume(context)))
        proposed, order = plausible_groups(volume), len(point_group(refinement.symmetry))
        log.debug("proposed: %s", ", ".join(f"{a.group} {a.correlation:.2f}" for a in proposed))
        barred = self.findings.barred(context.partition.alive)
        larger = [axes for axes in favoured(proposed) if axes.order > order]
        return [axes for axes in larger if axes.group not in barred][:MOST_CANDIDATES]

    def _test(self, shape: Shape, posed: Posed, radius: int, tolerance: float) -> Departure | None:
        """The first departure beyond `tolerance`, or else the one in all shells."""
        refinement, found = self.refinement, None
        terms = self.context, refinement.calibration, refinement.geometry, shape.volume
        for found in departures(*terms, shape.symmetry, posed, radius, self.findings.looks):
            if found.exceeds(tolerance):
                break
        return found

    def _in_words(self, departure: Departure, group: str) -> str:
        finest, evidence = self.refinement.geometry.angstroms(departure.radius), departure.evidence
        if departure.exceeds(TOLERANCE):
            return f"the particles depart from {group} at {finest:.0f} Å, by {evidence}"
        return (
            f"a test on {evidence.particles:,} particles finds no departure from it "
            f"to {finest:.1f} Å"
        )

    def _posed(self, roles: tuple[int, ...], most: int) -> Posed:
        """From the subsets that were fitted to the best map."""
        fits, count = [], 0.0
        for subset in sorted(self.subsets.all.values(), key=lambda one: -one.fsc_area):
            if subset.fit is not None and subset.role in roles and count < 1.5 * most:
                fits.append((subset.fitted, subset.fit))
                count += subset.fit.inlier.sum()
        return Posed.of(fits, self.context, most)
