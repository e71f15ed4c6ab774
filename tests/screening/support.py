"""Sessions as the engine would describe them, drawn from what each kind of square holds."""

from dataclasses import dataclass, replace

import numpy as np

from streamrecon.engine import report
from streamrecon.particles import Place
from streamrecon.runfolder.store.micrographs import MicrographRecord
from streamrecon.screening.account import Account, account_of
from streamrecon.screening.ranking import Ranking
from streamrecon.screening.squares import Squares
from streamrecon.screening.table import Table


@dataclass(frozen=True)
class Kind:
    """Mean counts of a micrograph's picks, and what its ice leaves of their contrast."""

    whole: float = 60
    misshapen: float = 6
    dirt: float = 4
    bare: float = 4
    contrast: float = 1.0
    species: int = 0


GOOD, THICK = Kind(), Kind(contrast=0.6)
BROKEN, DIRTY = Kind(whole=12, misshapen=54), Kind(whole=24, dirt=30)
SPARSE, BARE = Kind(20, 2, 4, 1), Kind(0, 0, 4, 66)
NO_PICKS = Kind(0, 0, 0, 0)


class Session:
    def __init__(self, seed=0, species=(1,)):
        self.rng, self.species = np.random.default_rng(seed), list(species)
        self.records, self._rows, self._samples = [], [], []

    def collect(self, square, kind=GOOD, count=20, grid=None, per_hole=1, scatter=0.1, **record):
        """Holes differ in their count of molecules by the share `scatter`."""
        for number in range(count):
            if number % per_hole == 0:
                hole, luck = f"hole{len(self.records)}", self.rng.gamma(scatter**-2, scatter**2)
            self._add(kind, luck, Place(grid, square, hole), record)
        return self

    def _add(self, kind, luck, place, record):
        index = len(self.records)
        counts = self.rng.poisson([luck * kind.whole, kind.misshapen, kind.dirt, kind.bare])
        sample = np.zeros(counts.sum(), report.SAMPLED_PICK_DTYPE)
        sample["micrograph"], sample["is_molecule"] = index, np.arange(len(sample)) < counts[0]
        masses = kind.contrast * np.repeat([1, 1, 4, 0], counts)
        sample["mass"] = 0.02 * self.rng.normal(masses, 0.35)
        self._samples.append(sample)
        self._rows.append((counts.sum(), counts[0], kind.contrast, kind.species))
        name = f"Movies/{place.square}/mic{index}.mrc"
        found = MicrographRecord(name, 7.0 * index, place, (index,), is_empty=not counts.any())
        self.records.append(replace(found, **record))

    def figures(self, has_map=True, aligned=None):
        """Only the first `aligned` micrographs have been."""
        picks, whole, contrast, species = map(np.array, zip(*self._rows, strict=True))
        if not has_map:
            return report.MicrographFigures(picks, picks)
        seen = np.flatnonzero(picks[:aligned])
        quality = np.ones(len(seen), report.QUALITY_DTYPE)
        quality["micrograph"], quality["particles"] = seen, picks[seen]
        quality["junk_fraction"] = 1 - whole[seen] / picks[seen]
        signal = np.zeros((len(picks), len(self.species)), report.SIGNAL_DTYPE)
        for name, values in (("molecules", whole), ("cross", whole * contrast), ("norm", whole)):
            signal[name][seen, species[seen]] = values[seen]
        sample = np.concatenate(self._samples[:aligned])
        fits = report.MicrographFits(quality, self.species, signal, sample)
        return report.MicrographFigures(picks, picks, fits)

    def account(self, **options):
        squares, table, every = Squares(), Table(), list(range(len(self.records)))
        squares.update(self.records, every)
        table.update(self.records, squares.of, every)
        none = np.zeros(len(every), bool)
        return account_of(Ranking(table, self.figures(**options), np.array(every), none), Account())


def verdicts(entries):
    return {one["name"]: (one["verdict"], one["cause"]) for one in entries}


def by_name(entries):
    return {one["name"]: one for one in entries}
