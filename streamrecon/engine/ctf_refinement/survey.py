"""Every new micrograph's listed defocus, checked against its Thon rings. No map is needed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.optics.state import Finding, Misscaled
from streamrecon.engine.partition import WITHDRAWN
from streamrecon.model.arrays import HostArray
from streamrecon.model.thon_rings import (
    FEWEST_IMAGES,
    FEWEST_POOLED,
    TOLERANCE,
    DefocusEvidence,
    RingProfile,
    judge_defoci,
    ring_profile,
)
from streamrecon.particles import CTF_UNCORRECTED, Grid

# Micrographs that are judged together. New ones are made up to this with those before them.
POOL = 40
# More of a micrograph's images add little, since the model's own roughness takes over.
MOST_IMAGES = 250
# A micrograph is judged again once it has this many times the particles, as after a new extraction.
REGROWTH = 1.25
# From this score on the rings also give the right defocus, to about 3 %.
SURE_SCORE = 6.0
# A listed defocus that has moved by this share comes from a new fit.
NEW_FIT = 0.03


class Group(Protocol):
    @property
    def source_grid(self) -> Grid: ...


@runtime_checkable
class ListsGroups(Protocol):
    def optics_groups(self) -> Sequence[Group]:
        """Indexed by a row's `group`."""


def waiting(context: Context) -> HostArray:
    """The micrographs that are still to be judged, oldest first."""
    optics, sizes = context.optics, context.optics.seen.sizes
    if len(optics.surveyed) < len(sizes):
        optics.surveyed = np.pad(optics.surveyed, (0, len(sizes) - len(optics.surveyed)))
    return np.flatnonzero(sizes >= np.maximum(REGROWTH * optics.surveyed, FEWEST_IMAGES))


def members(context: Context, micrographs: HostArray) -> list[HostArray]:
    """Each micrograph's particles that are not withdrawn."""
    origins = context.optics.seen.micrographs
    indices = np.flatnonzero(np.isin(origins, micrographs, kind="table"))
    indices = indices[context.partition.is_alive(indices)]
    return [indices[origins[indices] == number] for number in micrographs]


def survey(context: Context, new: HostArray) -> None:
    """The newest of `new`, which are also the first to be aligned."""
    optics, seen = context.optics, context.optics.seen
    new = new[-POOL:]
    earlier = np.setdiff1d(np.flatnonzero(optics.surveyed), new)
    numbers = np.concatenate([earlier[max(len(earlier) + len(new) - POOL, 0) :], new])
    chosen = dict(zip(numbers.tolist(), members(context, numbers), strict=True))
    made = context.backend.map_on_host(lambda pair: _profile(context, *pair), chosen.items())
    seen.profiles = dict(zip(chosen, made, strict=True))
    optics.surveyed[new] = seen.sizes[new]
    profiles = {number: made[1] for number, made in seen.profiles.items() if made[1] is not None}
    groups = {number: int(seen.groups[chosen[number][-1]]) for number in profiles}
    for pool in _pools(groups):
        for number, evidence in zip(pool, judge_defoci([profiles[n] for n in pool]), strict=True):
            _conclude(context, number, evidence, profiles[number])
            if factor := evidence.common_factor:
                voltage = float(profiles[number].ctf["voltage_kv"][0])
                optics.misscaled[number] = Misscaled(
                    factor, _pixel(context, groups[number]), voltage
                )


def _pixel(context: Context, group: int) -> float:
    """As the user knows it: the stack's own, before it was cropped in Fourier space."""
    source = context.source
    listed = source.optics_groups()[group].source_grid if isinstance(source, ListsGroups) else None
    return (listed or source.grid).pixel_angstrom


def _profile(context: Context, number: int, own: HostArray) -> tuple[object, RingProfile | None]:
    source, own = context.source, own[-MOST_IMAGES:]
    made_from = source.grid, own.tobytes()
    known = context.optics.seen.profiles.get(number)
    if known is not None and known[0] == made_from:
        return known
    if len(own) < FEWEST_IMAGES:
        return made_from, None
    rows, images = source.rows(own), context.images(own)
    last_shell = min(rows["last_shell"][rows["last_shell"] > 0].tolist(), default=None)
    return made_from, ring_profile(images, rows["ctf"], source.grid, last_shell)


def _pools(groups: dict[int, int]) -> list[list[int]]:
    """By optics group. Groups too small to stand alone, as beam shift makes them, share a pool."""
    by_group = defaultdict(list)
    for number, group in groups.items():
        by_group[group].append(number)
    large = [pool for pool in by_group.values() if len(pool) >= FEWEST_POOLED]
    rest = [number for pool in by_group.values() if len(pool) < FEWEST_POOLED for number in pool]
    return [*large, rest] if rest else large


def _conclude(context: Context, number: int, rings: DefocusEvidence, profile: RingProfile) -> None:
    """Thon rings can flag a wrong defocus. Only the map, or a new CTF fit, removes the flag."""
    optics = context.optics
    known = optics.findings.get(number)
    if known and abs(rings.listed_angstrom - known.listed_angstrom) > NEW_FIT * abs(
        known.listed_angstrom
    ):
        optics.forget(number)
        known = None
    settled = known.found_angstrom is not None if known else number in optics.tried
    factor = rings.common_factor
    if settled or not (rings.wrong or (factor and abs(factor - 1) > TOLERANCE)):
        return
    # Phases that were flipped with the wrong defocus stay wrong.
    repairable = profile.ctf["correction"][0] == CTF_UNCORRECTED
    if repairable and rings.score >= SURE_SCORE:
        optics.record(number, Finding(rings.listed_angstrom, rings.best_angstrom, rings.stigmatic))
    elif repairable and factor:
        optics.record(number, Finding(rings.listed_angstrom, factor * rings.listed_angstrom))
    elif rings.wrong and known is None:
        optics.record(number, Finding(rings.listed_angstrom))


def forget_withdrawn(context: Context) -> None:
    """What was concluded of a micrograph goes with the last of the particles that showed it.

    Corrected optics reach the engine that way: the particles are withdrawn, and then come again.
    """
    optics, seen = context.optics, context.optics.seen
    withdrawn = context.partition.count - context.partition.alive
    if withdrawn == seen.withdrawn:
        return
    seen.withdrawn, positions = withdrawn, np.arange(seen.count)
    alive = np.setdiff1d(positions, context.partition.out_for(WITHDRAWN), assume_unique=True)
    first_alive = np.full(len(seen.sizes), seen.count)
    np.minimum.at(first_alive, seen.micrographs[alive], alive)
    earlier = seen.micrographs[positions < first_alive[seen.micrographs]]
    gone = np.bincount(earlier, minlength=len(seen.sizes))
    judged = np.pad(optics.surveyed, (0, len(gone) - len(optics.surveyed)))
    replaced = (gone >= judged) & (judged > 0) & (gone < seen.sizes)
    for number in np.flatnonzero(replaced | (gone == seen.sizes)).tolist():
        optics.forget(number)
    optics.surveyed = np.where(replaced, 0, judged).astype(optics.surveyed.dtype)
