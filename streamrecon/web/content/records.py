"""The operator's commands, and the files that are read, waited for or rejected."""

from collections.abc import Iterator, Mapping
from typing import Any

from streamrecon.web.content.parts import Cell, Offer, Row, Table, named
from streamrecon.web.content.summary import Summary
from streamrecon.web.content.words import count


def commands_table(summary: Summary) -> Table:
    """The newest first. An exclusion that nothing has followed can be taken back."""
    rows, overruled = [], set()
    for one in reversed(summary["commands"]):
        verb, argument, applied = one["verb"], one["argument"], one["applied_unix"]
        cells = [
            Cell("", unix=one["stored_unix"]),
            named(f"{verb} {argument}".strip()),
            Cell("", unix=applied) if applied else Cell("Not yet", tone="caution"),
        ]
        stands = verb == "exclude" and argument not in overruled
        rows.append(Row(cells, [Offer("Include again", "include", argument)] * stands))
        if verb in ("exclude", "include"):
            overruled.add(argument)
    return Table(["Given", "Command", "Applied"], rows)


def receipt_lines(receipt: Mapping[str, Any]) -> Iterator[str]:
    """What became of a command, from the fields of `client.Receipt`."""
    words = f"{receipt['verb']} {receipt['argument']}".strip()
    yield f"{'Already in force, so nothing changes' if receipt['repeated'] else 'Stored'}: {words}"
    if receipt["verb"] in ("exclude", "include"):
        yield from _matches(receipt)
    if not receipt["running"]:
        yield "No daemon is running. The run follows its stored commands when it next starts."
    if receipt["paused"]:
        yield "The run is paused: it stores particles, but refines no map until you resume it."


def _matches(receipt: Mapping[str, Any]) -> Iterator[str]:
    if (matched := receipt["micrographs_matched"]) is None:
        yield "The run's micrographs cannot be read from here, so the matches were not counted."
        return
    yield (
        f"The pattern matches {matched:,} of {receipt['micrographs']:,} micrographs so far. "
        "It also applies to those that come later."
    )
    if not matched and receipt["example_micrograph"]:
        yield f"Compare it with the newest micrograph's name: {receipt['example_micrograph']}"


def sources(summary: Summary) -> list[str]:
    several = len(summary["ingesters"]) > 1
    return [
        f"{ingester['name']}: {source}" if several else source
        for ingester in summary["ingesters"]
        for source in ingester["sources"]
    ]


def waits_table(summary: Summary) -> Table:
    rows = [
        Row(
            [
                named(one["path"]),
                named(one["reason"]),
                Cell("", unix=one["since_unix"]),
            ]
        )
        for one in summary["waits"]
    ]
    return Table(["File", "Why it waits", "Since"], rows, _more(summary["files_waiting"], rows))


def rejections_table(summary: Summary) -> Table:
    rows = [
        Row(
            [
                named(one["path"]),
                named(one["reason"]),
                Cell(count(one["particles"]), "number"),
            ]
        )
        for one in summary["rejections"]
    ]
    columns = ["File", "Why it is rejected", "Particles"]
    return Table(columns, rows, _more(summary["files_rejected"], rows))


def _more(total: int, rows: list[Row]) -> list[str]:
    return [f"These are {len(rows):,} of {total:,}."] if total > len(rows) else []
