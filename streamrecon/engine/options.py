"""What a user may choose about the reconstruction."""

from dataclasses import dataclass
from typing import Literal

PriorName = Literal["exponential", "car", "uniform"]
OptimiserName = Literal["preconditioned", "plain"]
Contrast = Literal["auto", "bright", "dark"]

MOST_CLASSES = 6
AUTO = "auto"


@dataclass(frozen=True)
class EngineOptions:
    diameter_angstrom: float | None = None
    """Estimated from the images when None."""
    symmetry: str = AUTO
    """A point group, or `AUTO` to have it found."""
    classes: int | None = None
    """Found from the data when None, up to `MOST_CLASSES`."""
    resolution_angstrom: float | None = None
    """The finest wanted; the working box's Nyquist limit when None."""
    seed: int = 0
    prior: PriorName = "exponential"
    optimiser: OptimiserName = "preconditioned"
    contrast: Contrast = "auto"
    table_budget_mb: float = 512.0
    """Memory for dense table entries. Entries beyond it are rebuilt from their poses."""
    memory_budget_mb: float = 8000.0
    """What a grid that follows the data may grow to take."""
    target_angstrom: float | None = None
    """What the forecast aims at; a tenth finer than the map when None."""
