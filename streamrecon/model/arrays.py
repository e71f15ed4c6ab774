"""For code that runs unchanged on NumPy and CuPy arrays."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = Any
"""An array of the back end in use, which may live on a device."""

HostArray: TypeAlias = NDArray[Any]

Namespace: TypeAlias = Any
"""`numpy` or `cupy`; by custom the argument is called `xp`."""

CHUNK_PIXELS = 2**17


@lru_cache(maxsize=256)
def constant(xp: Namespace, make: Callable[..., HostArray], *arguments: Hashable) -> Array:
    """`make(*arguments)`, for reading only. It is kept, so that a device is sent it once."""
    return xp.asarray(np.ascontiguousarray(make(*arguments)))


def chunks(count: int, box: int) -> list[slice]:
    """Of `count` images, so few at a time that every pass over them stays in the cache."""
    step = max(1, CHUNK_PIXELS // box**2)
    return [slice(start, start + step) for start in range(0, count, step)]
