"""The course of a race: its stages, and when one has nothing more to give."""

from dataclasses import dataclass

from streamrecon.engine.visit.geometry import DETAIL_CYCLES, DOMAIN_CYCLES, OUTLINE_CYCLES


@dataclass(frozen=True)
class Stage:
    cycles: float
    """The frequency limit, in cycles across the particle."""
    iterations: int
    """Of each epoch, after which the starts are judged."""
    survivors: tuple[int, ...]
    """After each epoch. A stage ends early once two starts agree, or the best stop gaining."""
    fade: float = 0.7
    """What is left of each table entry after an iteration."""


STAGES = (
    Stage(OUTLINE_CYCLES, 10, (4,)),
    Stage(DOMAIN_CYCLES, 15, (4,)),
    Stage(DETAIL_CYCLES, 10, (4, 3, 3, *[2] * 11)),
    # The final is run only to try a symmetry or to challenge a map. It fades more slowly, which
    # averages out the noise.
    Stage(DETAIL_CYCLES, 10, (4, 4, 4), 0.8),
)
FINAL = len(STAGES) - 1
# Faint images of a roundish molecule say little of their poses, so a start leaves the sphere by a
# few per cent at each step. Two starts then take many long steps instead.
FAINT_STAGES = (
    STAGES[0],
    Stage(DOMAIN_CYCLES, 25, (2,) * 6, 0.5),
    Stage(DETAIL_CYCLES, 25, (2,) * 14),
    Stage(DETAIL_CYCLES, 20, (4, 4, 4), 0.88),
)
# The sign is that the starts' domains agree less than this, and yet gain the same within so much.
FORMED_FSC, SAME_NATS = 0.6, 0.25
# Once faint starts agree this well, what is left between them is mostly noise, so they fade slowly.
CLOSE_FSC, CLOSE_FADE = 0.75, 0.88
# The two best starts have stopped gaining if two epochs added less than this to their gains.
LEAST_PROGRESS, LEAST_NATS = 0.02, 0.1
# They go on regardless while two epochs add this much to their agreement.
LEAST_APPROACH = 0.05


def has_stalled(gains: list[float], agreed: list[float], epochs: int) -> bool:
    """From the two best starts' gain and their agreement, after each epoch of a stage."""
    if len(agreed) > 2 and agreed[-1] > agreed[-3] + LEAST_APPROACH:
        return False
    if len(gains) <= 3:
        # With none held out, nothing can show progress.
        return epochs > 3
    return gains[-1] < max(gains[-3], 0) * (1 + LEAST_PROGRESS) + LEAST_NATS
