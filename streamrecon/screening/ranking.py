"""Yield, verdict and cause for each grid and square, and yield for each hole and micrograph."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from streamrecon.engine.report import SAMPLED_PICK_DTYPE, MicrographFigures
from streamrecon.model.arrays import HostArray
from streamrecon.screening.causes import Cause, Symptoms, cause_of
from streamrecon.screening.intervals import LOW_SCORE, Means, Verdict, Yield
from streamrecon.screening.signals import signals_of
from streamrecon.screening.table import Table


@dataclass(frozen=True)
class Judgement:
    found: Yield | None = None
    verdict: Verdict = "unknown"
    cause: Cause | None = None


class Groups:
    """The micrographs that count, by grid, square or hole."""

    def __init__(self, numbers: HostArray, size: int, counted: HostArray) -> None:
        """`numbers` has each micrograph's group, or -1."""
        self.size = size
        self._counted = np.flatnonzero(counted & (numbers >= 0))
        self._numbers = numbers[self._counted]
        self.micrographs = np.bincount(self._numbers, minlength=size)
        self.present: list[int] = np.flatnonzero(self.micrographs).tolist()

    def total(self, values: HostArray) -> HostArray:
        return np.bincount(self._numbers, values[self._counted], self.size)

    def mean(self, values: HostArray, weights: HostArray | float = 1.0) -> HostArray:
        """Over the values that are known, and NaN where there are none."""
        weights = np.isfinite(values) * weights
        return share(self.total(weights * np.nan_to_num(values)), self.total(weights))


def share(part: HostArray, whole: HostArray) -> HostArray:
    return np.divide(part, whole, out=np.full(len(whole), np.nan), where=whole > 0)


