"""The statistical test behind every decision, and the count of how often each has been made.

A more committed model, such as a point group, a class or a new defocus, must predict data that it
was not fitted to better than the simpler model does. A question that is put again as the data grow
needs more evidence at each look, so that all its looks together raise a false alarm with a chance
of `FALSE_ALARMS` at most.

There are three declared exceptions:

- Ab initio reconstruction steers by `Evidence.is_clear`, which counts nothing. It commits to
  nothing either, since every map and group that it offers is tested afterwards.
- The hand is read from the map's helices, which have no held-out data. It asks for six standard
  errors, which covers a thousand looks.
- Thon rings are judged on each micrograph's own spectrum, with the scores in `model.thon_rings`.
"""

from dataclasses import dataclass, field
from enum import StrEnum

from scipy.special import ndtri

from streamrecon.model.arrays import HostArray

# The first look takes half of this, which makes it a test at three standard errors.
FALSE_ALARMS = 0.0027
# With fewer differences, the standard error is itself a guess.
FEWEST_JUDGED = 10


class Question(StrEnum):
    STRUCTURE = "structure"
    """Do held-out particles prefer the map to junk?"""
    BETTER_MAP = "better_map"
    SYMMETRY = "symmetry"
    STATES = "states"
    SPECIES = "species"
    CLASS = "class"
    """Do held-out particles prefer the classes with the one on trial to those without it?"""
    WRONG_DEFOCUS = "wrong_defocus"
    REFINED_CTF = "refined_ctf"


@dataclass(frozen=True)
class Evidence:
    gain: float
    """The committed model's mean gain in log-likelihood, on particles it was not fitted to."""
    score: float
    """That gain, less the margin it had to clear, in standard errors."""
    particles: int

    @classmethod
    def of(cls, differences: HostArray, margin: float = 0.0) -> "Evidence":
        """From each particle's log-likelihood under the committed model less the simpler one's.

        With enough particles any flaw of the simpler model shows. `margin` is the least gain that
        would matter.
        """
        count = len(differences)
        gain, score = float(differences.mean()) if count else 0.0, 0.0
        if count >= FEWEST_JUDGED:
            score = (gain - margin) * count**0.5 / (float(differences.std(ddof=1)) + 1e-9)
        return cls(gain, score, count)

    def __str__(self) -> str:
        return f"{self.gain:.2f} in log-likelihood a particle ({self.score:.0f} standard errors)"

    @property
    def is_clear(self) -> bool:
        """For choices within a measurement or a search, which adopt nothing."""
        return Look(1).accepts(self)


@dataclass(frozen=True)
class Look:
    """One occasion on which a question is put."""

    number: int

    def needed_score(self, tests: int = 1) -> float:
        """In standard errors: 3.0 at the first look, 3.3 at the second and 4.1 at the tenth."""
        return float(-ndtri(FALSE_ALARMS / (tests * self.number * (self.number + 1))))

    def accepts(self, evidence: Evidence, tests: int = 1) -> bool:
        """`tests` is how many chances the question gets at this look."""
        return evidence.score >= self.needed_score(tests)


@dataclass
class Looks:
    """How often each question has been put in this session."""

    counts: dict[str, int] = field(default_factory=dict)

    def take(self, question: Question) -> Look:
        """For a measurement that makes several tests in a row."""
        self.counts[question] = self.counts.get(question, 0) + 1
        return Look(self.counts[question])

    def test(self, question: Question, evidence: Evidence) -> bool:
        """Only a look that says no is counted, since the first false alarm follows none but those.

        What is true therefore does not get harder to show by being shown again and again.
        """
        accepted = self.take(question).accepts(evidence)
        self.counts[question] -= accepted
        return accepted
