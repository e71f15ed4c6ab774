"""Slowing the intake of a project that is already on disk, so that the first map comes sooner.

Reading and storing particles as fast as possible takes about a core. The first map needs only a few
thousand of them, and the others can wait on disk.
"""

import time
from collections.abc import Callable

# The first this many bytes of images come at full speed: 3,000 particles of 128 px.
FIRST_BYTES = 1e8
# Then they come at this rate, which is still several times that of a microscope.
BYTES_A_SECOND = 1e7
# And at full speed again once the first particle is this old.
HEAD_START_SECONDS = 15.0


class HeadStart:
    def __init__(self, is_new_run: bool, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._bytes = clock, 0
        self._began: float | None = None if is_new_run else -HEAD_START_SECONDS + clock()

    def pause_after(self, image_bytes: int) -> float:
        """Seconds for which to hold back the acknowledgement of these images."""
        now, self._bytes = self._clock(), self._bytes + image_bytes
        self._began = now if self._began is None else self._began
        due = min((self._bytes - FIRST_BYTES) / BYTES_A_SECOND, HEAD_START_SECONDS)
        return max(self._began + due - now, 0.0)
