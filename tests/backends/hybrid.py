"""Strict device arrays with the CPU's kernels: for long runs that test the engine, not kernels."""

from dataclasses import fields, is_dataclass

import numpy as np

from streamrecon.backends.base import Junk, Peaks
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.backends.cuda.backend import CudaBackend
from tests.backends.emulator import standin
from tests.backends.emulator.arrays import DeviceArray, on_device

SLOW_TO_EMULATE = ["ctf", "project", "search", "score", "polish", "insert", "symmetrise"]
SLOW_TO_EMULATE += ["shell_power", "shell_products", "orthonormal", "strongest", "laplace"]
SLOW_TO_EMULATE += ["junk_evidence"]


def hybrid_backend(device):
    backend, cpu = CudaBackend(standin.libraries(device)), CpuBackend(1)

    def unwrapped(argument):
        if is_dataclass(argument):
            return type(argument)(*(unwrapped(getattr(argument, f.name)) for f in fields(argument)))
        if isinstance(argument, Peaks | Junk):
            return type(argument)(*map(unwrapped, argument))
        found = on_device(argument)
        return np.ascontiguousarray(found) if isinstance(argument, DeviceArray) else found

    def stood_in(name):
        operation = getattr(cpu, name)
        lifted = device.lifted(name, lambda call: call())
        kind = Peaks._make if name == "strongest" else lambda result: result
        return lambda *arguments: kind(lifted(lambda: operation(*map(unwrapped, arguments))))

    def resampler(name):
        lifted = device.lifted(name, lambda call: call())
        return lambda cube, *rest: lifted(lambda: getattr(cpu, name)(unwrapped(cube), *rest))

    backend.values_at, backend.spline_mean = map(resampler, ("values_at", "spline_mean"))
    for name in SLOW_TO_EMULATE:
        setattr(backend, name, stood_in(name))
    return backend
