"""Telling the device's errors from ours."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from streamrecon.backends.base import BackendError, DeviceFaultError
from streamrecon.backends.cuda.discovery import gist

_PACKAGES = ("cuda", "cupy", "cupy_backends", "cupyx")
# How the runtime, the driver, and cuBLAS, cuFFT and cuSOLVER say that memory ran out.
_EXHAUSTED = ("ErrorMemoryAllocation", "out of memory", "OUT_OF_MEMORY", "ALLOC_FAILED")


def is_device_error(error: Exception) -> bool:
    """By module, since each CUDA library has its own class and importing it loads the library.

    C++ code such as Thrust's raises Python's plain classes, so those are told by where they arose.
    """
    module = type(error).__module__
    if type(error) in (MemoryError, RuntimeError):
        for frame, _ in traceback.walk_tb(error.__traceback__):
            module = frame.f_globals.get("__name__", "")
    return module.split(".")[0] in _PACKAGES


def is_out_of_memory(error: Exception) -> bool:
    exhausted = isinstance(error, MemoryError) or any(sign in gist(error) for sign in _EXHAUSTED)
    return exhausted and is_device_error(error)


@contextmanager
def device_faults() -> Iterator[None]:
    """Turn the device's errors into `BackendError`.

    Work on a device is queued, so a fault can surface in any later array operation. It spoils the
    CUDA context for good: the only cure is a new process.
    """
    try:
        yield
    except Exception as error:
        if is_out_of_memory(error):
            raise BackendError(
                f"the GPU is out of memory ({gist(error)}); stop other programs that use it, "
                "lower --table-budget-mb, ask for a coarser --resolution, or use --backend cpu"
            ) from error
        if is_device_error(error):
            raise DeviceFaultError(
                f"the GPU failed ({gist(error)}); start again to resume from the last checkpoint, "
                "and run `streamrecon doctor` if it recurs"
            ) from error
        raise
