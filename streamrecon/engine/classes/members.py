"""What is stored of the classes, and of the search for more."""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.classes.scout import Scout
from streamrecon.engine.optics.state import Optics
from streamrecon.engine.state import State
from streamrecon.engine.visit.calibration import FIRST_INLIER_PRIOR
from streamrecon.model.arrays import HostArray

# A question is put again when the particles have grown by its factor, or by this many.
LONGEST_WAIT = 50_000


@dataclass
class Looks:
    """How often one question has been put to the data."""

    count: int = 0
    particles: int = 0
    """How many there were at the last look."""

    def due(self, particles: int, growth: float) -> bool:
        return particles >= min(growth * self.particles, self.particles + LONGEST_WAIT)

    def take(self, particles: int) -> int:
        self.count, self.particles = self.count + 1, particles
        return self.count


@dataclass
class Member:
    """One class."""

    slot: int = 0
    """Names it in checkpoints."""
    number: int = 1
    """Names it to users; 0 while it is on trial."""
    family: int = 1
    state: State = field(default_factory=State)
    prior: float = FIRST_INLIER_PRIOR
    """Its share of the recent picks."""
    visited: int = 0
    """Particles weighed against it since it was born or split."""
    unsorted: bool = False
    """It has been split, and the particles have not yet shown whether the split is real."""
    mixed: bool = False
    """It is known to hold a second state or species."""
    suspect: bool = False
    """It may hold another species, which has yet to be ruled out or sorted out."""
    variations: Looks = field(default_factory=Looks)
    scoutings: Looks = field(default_factory=Looks)
    reviews: Looks = field(default_factory=Looks)
    bent: bool = False
    """Its shape may be a blend with a species that was found since. A race on its picks tells."""

    def begin_again(self) -> None:
        """The class has another map, of which nothing is known."""
        self.visited = self.variations.particles = self.scoutings.particles = 0
        self.mixed = self.suspect = self.bent = False


@dataclass
class Session:
    """Everything a checkpoint holds besides the subsets."""

    members: list[Member] = field(default_factory=lambda: [Member()])
    """Oldest first."""
    main: int = 1
    earlier_frames: int = 0
    """With the main class's own count, this makes the published `frame`."""
    slots_used: int = 1
    numbers_used: int = 1
    scout: Scout | None = None
    scoutings: Looks = field(default_factory=Looks)
    iteration: int = 0
    random_state: str = ""
    particles: int = 0
    optics: Optics = field(default_factory=Optics)
    roles: HostArray | None = None
    """Of each particle. None if they all follow from their hashes."""
    coordinate_matrices: dict[int, HostArray] = field(default_factory=dict)
    duplicates: HostArray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
