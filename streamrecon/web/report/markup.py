"""HTML in which every string stays text, and the parts of `web.content` in that HTML."""

import base64
import time
from collections.abc import Iterable
from html import escape

from streamrecon.web.content.parts import Cell, Fact, Table

# A table with no more rows is not split between two pages.
UNBROKEN_ROWS = 12


class Html(str):
    """Markup that is already safe. Any other string is escaped."""


def tag(name: str, *children: str | None, **attributes: str) -> Html:
    """`kind` is the attribute `class`. A child that is None is left out."""
    spelt = "".join(
        f' {"class" if key == "kind" else key}="{escape(value)}"'
        for key, value in attributes.items()
        if value
    )
    inside = "".join(one if isinstance(one, Html) else escape(one) for one in children if one)
    return Html(f"<{name}{spelt}>" + ("" if name in ("img", "meta") else f"{inside}</{name}>"))


def picture(content: bytes, kind: str, caption: str, size: str = "") -> Html:
    """`kind` is the image's subtype, such as "png"."""
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", caption), kind=size)


def bullets(sentences: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", sentence) for sentence in sentences))


def facts(pairs: Iterable[Fact]) -> Html:
    return tag("dl", *(tag("div", tag("dt", label), tag("dd", text)) for label, text in pairs))


def moment(unix: float) -> str:
    return time.strftime("%-d %b %Y, %H:%M %Z", time.localtime(unix))


def table(content: Table) -> Html | None:
    if not content.rows:
        return None
    heads = (
        tag("th", name, kind=cell.kind)
        for name, cell in zip(content.columns, content.rows[0].cells, strict=True)
    )
    rows = (tag("tr", *map(_cell, row.cells), kind="faded" * row.faded) for row in content.rows)
    notes = (tag("p", note, kind="aside") for note in content.notes)
    return tag(
        "div",
        tag("table", tag("thead", tag("tr", *heads)), tag("tbody", *rows)),
        *notes,
        kind="whole" * (len(content.rows) <= UNBROKEN_ROWS),
    )


def _cell(cell: Cell) -> Html:
    bar = cell.bar and tag("span", tag("i", style=f"width:{min(cell.bar[0], 1):.0%}"), kind="bar")
    text = cell.text if cell.unix is None else moment(cell.unix)
    note = tag("small", f" {cell.note}") if cell.note else None
    return tag("td", bar or None, text, note, kind=f"{cell.kind} {cell.tone}".strip())
