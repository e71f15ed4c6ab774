"""What the engine tells the outside."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

State = Literal["waiting", "searching", "refining", "converged", "stalled"]


@dataclass(frozen=True)
class Notice:
    """A warning for the operator. Codes are public and come from a fixed set."""

    code: str
    message: str


@dataclass(frozen=True)
class Progress:
    """The engine at a glance. None stands for "not known yet"."""

    state: State = "waiting"
    state_reason: str = "no particles yet"
    idle: bool = True
    """Every particle is used and the map has stopped improving, or there are too few to start."""
    iteration: int = 0
    particles_used: int = 0
    backlog: int = 0
    subsets: int = 0
    table_bytes: int = 0
    rremse: float | None = None
    rremse_empty_map: float | None = None
    heldout_gain_nats: float | None = None
    resolution_angstrom: float | None = None
    frequency_limit_angstrom: float | None = None
    pose_share: float | None = None
    """Poses scored at the frequency limit, as a share of the full grid at that limit."""
    junk_fraction: float | None = None
    diameter_angstrom: float | None = None
    symmetry: str = "C1"
    """The symmetry now imposed."""
    frame: int = 0
    """Goes up whenever the map's orientation or hand may have changed."""
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Maps:
    """Volumes on the working grid, indexed (z, y, x), protein positive."""

    full: NDArray[np.float32]
    half1: NDArray[np.float32]
    half2: NDArray[np.float32]
    voxel_angstrom: float
    fsc: NDArray[np.float32]
    """By shell; shell s lies at s / (box · voxel) per angstrom. Empty before there are halves."""
