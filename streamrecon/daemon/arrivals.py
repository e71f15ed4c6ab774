"""How fast particles arrive, and what that makes of the forecast."""

import time
from collections import deque
from heapq import nlargest
from itertools import pairwise
from typing import Any

# Long enough to span a stage move or a refill of nitrogen, and short enough to show a stop.
WINDOW_SECONDS = 600.0
# A shorter span says more about the size of one batch than about the rate.
SHORTEST_SECONDS = 2.0
# Arrivals have stopped after a silence this many times as long as the longest pause that recurs,
# and at least so long. A single pause, such as a stage move, sets no rule.
STOPPED_PAUSES, STOPPED_SECONDS = 2.0, 10.0
REMEMBERED = 500


class Arrivals:
    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque()
        self._arrivals: deque[float] = deque(maxlen=REMEMBERED)
        """When the count was seen to grow."""
        self._has_caught_up = False
        self.per_second: float | None = None

    def observe(self, accepted: int, caught_up: bool) -> None:
        """Call at intervals, from one thread."""
        now, samples = time.monotonic(), self._samples
        if accepted > (samples[-1][1] if samples else 0):
            self._arrivals.append(now)
        if caught_up and not self._has_caught_up:
            # What was on disk at the start came at the disk's rate, not the microscope's.
            self._has_caught_up = True
            samples.clear()
        if accepted:
            samples.append((now, accepted))
        while samples and now - samples[0][0] > WINDOW_SECONDS:
            samples.popleft()
        since, before = samples[0] if samples else (now, accepted)
        span = now - since
        new = 0 if self._have_stopped(now) else accepted - before
        self.per_second = new / span if span >= SHORTEST_SECONDS else None

    def _have_stopped(self, now: float) -> bool:
        pauses = nlargest(2, (later - earlier for earlier, later in pairwise(self._arrivals)))
        silence = now - self._arrivals[-1] if self._arrivals else 0.0
        return silence > max(STOPPED_SECONDS, STOPPED_PAUSES * min(pauses, default=0.0))

    def timed(self, forecast: dict[str, Any], at_best: float | None = None) -> dict[str, Any]:
        """`forecast` with the hours that its particles will take.

        The best square would take the share `at_best` of them.
        """
        rate, hours = self.per_second, {}
        for bound in ("", "_low", "_high"):
            needed = forecast[f"particles_needed{bound}"]
            known = rate and needed is not None
            hours[f"hours_needed{bound}"] = needed / rate / 3600 if known else None
        usual = hours["hours_needed"]
        hours["hours_needed_at_best_square"] = (
            usual * at_best if usual is not None and at_best else None
        )
        return forecast | hours
