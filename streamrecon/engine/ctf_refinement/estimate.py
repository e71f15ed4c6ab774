"""From every particle's slopes to the halves' estimates, and whether each kind is adopted.

All kinds are offsets with a normal prior, so an estimate is pull / (weight + 1 / variance).
The variance comes from how the pulls of independent data agree, and is zero if they do not.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import Evidence, Question
from streamrecon.engine.decide.policy import REFINED_CTF_GAIN
from streamrecon.engine.expectation.slopes import INNER, OUTER
from streamrecon.engine.optics.measured import Measured, twins_of
from streamrecon.engine.optics.shifts import places_of, shift_name, shift_numbers
from streamrecon.engine.optics.state import Estimates
from streamrecon.engine.partition import HALVES
from streamrecon.engine.report import Refined
from streamrecon.engine.subsets import Subsets
from streamrecon.model.arrays import HostArray

log = logging.getLogger(__name__)

# The standard deviation of a repaired defocus about the true one.
REPAIR_ERROR_ANGSTROM = 1000.0
# Particles in one micrograph lie no further apart in height, and no tilt is off by more, as s.d.
LARGEST_PARTICLE_ANGSTROM, LARGEST_TILT_MRAD = 1000.0, 3.0


@dataclass(frozen=True)
class Slopes:
    """Of particles, about their listed or repaired optics. Junk has no say."""

    units: HostArray
    """(n,) twice the number of the micrograph, optics group or beam shift, plus the half."""
    pull: HostArray
    weight: HostArray
    """(n, 2): of the inner and outer shells for defocus, and along x and y for tilt."""

    def of(self, chosen: HostArray) -> "Slopes":
        return Slopes(self.units[chosen], self.pull[chosen], self.weight[chosen])

    def band(self, band: int) -> "Slopes":
        return Slopes(self.units, self.pull[:, band], self.weight[:, band])

    def whole(self) -> "Slopes":
        return Slopes(self.units, self.pull.sum(axis=1), self.weight.sum(axis=1))

    def about(self, offsets: HostArray) -> "Slopes":
        return replace(self, pull=self.pull - (self.weight.T * offsets).T)

    def scattered(self, variance: float) -> "Slopes":
        """What one band says of the unit, when particles differ from it by this much."""
        share = 1 / (1 + self.weight * variance)
        return Slopes(self.units, self.pull * share, self.weight * share)

    def summed(self, count: int) -> "Slopes":
        """One band, by unit."""
        sums = (np.bincount(self.units, terms, count) for terms in (self.pull, self.weight))
        return Slopes(np.arange(count), *sums)

    def estimate(self, variance: float | HostArray) -> HostArray:
        return self.pull * variance / (1 + self.weight * variance)

    def gains(self, offsets: HostArray) -> HostArray:
        return offsets * (self.pull - self.weight * offsets / 2)


@dataclass(frozen=True)
class Gathered:
    defocus: Slopes
    tilt: Slopes
    cross: HostArray
    norm: HostArray
    """(n, 2): as in `SLOPES_DTYPE`."""


def gather(context: Context, classes: Sequence[Subsets]) -> Gathered | None:
    """From the halves' latest fits, less those made before their micrograph was repaired."""
    optics, seen, parts = context.optics, context.optics.seen, []
    listed = optics.listed_tilts(context.source, seen.group_count)
    for _, twins in twins_of(classes):
        if twins[0].role not in HALVES or not (found := Measured.of(twins)):
            continue
        slopes, used, indices = found.slopes, found.used, found.indices
        micrographs, groups = seen.micrographs[indices], seen.groups[indices]
        repairs = optics.repairs(micrographs)
        kept = context.partition.is_alive(indices) & ~repairs["left_out"] & ~used["left_out"]
        kept &= used["repair_angstrom"] == repairs["repair_angstrom"]
        tilt_weight = np.repeat(slopes["tilt_weight"][:, None], 2, axis=1)
        tilt_pull = slopes["tilt_pull"] + tilt_weight * (used["tilt_mrad"] - listed[groups])
        terms = [found.defocus_pull, slopes["defocus_weight"], tilt_pull, tilt_weight]
        terms += [slopes["cross"], slopes["norm"]]
        units = [2 * numbers.astype(np.int64) + found.role for numbers in (micrographs, groups)]
        parts.append([column[kept] for column in (*units, *terms)])
    if not parts:
        return None
    by_micrograph, by_group, *columns = map(np.concatenate, zip(*parts, strict=True))
    columns = [column.astype(np.float64) for column in columns]
    return Gathered(
        Slopes(by_micrograph, *columns[:2]), Slopes(by_group, *columns[2:4]), *columns[4:]
    )


