"""The few shapes that content takes. The page's scripts and the report each know how to draw them.

Every string in them is plain text, and is never read as markup.
"""

from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["", "good", "caution", "bad"]
# A label and its text.
Fact = tuple[str, str]
LONGEST_LABEL = 22


@dataclass(frozen=True)
class Offer:
    """A button that gives one of the operator's commands."""

    label: str
    verb: str
    argument: str = ""


@dataclass(frozen=True)
class Answer:
    tone: Tone
    answer: str
    detail: str = ""


@dataclass(frozen=True)
class Cell:
    text: str
    kind: Literal["words", "number", "name", "label"] = "words"
    """A name may be broken between any two letters. A label is a name too short to need that."""
    tone: Tone = ""
    note: str = ""
    """Follows the text, in smaller letters."""
    bar: tuple[float, float, float] | None = None
    """A share and the two ends of its interval."""
    unix: float | None = None
    """A time, which takes the place of the text and is spelt in the reader's time zone."""


def named(text: str, note: str = "") -> Cell:
    """For text from the user's files, which is always shown whole."""
    return Cell(text, "name" if len(text) > LONGEST_LABEL else "label", note=note)


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    offers: list[Offer] = field(default_factory=list)
    faded: bool = False


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    """Sentences that go below it."""
