"""The ranking of grids and squares, as rows of `status`."""

from collections.abc import Iterator
from typing import Any

Entry = dict[str, Any]

# Of a longer list, only so many of the best and of the worst are shown, and the current one.
BEST, WORST = 4, 3
WORST_MICROGRAPHS = 3


def square_rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """A summary of release 0.2.0 or earlier has none of these keys."""
    if not (screening := summary.get("screening")):
        return
    has_grids, squares = len(summary["grids"]) > 1, summary["squares"]
    counts = ", ".join(f"{n:,} {verdict}" for verdict, n in screening["verdicts"].items() if n)
    yield "Squares", " ".join([f"{counts}." if screening["notes"] else counts, *screening["notes"]])
    for grid in _shown(summary["grids"]) if has_grids else ():
        yield "Grid", _line(grid["name"], grid)
    for square in _shown(squares):
        yield "Square", _line(f"{square['grid']}/" * has_grids + square["name"], square)
    if screening["ranked_by"] == "map":
        for one in screening["worst_micrographs"][:WORST_MICROGRAPHS]:
            yield "Worst", f"{one['name']}: yield {one['yield']:.2f}, {one['picks']:,} picks"


def _shown(entries: list[Entry]) -> list[Entry]:
    ends = *range(BEST), *range(len(entries) - WORST, len(entries))
    return [entry for rank, entry in enumerate(entries) if rank in ends or entry["current"]]


def _line(name: str, entry: Entry) -> str:
    cause = f" ({entry['cause'].replace('_', ' ')})" if entry["cause"] else ""
    parts = [entry["verdict"] + cause]
    if entry["yield"] is not None:
        parts.append("yield {yield:.2f} ({yield_low:.2f} to {yield_high:.2f})".format_map(entry))
    parts.append(f"{entry['micrographs']:,} micrograph{'s' * (entry['micrographs'] != 1)}")
    parts += ["excluded"] * entry["excluded"] + ["newest"] * entry["current"]
    return f"{name}: {', '.join(parts)}"
