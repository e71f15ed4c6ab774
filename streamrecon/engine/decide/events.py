"""The tasks that can be asked for, and the events by which their outcomes come back."""

from dataclasses import dataclass
from enum import Enum, auto


class Work(Enum):
    REFINE = auto()
    """One iteration of every class together."""
    START_SEARCH = auto()
    """Begin ab initio reconstruction on the class's particles."""
    SEARCH = auto()
    ADOPT_SEARCH = auto()
    END_SEARCH = auto()
    """Discard the class's search, whether or not it has finished."""
    TEST_SYMMETRY = auto()
    IMPOSE_SYMMETRY = auto()
    TEST_HOMOGENEITY = auto()
    SEEK_AMONG_POOR_FITS = auto()
    """Begin to look for another species. With a slot, that class's poor fits are searched too."""
    SEEK_WITHIN = auto()
    """The same, among one class's own particles."""
    SEEK_SPECIES = auto()
    ADD_SPECIES = auto()
    END_SPECIES_SEARCH = auto()
    LEARN_JUNK = auto()
    """Keep the map of a rejected species, so that the same junk does not go on trial again."""
    SPLIT = auto()
    COMPARE = auto()
    """Compare the class with the others."""
    GIVE_UP = auto()
    FORGET_MAP = auto()
    REMOVE = auto()


@dataclass(frozen=True)
class Task:
    work: Work
    slot: int | None = None
    """Of the class that it concerns."""


class Variation(Enum):
    NONE = auto()
    AMONG_POOR_FITS = auto()
    """Junk can cause that, and so can another species."""
    TWO_STATES = auto()


class TrialResult(Enum):
    REJECTED = auto()
    NEW_CLASS = auto()
    BLEND_UNDONE = auto()
    """The two sides of a split have proved to be different molecules."""


@dataclass(frozen=True)
class SearchStarted:
    pass


@dataclass(frozen=True)
class LeaderChanged:
    """Another initial model leads the first search, and so is the map that is shown."""


@dataclass(frozen=True)
class SearchEnded:
    reproduced: bool
    """Two independent initial models have reached the winner's shape."""
    found_symmetry: bool = False
    """The winner has a point group that the search itself chose."""
    given: bool = False
    """The winner comes from the user's own map."""
    preferred_to_junk: bool = True
    # The rest compares the winner with the present map, if there is one.
    agreement: float = 1.0
    fits_better: bool = False
    diameter_ratio: float = 1.0
    improves_symmetry: bool = False
    """It has the declared group, or a larger one than the present map has."""


@dataclass(frozen=True)
class SymmetryTested:
    resolution_angstrom: float
    tested_shell: int
    refuted: tuple[str, ...] = ()
    new_group: str | None = None
    """If there is one, refinement has begun again in it."""


@dataclass(frozen=True)
class HomogeneityTested:
    variation: Variation


@dataclass(frozen=True)
class SoughtWithin:
    pass


@dataclass(frozen=True)
class SpeciesSought:
    """The search among the poor fits has begun."""


@dataclass(frozen=True)
class SpeciesSearchEnded:
    found: bool
    suspect: int | None = None
    """The slot of the class whose variation prompted the search."""


@dataclass(frozen=True)
class SuspicionSettled:
    """The search that this class's variation prompted has ended."""

    unsorted_species: bool
    """It found a species, for which the run has no room."""


@dataclass(frozen=True)
class SpeciesOnTrial:
    """Some of the picks may be of a new species."""


@dataclass(frozen=True)
class SpeciesAdopted:
    """The other classes' shapes were found with its particles among their own."""


@dataclass(frozen=True)
class Split:
    """Its particles are now shared with a new class, which has the next free slot."""


@dataclass(frozen=True)
class Compared:
    share: float
    """Of the picks that are not junk."""
    unlikeness: float
    """To the class that it is most like: 0 for noise alone, and about 1 for another molecule."""
    is_compact: bool = True
    predicts_better: bool = True
    """Held-out particles prefer the classes with it to those without it."""


@dataclass(frozen=True)
class TrialEnded:
    """For the class on trial if it is kept, and for the one that it was split from in any case."""

    result: TrialResult


@dataclass(frozen=True)
class Aligned:
    """Its new map has been turned onto that of a sibling, or resembles none."""

    sibling: int | None


@dataclass(frozen=True)
class SymmetryCommanded:
    group: str


@dataclass(frozen=True)
class Discarded:
    """The operator wants neither this class nor its particles."""


@dataclass(frozen=True)
class Removed:
    pass


@dataclass(frozen=True)
class Restarted:
    pass


ClassEvent = (
    SearchStarted
    | LeaderChanged
    | SearchEnded
    | SymmetryTested
    | HomogeneityTested
    | SoughtWithin
    | SuspicionSettled
    | SpeciesOnTrial
    | SpeciesAdopted
    | Split
    | TrialEnded
    | SymmetryCommanded
    | Discarded
    | Removed
    | Restarted
)
Event = ClassEvent | SpeciesSought | SpeciesSearchEnded | Compared | Aligned
