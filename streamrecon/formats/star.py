"""Writing STAR files. `star_reader` reads them."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from streamrecon.formats.errors import FormatError

ROWS_AT_ONCE = 20_000

# What a reader would split, or take for a comment, a keyword, a quotation or a missing value.
# Text needs quotes if it holds the first, or begins with the second.
_SPECIAL = re.compile(r"""[\s#'"]""")
_RESERVED = re.compile(r"[_$;\[\]]|data_|loop_|save_|stop_|global_|[.?]?$", re.IGNORECASE)


def write_star(path: Path, blocks: Mapping[str, Mapping[str, Any]]) -> None:
    """`blocks` is {block name: {label without its underscore: column}}."""
    with path.open("w", encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        for name, columns in blocks.items():
            file.write(block_header(name, list(columns)))
            try:
                file.writelines(block_rows(columns))
            except FormatError as error:
                raise FormatError(f"{path}: {error}") from None
            file.write("\n")


def block_header(name: str, labels: list[str]) -> str:
    numbered = "".join(f"_{label} #{number}\n" for number, label in enumerate(labels, 1))
    # RELION takes a table without this comment for one from before optics groups.
    version = "\n# version 30001\n" if name else ""
    return f"{version}\ndata_{name}\n\nloop_\n{numbered}"


def block_rows(columns: Mapping[str, Any]) -> Iterator[str]:
    """The lines of a loop, many to a string."""
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise FormatError(f"the columns of one block have lengths {sorted(lengths)}")
    for start in range(0, max(lengths, default=0), ROWS_AT_ONCE):
        parts = [_cells(column[start : start + ROWS_AT_ONCE]) for column in columns.values()]
        line = " ".join(pattern for pattern, _ in parts) + "\n"
        yield "".join(map(line.__mod__, zip(*(cells for _, cells in parts), strict=True)))


def _cells(column: Any) -> tuple[str, list[Any]]:
    if not isinstance(column[0], str):
        numbers = np.asarray(column)
        return "%d" if numbers.dtype.kind in "biu" else "%.6f", numbers.tolist()
    texts = column.tolist() if isinstance(column, np.ndarray) else list(column)
    quoted = {
        text: _quoted(text) for text in set(texts) if _SPECIAL.search(text) or _RESERVED.match(text)
    }
    return "%s", [quoted.get(text, text) for text in texts] if quoted else texts


def _quoted(text: str) -> str:
    """A quotation ends at the first of its marks that white space follows, and within its line."""
    if "\n" not in text and "\r" not in text:
        for mark in sorted("\"'", key=lambda mark: mark in text):
            if not re.search(mark + r"\s", text):
                return f"{mark}{text}{mark}"
    raise FormatError(f"STAR has no way to quote {text!r}")
