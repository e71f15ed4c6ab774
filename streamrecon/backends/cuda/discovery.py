"""Finding the driver, CuPy and a device, and saying what to do about whichever is missing."""

import ctypes
import importlib
import os
from dataclasses import dataclass

from streamrecon.backends.base import BackendError
from streamrecon.model.arrays import Namespace

DRIVER_LIBRARY = "libcuda.so.1"
# Earlier releases promote scalars unlike NumPy 2, which changes the precision of the engine's sums.
OLDEST_CUPY = 14
OLDEST_CUDA = 12


@dataclass(frozen=True)
class Libraries:
    cupy: Namespace
    cupyx: Namespace


def driver_version() -> tuple[int, int] | None:
    """The newest CUDA that the NVIDIA driver supports. Costs next to nothing without a driver."""
    version = ctypes.c_int(0)
    try:
        ctypes.CDLL(DRIVER_LIBRARY).cuDriverGetVersion(ctypes.byref(version))
    except OSError:
        return None
    return (version.value // 1000, version.value % 1000 // 10) if version.value else None


def load_cupy() -> Libraries:
    """CuPy, once it is known to see a device. Otherwise a `BackendError` with cause and cure."""
    driver = driver_version()
    if driver is None:
        raise BackendError(
            f"no NVIDIA driver ({DRIVER_LIBRARY} cannot be loaded); install one, "
            "or start the container with --gpus all"
        )
    supports = "the NVIDIA driver supports CUDA {}.{}".format(*driver)
    if driver[0] < OLDEST_CUDA:
        raise BackendError(f"{supports}; upgrade it to one for CUDA {OLDEST_CUDA} or later")
    install = f"install streamrecon[cuda{min(driver[0], 13)}]"
    try:
        libraries = _import_cupy()
    except ImportError as error:
        cause = (
            "is not installed" if error.name == "cupy" else f"cannot be imported ({gist(error)})"
        )
        raise BackendError(f"CuPy {cause}; {install}") from error
    version = libraries.cupy.__version__
    if int(version.split(".")[0]) < OLDEST_CUPY:
        raise BackendError(f"CuPy {version} is older than {OLDEST_CUPY}; {install}")
    try:
        libraries.cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        if "InsufficientDriver" in str(error):
            raise BackendError(
                f"{supports}, too old for this CuPy; uninstall CuPy and {install}"
            ) from error
        visible = os.environ.get("CUDA_VISIBLE_DEVICES")
        cure = "nvidia-smi" if visible is None else f"CUDA_VISIBLE_DEVICES, which is {visible!r}"
        raise BackendError(f"CUDA finds no device ({gist(error)}); check {cure}") from error
    return libraries


def _import_cupy() -> Libraries:
    cupy = importlib.import_module("cupy")
    importlib.import_module("cupyx.scipy.fft")
    return Libraries(cupy, importlib.import_module("cupyx"))


def describe_device(cupy: Namespace) -> str:
    """The device in use, which is the first that CUDA_VISIBLE_DEVICES leaves."""
    facts = cupy.cuda.runtime.getDeviceProperties(0)
    name, memory = facts["name"].decode(errors="replace"), facts["totalGlobalMem"] / 2**30
    return f"{name}, {memory:.0f} GiB, compute capability {facts['major']}.{facts['minor']}"


def gist(error: BaseException) -> str:
    """An error in one short line; CuPy's can fill a screen."""
    words = " ".join(word for word in str(error).split() if word.strip("=-"))
    return f"{type(error).__name__}: {words[:200]}"
