"""When to pass through the particles again, and when refinement has converged."""

from dataclasses import dataclass

import numpy as np

from streamrecon.engine.decide.policy import changed_by

# A pass has helped if the area under the FSC grew by this share.
IMPROVEMENT = 0.005
# Passes go on until this many particle alignments in a row have not helped, within the bounds:
# small sets are cheap to go through, and creep forward for longer.
PATIENCE_ALIGNMENTS, PATIENCE_PASSES = 15_000, (1, 3)
# Beyond this area under the FSC, in shells, an alignment counts as more in proportion to its
# Fourier coefficients. That holds only while the area rises, since a fall may be chance.
CHEAP_AREA = 20.0
# In a session of more than `PATIENCE_ALIGNMENTS`, a pass skips subsets that were fitted to a map
# within this share of the present one's area. Alignments then stay few, however long it runs.
FRESH_ENOUGH = 0.02
# A converged map is refined again when the session has grown or shrunk by this factor.
REFINE_AGAIN_GROWTH = 1.3


@dataclass
class Passes:
    number: int = 0
    particles: int = 0
    """How many there were when the last pass ended."""
    best: float = 0.0
    unhelpful: int = 0
    converged: bool = False

    @property
    def seed_has_faded(self) -> bool:
        """The halves' common seed flatters their FSC until each particle is aligned twice."""
        return self.number > 1

    def outdated_area(self, area: float, particles: int) -> float:
        """This pass aligns the subsets that were fitted when the FSC's area was below this."""
        if self.converged:
            return -np.inf
        return area / (1 + FRESH_ENOUGH) if particles > PATIENCE_ALIGNMENTS else np.inf

    def end(self, area: float, particles: int) -> None:
        """Every subset has been aligned: begin another pass, or stop."""
        self.unhelpful = 0 if area > self.best * (1 + IMPROVEMENT) else self.unhelpful + 1
        cost = max(area / CHEAP_AREA, 1) ** 2 if area > self.best else 1
        self.best = max(self.best, area)
        patience = np.clip(PATIENCE_ALIGNMENTS // max(cost * particles, 1), *PATIENCE_PASSES)
        self.converged = bool(self.unhelpful >= patience)
        self.number += 1
        self.particles = particles

    def notice_size(self, particles: int) -> None:
        if self.converged and changed_by(particles, self.particles, REFINE_AGAIN_GROWTH):
            self.begin_again()

    def begin_again(self) -> None:
        self.best = 0.0
        self.go_on()

    def go_on(self) -> None:
        """Begin another pass, which has to improve on the best so far."""
        self.number += 1
        self.unhelpful, self.converged = 0, False
