"""What a user can tell the ingester."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# The optics that an option can give.
# Field: its name in words, its unit, its option, and the range that instruments can give.
REQUIRED = {
    "voltage_kv": ("voltage", " kV", "--voltage", 30.0, 1300.0),
    "cs_mm": ("spherical aberration", " mm", "--cs", -0.1, 10.0),
    "amplitude_contrast": ("amplitude contrast", "", "--amplitude-contrast", 0.0, 1.0),
    "pixel_angstrom": ("pixel size", " Å", "--pixel-size", 0.2, 25.0),
}

When = Literal["auto", "always", "never"]
"""When streamrecon does a step itself. With `auto` it does so where no other program does."""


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
    fit_ctf: When = "never"
    pick: When = "never"
    diameter_angstrom: float | None = None
    # On a network share no event announces a micrograph, and it is due within two seconds.
    rescan_seconds: float = 1.0
