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
# These queue nothing if they can return a view.
VIEWING = {"reshape", "ravel", "transpose", "broadcast_to", "ascontiguousarray", "diagonal"}
VIEWING |= {"astype", "swapaxes", "moveaxis", "squeeze"}
# These copy their arrays one by one.
JOINING = {"concatenate", "stack", "hstack", "vstack"}


def launches(name, args, result):
    """The least that CuPy queues for a call."""
    if name == "empty" or (name in VIEWING and np.may_share_memory(args[0], result)):
        return 0
    if name == "matmul" and np.ndim(result) > 2:
        return 1 + sum(not operand.flags.c_contiguous for operand in args)
    return len(args[0]) if name in JOINING else 1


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
        self.watch = lambda name, inputs, outputs, gathered=0, added=0: None
        """Is told of each operation or kernel, with its scattered reads and atomic additions."""
        self.log, self.allocations, self.pinned = [], {}, weakref.WeakValueDictionary()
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
        self.watch("upload", [values], [])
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
            result = function(*on_device(args), **{k: on_device(v) for k, v in kwargs.items()})
            for _ in range(count := launches(name, on_device(args), result)):
                self.queue("operation")
            for _ in range(WAITING.get(name, 0)):
                self.synchronise()
            if count:
                # Marks the arguments as used by what has just been queued.
                self.watch(name, on_device(args), [result])
            return self._wrapped(result)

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
        self.copies, self.follows, self.returning = [], -1, []

    def is_pinned(self, array):
        return any(np.may_share_memory(array, block) for block in self.device.pinned.values())

    def copy_back(self, source, target, blocking):
        """Until the host has waited, the target holds rubbish."""
        self.device.queue("download")
        self.returning.append((target, source.copy()))
        target.reshape(-1).view(np.uint8)[:] = 0xFF
        if blocking or (target.size and not self.is_pinned(target)):
            self.synchronize()
        return target

    @like("cuda.Stream.synchronize")
    def synchronize(self):
        self.device.synchronise()
        while self.returning:
            np.copyto(*self.returning.pop())

    def copy(self, target, allocation, source):
        if not self.non_blocking or not self.is_pinned(source):
            raise OrderError("only a pinned copy on a non-blocking stream overlaps other work")
        if allocation.last_used > self.follows:
            raise OrderError("a copy overwrites memory that queued work may still use")
        self.copies = [copy for copy in self.copies if copy.source is not None]
        if any(np.shares_memory(source, copy.source) for copy in self.copies):
            raise OrderError("pinned memory was reused before its last copy was known to be over")
        self.device.queue("pinned upload")
        self.device.watch("upload", [source], [])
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
