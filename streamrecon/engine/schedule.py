"""When to sweep through the subsets again, and when to challenge the map with new starts."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray

# A sweep has helped if the area under the FSC grew by this share.
IMPROVEMENT = 0.005
# Sweeps go on until this many particle visits in a row have not helped, within the bounds:
# small sets are cheap to sweep, and creep forward for longer.
PATIENCE_VISITS, PATIENCE_SWEEPS = 15_000, (1, 6)
# A settled map is swept again when the session has grown or shrunk by this factor. The cost
# for each particle then stays constant, however long the session.
RESWEEP_GROWTH = 1.3
# New starts challenge the map whenever the session has doubled.
CHALLENGE_GROWTH = 2.0
# Races at one size of session, while no two starts have agreed.
MOST_RACES = 3


@dataclass
class Sweeps:
    number: int = 0
    particles: int = 0
    """How many there were when this sweep began."""
    best: float = 0.0
    unhelpful: int = 0
    settled: bool = False

    def end(self, fsc: HostArray, particles: int) -> None:
        """Every subset has been visited: begin another sweep, or settle."""
        area = float(fsc.clip(0).sum())
        self.unhelpful = 0 if area > self.best * (1 + IMPROVEMENT) else self.unhelpful + 1
        self.best = max(self.best, area)
        patience = np.clip(PATIENCE_VISITS // max(particles, 1), *PATIENCE_SWEEPS)
        self.settled = bool(self.unhelpful >= patience)
        self.number += not self.settled
        self.particles = particles

    def notice_size(self, particles: int) -> None:
        if self.settled and changed_by(particles, self.particles, RESWEEP_GROWTH):
            self.number, self.particles = self.number + 1, particles
            self.best, self.unhelpful, self.settled = 0.0, 0, False


@dataclass
class Challenges:
    particles: int = 0
    """How many there were when the last race began."""
    races: int = 0
    """Races run at about that size."""

    def due(self, particles: int, confirmed: bool) -> bool:
        if changed_by(particles, self.particles, CHALLENGE_GROWTH):
            return True
        return not confirmed and self.races < MOST_RACES

    def begin(self, particles: int) -> None:
        if changed_by(particles, self.particles, CHALLENGE_GROWTH):
            self.particles, self.races = particles, 0
        self.races += 1


def changed_by(now: int, then: int, factor: float) -> bool:
    return now >= factor * then or then >= factor * now
