"""Device arrays: NumPy's arithmetic behind CuPy's restrictions."""

import operator

import numpy as np

from tests.backends.emulator.interface import like, resolve

PLAIN_ATTRIBUTES = {"shape", "dtype", "size", "ndim", "nbytes", "itemsize", "flags"}
VIEWS = {"T", "real", "imag"}


class DeviceArray:
    # NumPy's functions refuse it, and NumPy's scalars leave arithmetic to it.
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, device, values):
        self._device, self._values = device, np.asarray(values)
        if self._values.dtype.kind not in "biufc":
            raise TypeError(f"a device cannot hold {self._values.dtype}")
        self._allocation = device.allocation_of(self._values)

    def use(self):
        """The values, for work that is being queued on the device."""
        self._allocation.last_used = self._device.clock
        return self._values

    def __array__(self, *args, **kwargs):
        raise TypeError("implicit conversion of a device array to NumPy")

    def __array_function__(self, function, *args):
        raise TypeError(f"numpy.{function.__name__} was given a device array")

    def __len__(self):
        return len(self._values)

    def __iter__(self):
        return (self[i] for i in range(len(self)))

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        resolve(f"ndarray.{name}")
        if name in PLAIN_ATTRIBUTES:
            return getattr(self._values, name)
        if name in VIEWS:
            return DeviceArray(self._device, getattr(self._values, name))
        method = like(f"ndarray.{name}")(self._device.lifted(name, getattr(np.ndarray, name)))
        return lambda *args, **kwargs: method(self, *args, **kwargs)

    def _index(self, key):
        """CuPy takes an index from the host by uploading it, and must count a mask's entries."""
        if isinstance(key, tuple):
            return tuple(map(self._index, key))
        if isinstance(key, np.ndarray | list):
            key = self._device.upload(np.asarray(key))
        if isinstance(key, DeviceArray):
            self._device.queue("operation")
            if key.dtype == bool:
                self._device.synchronise()
            return key.use()
        return key

    def __getitem__(self, key):
        key = self._index(key)
        if not isinstance(found := self._values[key], np.ndarray) and not _has_arrays(key):
            # One element is a view too.
            found = self._values[(*(key if isinstance(key, tuple) else (key,)), ...)]
        if _has_arrays(key):
            self._device.watch("take", [found], [found])
        return DeviceArray(self._device, found)

    def __setitem__(self, key, value):
        self._device.queue("operation")
        key = self._index(key)
        self.use()[key] = on_device(value)
        self._device.watch("copy", [value], [self._values[key]])

    @like("ndarray.view")
    def view(self, dtype):
        if np.dtype(dtype).itemsize != self.itemsize and not self.flags.c_contiguous:
            raise ValueError("only a contiguous array can be viewed with another item size")
        return DeviceArray(self._device, self._values.view(dtype))

    @like("ndarray.get")
    def get(self, out=None, blocking=True):
        if blocking and out is None:
            return self._device.download(self)
        if out.shape != self.shape or out.dtype != self.dtype or not out.flags.c_contiguous:
            raise ValueError("get needs a contiguous array of the same shape and type")
        return self._device.work.copy_back(self.use(), out, blocking)

    @like("ndarray.item")
    def item(self):
        return self.get().item()

    @like("ndarray.tolist")
    def tolist(self):
        return self.get().tolist()

    @like("ndarray.set")
    def set(self, arr, stream):
        if arr.shape != self.shape or arr.dtype != self.dtype or not self.flags.c_contiguous:
            raise ValueError("set needs a contiguous array of the same shape and type")
        stream.copy(self._values, self._allocation, arr)

    def __float__(self):
        return float(self.get())

    def __int__(self):
        return int(self.get())

    def __bool__(self):
        return bool(self.get())


def _has_arrays(key):
    return any(isinstance(part, np.ndarray) for part in (key if isinstance(key, tuple) else (key,)))


def on_device(value):
    """An argument as NumPy should see it. Arrays on the host are refused."""
    if isinstance(value, DeviceArray):
        return value.use()
    if isinstance(value, np.ndarray):
        raise TypeError("a NumPy array was mixed with device arrays")
    if isinstance(value, list | tuple):
        return type(value)(map(on_device, value))
    return value


def _operator(function, reflected=False):
    def method(self, *others):
        if any(isinstance(other, list | tuple) for other in others):
            raise TypeError("a list was mixed with device arrays")
        operands = (*others, self) if reflected else (self, *others)
        return self._device.lifted(function.__name__, function)(*operands)

    return method


for _name in ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor"]:
    setattr(DeviceArray, f"__i{_name}__", _operator(getattr(operator, f"__i{_name}__")))
    setattr(DeviceArray, f"__r{_name}__", _operator(getattr(operator, f"__{_name}__"), True))
    setattr(DeviceArray, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))
for _name in ["matmul", "lt", "le", "gt", "ge", "eq", "ne", "neg", "abs", "invert"]:
    setattr(DeviceArray, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))
