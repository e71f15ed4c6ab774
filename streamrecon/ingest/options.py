"""What a user can tell the ingester."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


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
    extract_box_angstrom: float | None = None
    pick_y: Literal["auto", "as-is", "flipped"] = "auto"
    pick_anchor: Literal["auto", "centre", "corner"] = "auto"
    pick_scale: float | None = None
    min_pick_score: float | None = None
    # On a network share no event announces a micrograph, and it is due within two seconds.
    rescan_seconds: float = 1.0
