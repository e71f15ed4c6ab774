"""Several small arrays to the device in one copy, and back with one wait."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from streamrecon.backends.cuda.discovery import Libraries
from streamrecon.model.arrays import Array, HostArray

# As CUDA aligns its own allocations, so that cuBLAS can take its fastest paths.
ALIGNMENT = 256


def _starts(arrays: Sequence[Array]) -> list[int]:
    """Where each lies in a block of bytes, and then the block's length."""
    return [0, *accumulate(array.nbytes + -array.nbytes % ALIGNMENT for array in arrays)]


def _views(block: Array, arrays: Sequence[Array]) -> list[Array]:
    places = zip(_starts(arrays), arrays, strict=False)
    return [block[at : at + a.nbytes].view(a.dtype).reshape(a.shape) for at, a in places]


def upload(libraries: Libraries, arrays: Sequence[HostArray]) -> list[Array]:
    block = np.empty(_starts(arrays)[-1], np.uint8)
    for view, array in zip(_views(block, arrays), arrays, strict=True):
        view[...] = array
    return _views(libraries.cupy.asarray(block), arrays)


def fetch(libraries: Libraries, arrays: Sequence[Array]) -> list[HostArray]:
    """Only a copy into pinned memory lets the host go on. That memory is scarce, and not kept."""
    cupy = libraries.cupy
    views = _views(libraries.cupyx.empty_pinned(_starts(arrays)[-1], np.uint8), arrays)
    for view, array in zip(views, arrays, strict=True):
        cupy.ascontiguousarray(array).reshape(-1).get(out=view.reshape(-1), blocking=False)
    cupy.cuda.get_current_stream().synchronize()
    return [view.copy() for view in views]
