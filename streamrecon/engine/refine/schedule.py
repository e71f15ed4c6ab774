"""When to sweep through the subsets again, and when to challenge the map with new starts."""

from dataclasses import dataclass

import numpy as np

# A sweep has helped if the area under the FSC grew by this share.
IMPROVEMENT = 0.005
# Sweeps go on until this many particle visits in a row have not helped, within the bounds:
# small sets are cheap to sweep, and creep forward for longer.
PATIENCE_VISITS, PATIENCE_SWEEPS = 15_000, (1, 3)
# In a session of more than `PATIENCE_VISITS`, a sweep passes over subsets that were fitted to a map
# within this share of the present one's area. Visits then stay few, however long it runs.
FRESH_ENOUGH = 0.02
# A settled map is swept again when the session has grown or shrunk by this factor.
RESWEEP_GROWTH = 1.3
# New starts challenge the map whenever the session has grown by this factor: sooner while the
# map is in doubt, as after a start on junk.
CHALLENGE_GROWTH, DOUBTFUL_GROWTH = 2.0, 1.4
# Races at one size of session, while no two starts have agreed.
MOST_RACES = 3


@dataclass
class Sweeps:
    number: int = 0
    particles: int = 0
    """How many there were when the last sweep ended."""
    best: float = 0.0
    unhelpful: int = 0
    settled: bool = False

    @property
    def seed_has_faded(self) -> bool:
        """The halves' common seed flatters their FSC until each particle is aligned twice."""
        return self.number > 1

    def outdated_area(self, area: float, particles: int) -> float:
        """This sweep visits the subsets that were fitted when the FSC's area was below this."""
        if self.settled:
            return -np.inf
        return area / (1 + FRESH_ENOUGH) if particles > PATIENCE_VISITS else np.inf

    def end(self, area: float, particles: int) -> None:
        """Every subset has been visited: begin another sweep, or settle."""
        self.unhelpful = 0 if area > self.best * (1 + IMPROVEMENT) else self.unhelpful + 1
        self.best = max(self.best, area)
        patience = np.clip(PATIENCE_VISITS // max(particles, 1), *PATIENCE_SWEEPS)
        self.settled = bool(self.unhelpful >= patience)
        self.number += 1
        self.particles = particles

    def notice_size(self, particles: int) -> None:
        if self.settled and changed_by(particles, self.particles, RESWEEP_GROWTH):
            self.begin_again()

    def begin_again(self) -> None:
        self.number += 1
        self.best, self.unhelpful, self.settled = 0.0, 0, False


@dataclass
class Challenges:
    particles: int = 0
    """The size of session that the last race spoke for."""
    races: int = 0
    """Races run at about that size."""

    def due(self, particles: int, in_doubt: bool) -> bool:
        if changed_by(particles, self.particles, DOUBTFUL_GROWTH if in_doubt else CHALLENGE_GROWTH):
            return True
        return in_doubt and self.races < MOST_RACES

    def begin(self, particles: int) -> None:
        if changed_by(particles, self.particles, DOUBTFUL_GROWTH):
            self.particles, self.races = particles, 0
        self.races += 1


def changed_by(now: float, then: float, factor: float) -> bool:
    return now >= factor * then or then >= factor * now
