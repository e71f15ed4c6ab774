"""Where one class stands: its race, its refinement, and what is known of its map."""

from dataclasses import dataclass, field

from streamrecon.engine.judge.heldout import Verdict
from streamrecon.engine.refine.refinement import Refinement
from streamrecon.engine.refine.schedule import Challenges, Sweeps
from streamrecon.engine.report import Views
from streamrecon.engine.search.race import Race
from streamrecon.engine.symmetry.findings import Findings
from streamrecon.model.arrays import Array


@dataclass
class Frame:
    """The orientation and hand of the published map, and whether a change is being announced."""

    number: int = 0
    start: int = -1
    """The start that they come from."""
    published: bool = False
    change: str = ""
    """Why they changed, for as long as that is news."""
    claimed: bool = False
    """A resolution has been claimed. Until then no change of frame is news."""

    def show(self, start: int, why: str) -> None:
        if start != self.start:
            if self.published:
                self.number, self.change = self.number + 1, why if self.claimed else ""
            self.start, self.published = start, False


@dataclass
class State:
    iteration: int = 0
    race: Race | None = None
    """The first search, or a challenge to the map that is being refined."""
    refinement: Refinement | None = None
    lineage: int = -1
    """The random start that the refinement comes from."""
    confirmed: bool = False
    """A second, independent start has reached the same shape, or the user gave the start."""
    took_over: bool = False
    rounds: int = 0
    """Of this refinement."""
    verdict: Verdict | None = None
    views: Views | None = None
    sweeps: Sweeps = field(default_factory=Sweeps)
    challenges: Challenges = field(default_factory=Challenges)
    starts_entered: int = 0
    frame: Frame = field(default_factory=Frame)
    findings: Findings = field(default_factory=Findings)
    preview: Array = None
    """The map that the refinement began from, published until the halves have as much detail."""
