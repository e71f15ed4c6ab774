"""One test of a point group: whether the particles depart from it, or bear out a larger one."""

import logging
from dataclasses import dataclass, field, replace
from enum import StrEnum

from streamrecon.engine.context import Context
from streamrecon.engine.decide import policy
from streamrecon.engine.decide.evidence import Evidence, Look
from streamrecon.engine.decide.lifecycle import SymmetryRecord
from streamrecon.engine.expectation.geometry import DETAIL_CYCLES
from streamrecon.engine.measure.heldout import held_out_fits
from streamrecon.engine.measure.larger_groups import Candidate, GroupComparison
from streamrecon.engine.measure.posed import Posed, posed_anew
from streamrecon.engine.measure.symmetry_breaking import PARTICLES, Departure, departures
from streamrecon.engine.options import AUTO
from streamrecon.engine.partition import HALVES
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.subsets import Subsets
from streamrecon.model.arrays import Array
from streamrecon.model.fourier import half_plane
from streamrecon.model.self_rotation import GROUPS, Axes, favoured, plausible_groups
from streamrecon.model.symmetry import order_of

log = logging.getLogger(__name__)

# A group is tested on the shells whose FSC is above this. Beyond them, a map without the group
# would be mostly noise.
TESTED_FSC = 0.5
# Groups are proposed and compared within this many cycles across the particle.
FINEST_CYCLES = 2 * DETAIL_CYCLES
MOST_CANDIDATES = 4
# A group that loses less than this share of the gain between the halves gets a second test.
CLOSE = 0.02
# A departure shows in proportion to the square of the signal. Below this gain on a pick, more
# particles are tested, as far as the bounds on their number and their coefficients allow.
AMPLE_GAIN, MOST_PARTICLES, MOST_COEFFICIENTS = 20.0, 6000, 8e6


class Grounds(StrEnum):
    """Why a map has its group. `wording` has the sentence for each."""

    DECLARED = "declared"
    DECLARED_BUT_WORSE = "declared_but_worse"
    NONE_BETTER = "none_better"
    TOO_FEW = "too_few"
    DEPARTURE = "departure"
    HALVES_BETTER = "halves_better"
    HALVES_AS_GOOD = "halves_as_good"
    HELD_OUT_BETTER = "held_out_better"
    BEST_FOLD = "best_fold"
    BETTER_THAN_A_SPHERE = "better_than_a_sphere"
    RECORDED = "recorded"
    """An earlier release stored only its sentence."""


@dataclass(frozen=True)
class Basis:
    grounds: Grounds
    group: str
    compared_with: str = "C1"
    evidence: Evidence | None = None
    sentence: str = ""
    """Only for `Grounds.RECORDED`."""


@dataclass(frozen=True)
class DepartureFound:
    """What a search for a departure from a group has found."""

    group: str
    finest_angstrom: float
    evidence: Evidence
    is_real: bool


@dataclass(frozen=True)
class SymmetryResult:
    tested_shell: int
    basis: Basis | None = None
    departure: DepartureFound | None = None
    """Either is None if nothing new is known of it."""
    refuted: list[str] = field(default_factory=list)
    new_group: str | None = None
    volume: Array = None
    """From which refinement begins again in the new group."""


