"""The `cupy` and `cupyx` modules of an emulated device.

Every name is looked up in the installed CuPy, and every call is bound to its signature there.
"""

import inspect
from functools import partial

import cupy
import numpy as np
import scipy.fft

from streamrecon.backends.cuda.discovery import Libraries
from tests.backends.emulator.arrays import DeviceArray
from tests.backends.emulator.device import Event, Stream
from tests.backends.emulator.interface import like, resolve
from tests.backends.emulator.modules import RawModule

PROPERTIES = {"name": b"Emulated GPU", "major": 8, "minor": 0}


class Module:
    """Functions come from `own` where it has their path, and otherwise from `host`."""

    def __init__(self, device, own, path, host):
        self._device, self._own, self._path, self._host = device, own, path, host

    def __getattr__(self, name):
        path = f"{self._path}.{name}".lstrip(".")
        real, host = resolve(path), getattr(self._host, name, None)
        if path in self._own:
            found = like(path)(self._own[path])
        elif inspect.ismodule(real) or any(key.startswith(f"{path}.") for key in self._own):
            found = Module(self._device, self._own, path, host)
        elif real is host or not callable(real):
            found = real
        elif host is None:
            raise NotImplementedError(f"the stand-in has no {path}")
        else:
            found = like(path)(self._device.lifted(name, host))
            if path == "add":
                found.at = like("add.at")(self._device.lifted("add.at", host.at))
        setattr(self, name, found)
        return found


class Pool:
    def __init__(self, device):
        self.device = device

    @like("cuda.MemoryPool.total_bytes")
    def total_bytes(self):
        return self.device.used

    @like("cuda.MemoryPool.free_bytes")
    def free_bytes(self):
        return 0

    @like("cuda.MemoryPool.free_all_blocks")
    def free_all_blocks(self):
        self.device.queue("pool emptied")


class PlanCache:
    def __init__(self, device):
        self.device = device

    @like("fft._cache.PlanCache.clear")
    def clear(self):
        self.device.queue("plans cleared")


def libraries(device):
    def asarray(a, dtype=None):
        if isinstance(a, DeviceArray):
            return a if dtype is None else a.astype(dtype, copy=False)
        return device.upload(np.asarray(a, dtype))

    def uninitialised(shape, dtype=float):
        values = np.empty(shape, dtype)
        values.reshape(-1).view(np.uint8)[:] = 0xFF
        return values

    def empty_pinned(shape, dtype):
        block = uninitialised(shape, dtype)
        device.pinned[id(block)] = block
        return block

    def by_columns(a):
        return tuple(map(np.asfortranarray, np.linalg.qr(a)))

    own = {
        "asarray": asarray,
        "asnumpy": lambda a: a.get() if isinstance(a, DeviceArray) else np.asarray(a),
        "empty": device.lifted("empty", uninitialised),
        "linalg.qr": device.lifted("qr", by_columns),
        "RawModule": partial(RawModule, device),
        "get_default_memory_pool": partial(Pool, device),
        "fft.config.get_plan_cache": partial(PlanCache, device),
        "cuda.Stream": partial(Stream, device),
        "cuda.Event": lambda **flags: Event(device),
        "cuda.get_current_stream": lambda: device.work,
        "cuda.runtime.memGetInfo": lambda: (device.capacity - device.used, device.capacity),
        "cuda.runtime.getDeviceCount": lambda: 1,
        "cuda.runtime.runtimeGetVersion": lambda: cupy.cuda.driver.get_build_version(),
        "cuda.runtime.getDeviceProperties": lambda _: (
            PROPERTIES | {"totalGlobalMem": device.capacity}
        ),
        "cupyx.empty_pinned": empty_pinned,
    }
    extras = Module(device, own, "cupyx", None)
    extras.scipy = Module(device, own, "cupyx.scipy", scipy)
    return Libraries(Module(device, own, "", np), extras)
