"""The course of an ab initio reconstruction: its stages, and when one has nothing more to give."""

from dataclasses import dataclass
from enum import StrEnum

from streamrecon.engine.expectation.geometry import DETAIL_CYCLES, DOMAIN_CYCLES, OUTLINE_CYCLES


@dataclass(frozen=True)
class Stage:
    cycles: float
    """The frequency limit, in cycles across the particle."""
    iterations: int
    """Of each epoch, after which the models are judged."""
    survivors: tuple[int, ...]
    """After each epoch. A stage ends early if two models agree, or stop gaining."""
    fade: float = 0.7
    """What is left of each table entry after an iteration."""


STAGES = (
    Stage(OUTLINE_CYCLES, 10, (4,)),
    Stage(DOMAIN_CYCLES, 15, (4,)),
    Stage(DETAIL_CYCLES, 10, (4, 3, 3, *[2] * 11)),
    # The final is run only to try a symmetry or to compare with the present map. It fades more
    # slowly, which averages out the noise.
    Stage(DETAIL_CYCLES, 10, (4, 4, 4), 0.8),
)
FINAL = len(STAGES) - 1
# Faint images of a roundish molecule say little of their poses, so a model leaves the sphere by a
# few per cent at each step. Two models then take many long steps instead.
FAINT_STAGES = (
    STAGES[0],
    Stage(DOMAIN_CYCLES, 25, (2,) * 6, 0.5),
    Stage(DETAIL_CYCLES, 25, (2,) * 14),
    Stage(DETAIL_CYCLES, 20, (4,) * 10),
)
# Models that compete for their picks are neither ranked nor dropped, and stop at the domains.
COMPETING_STAGES = Stage(OUTLINE_CYCLES, 8, (), 0.75), Stage(DOMAIN_CYCLES, 12, (), 0.75)


class Course(StrEnum):
    USUAL = "usual"
    FAINT = "faint"
    COMPETING = "competing"
    """The models share the picks, so junk can settle on one and leave another to a molecule."""


COURSES = {Course.USUAL: STAGES, Course.FAINT: FAINT_STAGES, Course.COMPETING: COMPETING_STAGES}
# Images are faint if the models' domains agree less than this, and yet their gains are low and
# this close.
FORMED_FSC, SAME_GAIN = 0.6, 0.25
# Models that agree less than this have no domains in common.
UNRELATED_FSC = 0.45
# Once faint models agree this well, what is left between them is mostly noise, so they fade slowly.
CLOSE_FSC, CLOSE_FADE = 0.75, 0.88
# The two best models have stopped gaining if two epochs added less than this to their gains.
LEAST_PROGRESS, LEAST_GAIN = 0.02, 0.1
# They go on regardless while two epochs add this much to their agreement.
LEAST_APPROACH = 0.05


def has_stalled(gains: list[float], agreed: list[float], epochs: int) -> bool:
    """From the two best models' gain and their agreement, after each epoch of a stage."""
    if len(agreed) > 2 and agreed[-1] > agreed[-3] + LEAST_APPROACH:
        return False
    if len(gains) <= 3:
        # With none held out, nothing can show progress.
        return epochs > 3
    return gains[-1] < max(gains[-3], 0) * (1 + LEAST_PROGRESS) + LEAST_GAIN