@dataclass(frozen=True)
class SymmetryTest:
    context: Context
    refinement: Refinement
    subsets: Subsets
    record: SymmetryRecord
    declared: str
    look: Look
    gain: float
    """Of the map over junk, on held-out picks."""

    def result(self) -> SymmetryResult:
        record, result = self.record, SymmetryResult(self.record.tested_shell)
        grown = policy.changed_by(self._particles, record.particles, policy.SEARCH_GROWTH)
        if self.refinement.symmetry != "C1" and (grown or self._radius > record.tested_shell):
            result = self._test_present_group(result)
        if result.new_group is None and self.declared == AUTO:
            return self._test_larger_groups(result)
        return result

    @property
    def _particles(self) -> int:
        return self.context.partition.alive

    @property
    def _radius(self) -> int:
        measured = int(self.refinement.halves(self.context).crossing(TESTED_FSC))
        return max(measured, self.refinement.geometry.search_radius)

    def _wanted(self, radius: int) -> int:
        """How many particles a departure is sought in."""
        wanted = PARTICLES * (AMPLE_GAIN / max(self.gain, 1)) ** 2
        room = MOST_COEFFICIENTS / half_plane(radius).count(radius)
        return int(max(min(wanted, MOST_PARTICLES, room), PARTICLES))

    def _test_present_group(self, result: SymmetryResult) -> SymmetryResult:
        group, volume = self.refinement.symmetry, self.refinement.volume(self.context)
        tolerance = (
            policy.DEPARTURE_TOLERANCE if self.declared == AUTO else policy.SYMMETRY_TOLERANCE
        )
        posed = self._posed(HALVES, self._wanted(self._radius))
        departure = self._departure(volume, group, posed, self._radius, tolerance)
        if departure is None:
            return result
        result = SymmetryResult(departure.radius, None, self._found(departure, group))
        if not departure.exceeds(tolerance):
            return result
        basis, refuted = Basis(Grounds.DEPARTURE, group), _broken_by(departure, group)
        return replace(
            result, basis=basis, refuted=refuted, new_group="C1", volume=departure.relaxed
        )

    def _test_larger_groups(self, result: SymmetryResult) -> SymmetryResult:
        context, refinement = self.context, self.refinement
        geometry, in_c1 = refinement.geometry, refinement.symmetry == "C1"
        radius = min(refinement.reach, geometry.shell_for(FINEST_CYCLES))
        if in_c1 and not self.record.refuted:
            result = replace(result, basis=Basis(Grounds.NONE_BETTER, "C1"))
        if not (candidates := self._candidates(radius)):
            return result
        posed = [self._posed((role,), PARTICLES // 2) for role in HALVES]
        if min(len(one.indices) for one in posed) < policy.FEWEST_TESTED // 2:
            too_few = Basis(Grounds.TOO_FEW, candidates[0].group)
            return replace(result, basis=too_few) if in_c1 else result
        comparison, refuted = GroupComparison(context, refinement, posed, radius), list[str]()
        tested, first_refusal = min(radius, self._radius), None
        for axes in (axes for axes in candidates if axes.group not in refuted):
            candidate = comparison.candidate(axes)
            if (basis := self._basis_for(candidate, axes, radius)) is None:
                continue
            shape = candidate.volume, axes.group
            where = context, refinement.calibration, geometry
            anew = posed_anew(*where, *shape, tested, self._wanted(tested))
            if (
                departure := self._departure(*shape, anew, tested, policy.DEPARTURE_TOLERANCE)
            ) is None:
                continue
            found = self._found(departure, axes.group)
            if not found.is_real:
                return SymmetryResult(
                    departure.radius, basis, found, refuted, axes.group, candidate.volume
                )
            refuted += _broken_by(departure, axes.group)
            first_refusal = first_refusal or (found, departure.relaxed)
        result = replace(result, refuted=refuted)
        if not in_c1 or first_refusal is None:
            return result
        found, relaxed = first_refusal
        result = replace(result, basis=Basis(Grounds.DEPARTURE, found.group), departure=found)
        # Models in C1 confuse poses that are nearly equivalent, and so smear what breaks the
        # symmetry. The map therefore begins again, once, from the symmetric one and its departure.
        return result if self.record.refuted else replace(result, new_group="C1", volume=relaxed)

    def _basis_for(self, candidate: Candidate, axes: Axes, radius: int) -> Basis | None:
        """How the larger group predicts better than the present one. None if it does not."""
        context, refinement, look = self.context, self.refinement, self.look
        groups, evidence = (axes.group, refinement.symmetry), candidate.evidence
        log.debug("%s over %s: %s", *groups, evidence)
        if look.accepts(evidence, tests=3) and evidence.gain > policy.LEAST_SYMMETRY_GAIN:
            return Basis(Grounds.HALVES_BETTER, *groups, evidence)
        if (
            look.accepts(candidate.equivalence, tests=3)
            and axes.correlation >= policy.EVIDENT_SYMMETRY
        ):
            return Basis(Grounds.HALVES_AS_GOOD, *groups)
        if evidence.gain < -CLOSE * self.gain:
            return None
        # Both halves inherit their initial model's distortions, and so do their poses. Held-out
        # particles that are aligned afresh do not.
        solver = solver_for(context.backend, refinement.geometry, radius)
        volumes = candidate.volume, solver.resized(refinement.volume(context))
        maps = list(zip(map(solver.reference, volumes), groups, strict=True))
        fits = held_out_fits(context, refinement.calibration, refinement.geometry, radius, maps)
        if fits and look.accepts(evidence := Evidence.of(fits[0].gains - fits[1].gains), tests=3):
            return Basis(Grounds.HELD_OUT_BETTER, *groups, evidence)
        return None

    def _candidates(self, radius: int) -> list[Axes]:
        """Larger groups that the map seems to have, the largest first."""
        context, refinement = self.context, self.refinement
        if refinement.symmetry in ("O", "I"):
            return []
        solver = solver_for(context.backend, refinement.geometry, radius)
        volume = context.backend.to_host(solver.resized(refinement.volume(context)))
        proposed, order = (
            plausible_groups(volume, on=context.backend),
            order_of(refinement.symmetry),
        )
        log.debug("proposed: %s", ", ".join(f"{a.group} {a.correlation:.2f}" for a in proposed))
        barred = self.record.barred(self._particles)
        larger = [axes for axes in favoured(proposed) if axes.order > order]
        return [axes for axes in larger if axes.group not in barred][:MOST_CANDIDATES]

    def _departure(
        self, volume: Array, group: str, posed: Posed, radius: int, tolerance: float
    ) -> Departure | None:
        """The first one beyond `tolerance`, or else the one in all shells."""
        where, found = (self.context, self.refinement.calibration, self.refinement.geometry), None
        for found in departures(*where, volume, group, posed, radius, self.look):
            if found.exceeds(tolerance):
                break
        return found

    def _found(self, departure: Departure, group: str) -> DepartureFound:
        finest = self.refinement.geometry.angstroms(departure.radius)
        return DepartureFound(
            group, finest, departure.evidence, departure.exceeds(policy.DEPARTURE_TOLERANCE)
        )

    def _posed(self, roles: tuple[int, ...], most: int) -> Posed:
        """From the subsets that were fitted to the best map."""
        fits, count = [], 0.0
        for subset in sorted(self.subsets.all.values(), key=lambda one: -one.fsc_area):
            if subset.fit is not None and subset.role in roles and count < 1.5 * most:
                fits.append((subset.fitted, subset.fit))
                count += subset.fit.inlier.sum()
        return Posed.of(fits, self.context, most)


def _broken_by(departure: Departure, group: str) -> list[str]:
    """The group, and those of its subgroups that the departure breaks too."""
    order, left = order_of(group), departure.turns_left(group)
    log.debug("%d of the %d rotations of %s are left", left, order, group)
    orders = {name: order_of(name) for name in GROUPS}
    return [group, *(name for name, own in orders.items() if own > left and order % own == 0)]
