"""What is known of the map's point group, and when to look again."""

from dataclasses import dataclass, field

from streamrecon.engine.refine.schedule import changed_by

# The group is reviewed whenever the resolution has grown by this factor, or the session by that.
# No resolution is claimed further beyond the last review.
FINER, LARGER = 1.3, 2.0
FINER_ONCE_SETTLED = 1.05
# A group that the particles have broken gets another chance in a session this many times the size.
SECOND_CHANCE = 4.0


@dataclass
class Findings:
    shell: float | None = None
    """The map's resolution at the last review, and 0 before the first. None if none is needed."""
    tested: int = 0
    """The last shell in which a departure from the group has been sought."""
    particles: int = 0
    looks: int = 0
    presumed: bool = False
    """The starts that found the shape had the group imposed."""
    broken: dict[str, int] = field(default_factory=dict)
    """Groups that the particles depart from, with the session's size when they did."""
    disputed: bool = False
    """The particles depart from a declared group, though too little to overrule it."""
    adoption: str = ""
    """Why the group was imposed, or none was."""
    test: str = ""
    """What the last search for a departure from it found."""

    @property
    def finest_claim(self) -> float:
        return float("inf") if self.shell is None else FINER * self.shell

    def outgrown(self, particles: int) -> bool:
        return changed_by(particles, self.particles, LARGER)

    def due(self, shell: float, particles: int, settled: bool) -> bool:
        if self.shell is None or self.outgrown(particles):
            return True
        return shell > self.shell * (FINER_ONCE_SETTLED if settled else FINER)

    def doubt(self) -> None:
        """Particles of another kind may have hidden a group or broken one, so look again."""
        self.particles, self.broken = 0, {}

    def barred(self, particles: int) -> list[str]:
        return [
            name
            for name, then in self.broken.items()
            if not changed_by(particles, then, SECOND_CHANCE)
        ]

    @property
    def sentence(self) -> str:
        return "; ".join(filter(None, (self.adoption, self.test)))