def estimated(context: Context, gathered: Gathered) -> Estimates:
    optics, before = context.optics, context.optics.estimates
    result, look = Estimates(before.looks + 1), context.looks.take(Question.REFINED_CTF)

    def adopt(kind: Refined, gains: HostArray) -> bool:
        """What has been adopted stays for as long as it gains anything."""
        evidence = Evidence.of(gains, REFINED_CTF_GAIN)
        log.debug("%s: %s", kind, evidence)
        if look.accepts(evidence) or (kind in before.adopted and evidence.gain > 0):
            result.adopted.append(kind)
        return kind in result.adopted

    count, slopes = 2 * len(optics.seen.sizes), gathered.defocus
    repaired = np.isin(np.arange(count) // 2, list(optics.findings))
    sound = slopes.of(~repaired[slopes.units])
    between = _variance_between(sound.whole(), count)
    prior = np.where(repaired, REPAIR_ERROR_ANGSTROM**2, between)
    residuals = slopes.about(slopes.whole().summed(count).estimate(prior)[slopes.units])
    within = _agreement(residuals.band(INNER), residuals.band(OUTER), LARGEST_PARTICLE_ANGSTROM)

    fitted = slopes.band(INNER).scattered(within).summed(count).estimate(prior)
    if adopt("micrograph_defocus", sound.band(OUTER).gains(fitted[sound.units])):
        result.micrograph_variance = between
    residuals = slopes.about(fitted[slopes.units])
    if adopt(
        "particle_defocus", residuals.band(OUTER).gains(residuals.band(INNER).estimate(within))
    ):
        result.particle_variance = within
    prior = prior if result.adopted else prior * repaired
    offsets = slopes.whole().scattered(within).summed(count).estimate(prior)
    result.micrograph_angstrom = offsets.reshape(-1, 2).astype(np.float32)

    tilts, gains = _tilts(gathered.tilt, 2 * optics.seen.group_count)
    if adopt("beam_tilt", gains):
        result.tilt_mrad = tilts
    names = list(dict.fromkeys(filter(None, map(shift_name, places_of(context.source)))))
    if len(names) > 1:
        slopes = _by_shift(context, gathered, names, result.tilt_mrad)
        shift_tilts, gains = _tilts(slopes, 2 * len(names))
        if adopt("beam_shift_tilt", gains):
            result.shifts, result.shift_tilt_mrad = names, shift_tilts
    log.debug(
        "s.d. %.0f Å by micrograph, %.0f Å by particle; tilt %s",
        between**0.5,
        within**0.5,
        tilts[0].tolist(),
    )
    return result


def _by_shift(context: Context, gathered: Gathered, names: list[str], tilts: HostArray) -> Slopes:
    """Of tilt, by beam-shift position, about the optics groups' `tilts` if there are any."""
    slopes, (micrographs, halves) = gathered.tilt, np.divmod(gathered.defocus.units, 2)
    pull = slopes.pull - (slopes.weight * tilts.reshape(-1, 2)[slopes.units] if len(tilts) else 0)
    numbers = shift_numbers(context.source, names, micrographs)
    return Slopes(2 * numbers + halves, pull, slopes.weight).of(numbers < len(names))


def _variance_between(slopes: Slopes, count: int) -> float:
    """Of the units' offsets, from the pulls of different particles in one unit."""
    sums = slopes.summed(count)
    pairs = sums.weight @ sums.weight - slopes.weight @ slopes.weight
    products = sums.pull @ sums.pull - slopes.pull @ slopes.pull
    return max(float(products / pairs), 0.0) if pairs > 0 else 0.0


def _agreement(first: Slopes, second: Slopes, largest: float) -> float:
    """The variance of offsets that two independent sets of data both pull towards."""
    pairs = float((first.weight * second.weight).sum())
    products = float((first.pull * second.pull).sum())
    return float(np.clip(products / pairs, 0, largest**2)) if pairs > 0 else 0.0


def _tilts(slopes: Slopes, count: int) -> tuple[HostArray, HostArray]:
    """(units, halves, 2), and what the first half's tilts gain on the second's particles."""
    x, y = (slopes.band(axis).summed(count) for axis in range(2))
    sums = Slopes(x.units, np.c_[x.pull, y.pull], np.c_[x.weight, y.weight])
    odd = sums.units % 2 == 1
    tilts = sums.estimate(_agreement(sums.of(~odd), sums.of(odd), LARGEST_TILT_MRAD))
    second = slopes.of((slopes.units % 2 == 1) & (slopes.weight[:, 0] > 0))
    gains = second.gains(tilts[second.units - 1]).sum(axis=1)
    return tilts.reshape(-1, 2, 2).astype(np.float32), gains
