"""A particle table of any program."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from streamrecon.formats.cryosparc import cs_parts
from streamrecon.formats.rows import Part
from streamrecon.formats.star_particles import star_parts

SUFFIXES = (".star", ".cs")


def read_parts(path: Path, passthroughs: Sequence[Path] = ()) -> Iterator[Part]:
    """Nothing if the file is not a particle table; an empty part if it is one with no rows."""
    return cs_parts(path, passthroughs) if path.suffix.lower() == ".cs" else star_parts(path)
