"""What has been learnt of the optics, and the adjustments that follow for each particle."""

from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from streamrecon.engine.optics.seen import Seen
from streamrecon.engine.optics.shifts import shift_numbers
from streamrecon.engine.partition import HELD_OUT
from streamrecon.engine.report import Refined
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import ADJUSTMENT_DTYPE
from streamrecon.model.thon_rings import TOLERANCE
from streamrecon.particles import CTF_UNCORRECTED, ParticleSource


@runtime_checkable
class ListsTilts(Protocol):
    def beam_tilts(self) -> HostArray:
        """(groups, 2) in mrad."""


@dataclass(frozen=True)
class Finding:
    """A micrograph whose listed defocus is wrong."""

    listed_angstrom: float
    found_angstrom: float | None = None
    """None leaves the micrograph out."""
    stigmatic: bool = False

    @property
    def repair_angstrom(self) -> float:
        return 0.0 if self.found_angstrom is None else self.found_angstrom - self.listed_angstrom


@dataclass(frozen=True)
class Misscaled:
    """A micrograph whose defocus is off by the same factor as nearly all others'."""

    factor: float
    pixel_angstrom: float
    """Of its stack, as listed."""
    voltage_kv: float


@dataclass
class Estimates:
    """Each half has its own, from its own particles and map. What is not adopted is zero."""

    looks: int = 0
    adopted: list[Refined] = field(default_factory=list)
    micrograph_angstrom: HostArray = field(default_factory=lambda: np.zeros((0, 2), np.float32))
    """(micrographs, halves): added to the listed defocus, or to the repaired one."""
    micrograph_variance: float = 0.0
    particle_variance: float = 0.0
    """Of true defoci about the listed ones, and about their micrograph's, in square angstroms."""
    tilt_mrad: HostArray = field(default_factory=lambda: np.zeros((0, 2, 2), np.float32))
    """(groups, halves, 2): added to the listed tilt."""
    shifts: list[str] = field(default_factory=list)
    shift_tilt_mrad: HostArray = field(default_factory=lambda: np.zeros((0, 2, 2), np.float32))
    """(beam-shift positions, halves, 2), with their names in `shifts`: added to the group's."""


@dataclass
class Revisits:
    due: dict[int, int] = field(default_factory=dict)
    """Subsets fitted with optics that have since changed, each with its version at the time."""
    versions: int = 0
    """The sum of the subsets' versions at the last look."""
    particles: int = 0
    passes: int = 0
    """Revisits asked for at about that size of session."""
    repaired: list[int] = field(default_factory=list)
    """Micrographs whose finding has changed since subsets were last checked."""


