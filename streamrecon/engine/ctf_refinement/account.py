"""What the outside is told of the optics: figures, a warning, and values for the export."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Protocol, runtime_checkable

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.ctf_refinement.misscaled import pixel_size_warning
from streamrecon.engine.optics.shifts import shift_numbers
from streamrecon.engine.report import Assignments, BeamShift, CtfProgress, Progress, WrongDefocus
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import adjusted
from streamrecon.particles import Notice

# The newest wrong micrographs that the summary lists, and that the warning names.
MOST_LISTED, MOST_NAMED = 200, 40


class Named(Protocol):
    @property
    def name(self) -> str: ...


@runtime_checkable
class NamesMicrographs(Protocol):
    def micrographs(self, start: int = 0) -> Sequence[Named]:
        """Indexed by a row's `micrograph`, less `start`."""


def with_optics(context: Context, progress: Progress) -> Progress:
    findings, estimates = context.optics.failed_fits(), context.optics.estimates
    left_out = sum(finding.found_angstrom is None for finding in findings.values())
    tilts = _beam_tilts(context)
    ctf = CtfProgress(
        list(estimates.adopted),
        len(findings) - left_out,
        left_out,
        [_wrong(context, number) for number in sorted(findings)[-MOST_LISTED:]],
        estimates.micrograph_variance**0.5 or None,
        estimates.particle_variance**0.5 or None,
        [] if tilts is None else tilts.astype(float).round(3).tolist(),
        len(estimates.shifts),
        _beam_shifts(context, tilts),
    )
    warnings = [*progress.warnings, _warning(ctf)] if findings else progress.warnings
    if context.optics.misscaled:
        warnings = [*warnings, pixel_size_warning(context.optics.misscaled.values())]
    return replace(progress, ctf=ctf, warnings=warnings)


def with_refined_values(context: Context, assignments: Assignments) -> Assignments:
    rows = context.source.rows(assignments.indices)
    adjustments = context.optics.adjustments(
        context.source, assignments.indices, rows, context.partition.dealt
    )
    changed = context.optics.findings or context.optics.estimates.adopted
    return replace(
        assignments,
        inlier=np.where(adjustments["left_out"], np.float32(0), assignments.inlier),
        ctf=adjusted(rows["ctf"], adjustments) if changed else None,
        beam_tilt_mrad=_beam_tilts(context),
        shift_tilt_mrad=_shift_tilts(context),
    )


def _shift_tilts(context: Context) -> HostArray | None:
    """(micrographs, 2): the mean of the halves' tilts at each one's beam-shift position."""
    estimates, micrographs = context.optics.estimates, np.arange(len(context.optics.seen.sizes))
    if not estimates.shifts:
        return None
    tilts = np.pad(estimates.shift_tilt_mrad.mean(axis=1), ((0, 1), (0, 0)))
    return tilts[shift_numbers(context.source, estimates.shifts, micrographs)]


def _beam_shifts(context: Context, by_group: HostArray | None) -> list[BeamShift]:
    """The positions with most particles, each with the tilt of its newest micrograph."""
    seen, estimates = context.optics.seen, context.optics.estimates
    if not estimates.shifts:
        return []
    count = len(estimates.shifts)
    numbers = shift_numbers(context.source, estimates.shifts, np.arange(len(seen.sizes)))
    sizes, groups = np.bincount(numbers, seen.sizes, count + 1)[:count], np.zeros(count + 1, int)
    groups[numbers[seen.micrographs]] = seen.groups
    tilts = estimates.shift_tilt_mrad.mean(axis=1).astype(float)
    tilts += 0 if by_group is None else by_group[groups[:count]]
    return [
        BeamShift(estimates.shifts[number], int(sizes[number]), tilts[number].round(3).tolist())
        for number in np.argsort(-sizes, kind="stable")[:MOST_LISTED]
    ]


def _beam_tilts(context: Context) -> HostArray | None:
    """(groups, 2): the mean of the halves' tilts."""
    optics = context.optics
    optics.seen.extend(context.source, context.partition.count)
    tilts = optics.listed_tilts(context.source, optics.seen.group_count).copy()
    tilts[: len(optics.estimates.tilt_mrad)] += optics.estimates.tilt_mrad.mean(axis=1)
    return tilts if tilts.any() else None


def _wrong(context: Context, number: int) -> WrongDefocus:
    optics, names = context.optics, context.optics.seen.names
    if number >= len(names) and isinstance(context.source, NamesMicrographs):
        names += [micrograph.name for micrograph in context.source.micrographs(len(names))]
    name = names[number] if number < len(names) else f"number {number}"
    finding, refined = optics.findings[number], optics.estimates.micrograph_angstrom
    found = finding.found_angstrom
    if found is not None:
        found = round(found + float(refined[number : number + 1].sum()) / 2)
    return WrongDefocus(name, round(finding.listed_angstrom), found)


def _warning(ctf: CtfProgress) -> Notice:
    count, named = ctf.micrographs_repaired + ctf.micrographs_left_out, ctf.wrong[-MOST_NAMED:]
    names = ", ".join(PurePosixPath(wrong.micrograph).name for wrong in named)
    more = f" and {count - len(named):,} earlier" if count > len(named) else ""
    return Notice(
        "ctf_wrong",
        f"the listed defocus is wrong for {count:,} micrograph{'s' * (count > 1)} "
        f"({ctf.micrographs_repaired:,} repaired, {ctf.micrographs_left_out:,} left out); check "
        f"the CTF fit and its search range for {names}{more}",
    )
