"""Loops that Numba compiles."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **options: Any) -> F:
    """Kernels allocate nothing, so they need no reference counts, which are slow to compile."""
    options |= {"_nrt": False, "no_cfunc_wrapper": True}
    return cast(F, njit(cache=True, nogil=True, error_model="numpy", **options)(function))


def fusing_kernel(function: F) -> F:
    """Its products may fuse with sums."""
    return kernel(function, fastmath={"contract"})


def summing_kernel(function: F) -> F:
    """Its sums may also be taken in any order, which lets the compiler use vectors."""
    return kernel(function, fastmath={"reassoc", "contract"})
