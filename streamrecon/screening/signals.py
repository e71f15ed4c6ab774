"""The signal that each micrograph adds: by the map where there is one, and else by its picks."""

from dataclasses import dataclass

import numpy as np

from streamrecon.engine.report import MicrographFigures, MicrographFits
from streamrecon.model.arrays import HostArray

# A micrograph is judged once half of its picks have been aligned, or this many.
ENOUGH_ALIGNED = 20
# A grid is of another sample if the main species is this many times rarer among its molecules than
# on some other grid, and another species is the commonest and has this share of the picks.
RARER, LEAST_SPECIES_SHARE = 4.0, 0.1
# With fewer molecules, a grid says nothing of which species is on it.
FEWEST_MOLECULES = 50


@dataclass(frozen=True)
class Signals:
    """By micrograph. All but `picks` are zero for one that has not been judged."""

    picks: HostArray
    is_judged: HostArray
    signal: HostArray
    molecules: HostArray
    """Before there is a map, every pick counts as one."""
    in_use: HostArray
    junk: HostArray
    """How many of the picks in use are junk."""
    species: HostArray
    """By grid: the position in `MicrographFits.species` of the one that it is judged by."""
    main_signal: HostArray
    """What it adds to the main class, whichever species its grid is judged by."""


def signals_of(rows: HostArray, figures: MicrographFigures | None, index_of: HostArray) -> Signals:
    """`rows` are a `Table`'s, and `index_of` has the row for each of the engine's micrographs."""
    if figures is None:
        return _by_picks(rows, np.nan_to_num(rows["picks"]))
    picks, in_use = (_by_row(rows, index_of, one) for one in (figures.picks, figures.in_use))
    if figures.fits is None:
        picks = np.where(picks > 0, picks, np.nan_to_num(rows["picks"]))
        return _by_picks(rows, picks)
    return _by_map(rows, index_of, picks, in_use, figures.fits)


def _by_row(rows: HostArray, index_of: HostArray, values: HostArray) -> HostArray:
    return np.bincount(index_of[: len(values)], values, len(rows)).astype(float)


def _by_picks(rows: HostArray, picks: HostArray) -> Signals:
    """A pick counts in proportion to how far its micrograph's Thon rings reach."""
    reach = 1 / np.where(
        rows["fit_resolution_angstrom"] > 0, rows["fit_resolution_angstrom"], np.nan
    )
    known = np.isfinite(reach)
    signal = picks * (np.where(known, reach / np.median(reach[known]), 1) if known.any() else 1)
    species = np.zeros(rows["grid"].max() + 1, np.int64)
    return Signals(picks, picks > 0, signal, picks, picks, 0 * picks, species, signal)


def _by_map(
    rows: HostArray, index_of: HostArray, picks: HostArray, in_use: HostArray, fits: MicrographFits
) -> Signals:
    """A micrograph's signal is its molecules times the square of their scale."""
    quality = fits.quality
    owners = index_of[quality["micrograph"]]
    aligned, junk = (
        np.bincount(owners, quality["particles"] * share, len(rows))
        for share in (1.0, quality["junk_fraction"])
    )
    is_judged = (in_use > 0) & (aligned >= np.minimum(in_use / 2, ENOUGH_ALIGNED))
    to_all = is_judged * in_use / np.maximum(aligned, 1)
    molecules, cross, norm = (
        np.transpose([_by_row(rows, index_of, column) for column in fits.signal[name].T])
        for name in ("molecules", "cross", "norm")
    )
    molecules *= to_all[:, None]
    signal = molecules * (cross / np.maximum(norm, 1e-3)) ** 2
    species = _species_by_grid(rows["grid"], molecules, is_judged * in_use)
    own = np.arange(len(rows)), species[rows["grid"]]
    terms = signal[own], molecules[own], is_judged * in_use, junk * to_all
    return Signals(picks, is_judged, *terms, species, signal[:, 0])


def _species_by_grid(grids: HostArray, molecules: HostArray, picks: HostArray) -> HostArray:
    counts = np.transpose([np.bincount(grids, column) for column in molecules.T]).clip(0)
    telling = counts.sum(axis=1) >= FEWEST_MOLECULES
    main_share = counts[:, 0] / np.maximum(counts.sum(axis=1), 1)
    is_rare = RARER * main_share < main_share[telling].max(initial=0)
    has_other = counts.max(axis=1) >= LEAST_SPECIES_SHARE * np.bincount(grids, picks)
    return np.where(telling & is_rare & has_other, counts.argmax(axis=1), 0)
