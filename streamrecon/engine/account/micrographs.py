"""How many molecules each micrograph holds, and how strong their signal is.

A pick's gain in likelihood grows as the map improves, and its weight in the map follows the share
of junk among the picks that were aligned just before it. Neither would compare an old micrograph
fairly with a new one. So each pick is counted as if junk and molecules were equally likely, and its
signal is the factor by which the map's projection must be scaled to match it. A reference is
Wiener-filtered and leaves out the picks that are aligned to it, so that factor hardly changes as
the map gains detail.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured

from streamrecon.engine.context import Context
from streamrecon.engine.decide.run import RunState
from streamrecon.engine.expectation.evaluate import Fit
from streamrecon.engine.measure.masses import Masses
from streamrecon.engine.partition import WITHDRAWN, grown
from streamrecon.engine.report import (
    SAMPLED_PICK_DTYPE,
    SIGNAL_DTYPE,
    MicrographFigures,
    MicrographFits,
)
from streamrecon.engine.tasks.workspace import Workspace
from streamrecon.model.arrays import HostArray

# A pick that is this many times as strong as its micrograph's usual is no better a molecule.
STRONGEST = 2.5
# Beyond this gain, a pick is a molecule whatever the prior.
CERTAIN_GAIN = 30.0
JUNK_PRIOR_RANGE = (0.01, 0.95)


def molecule_probability(weight: HostArray, gain: HostArray) -> HostArray:
    """Of each pick of a subset, with the prior that it was aligned under replaced by an even one.

    `weight` is its posterior in all classes together. The junk's prior is (1 − weight) · exp(gain)
    for every pick, and is read off the one that is most like junk.
    """
    mixed = np.exp(np.minimum(gain, CERTAIN_GAIN), dtype=np.float64)
    worst = gain.argmin()
    prior = np.clip((1 - weight[worst]) * mixed[worst], *JUNK_PRIOR_RANGE)
    odds = (mixed - prior).clip(0) / (1 - prior)
    return odds / (1 + odds)


def signal_of(fits: list[Fit], credit: HostArray) -> HostArray:
    """(picks, species, 3): `SIGNAL_DTYPE`'s terms, from one subset's fit to each class.

    `credit` (classes, species) is 1 where the class counts for the species.
    """
    weights = np.array([fit.inlier for fit in fits], np.float64)
    total = weights.sum(axis=0)
    probability = molecule_probability(total, fits[0].gain)
    scale = np.abs([fit.imaging.contrast for fit in fits])
    norm = np.array([fit.norm for fit in fits])
    cross = np.clip([fit.cross for fit in fits], 0, STRONGEST * norm)
    # Bare ice often passes for a faint molecule. Over such picks, 2p² − p averages to zero.
    terms = np.stack(np.broadcast_arrays(2 * probability - 1, cross / scale, norm / scale**2), -1)
    return np.einsum("cp,cpt,cs->pst", probability * weights / (total + 1e-30), terms, credit)


class _Counted(NamedTuple):
    indices: HostArray
    fits: list[Fit]
    credit: HostArray


class Tally:
    """Running totals, which follow the subsets' fits. A restart derives them again."""

    def __init__(self) -> None:
        self._counts: tuple[object, MicrographFigures] | None = None
        self._begin([], np.zeros((0, 0)))
        self.masses, self._is_molecule = Masses(), np.zeros(0, bool)

    def _begin(self, slots: list[int], credit: HostArray) -> None:
        self._slots, self._credit = slots, credit
        self._counted: dict[int, _Counted] = {}
        self._sums = np.zeros((0, credit.shape[1], 3))

    def counts(self, context: Context) -> MicrographFigures:
        partition, seen = context.partition, context.optics.seen
        seen.extend(context.source, partition.count)
        withdrawn = partition.out_for(WITHDRAWN)
        state = partition.count, partition.alive, len(withdrawn)
        if self._counts is None or self._counts[0] != state:
            out = ~partition.is_alive(np.arange(partition.count))
            picks, in_use = (
                seen.sizes - np.bincount(seen.micrographs[gone], minlength=len(seen.sizes))
                for gone in (withdrawn, np.flatnonzero(out))
            )
            self._counts = state, MicrographFigures(picks, in_use)
        return self._counts[1]

    def figures(
        self, context: Context, run: RunState, workspace: Workspace, quality: HostArray
    ) -> MicrographFigures:
        """The published classes must be evenly fitted. A species on trial may lag behind."""
        counts, owners = self.counts(context), context.optics.seen.micrographs
        species, credit = _species(run, workspace)
        slots = [one.slot for one in workspace.classes]
        if not (grid := context.source.grid).spans(self.masses.width_angstrom):
            self.masses, self._slots = Masses(grid.width_angstrom), []
        if slots != self._slots or not np.array_equal(credit, self._credit):
            self._begin(slots, credit)
        self._sums = grown(self._sums, len(counts.picks))
        self.masses.values = grown(self.masses.values, len(owners))
        self._is_molecule = grown(self._is_molecule, len(owners))
        for key in workspace.classes[0].subsets.all.keys() | self._counted.keys():
            self._follow(context, workspace, key)
        sampled = np.flatnonzero(self.masses.values)
        sampled = sampled[context.partition.is_alive(sampled)]
        sample = np.zeros(len(sampled), SAMPLED_PICK_DTYPE)
        sample["micrograph"], sample["mass"] = owners[sampled], self.masses.values[sampled]
        sample["is_molecule"] = self._is_molecule[sampled]
        signal = unstructured_to_structured(self._sums[: len(counts.picks)].copy(), SIGNAL_DTYPE)
        fits = MicrographFits(quality, species, signal, sample)
        return MicrographFigures(counts.picks, counts.in_use, fits)

    def _follow(self, context: Context, workspace: Workspace, key: int) -> None:
        twins = [one.subsets.all.get(key) for one in workspace.classes]
        fits = [one.fit for one in twins if one is not None and one.fit is not None]
        has_fit = np.array([one is not None and one.fit is not None for one in twins])
        owners = context.optics.seen.micrographs
        if before := self._counted.get(key):
            if [*map(id, fits)] == [*map(id, before.fits)]:
                return
            np.subtract.at(self._sums, owners[before.indices], signal_of(*before[1:]))
            del self._counted[key]
        is_whole = not self._credit[~has_fit].any() and len({len(fit.gain) for fit in fits}) == 1
        if twins[0] and has_fit[0] and is_whole:
            indices, credit = twins[0].fitted, self._credit[has_fit]
            signal = signal_of(fits, credit)
            np.add.at(self._sums, owners[indices], signal)
            self._counted[key] = _Counted(indices, fits, credit)
            self._is_molecule[indices] = signal[..., 0].sum(axis=1) > 0.01
            self.masses.measure(context, indices, fits[0])


def _species(run: RunState, workspace: Workspace) -> tuple[list[int], HostArray]:
    """A class's number for each molecule, and (classes, species) which classes are of it.

    A state on trial counts with its parent. A species on trial and a decoy count for none.
    """
    numbers: dict[int, int] = {}
    for one in (run.main, *run.published):
        numbers.setdefault(one.family, one.number)
    credit = np.zeros((len(workspace.classes), len(numbers)))
    for row, data in zip(credit, workspace.classes, strict=True):
        state = run[data.slot] if run[data.slot].number else run.parent
        if state and state.is_published:
            row[list(numbers).index(state.family)] = 1
    return list(numbers.values()), credit