@dataclass
class Optics:
    surveyed: HostArray = field(default_factory=lambda: np.zeros(0, np.int32))
    """By micrograph: how many particles it had when its rings were judged."""
    findings: dict[int, Finding] = field(default_factory=dict)
    tried: dict[int, float] = field(default_factory=dict)
    """Micrographs whose defocus was searched against the map, and the FSC's area at the time."""
    suspects: list[int] = field(default_factory=list)
    """Micrographs that fitted the map poorly at the last look, the worst first."""
    misscaled: dict[int, Misscaled] = field(default_factory=dict)
    estimates: Estimates = field(default_factory=Estimates)
    revisits: Revisits = field(default_factory=Revisits)
    recentred: HostArray = field(default_factory=lambda: np.zeros(0, np.int64))
    """The picks that lie far off their molecule's centre, ascending."""
    origins: HostArray = field(default_factory=lambda: np.zeros((0, 2), np.float32))
    """Of those picks, in box widths. Their masks and their priors on shifts are moved by them."""
    seen: Seen = field(default_factory=Seen)

    def attached(
        self, source: ParticleSource, indices: HostArray, rows: HostArray, roles: HostArray
    ) -> HostArray:
        """`rows`, with the fields `adjustment` and `origin` if any of them has one."""
        adjustments = self.adjustments(source, indices, rows, roles)
        if adjustments.view(np.uint8).any():
            rows = with_field(rows, "adjustment", adjustments)
        if (moved := np.isin(indices, self.recentred)).any():
            origins = np.zeros((len(indices), 2), np.float32)
            origins[moved] = self.origins[np.searchsorted(self.recentred, indices[moved])]
            rows = with_field(rows, "origin", origins)
        return rows

    def recentre(self, indices: HostArray, origins: HostArray) -> None:
        self.recentred, first = np.unique(np.append(indices, self.recentred), return_index=True)
        self.origins = np.concatenate([origins, self.origins])[first]

    def adjustments(
        self, source: ParticleSource, indices: HostArray, rows: HostArray, roles: HostArray
    ) -> HostArray:
        """(n,) of `ADJUSTMENT_DTYPE`. `roles` are those of all particles."""
        estimates, roles = self.estimates, roles[indices]
        result = self.repairs(rows["micrograph"])
        refinement = _by_half(estimates.micrograph_angstrom, rows["micrograph"], roles)
        if "particle_defocus" in estimates.adopted and estimates.particle_variance > 0:
            pull, weight = self.seen.defocus_slopes(indices, result["repair_angstrom"])
            refinement += (pull - weight * refinement) / (weight + 1 / estimates.particle_variance)
        free = rows["ctf"]["correction"] == CTF_UNCORRECTED
        result["refinement_angstrom"] = np.where(free, refinement, 0)
        listed = self.listed_tilts(source, int(rows["group"].max(initial=0)) + 1)
        result["tilt_mrad"] = listed[rows["group"]]
        result["tilt_mrad"] += _by_half(estimates.tilt_mrad, rows["group"], roles)
        shifts = shift_numbers(source, estimates.shifts, rows["micrograph"])
        result["tilt_mrad"] += _by_half(estimates.shift_tilt_mrad, shifts, roles)
        return result

    def repairs(self, micrographs: HostArray) -> HostArray:
        """The adjustments that follow from the findings alone."""
        numbers, which = np.unique(micrographs, return_inverse=True)
        result = np.zeros(len(numbers), ADJUSTMENT_DTYPE)
        for place, number in enumerate(numbers.tolist() if self.findings else ()):
            if found := self.findings.get(number):
                left_out = found.found_angstrom is None
                result[place] = found.repair_angstrom, 0, 0, found.stigmatic, left_out
        return result[which]

    def listed_tilts(self, source: ParticleSource, groups: int) -> HostArray:
        """(at least `groups`, 2) in mrad."""
        if len(self.seen.listed_tilts) < groups:
            none = np.zeros((groups, 2), np.float32)
            self.seen.listed_tilts = source.beam_tilts() if isinstance(source, ListsTilts) else none
        return self.seen.listed_tilts

    def record(self, micrograph: int, finding: Finding | None) -> None:
        """What was refined from another starting point is void."""
        if finding == self.findings.get(micrograph):
            return
        if finding is None:
            del self.findings[micrograph]
        else:
            self.findings[micrograph] = finding
        self.estimates.micrograph_angstrom[micrograph : micrograph + 1] = 0
        self.revisits.repaired.append(micrograph)

    def forget(self, micrograph: int) -> None:
        """Drop all that was concluded from images or optics that it no longer has."""
        self.record(micrograph, None)
        self.tried.pop(micrograph, None)
        self.misscaled.pop(micrograph, None)
        self.estimates.micrograph_angstrom[micrograph : micrograph + 1] = 0

    def failed_fits(self) -> dict[int, Finding]:
        """The findings, without repairs that only make up for a factor that all have in common."""

        def is_common(finding: Finding, common: Misscaled | None) -> bool:
            if common is None or finding.found_angstrom is None:
                return False
            expected = common.factor * finding.listed_angstrom
            return abs(finding.found_angstrom - expected) <= TOLERANCE * abs(expected)

        found = self.findings.items()
        return {n: one for n, one in found if not is_common(one, self.misscaled.get(n))}


def with_field(rows: HostArray, field_name: str, values: HostArray) -> HostArray:
    names = rows.dtype.names or ()
    kinds = [(name, rows.dtype[name]) for name in names]
    result = np.zeros(len(rows), [*kinds, (field_name, values.dtype, values.shape[1:])])
    for name in names:
        result[name] = rows[name]
    result[field_name] = values
    return result


def _by_half(table: HostArray, units: HostArray, roles: HostArray) -> HostArray:
    """Each particle's entry of a table (units, halves, ...). Held-out ones get the halves' mean."""
    result, known = np.zeros((len(units), *table.shape[2:]), np.float32), units < len(table)
    own = table[units[known]]
    choices = np.insert(own, HELD_OUT, own.mean(axis=1), axis=1)
    result[known] = choices[np.arange(len(own)), roles[known]]
    return result
