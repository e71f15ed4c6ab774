"""The device's memory and queues, and a log of all that it is asked to do."""

import weakref
from collections import Counter
from dataclasses import dataclass

import cupy
import numpy as np

from tests.backends.emulator.arrays import DeviceArray, on_device
from tests.backends.emulator.interface import like

# How often these wait for the device inside CuPy: to size the result, or because Thrust does.
WAITING = {"bincount": 2, "argsort": 1, "sort": 1, "lexsort": 1, "unique": 2, "histogram": 1}
WAITING |= {"nonzero": 1, "flatnonzero": 1, "argwhere": 1}
# These make a view, as a rule, and queue nothing.
FREE = {"reshape", "ravel", "transpose", "broadcast_to", "ascontiguousarray", "empty"}


class OrderError(AssertionError):
    """On a device this would be a race between a copy and other work."""


@dataclass
class Allocation:
    size: int
    last_used: int


class Device:
    def __init__(self, capacity=2**33):
        self.capacity = capacity
        self.hidden = 0
        """Bytes that are reported free but cannot be had, as when another program takes them."""
        self.backwards = False
        """The order in which blocks, warps and lanes run."""
        self.fault = None
        """Once set, every request raises it."""
        self.log, self.allocations, self.pinned = [], {}, []
        self.work = Stream(self)

    @property
    def clock(self):
        return len(self.log)

    @property
    def used(self):
        return sum(allocation.size for allocation in list(self.allocations.values()))

    def counts(self, since=0):
        return Counter(self.log[since:])

    def queue(self, kind):
        if self.fault:
            raise self.fault
        self.log.append(kind)

    def allocation_of(self, values):
        while isinstance(values.base, np.ndarray):
            values = values.base
        if id(values) not in self.allocations:
            if self.used + values.nbytes > self.capacity - self.hidden:
                raise cupy.cuda.memory.OutOfMemoryError(values.nbytes, self.used)
            self.allocations[id(values)] = Allocation(values.nbytes, self.clock)
            weakref.finalize(values, self.allocations.pop, id(values))
        return self.allocations[id(values)]

    def upload(self, values):
        self.queue("upload")
        return DeviceArray(self, values.copy(order="K"))

    def download(self, array):
        self.queue("download")
        self.synchronise()
        return array.use().copy()

    def synchronise(self):
        self.queue("synchronisation")

    def lifted(self, name, function):
        """A NumPy function as one on device arrays. A scalar result stays on the device too."""

        def on_arrays(*args, **kwargs):
            if name not in FREE:
                self.queue("operation")
            for _ in range(WAITING.get(name, 0)):
                self.synchronise()
            keywords = {key: on_device(value) for key, value in kwargs.items()}
            return self._wrapped(function(*on_device(args), **keywords))

        return on_arrays

    def _wrapped(self, result):
        if isinstance(result, np.ndarray | np.generic):
            return DeviceArray(self, result)
        return tuple(map(self._wrapped, result)) if isinstance(result, list | tuple) else result


class Copy:
    """From pinned memory. It happens as late as it may, and until then the target holds NaN."""

    def __init__(self, target, source):
        self.target, self.source, self.promised = target, source, source.copy()
        target[...] = np.nan

    def land(self):
        if self.target is not None:
            self.target[...], self.target = self.source, None

    def confirm(self):
        """The host learns that the copy is over. Until now it could not touch the source."""
        if self.source is not None:
            if self.source.tobytes() != self.promised.tobytes():
                raise OrderError("pinned memory changed while it was being copied")
            self.land()
            self.source = self.promised = None


class Stream:
    def __init__(self, device, non_blocking=False):
        self.device, self.non_blocking = device, non_blocking
        self.copies, self.follows = [], -1

    def copy(self, target, allocation, source):
        if not self.non_blocking or not any(
            np.shares_memory(source, p) for p in self.device.pinned
        ):
            raise OrderError("only a pinned copy on a non-blocking stream overlaps other work")
        if allocation.last_used > self.follows:
            raise OrderError("a copy overwrites memory that queued work may still use")
        self.copies = [copy for copy in self.copies if copy.source is not None]
        if any(np.shares_memory(source, copy.source) for copy in self.copies):
            raise OrderError("pinned memory was reused before its last copy was known to be over")
        self.device.queue("pinned upload")
        self.copies.append(Copy(target, source))

    @like("cuda.Stream.wait_event")
    def wait_event(self, event):
        self.follows = max(self.follows, event.clock)
        for copy in event.copies:
            copy.land()


class Event:
    def __init__(self, device):
        self.device, self.clock, self.copies = device, -1, []

    @like("cuda.Event.record")
    def record(self, stream):
        self.device.queue("event")
        self.clock = self.device.clock - 1 if stream is self.device.work else -1
        self.copies = list(stream.copies)

    @like("cuda.Event.synchronize")
    def synchronize(self):
        self.device.queue("wait for copy")
        for copy in self.copies:
            copy.confirm()
