"""Which start leads."""

from dataclasses import dataclass

from streamrecon.engine.judge.heldout import Verdict
from streamrecon.engine.judge.rule import Evidence, standard_score
from streamrecon.engine.search.starts import Start

# Starts that found the same molecule agree at 0.95 or so; a near miss agrees with it at 0.75.
AGREEMENT_FSC = 0.88
# If three agree this well on the domains, the race is decided.
UNANIMOUS_FSC = 0.95
# A symmetric map may fall this share of the gain behind the best C1 map and still be imposed.
SYMMETRY_TOLERANCE = 0.03
# The lead changes on this many standard errors, so that the frame does not flicker.
OVERTAKING = 1.5


@dataclass(frozen=True)
class Standing:
    start: Start
    verdict: Verdict


def ranked(standings: list[Standing]) -> list[Standing]:
    """The leader, then the rest by gain. The first of `standings` led until now."""
    order = sorted(standings, key=lambda one: -one.verdict.gain)
    best, holder = order[0], standings[0]
    symmetric = next((one for one in order if one.start.symmetry != "C1"), None)
    if symmetric is not None and not falls_behind(symmetric.verdict, best.verdict):
        best = symmetric
    lead = standard_score(best.verdict.gains - holder.verdict.gains)
    if holder.start.symmetry == best.start.symmetry and lead < OVERTAKING:
        best = holder
    return [best, *(one for one in order if one is not best)]


def advantage(standings: list[Standing], symmetry: str) -> Evidence:
    """Of the best map in that group over the best in C1."""
    order = sorted(standings, key=lambda one: one.verdict.gain)
    best = {one.start.symmetry: one.verdict.gains for one in order}
    return Evidence.of(best[symmetry] - best["C1"])


def falls_behind(symmetric: Verdict, best: Verdict) -> bool:
    """Whether imposing the symmetry costs more held-out likelihood than chance would."""
    return Evidence.of(best.gains - symmetric.gains, SYMMETRY_TOLERANCE * max(best.gain, 0)).holds()
