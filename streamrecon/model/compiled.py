"""Plain loops that Numba compiles."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """These allocate nothing, so they need no reference counts, which are slow to compile."""
    lean: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract"}}
    return cast(F, njit(cache=True, nogil=True, error_model="numpy", **lean)(function))
