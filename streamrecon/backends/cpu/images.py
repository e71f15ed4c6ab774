"""Passes over whole images, for which NumPy would take several, or a number at a time."""

import numpy as np

from streamrecon.backends.cpu.simd import (
    INT32,
    MOST_LANES,
    Code,
    Memory,
    Value,
    kernel,
    vector_code,
)
from streamrecon.model.arrays import HostArray

# What turns a float16's exponent into a float32's, and the float16's largest, both in place.
_REBIAS, _TOP = (127 - 15) << 23, 31 << 23
_ONE_STEP, _SMALLEST_NORMAL = 1 << 23, 2.0**-14


def widened(images: HostArray) -> HostArray:
    """Exactly `images.astype(np.float32)`."""
    if images.dtype != np.float16 or not images.flags.c_contiguous:
        return images.astype(np.float32)
    out, whole = np.empty(images.shape, np.float32), images.size - images.size % MOST_LANES
    given, flat = images.reshape(-1), out.reshape(-1)
    _widen(given[:whole].view(np.int16), flat)
    flat[whole:] = given[whole:]
    return out


@vector_code
def _widen_vectors(code: Code, halves: Memory, count: Value, out: Memory) -> None:
    """In integers, since not every processor has an instruction for it."""
    with code.loop(0, count, code.lanes) as k:
        bits = halves.vector(k).converted("zext", INT32)
        size = (bits & 0x7FFF) << 13
        normal = size + _REBIAS
        tiny = ((normal + _ONE_STEP).bits() - _SMALLEST_NORMAL).bits()
        found = tiny.where(size < _ONE_STEP, normal.where(size < _TOP, normal + _REBIAS))
        out[k] = (found ^ ((bits & 0x8000) << 16)).bits()


@kernel
def _widen(halves: HostArray, out: HostArray) -> None:
    _widen_vectors(halves, len(halves), out)


@kernel
def whiten(
    spectra: HostArray,
    transfer: HostArray,
    whitening: HostArray,
    group: HostArray,
    contrast: HostArray,
    data: HostArray,
    weight: HostArray,
) -> None:
    """`spectra` and `data` are pairs of floats."""
    for i in range(len(transfer)):
        row, scale = group[i], contrast[i]
        for k in range(transfer.shape[1]):
            re, im = (
                whitening[row, k] * spectra[i, 2 * k],
                whitening[row, k] * spectra[i, 2 * k + 1],
            )
            factor = transfer[i, k] * whitening[row, k] * scale
            spectra[i, 2 * k], spectra[i, 2 * k + 1], transfer[i, k] = re, im, factor
            data[i, 2 * k], data[i, 2 * k + 1], weight[i, k] = factor * re, factor * im, factor**2
