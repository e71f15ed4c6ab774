"""What is asked of streamrecon's own fitting and picking, for one micrograph."""

from dataclasses import dataclass, field
from pathlib import Path

from streamrecon.formats.picks.records import Fit


@dataclass(frozen=True)
class Request:
    name: str
    """The micrograph, relative to the watched folder."""
    path: Path
    fingerprint: bytes
    width: int
    header_pixel_angstrom: float = field(compare=False)
    written_ns: int
    needs_picks: bool
    needs_fit: bool
    their_fit: Fit | None = field(compare=False)
    """Another program's, with the pixel size of this micrograph."""
    their_digest: bytes
    metadata: dict[str, str]
    """The XML and mdoc files that bear the micrograph's name, with their signatures."""
