"""Has the sample got worse? The newest micrographs against the earlier ones."""

from dataclasses import dataclass

import numpy as np

from streamrecon.engine.decide.evidence import Look
from streamrecon.engine.decide.policy import JUNK_RISE, SIGNAL_LEFT
from streamrecon.model.arrays import HostArray

# "Recent" is at least this many micrographs and particles, so that one bad hole raises no alarm.
RECENT_MICROGRAPHS, RECENT_PARTICLES = 5, 600


@dataclass(frozen=True)
class Trend:
    junk_fraction: float
    earlier_junk_fraction: float
    signal: float
    """The recent signal power, as a share of the earlier."""
    worse: bool


def trend(quality: HostArray) -> Trend | None:
    """From records of `QUALITY_DTYPE`. None until there are enough for both periods.

    The fit is taken from the contrast. The likelihood gain would not do: it also depends on how
    good the map was when a particle was last aligned.
    """
    newest_first = np.cumsum(quality["particles"][::-1])
    count = max(int(np.searchsorted(newest_first, RECENT_PARTICLES)) + 1, RECENT_MICROGRAPHS)
    if len(quality) < 2 * count:
        return None
    # The question has been put once for each period of this length, about junk and about signal.
    needed = Look(len(quality) // count - 1).needed_score(tests=2)

    def compare(values: HostArray) -> tuple[float, float, bool]:
        recent = float(np.average(values[-count:], weights=quality["particles"][-count:]))
        earlier = float(np.median(values[:-count]))
        scatter = 1.5 * np.median(np.abs(values[:-count] - earlier))
        return recent, earlier, abs(recent - earlier) > needed * scatter / np.sqrt(count)

    junk, earlier_junk, junk_differs = compare(quality["junk_fraction"])
    power, earlier_power, power_differs = compare(quality["contrast"] ** 2)
    more_junk = junk_differs and junk > earlier_junk + JUNK_RISE
    fainter = power_differs and power < SIGNAL_LEFT * earlier_power
    return Trend(junk, earlier_junk, power / earlier_power, bool(more_junk or fainter))
