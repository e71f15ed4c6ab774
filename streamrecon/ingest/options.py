"""What a user can tell the ingester."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class IngestOptions:
    """An optics value that is given overrules every table."""

    resolution_angstrom: float | None = None
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()
    allow_roots: Sequence[Path] = ()
    ignore_dirs: Sequence[Path] = ()
    voltage_kv: float | None = None
    cs_mm: float | None = None
    amplitude_contrast: float | None = None
    pixel_angstrom: float | None = None
    phase_flipped: bool = False
    # On a network share no event announces a micrograph, and it is due within two seconds.
    rescan_seconds: float = 1.0
