"""Bringing the next subset's images to the device while this one computes."""

import numpy as np

from streamrecon.backends.cuda.discovery import Libraries
from streamrecon.model.arrays import Array, HostArray


class Staging:
    """A pinned buffer, its twin on the device, and a stream that copies one to the other.

    `send` and `receive` alternate, and may be called from different threads. One pair of buffers
    is enough: `receive` widens the images into an array of their own, which frees the pair at the
    very start of a subset's work. Images cross the bus as float16.
    """

    def __init__(self, libraries: Libraries) -> None:
        self._cupy, self._cupyx = libraries.cupy, libraries.cupyx
        cuda = self._cupy.cuda
        self._copies = cuda.Stream(non_blocking=True)
        self._copied = cuda.Event(block=True, disable_timing=True)
        self._consumed = cuda.Event(disable_timing=True)
        self._pinned: HostArray = np.empty(0, np.float16)
        self._device: Array = self._cupy.empty(0, np.float16)
        self._shape: tuple[int, ...] = (0,)
        self._size = 0

    def send(self, images: HostArray) -> None:
        """Start the copy, and return without waiting for it."""
        self._copied.synchronize()
        if images.size > self._pinned.size:
            self._grow(images.size)
        self._shape, self._size = images.shape, images.size
        pinned = self._pinned[: images.size]
        pinned[:] = images.reshape(-1)
        self._copies.wait_event(self._consumed)
        self._device[: images.size].set(pinned, stream=self._copies)
        self._copied.record(self._copies)

    def receive(self) -> Array:
        """What was last sent, as float32. The device waits for the copy; the host does not."""
        work = self._cupy.cuda.get_current_stream()
        work.wait_event(self._copied)
        images = self._device[: self._size].astype(np.float32)
        self._consumed.record(work)
        return images.reshape(self._shape)

    def _grow(self, size: int) -> None:
        self._device = self._cupy.empty(size, np.float16)
        self._pinned = self._cupyx.empty_pinned(size, np.float16)
        # The pool hands out memory that kernels already queued may still use.
        self._consumed.record(self._cupy.cuda.get_current_stream())
