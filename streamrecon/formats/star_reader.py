"""Reading STAR files as a stream of pieces.

A library would parse the whole file and refuse it for one bad row. Here a table of a million rows
is never in memory, a bad row costs only itself, and unchanged pieces need not be parsed.
"""

import codecs
import io
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import open_table

MAX_LINE = 2**16
MAX_LABELS = 1000
# Pieces are cut before a row that names the first image of a stack, so that removing or
# inserting rows leaves the pieces elsewhere as they were.
LANDMARK = "001@"
MIN_PIECE, MAX_PIECE = 2**12, 2**20

_KEYWORD = re.compile(r"\n[ \t]*+(?:_|[dD][aA][tT][aA]_\S*+[ \t]*+[\n#]|[lL][oO][oO][pP]_\s)")
_VALUE = re.compile(r""""(.*?)"(?=\s|$)|'(.*?)'(?=\s|$)|(#.*)|(\S+)""", re.ASCII)
_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Piece:
    """Whole lines of one loop. Every loop has at least one piece, which may be empty."""

    block: str
    labels: tuple[str, ...]
    """In lower case, without the underscore."""
    text: str
    line: int
    """The number of the first line, from 1."""
    spellings: tuple[str, ...]
    """The labels in the file's own case."""

    def rows(self) -> tuple[list[list[str]], list[int], list[str]]:
        """The rows that have one value a label, their line numbers, and what ails the others."""
        plain = self.text.isascii() and not any(mark in self.text for mark in "\"'#")
        split = str.split if plain else split_values
        rows, numbers, faults = [], [], []
        for number, line in enumerate(self.text.split("\n"), self.line):
            if not (values := split(line)):
                continue
            if len(values) > len(self.labels) == line.strip().count("\t") + 1:
                values = [value.strip() for value in line.strip().split("\t")]
            if len(values) == len(self.labels):
                rows.append(values)
                numbers.append(number)
            else:
                advice = "; quote names that hold spaces" if len(values) > len(self.labels) else ""
                faults.append(
                    f"line {number} has {len(values)} values for {len(self.labels)} labels{advice}"
                )
        return rows, numbers, faults


def split_values(line: str) -> list[str]:
    return [
        double or single or bare
        for double, single, comment, bare in _VALUE.findall(line)
        if not comment
    ]


def encoding_of(start: bytes) -> str:
    return next((name for mark, name in _ENCODINGS if start.startswith(mark)), "utf-8-sig")


def read_pieces(path: Path) -> Generator[Piece, None, None]:
    """Label-value pairs come as a loop of one row. `IncompleteError` follows the last whole row."""
    with open_table(path) as file:
        encoding = encoding_of(file.read(4))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, "surrogateescape") as text:
            try:
                yield from _pieces(_Text(text, path))
            except UnicodeError:
                raise FormatError(f"{path}: not valid {encoding}; save it as UTF-8") from None


class _Text:
    """A window on the file that always stands at the start of a line."""

    def __init__(self, file: io.TextIOBase, path: Path) -> None:
        self.path = path
        self.line = 1
        self._file = file
        self._window = ""
        self._at = 0
        self._ended = False

    def _fill(self) -> None:
        while not self._ended and len(self._window) - self._at <= MAX_PIECE:
            more = self._file.read(4 * MAX_PIECE)
            self._window, self._at, self._ended = self._window[self._at :] + more, 0, not more

    def peek(self) -> str:
        """The next line with its line break, if it has one; empty at the end of the file."""
        self._fill()
        end = self._window.find("\n", self._at, self._at + MAX_LINE) + 1
        if not end and len(self._window) - self._at >= MAX_LINE:
            raise FormatError(f"{self.path}: line {self.line} is too long for a STAR file")
        return self._window[self._at : end or None]

    def take(self, length: int) -> str:
        text = self._window[self._at : self._at + length]
        self._at += length
        self.line += text.count("\n")
        return text

    def take_rows(self) -> str:
        """The next piece of a loop, whose first line is known to be a whole row."""
        window, at = self._window, self._at
        landmark = window.find(LANDMARK, at + MIN_PIECE, at + MAX_PIECE)
        end = window.rfind("\n", at, landmark if landmark >= 0 else at + MAX_PIECE) + 1
        end = end or window.index("\n", at) + 1
        keyword = _KEYWORD.search(window, at, end)
        return self.take((keyword.start() + 1 if keyword else end) - at)


def _pieces(text: _Text) -> Iterator[Piece]:
    block: str | None = None
    stray = 0
    while line := text.peek():
        word = "".join(line.split(None, 1)[:1]).lower()
        if block is not None and word.startswith("_"):
            yield _pairs(text, block)
            continue
        number = text.line
        text.take(len(line))
        if word.startswith("data_"):
            block = word.removeprefix("data_")
        elif word == "loop_":
            block = block or ""
            yield from _loop(text, block)
        elif word and not word.startswith("#"):
            if block is not None and line.endswith("\n") and not word.startswith(";"):
                raise FormatError(f"{text.path}: line {number} belongs to no loop_")
            stray = stray or number
    if block is None and stray:
        raise FormatError(f"{text.path}: not a STAR file: it has no data_ block")


def _labelled_lines(text: _Text) -> tuple[dict[str, str], list[list[str]]]:
    """Each label in lower case with its spelling, and what follows it on its line."""
    labels: dict[str, str] = {}
    rests = []
    while line := text.peek():
        values = split_values(line)
        if values and not line.lstrip().startswith("_"):
            break
        if values:
            if (label := values[0][1:].lower()) in labels:
                raise FormatError(f"{text.path}: line {text.line} repeats the label {values[0]}")
            if len(labels) == MAX_LABELS:
                raise FormatError(f"{text.path}: a block has more than {MAX_LABELS} labels")
            labels[label] = values[0][1:]
            rests.append(values[1:])
        text.take(len(line))
    return labels, rests


def _pairs(text: _Text, block: str) -> Piece:
    line = text.line
    labels, rests = _labelled_lines(text)
    row = " ".join(f'"{" ".join(rest)}"' for rest in rests) + "\n"
    return Piece(block, tuple(labels), row, line, tuple(labels.values()))


def _loop(text: _Text, block: str) -> Iterator[Piece]:
    spelt, _ = _labelled_lines(text)
    labels, spellings = tuple(spelt), tuple(spelt.values())
    rows = ""
    while (line := text.peek()) and not _KEYWORD.match(f"\n{line}\n"):
        number = text.line
        if line.endswith("\n"):
            rows = text.take_rows()
        elif _looks_whole(line, rows, len(labels)):
            rows = text.take(len(line)) + "\n"
        else:
            raise IncompleteError(
                f"{text.path}: waiting for the rest of line {number}, where the file ends; "
                "if that line is whole, add a line break"
            )
        yield Piece(block, labels, rows, number, spellings)
    if not rows:
        yield Piece(block, labels, "", text.line, spellings)


def _looks_whole(last_line: str, rows_above: str, width: int) -> bool:
    """Editors leave out the last line break. So does a cut, which may fall inside a value."""
    values = split_values(last_line)
    if len(values) < width:
        return not values
    above = split_values(rows_above.rstrip().rpartition("\n")[2])
    if last_line[-1].isspace() or not above or not values:
        return True
    (_, point, ending), (_, point_above, ending_above) = (
        row[-1].rpartition(".") for row in (values, above)
    )
    return point >= point_above and (point != point_above or len(ending) >= len(ending_above))
