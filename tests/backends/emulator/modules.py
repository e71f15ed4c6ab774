"""`cupy.RawModule`, compiled by g++ against threads.h."""

import ctypes
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from tests import needs
from tests.backends.emulator.arrays import DeviceArray
from tests.backends.emulator.interface import like

# Arrays are passed between two fences of NaN, which spoil a stray read and show a stray write.
FENCE_BYTES, FENCE = 4096, 0xFF
FLAGS = ["-O2", "-shared", "-fPIC", "-Wl,-Bsymbolic", "-fcf-protection=none", "-fno-math-errno"]


class LaunchError(AssertionError):
    """On a device this would be a fault, a hang or a silently wrong result."""


def kernel_names(code):
    return re.findall(r"^KERNEL (\w+)\(", code, re.MULTILINE)


@cache
def build(code, options):
    exports = "".join(f"EXPORT({name})\n" for name in kernel_names(code))
    header = Path(__file__).with_name("threads.h")
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "kernels.so"
        command = [needs.program("g++"), *FLAGS, *options, "-include", header, "-o", library]
        source = f"namespace {{\n{code}\n}}\n{exports}"
        subprocess.run([*command, "-xc++", "-"], input=source, text=True, check=True, timeout=200)
        # PyDLL holds the GIL, which keeps the emulator's state to one thread.
        return ctypes.PyDLL(str(library))


class RawModule:
    def __init__(self, device, code, options=()):
        self.device, self.library = device, build(code, options)

    @like("RawModule.get_function")
    def get_function(self, name):
        return RawKernel(self.device, self.library, name)


class RawKernel:
    def __init__(self, device, library, name):
        self.device, self.name = device, name
        self.run, signature = library[f"launch_{name}"], library[f"signature_{name}"]
        self.run.restype = signature.restype = ctypes.c_char_p
        self.tallies = library.take_gathered, library.take_added
        for tally in self.tallies:
            tally.restype = ctypes.c_longlong
        self.parameters = signature().decode().split()

    @like("RawKernel.__call__")
    def __call__(self, grid, block, args):
        self.device.queue("kernel")
        (blocks,), (threads,) = grid, block
        if len(args) != len(self.parameters):
            raise LaunchError(f"{self.name} takes {len(self.parameters)} arguments")
        passed = [
            (Fenced if "*" in parameter else Scalar)(f"{self.name}: argument {i}", value, parameter)
            for i, (value, parameter) in enumerate(zip(args, self.parameters, strict=True))
        ]
        pointers = (ctypes.c_void_p * len(args))(*(item.value.ctypes.data for item in passed))
        if problem := self.run(blocks, threads, self.device.backwards, pointers):
            raise LaunchError(f"{self.name}: {problem.decode()}")
        for item in passed:
            item.finish()
        self.device.watch(self.name, args, (), *(tally() for tally in self.tallies))


class Scalar:
    def __init__(self, label, value, parameter):
        if not isinstance(value, np.generic) or value.dtype != np.dtype(parameter):
            raise LaunchError(f"{label} must be a {np.dtype(parameter)}, not {value!r}")
        self.value = np.array(value)

    def finish(self):
        """It was passed by value."""


class Fenced:
    def __init__(self, label, value, parameter):
        dtype = np.dtype(parameter[0])
        if not isinstance(value, DeviceArray) or value.dtype != dtype:
            raise LaunchError(f"{label} must be a device array of {dtype}")
        self.label, self.array, self.written = label, value.use(), "!" in parameter
        if not self.array.flags.c_contiguous:
            raise LaunchError(f"{label} is not contiguous")
        self.buffer = np.full(self.array.nbytes + 2 * FENCE_BYTES, FENCE, np.uint8)
        self.inside = self.buffer[FENCE_BYTES:-FENCE_BYTES].view(dtype).reshape(self.array.shape)
        self.inside[...] = self.array
        self.before = self.written and self.array.tobytes()
        self.value = np.array(self.buffer.ctypes.data + FENCE_BYTES, np.uintp)

    def finish(self):
        if min(self.buffer[:FENCE_BYTES].min(), self.buffer[-FENCE_BYTES:].min()) != FENCE:
            raise LaunchError(f"{self.label} was written out of bounds")
        # One array may be passed twice, and be written through only one of them.
        if self.written and self.inside.tobytes() != self.before:
            self.array[...] = self.inside
