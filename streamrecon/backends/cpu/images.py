"""Passes over whole images, for which NumPy would take several, or a number at a time."""

import numpy as np

from streamrecon.backends.cpu.simd import INT32, MOST_LANES, Code, Memory, Value, vector_code
from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel, summing_kernel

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


@summing_kernel
def shell_power(spectra: HostArray, ends: HostArray, power: HostArray) -> None:
    """`spectra` are pairs of floats."""
    for i in range(len(spectra)):
        for shell in range(1, len(ends)):
            total = np.float32(0)
            for k in range(np.uint64(2 * ends[shell - 1]), np.uint64(2 * ends[shell])):
                total += spectra[i, k] * spectra[i, k]
            power[i, shell] = total


@summing_kernel
def shell_products(
    model: HostArray,
    spectra: HostArray,
    transfer: HostArray,
    slope: HostArray,
    frequencies: HostArray,
    ends: HostArray,
    out: HostArray,
) -> None:
    for i in range(len(model)):
        for shell in range(1, len(ends)):
            a = b = c = d = e = f = g = h = j = m = n = o = np.float32(0)
            for k in range(np.uint64(ends[shell - 1]), np.uint64(ends[shell])):
                x, y, own, seen = frequencies[0, k], frequencies[1, k], model[i, k], spectra[i, k]
                square, factor = x * x + y * y, transfer[i, k]
                power, change = own.real * own.real + own.imag * own.imag, slope[i, k] * square
                real = own.real * seen.real + own.imag * seen.imag
                odd = factor * (own.real * seen.imag - own.imag * seen.real)
                norm = factor * factor * power
                a, b, c = a + factor * real, b + norm, c + change * real
                d, e = d + change * factor * power, e + change * change * power
                f, g, h, j = f + odd * x, g + odd * y, h + odd * square * x, j + odd * square * y
                norm *= square
                m, n, o = m + norm, n + norm * square, o + norm * square * square
            sums = a, b, c, d, e, f, g, h, j, m, n, o
            for place in range(len(sums)):
                out[i, shell, place] = sums[place]
