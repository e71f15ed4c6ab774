"""A file of picks or of CTF fits, of any program."""

import re
from collections.abc import Sequence
from pathlib import Path

from streamrecon.formats.picks.cs import read_cs
from streamrecon.formats.picks.logs import (
    CTFFIND_HEADER,
    GCTF_HEADER,
    GCTF_NAMES,
    read_ctffind,
    read_gctf,
)
from streamrecon.formats.picks.plain import TOPAZ_HEADER, read_boxes, read_list, read_topaz
from streamrecon.formats.picks.records import Findings, Form
from streamrecon.formats.picks.stars import read_star
from streamrecon.formats.picks.text import head
from streamrecon.formats.picks.warp import WARP_HEADER, read_warp

_TEXT = (".txt", ".tsv", ".csv", ".coord", ".coords", ".xy")
ENDINGS = (".star", ".cs", ".box", ".cbox", ".xml", ".log", *_TEXT)
_STAR = re.compile(r"^\s*(data_|loop_)", re.IGNORECASE | re.MULTILINE)


def read_findings(path: Path, passthroughs: Sequence[Path] = ()) -> Findings:
    """Endings that other files have too are told apart by their first lines."""
    name = path.name.lower()
    if name.startswith("coords_suffix"):  # Of RELION 3, and no STAR file despite its ending.
        return Findings(input_table=head(path).strip().partition("\n")[0].strip())
    if name.endswith(".star"):
        return read_star(path)
    if name.endswith(".cs"):
        return read_cs(path, passthroughs)
    start = head(path)
    if name.endswith(".box"):
        return read_boxes(path, Form.BOX, start)
    if name.endswith(".cbox"):  # STAR since crYOLO 1.8.
        return read_star(path) if _STAR.search(start) else read_boxes(path, Form.CBOX, start)
    if name.endswith(GCTF_NAMES) or (name.endswith(".log") and GCTF_HEADER.search(start)):
        return read_gctf(path)
    if name.endswith(".xml") and WARP_HEADER.search(start):
        return read_warp(path)
    if not name.endswith(_TEXT):
        return Findings()
    if CTFFIND_HEADER.search(start):
        return read_ctffind(path)
    return read_topaz(path) if TOPAZ_HEADER.search(start) else read_list(path, start)
