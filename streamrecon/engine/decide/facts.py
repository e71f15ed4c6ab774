"""The numbers that decisions rest on. They are read off the maps and particles at each step."""

from dataclasses import dataclass

from streamrecon.engine.decide import policy


@dataclass(frozen=True)
class ClassFacts:
    particles: float = 0.0
    """The sum of the particles' probabilities of belonging to the class."""
    fitted: int = 0
    """How many picks have been aligned to its present map."""
    alignments: int = 0
    """The same, with every repeat counted, since its trial or its map began."""
    held_out: int = 0
    """How many of its particles can test a map."""
    symmetry: str = "C1"
    passes: int = 0
    """Through all the particles, with its present map."""
    converged: bool = False
    has_new: bool = False
    """Some picks have yet to be aligned to it."""
    preferred_to_junk: bool | None = None
    """By held-out particles. None until they have been asked."""
    resolution_angstrom: float | None = None
    """Where the half-map FSC ends, if it and the held-out particles both show a structure."""
    alignment_limit_angstrom: float = 0.0
    """The finest detail that the last iteration aligned the particles on."""
    worst_direction_angstrom: float | None = None
    sampling_efficiency: float | None = None
    search_limit_angstrom: float = 0.0
    """The finest detail that ab initio reconstruction uses."""
    searching: bool = False
    search_is_stuck: bool = False
    """The faint initial models of that search have had time to agree, and share no domains."""

    def lacks_views(self, least: float = policy.MISSING_VIEWS) -> bool:
        return self.sampling_efficiency is not None and self.sampling_efficiency < least

    @property
    def is_climbing(self) -> bool:
        """The map is so much finer than its alignment was that the next will improve it again."""
        resolution = self.resolution_angstrom or self.alignment_limit_angstrom
        return not self.converged and self.alignment_limit_angstrom > policy.FINER * resolution

    @property
    def has_detail(self) -> bool:
        """The halves of any average agree on an outline, but only a rigid molecule's on detail."""
        finest = self.search_limit_angstrom / policy.RIGID_DETAIL
        return self.resolution_angstrom is not None and self.resolution_angstrom <= finest


@dataclass(frozen=True)
class Facts:
    classes: dict[int, ClassFacts]
    """By slot."""
    particles: int
    """All that are in use, junk included."""
    iteration: int = 0
    alignments: int = 0
    """Of a pick to the classes, in the whole session."""
    too_few: bool = False
    """So few particles are left that no map can be kept."""
    more_expected: bool = False
    seeking_species: bool = False

    @property
    def fitted(self) -> int:
        return max(one.fitted for one in self.classes.values())

    @property
    def evenly_fitted(self) -> bool:
        """Every pick that has been aligned to one class has been aligned to all."""
        return len({one.fitted for one in self.classes.values()}) == 1

    @property
    def sorted_out(self) -> bool:
        """Enough picks have been aligned to every class to tell which are whose.

        In a long session the newest will do, or a trial would take longer the later it began.
        """
        least = min(one.fitted for one in self.classes.values())
        return least > 0 and least >= min(self.fitted, 2 * policy.HALF_A_TRIAL)

    @property
    def has_new(self) -> bool:
        return any(one.has_new for one in self.classes.values())

    @property
    def converged(self) -> bool:
        return not self.has_new and all(one.converged for one in self.classes.values())

    @property
    def half_a_trial(self) -> int:
        """In alignments."""
        return min(self.particles, policy.HALF_A_TRIAL)
