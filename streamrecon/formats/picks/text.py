"""The lines and numbers of a plain text file."""

import io
from collections.abc import Generator
from pathlib import Path

from streamrecon.formats.errors import FormatError
from streamrecon.formats.files import open_regular, open_table
from streamrecon.formats.star_reader import MAX_LINE, encoding_of

# Every program names itself, or its columns, within so many bytes.
HEAD_BYTES = 2**13


def head(path: Path) -> str:
    with open_regular(path) as file:
        start = file.read(HEAD_BYTES)
    return start.decode(encoding_of(start), "replace")


def numbered_lines(path: Path) -> Generator[tuple[int, str], None, None]:
    """From 1. Each keeps its line break, which only the last can lack."""
    with open_table(path) as file:
        encoding = encoding_of(file.read(4))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, "surrogateescape") as text:
            try:
                for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
                    if len(line) == MAX_LINE:
                        raise FormatError(f"{path}: line {number} is too long")
                    yield number, line
            except UnicodeError:
                raise FormatError(f"{path}: not valid {encoding}; save it as UTF-8") from None


def to_number(text: str) -> float:
    """The `ValueError` completes a sentence that begins with the line's number."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        advice = "; write decimals with a point, and no separators" if "," in text else ""
        raise ValueError(f"has {text[:40]!r} where a number belongs{advice}") from None
