"""Fitting the work into the device's memory."""

import logging
from collections.abc import Callable

from streamrecon.backends.base import R
from streamrecon.backends.cuda.faults import is_out_of_memory
from streamrecon.model.arrays import Namespace

log = logging.getLogger(__name__)

# A batch takes at most this share of the free memory, and no more than fills any device with work.
FREE_SHARE = 0.5
LARGEST_BATCH_BYTES = 2**29
# Enough halvings to bring a whole subset down to one particle.
RETRIES = 8
# After this many successes in a row the limit doubles again: another program may have left.
RECOVERY_CALLS = 500


class Memory:
    def __init__(self, cupy: Namespace) -> None:
        self._cupy = cupy
        self._pool = cupy.get_default_memory_pool()
        self._limit = self._last_batch = LARGEST_BATCH_BYTES
        self._successes = 0

    def held_bytes(self) -> int:
        return int(self._pool.total_bytes())

    def capacity_bytes(self) -> int:
        return int(self._cupy.cuda.runtime.memGetInfo()[0]) + self.held_bytes()

    def batch(self, items: int, item_bytes: int) -> int:
        """How many of `items` to work on at once; at least one."""
        free = self._cupy.cuda.runtime.memGetInfo()[0] + self._pool.free_bytes()
        count = max(1, min(items, int(min(FREE_SHARE * free, self._limit)) // item_bytes))
        self._last_batch = count * item_bytes
        return count

    def retrying(self, work: Callable[[], R]) -> R:
        """Call `work`, which has no side effects, with ever smaller batches until it fits."""
        for _ in range(RETRIES):
            try:
                result = work()
            except Exception as error:
                if not is_out_of_memory(error):
                    raise
            else:
                self._recover()
                return result
            # Only outside the handler has the traceback let go of the failed attempt's arrays.
            self._shrink()
        return work()

    def _shrink(self) -> None:
        self._limit, self._successes = max(min(self._limit, self._last_batch) // 2, 1), 0
        log.warning("the GPU ran out of memory; batches shrink to %.1f MB", self._limit / 1e6)
        self._cupy.fft.config.get_plan_cache().clear()
        self._pool.free_all_blocks()

    def _recover(self) -> None:
        self._successes += 1
        if self._successes % RECOVERY_CALLS == 0:
            self._limit = min(2 * self._limit, LARGEST_BATCH_BYTES)
