"""Choosing a back end."""

from typing import Literal

from streamrecon.backends.base import Backend, BackendError
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.backends.cuda import discovery
from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.backends.cuda.faults import device_faults
from streamrecon.backends.selfcheck import Finding, compare

__all__ = ["device_count", "device_faults", "examine_gpu", "has_driver", "select_backend"]


def select_backend(
    choice: Literal["auto", "cpu", "cuda"], threads: int | None = None
) -> tuple[Backend, str]:
    """The back end, and why it was taken. `threads` is for the CPU's."""
    if choice == "cpu":
        return CpuBackend(threads), "asked for"
    try:
        backend, device, findings = examine_gpu()
        if wrong := ", ".join(finding.operation for finding in findings if not finding.passed):
            raise BackendError(
                f"{device} disagrees with the CPU in {wrong}; "
                "please report the output of `streamrecon doctor`"
            )
    except BackendError as error:
        if choice == "cuda":
            raise BackendError(f"cannot use --backend cuda: {error}") from error
        return CpuBackend(threads), f"no usable GPU: {error}"
    return backend, f"{device}; it passed the start-up check"


def examine_gpu() -> tuple[Backend, str, list[Finding]]:
    """The CUDA back end, its device in words, and how its results compare with the CPU's."""
    libraries, device = discovery.load_cupy(), "the GPU"
    try:
        device = discovery.describe_device(libraries.cupy)
        backend = CudaBackend(libraries)
        return backend, device, compare(backend, CpuBackend(1))
    # A missing CUDA library or header comes as ImportError, OSError, RuntimeError or CuPy's own.
    except Exception as error:
        cause = error.__cause__ if isinstance(error, BackendError) and error.__cause__ else error
        raise BackendError(
            f"{device} could not run the start-up check ({discovery.gist(cause)}); see that it is "
            "free, and that streamrecon[cuda12] or streamrecon[cuda13] is installed, not both"
        ) from error


def has_driver() -> bool:
    """Whether this host has NVIDIA's driver, and so is meant to compute on a GPU."""
    return discovery.driver_version() is not None


def device_count() -> int:
    """How many GPUs CUDA shows this process; 0 without a driver or CuPy."""
    try:
        return int(discovery.load_cupy().cupy.cuda.runtime.getDeviceCount())
    except BackendError:
        return 0