class Ranking:
    """One moment of a session. Each grid is measured against the best square of its species."""

    def __init__(
        self,
        table: Table,
        figures: MicrographFigures | None,
        index_of: HostArray,
        is_excluded: HostArray,
    ) -> None:
        """`index_of` has the table's row for each of the engine's micrographs."""
        rows = table.rows
        self.table, self.rows, self.is_excluded = table, rows, is_excluded
        self.fits = figures.fits if figures else None
        self.signals = signals = signals_of(rows, figures, index_of)
        self.counted = ~rows["is_rejected"] | (signals.picks > 0)
        self.is_picked = rows["is_empty"] | (signals.picks > 0)
        """The others are only listed so far, but already say which square is being collected."""
        self.grids = Groups(rows["grid"], len(table.grids), self.counted)
        self.squares = Groups(rows["square"], len(table.squares), self.counted)
        self.holes = Groups(rows["hole"], len(table.holes), self.counted)
        self.grid_of_square = np.array([table.grids[one.grid] for one in table.squares])
        self.species = np.pad(signals.species, (0, len(table.grids) - len(signals.species)))
        self._sample = self.fits.sample if self.fits else np.zeros(0, SAMPLED_PICK_DTYPE)
        self._sampled_rows = index_of[self._sample["micrograph"]]
        self.weights = self._weights()
        self._means = {level: self._means_by(level) for level in ("grid", "square")}
        self._choose_the_best()

    def _weights(self) -> HostArray:
        """1 for a micrograph that has been judged.

        An empty one is known at once, while the others of its square may wait to be picked or
        aligned. It therefore counts by the share of those that have been judged.
        """
        included = self.counted & ~self.is_excluded
        is_empty = included & self.rows["is_empty"] & (self.signals.picks == 0)
        is_judged = included & self.signals.is_judged & ~is_empty
        judged = share(self.squares.total(is_judged), self.squares.total(included & ~is_empty))
        return is_judged + is_empty * np.nan_to_num(judged, nan=1.0)[self.rows["square"]]

    def _means_by(self, level: str) -> Means:
        size = len(self.table.grids if level == "grid" else self.table.squares)
        rows = self.rows
        return Means.of(rows[level], size, self.signals.signal, self.weights, rows["hole"])

    def _choose_the_best(self) -> None:
        """For each species, the square whose interval has the highest lower end.

        One with too few micrographs for a verdict is chosen only for lack of another.
        """
        means, species = self._means["square"], self.species[self.grid_of_square]
        highest = np.zeros(self.species.max() + 1)
        has_sure = np.bincount(species, means.are_enough & (means.mean > 0)) > 0
        competes = (means.mean > 0) & (means.are_enough | ~has_sure[species])
        np.maximum.at(highest, species, means.mean * competes)
        self._scatter = means.scatter(highest[species])
        self._square_errors = means.errors(np.maximum(highest[species], means.mean), self._scatter)
        lower = np.where(competes, means.mean - LOW_SCORE * self._square_errors, -np.inf)
        best = np.array([np.where(species == one, lower, -np.inf).argmax() for one in self.species])
        self.best_square = best
        """By grid. It means nothing where `best_signal` is zero."""
        self.best_signal = np.where(species[best] == self.species, means.mean[best], 0)

    def of_grids(self) -> dict[int, Judgement]:
        return self._judged("grid", self.grids, np.arange(self.grids.size))

    def of_squares(self) -> dict[int, Judgement]:
        return self._judged("square", self.squares, self.grid_of_square)

    def _judged(self, level: str, groups: Groups, grid_of: HostArray) -> dict[int, Judgement]:
        means, best, references = self._means[level], self.best_signal[grid_of], self.best_square
        errors, are_enough = means.errors(best, self._scatter), means.are_enough
        best_are_enough = self._means["square"].are_enough
        own, usual = self._symptoms(level, groups), self._square_symptoms
        found = {}
        for group in groups.present:
            if not (means.count[group] > 0 and best[group] > 0):
                found[group] = Judgement()
                continue
            ratio, reference = means.mean[group] / best[group], references[grid_of[group]]
            is_best = level == "square" and group == reference
            error = math.hypot(
                errors[group], (not is_best) * ratio * self._square_errors[reference]
            )
            interval = Yield.of(float(ratio), float(error / best[group]), means.count[group])
            verdict = interval.verdict(own.molecules[group] / usual.molecules[reference])
            is_certain = are_enough[group] and best_are_enough[reference]
            if not is_certain or (self.fits is None and verdict != "empty"):
                verdict = "unknown"
            is_bad = verdict in ("poor", "empty")
            cause = cause_of(own.of(group), usual.of(reference)) if is_bad else None
            found[group] = Judgement(interval, verdict, cause)
        return found

    @cached_property
    def _square_symptoms(self) -> "_AllSymptoms":
        return _AllSymptoms(
            self, self.squares, self._sample, self.rows["square"][self._sampled_rows]
        )

    def _symptoms(self, level: str, groups: Groups) -> "_AllSymptoms":
        if level == "square":
            return self._square_symptoms
        return _AllSymptoms(self, groups, self._sample, self.rows[level][self._sampled_rows])

    @cached_property
    def yields(self) -> HostArray:
        """By micrograph, and NaN for one that has not been judged. It may exceed 1."""
        found = share(self.signals.signal.clip(0), self.best_signal[self.rows["grid"]])
        return np.where(self.weights > 0, found, np.nan)

    def time_at_the_best_square(self) -> float | None:
        """The time that the main class needs there, as a share of that at the session's mean."""
        of_main = self.best_signal[self.species == 0]
        if self.fits is None or not of_main.any():
            return None
        mean = np.average(self.signals.main_signal, weights=self.weights)
        return float(np.clip(mean / of_main.max(), 0, 1))


class _AllSymptoms:
    def __init__(
        self, ranking: Ranking, groups: Groups, sample: HostArray, sampled_groups: HostArray
    ) -> None:
        signals, weights = ranking.signals, ranking.weights
        self.molecules = groups.mean(signals.molecules, weights).clip(1e-9)
        self._columns = (
            groups.mean(signals.in_use, weights),
            self.molecules,
            np.sqrt(groups.mean(signals.signal, weights).clip(0) / self.molecules),
            groups.mean(ranking.rows["fit_resolution_angstrom"]),
            groups.mean(ranking.rows["ice_ratio"]),
        )
        self._sample, self._sampled_groups = sample, sampled_groups

    def of(self, group: int) -> Symptoms:
        picks, molecules, scale, fit, ice = (float(column[group]) for column in self._columns)
        sample = self._sample[self._sampled_groups == group]
        return Symptoms(picks, molecules, scale, fit, ice, sample["mass"], sample["is_molecule"])
