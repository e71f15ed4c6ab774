"""A ranking as the summary holds it, with its sentences and its warning."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.particles import Notice
from streamrecon.screening.intervals import Verdict
from streamrecon.screening.ranking import Groups, Judgement, Ranking, share
from streamrecon.screening.squares import UNNAMED_GRID, grid_pattern

Entry = dict[str, Any]

# The summary lists the best squares and the newest, the current square's newest holes, and the
# worst micrographs. The snapshot's table has every square and hole.
BEST_SQUARES, NEWEST_SQUARES, NEWEST_HOLES, WORST_MICROGRAPHS = 100, 200, 100, 10
# An excluded square's particles leave the map, so it keeps these from before.
KEPT = ("yield", "yield_low", "yield_high", "verdict", "cause", "class", "junk_fraction")
# Moving is said to gain "more than" this factor, beyond which the figure means little.
LARGEST_GAIN = 20

BY_PICKS = (
    "There is no map yet, so squares are ranked by their picks and CTF fits, which cannot tell "
    "whole molecules from junk."
)
BY_TIME = (
    "Nothing says which square {which} micrographs are from, so they are grouped by their time of "
    "arrival, into periods."
)
CAUSES = {
    "thick_ice": "thick ice makes its particles faint",
    "contaminated": "it is contaminated",
    "damaged": "its particles have the molecule's mass but not its shape, so they seem damaged",
    "sparse": "it has few particles",
}
OTHER_SAMPLE = "; if this grid holds another sample, it is judged again once that has a class"


@dataclass(frozen=True)
class Account:
    squares: list[Entry] = field(default_factory=list)
    grids: list[Entry] = field(default_factory=list)
    """Both are whole, and best first."""
    holes: dict[str, Any] = field(default_factory=dict)
    """Columns, with a row for every hole."""
    summary: dict[str, Any] = field(
        default_factory=lambda: {"squares": [], "grids": [], "screening": None}
    )
    warnings: list[Notice] = field(default_factory=list)
    current_grid: int = 0
    """Its number in the table."""
    time_at_the_best_square: float | None = None


def account_of(ranking: Ranking, earlier: Account) -> Account:
    table, rows = ranking.table, ranking.rows
    if not len(counted := np.flatnonzero(ranking.counted)):
        return Account()
    current = rows[table.newest(counted)]
    squares, grids = _squares(ranking, current["square"]), _grids(ranking, current["grid"])
    _keep_for_the_excluded(squares, earlier.squares)
    _keep_for_the_excluded(grids, earlier.grids)
    newest = list(dict.fromkeys(rows["square"][counted[::-1]].tolist()))[:NEWEST_SQUARES]
    ranked = sorted(squares, key=lambda number: _rank(squares[number]))
    listed = {*ranked[:BEST_SQUARES], *newest, current["square"]}
    ranked_grids, holes = sorted(grids.values(), key=_rank), _holes(ranking)
    periods = {one.is_period for one, number in table.squares.items() if number in squares}
    by_time = BY_TIME.format(which="some" if len(periods) > 1 else "the")
    screening = {
        "ranked_by": "picks" if ranking.fits is None else "map",
        "grouped_by": "both" if len(periods) > 1 else "time" if True in periods else "place",
        "notes": [BY_PICKS] * (ranking.fits is None) + [by_time] * (True in periods),
        "verdicts": dict.fromkeys(get_args(Verdict), 0)
        | Counter(entry["verdict"] for entry in squares.values()),
        "holes": _listed_holes(holes, squares[current["square"]]),
        "worst_micrographs": _worst_micrographs(ranking),
    }
    return Account(
        [squares[number] for number in ranked],
        ranked_grids,
        holes,
        {
            "squares": [squares[number] for number in ranked if number in listed],
            "grids": ranked_grids,
            "screening": screening,
        },
        _warnings(ranking, squares, current["square"], grids),
        int(current["grid"]),
        ranking.time_at_the_best_square(),
    )


def _rank(entry: Entry) -> tuple[float, ...]:
    is_known = entry["yield"] is not None
    return (0, -entry["yield"], -entry["yield_low"]) if is_known else (1,)


def _number(value: float, digits: int = 3) -> float | None:
    return round(float(value), digits) if math.isfinite(value) else None


def _stage(x: float, y: float) -> list[float | None] | None:
    return [_number(x, 2), _number(y, 2)] if math.isfinite(x + y) else None


def _entries(
    ranking: Ranking, groups: Groups, judged: dict[int, Judgement], grid_of: HostArray, current: int
) -> dict[int, Entry]:
    signals, fits = ranking.signals, ranking.fits
    picks, excluded = groups.total(signals.picks), groups.total(ranking.is_excluded)
    picked = groups.total(ranking.is_picked)
    junk = share(groups.total(signals.junk), groups.total(signals.in_use))
    entries = {}
    for number, one in judged.items():
        value, low, high = map(_number, one.found or [math.nan] * 3)
        entries[number] = {
            "micrographs": int(picked[number]),
            "picks": int(picks[number]),
            "yield": value,
            "yield_low": low,
            "yield_high": high,
            "verdict": one.verdict,
            "cause": one.cause,
            "class": fits.species[ranking.species[grid_of[number]]] if fits else None,
            "junk_fraction": _number(junk[number]) if fits else None,
            "excluded": bool(excluded[number] == groups.micrographs[number]),
            "current": bool(number == current),
        }
    return entries


def _squares(ranking: Ranking, current: int) -> dict[int, Entry]:
    groups, known = ranking.squares, list(ranking.table.squares)
    x, y = (groups.mean(ranking.rows[f"stage_{axis}_um"]) for axis in "xy")
    entries = _entries(ranking, groups, ranking.of_squares(), ranking.grid_of_square, current)
    return {
        number: {"name": known[number].name, "grid": known[number].grid}
        | entry
        | {"pattern": known[number].pattern, "stage_um": _stage(x[number], y[number])}
        for number, entry in entries.items()
    }


def _grids(ranking: Ranking, current: int) -> dict[int, Entry]:
    groups, names = ranking.grids, list(ranking.table.grids)
    squares = np.bincount(ranking.grid_of_square[ranking.squares.present], minlength=groups.size)
    entries = _entries(ranking, groups, ranking.of_grids(), np.arange(groups.size), current)
    return {
        number: {"name": names[number], "squares": int(squares[number])}
        | entry
        | {"pattern": grid_pattern(names[number])}
        for number, entry in entries.items()
    }


def _keep_for_the_excluded(entries: dict[int, Entry], earlier: list[Entry]) -> None:
    before = {entry["pattern"]: entry for entry in earlier}
    for entry in entries.values():
        if entry["excluded"] and entry["pattern"] in before:
            entry.update({key: before[entry["pattern"]][key] for key in KEPT})


def _holes(ranking: Ranking) -> dict[str, Any]:
    groups, known = ranking.holes, list(ranking.table.holes)
    present = [known[number] for number in groups.present]
    columns = {
        "micrographs": groups.total(ranking.is_picked).astype(np.int64),
        "picks": groups.total(ranking.signals.picks).astype(np.int64),
        "yield": groups.mean(ranking.yields),
        **{name: groups.mean(ranking.rows[name]) for name in ("stage_x_um", "stage_y_um")},
    }
    return {
        "name": [name for _, name in present],
        "square": [square.name for square, _ in present],
        "grid": [square.grid for square, _ in present],
        **{name: column[groups.present] for name, column in columns.items()},
    }


def _listed_holes(holes: dict[str, Any], square: Entry) -> list[Entry]:
    places = enumerate(zip(holes["grid"], holes["square"], strict=True))
    own = [row for row, place in places if place == (square["grid"], square["name"])]
    return [
        {
            "name": holes["name"][row],
            "micrographs": int(holes["micrographs"][row]),
            "picks": int(holes["picks"][row]),
            "yield": _number(holes["yield"][row]),
            "stage_um": _stage(holes["stage_x_um"][row], holes["stage_y_um"][row]),
        }
        for row in own[-NEWEST_HOLES:]
    ]


def _worst_micrographs(ranking: Ranking) -> list[Entry]:
    """Of equals, those with the most picks, since only picks can harm a map."""
    signals, table, squares = ranking.signals, ranking.table, list(ranking.table.squares)
    judged = np.flatnonzero(np.isfinite(ranking.yields))
    order = np.lexsort((-signals.picks[judged], ranking.yields[judged].round(3)))
    junk = share(signals.junk, signals.in_use)
    return [
        {
            "name": table.names[row],
            "grid": squares[table.rows["square"][row]].grid,
            "square": squares[table.rows["square"][row]].name,
            "picks": int(signals.picks[row]),
            "junk_fraction": _number(junk[row]) if ranking.fits else None,
            "yield": _number(ranking.yields[row]),
            "pattern": table.names[row],
        }
        for row in judged[order[:WORST_MICROGRAPHS]].tolist()
    ]


def _warnings(
    ranking: Ranking, squares: dict[int, Entry], current: int, grids: dict[int, Entry]
) -> list[Notice]:
    """Excluding the square that is being collected does not make it worth collecting."""
    square, grid = squares[current], ranking.grid_of_square[current]
    if square["verdict"] not in ("poor", "empty"):
        return []
    known = list(ranking.table.squares)

    def named(number: int) -> str:
        one = known[number]
        where = f" on the grid {one.grid}" if len(grids) > 1 and one.grid != UNNAMED_GRID else ""
        return one.name + where

    kind = "period of arrival" if known[current].is_period else "square"
    text = f"the newest {kind}, {named(current)}, is {square['verdict']}"
    if square["cause"] and (square["verdict"], square["cause"]) != ("empty", "sparse"):
        text += f": {CAUSES[square['cause']]}"
    gain = 1 / max(square["yield"], 1e-3)
    times = f"more than {LARGEST_GAIN}" if gain > LARGEST_GAIN else f"{gain:.1f}"
    best = f", {named(ranking.best_square[grid])}," if ranking.best_signal[grid] else ""
    text += f"; moving to a square like the best one{best} would give {times} times the signal"
    has_objects = square["cause"] in ("damaged", "contaminated")
    if has_objects and len(grids) > 1 and grids[grid]["verdict"] in ("poor", "empty"):
        text += OTHER_SAMPLE
    return [Notice("square_poor", text)]
