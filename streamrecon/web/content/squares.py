"""Grids, squares, holes and micrographs, ranked by what they add to the map."""

from collections import Counter

from streamrecon.web.content.answers import NOT_KNOWN
from streamrecon.web.content.parts import Answer, Cell, Offer, Row, Table, Tone, named
from streamrecon.web.content.summary import Entry, Summary
from streamrecon.web.content.words import UNKNOWN, count, counted, listed, percent

YIELD_MEANS = (
    "Yield is the signal that one micrograph adds to the map, as a share of the best square's. "
    "The brackets give its likely range. Two thirds or more is good."
)
VERDICTS: dict[str, tuple[Tone, str]] = {
    "good": ("good", "Good"),
    "poor": ("bad", "Poor"),
    "empty": ("caution", "Empty"),
    "unknown": ("", "Undecided"),
}
CAUSES = {
    "thick_ice": "thick ice",
    "contaminated": "contamination",
    "damaged": "damaged particles",
    "sparse": "few particles",
}
# What the sample's owner can do about each cause.
CURES = {
    "thick_ice": "blot for longer, or choose brighter squares",
    "contaminated": "keep the grids from frost and from dirty ethane",
    "damaged": "try a support film or a detergent, which may keep the molecule whole",
    "sparse": "try a higher concentration",
}


def noun(summary: Summary) -> str:
    """Where nothing says where micrographs are from, periods of arrival stand in for squares."""
    return "period" if (summary["screening"] or {}).get("grouped_by") == "time" else "square"


def _tally(summary: Summary) -> Counter[str]:
    """Of all squares, whereas a very long session's list has only the best and the newest."""
    return Counter(summary["screening"]["verdicts"])


def overview(summary: Summary) -> Answer:
    if not (squares := summary["squares"]):
        return Answer("", NOT_KNOWN)
    tally, kind = _tally(summary), noun(summary)
    current = next((one for one in squares if one["current"]), None)
    by_time = "Nothing says where the micrographs were taken, so periods of arrival are compared. "
    if len(squares) == 1:
        why = by_time if kind == "period" else "There is only one square so far."
        return Answer("", "Nothing to compare yet", why.strip())
    verdicts = [
        f"{tally[key]:,} {word.lower()}" for key, (_, word) in VERDICTS.items() if tally[key]
    ]
    detail = by_time * (kind == "period") + f"The best is {squares[0]['name']}."
    tone: Tone = "good" if tally["good"] else ""
    if current and current["verdict"] in ("poor", "empty"):
        tone = "caution"
        detail += f" The newest, {current['name']}, is {current['verdict']}."
    return Answer(tone, ", ".join(verdicts), detail)


def in_words(summary: Summary) -> str:
    """For the report. Empty if there is nothing to compare."""
    squares = summary["squares"]
    if len(squares) < 2 or all(one["verdict"] == "unknown" for one in squares):
        return ""
    tally = _tally(summary)
    verdicts = [
        f"{tally[key]:,} {'was' if tally[key] == 1 else 'were'} {word.lower()}"
        for key, (_, word) in VERDICTS.items()
        if tally[key]
    ]
    causes = Counter(CAUSES[one["cause"]] for one in squares if one["cause"] in CAUSES)
    why = f" The trouble was {listed([name for name, _ in causes.most_common()])}." * bool(causes)
    among = counted(tally.total(), "grid square" if noun(summary) == "square" else "period")
    return f"Of {among}, {listed(verdicts)}.{why}"


def lessons(summary: Summary) -> list[str]:
    """For the report: what to try for each cause that spoilt at least a quarter of the squares."""
    squares = summary["squares"]
    causes = Counter(one["cause"] for one in squares if one["cause"] in CURES)
    return [
        f"Many {noun(summary)}s had {CAUSES[cause]}. For the next grids, {CURES[cause]}."
        for cause, number in causes.most_common()
        if 4 * number >= len(squares)
    ]


def grids_table(summary: Summary) -> Table:
    """It has no rows for a single grid, whose figures would say nothing new."""
    grids = summary["grids"] if len(summary["grids"]) > 1 else []
    rows = [_row(rank, one, [_number(one["squares"])]) for rank, one in enumerate(grids, 1)]
    return Table(["", "Grid", "Squares", "Yield", "Verdict", "Micrographs", "Picks"], rows)


def squares_table(summary: Summary) -> Table:
    has_grids = len(summary["grids"]) > 1
    rows = [
        _row(rank, one, [named(one["grid"])] * has_grids)
        for rank, one in enumerate(summary["squares"], 1)
    ]
    columns = [noun(summary).capitalize(), *["Grid"] * has_grids, "Yield", "Verdict"]
    notes = [YIELD_MEANS, *(summary["screening"] or {}).get("notes", [])]
    if rows and (total := _tally(summary).total()) > len(rows):
        notes.append(
            f"These are the best and the newest of {total:,}. squares.star lists them all."
        )
    return Table(["", *columns, "Micrographs", "Picks"], rows, notes)


def holes_table(summary: Summary) -> Table:
    """Of the square that is being collected."""
    rows = [
        Row(
            [
                named(one["name"]),
                _yield(one),
                *map(_number, (one["micrographs"], one["picks"])),
            ]
        )
        for one in (summary["screening"] or {}).get("holes", [])
    ]
    return Table(["Hole", "Yield", "Micrographs", "Picks"], rows)


def worst_micrographs_table(summary: Summary) -> Table:
    rows = [
        Row(
            [
                named(one["name"]),
                _yield(one),
                _number(one["picks"]),
                Cell(percent(one["junk_fraction"]), "number"),
            ],
            [Offer("Exclude", "exclude", one["pattern"])],
        )
        for one in (summary["screening"] or {}).get("worst_micrographs", [])
    ]
    return Table(["Micrograph", "Yield", "Picks", "Junk"], rows)


def _row(rank: int, one: Entry, between: list[Cell]) -> Row:
    tone, verdict = VERDICTS[one["verdict"]]
    marks = ["newest"] * one["current"] + ["excluded"] * one["excluded"]
    cells = [
        _number(rank),
        named(one["name"], note=", ".join(marks)),
        *between,
        _yield(one),
        Cell(verdict, tone=tone, note=CAUSES.get(one["cause"], "")),
        _number(one["micrographs"]),
        _number(one["picks"]),
    ]
    verb = "include" if one["excluded"] else "exclude"
    return Row(cells, [Offer(verb.capitalize(), verb, one["pattern"])], faded=one["excluded"])


def _number(value: int | None) -> Cell:
    return Cell(count(value), "number")


def _yield(one: Entry) -> Cell:
    if (share := one["yield"]) is None:
        return Cell(UNKNOWN)
    tone = VERDICTS[one.get("verdict", "unknown")][0]
    low, high = one.get("yield_low"), one.get("yield_high")
    if low is None or high is None:
        return Cell(percent(share), tone=tone, bar=(share, share, share))
    span = f"({100 * low:.0f}–{100 * high:.0f})"
    return Cell(percent(share), tone=tone, note=span, bar=(share, low, high))
