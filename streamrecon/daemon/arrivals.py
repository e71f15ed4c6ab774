"""How fast particles arrive, and what that makes of the forecast."""

import time
from collections import deque
from typing import Any

# Long enough to span a stage move or a refill of nitrogen, and short enough to show a stop.
WINDOW_SECONDS = 600.0
# A shorter span says more about the size of one batch than about the rate.
SHORTEST_SECONDS = 2.0


class Arrivals:
    def __init__(self) -> None:
        self._samples: deque[tuple[float, int]] = deque()
        self._has_caught_up = False
        self.per_second: float | None = None

    def observe(self, accepted: int, caught_up: bool) -> None:
        """Call at intervals, from one thread."""
        now, samples = time.monotonic(), self._samples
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
        self.per_second = (accepted - before) / span if span >= SHORTEST_SECONDS else None

    def timed(self, forecast: dict[str, Any]) -> dict[str, Any]:
        """`forecast` with the hours that its particles will take."""
        rate, hours = self.per_second, {}
        for bound in ("", "_low", "_high"):
            needed = forecast[f"particles_needed{bound}"]
            known = rate and needed is not None
            hours[f"hours_needed{bound}"] = needed / rate / 3600 if known else None
        return forecast | hours
