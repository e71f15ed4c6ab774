"""Telling the device's errors from ours."""

from collections.abc import Iterator
from contextlib import contextmanager

from streamrecon.backends.base import BackendError
from streamrecon.backends.cuda.discovery import gist

# How the pool, the runtime, the driver, and cuBLAS, cuFFT and cuSOLVER say that memory ran out.
_EXHAUSTED = ("OutOfMemoryError", "ErrorMemoryAllocation", "OUT_OF_MEMORY", "ALLOC_FAILED")


def is_device_error(error: Exception) -> bool:
    """By module, since each CUDA library has its own class and importing it loads the library."""
    return type(error).__module__.split(".")[0] in ("cupy", "cupy_backends")


def is_out_of_memory(error: Exception) -> bool:
    return is_device_error(error) and any(sign in gist(error) for sign in _EXHAUSTED)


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
            raise BackendError(
                f"the GPU failed ({gist(error)}); start again to resume from the last checkpoint, "
                "and run `streamrecon doctor` if it recurs"
            ) from error
        raise
