"""The one test by which a more committed model is adopted: a group, a class, a defocus, a hand.

The model must predict data that it was not fitted to better than the simpler model does. A
question that is asked again as the data grow needs more evidence at each look, so that all its
looks together raise a false alarm with a chance of `FALSE_ALARMS` at most.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from streamrecon.model.arrays import HostArray

# The first look takes half of this, which makes it a test at three standard errors.
FALSE_ALARMS = 0.0027
# With fewer differences, the standard error is itself a guess.
FEWEST_JUDGED = 10


def standard_score(differences: HostArray) -> float:
    """A mean in units of its standard error."""
    if len(differences) < FEWEST_JUDGED:
        return 0.0
    return float(differences.mean() * np.sqrt(len(differences)) / (differences.std(ddof=1) + 1e-9))


def needed_score(look: int = 1) -> float:
    """Standard errors that look number `look` asks for: 3.0, then 3.3, and 4.1 at the tenth."""
    return float(-ndtri(FALSE_ALARMS / (look * (look + 1))))


@dataclass(frozen=True)
class Evidence:
    nats: float
    """What the committed model gains on a particle that it was not fitted to."""
    score: float
    """That gain, less the margin it had to clear, in standard errors."""
    particles: int

    @classmethod
    def of(cls, differences: HostArray, margin: float = 0.0) -> "Evidence":
        """From each particle's log-likelihood under the committed model less the simpler one's.

        With enough particles any flaw of the simpler model shows. `margin` is the least gain that
        would matter.
        """
        nats = float(differences.mean()) if len(differences) else 0.0
        return cls(nats, standard_score(differences - margin), len(differences))

    def __str__(self) -> str:
        return f"{self.nats:.2f} nats a particle ({self.score:.0f} standard errors)"

    def holds(self, look: int = 1) -> bool:
        return self.score >= needed_score(look)
