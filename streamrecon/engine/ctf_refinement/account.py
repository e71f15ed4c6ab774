"""What the outside is told of the optics: figures, a warning, and values for the export."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Protocol, runtime_checkable

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.ctf_refinement.misscaled import pixel_size_warning
from streamrecon.engine.report import Assignments, CtfProgress, Progress, WrongDefocus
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
    )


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
