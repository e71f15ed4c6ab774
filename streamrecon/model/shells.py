"""Passes over a volume's spectrum that sum or weight it by Fourier shell.

On the host each is one compiled loop, because every temporary array of NumPy's would be as large as
the spectrum. Voxels beyond the last shell that is asked for are left out.
"""

import numpy as np

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.compiled import fusing_kernel

# Keeps a voxel without any weight from dividing by zero.
TINY = np.float32(1e-20)


def shell_sums(values: Array, shells: Array, radius: int, xp: Namespace = np) -> Array:
    """(radius + 1,) sums of `values` over shells 0 to `radius`."""
    sums = xp.zeros(radius + 2, np.float64)
    if xp is np:
        _sum(_flat(values, np.float32), _flat(shells, np.int16), sums[:-1])
    else:
        # CuPy's `bincount` waits for the device twice, to learn the length of its result.
        xp.add.at(sums, xp.minimum(shells, radius + 1).ravel(), values.ravel())
    return sums[:-1]


def product_sums(a: Array, b: Array, shells: Array, radius: int, xp: Namespace = np) -> Array:
    """(3, radius + 1): the sums of Re(conj(a) · b), of |a|² and of |b|²."""
    if xp is np:
        sums = np.zeros((radius + 1, 3))
        _sum_products(_flat(a, np.complex64), _flat(b, np.complex64), _flat(shells, np.int16), sums)
        return sums.T
    conjugate = a.conj()
    products = (conjugate * b, conjugate * a, b.conj() * b)
    return xp.stack([shell_sums(product.real, shells, radius, xp) for product in products])


def damped_ratio(
    data: Array, weight: Array, shells: Array, damping: Array, passed: Array, xp: Namespace = np
) -> Array:
    """passed · data / (weight + damping). The two curves have a value for every shell."""
    if xp is not np:
        return data * (passed[shells] / (weight + damping[shells] + TINY))
    out = np.empty(data.shape, np.complex64)
    given = _flat(data, np.complex64), _flat(weight, np.float32), _flat(shells, np.int16)
    _divide(*given, damping, passed, out.reshape(-1))
    return out


def data_and_weight(packed: Array, xp: Namespace = np) -> tuple[Array, Array]:
    """A back-projection's complex data, and its weight. Rounding may have left that negative."""
    data, weight = xp.empty(packed.shape[:3], np.complex64), xp.empty(packed.shape[:3], np.float32)
    if xp is np:
        _separate(packed, data, weight)
    else:
        data.real[...], data.imag[...] = packed[..., 0], packed[..., 1]
        weight[...] = xp.maximum(packed[..., 2], 0)
    return data, weight


def _flat(array: HostArray, dtype: type) -> HostArray:
    return np.require(array, dtype, ["C", "W"]).reshape(-1)


@fusing_kernel
def _sum(values: HostArray, shells: HostArray, sums: HostArray) -> None:
    for voxel in range(len(shells)):
        shell = np.uint16(shells[voxel])
        if shell < len(sums):
            sums[shell] += values[voxel]


@fusing_kernel
def _sum_products(a: HostArray, b: HostArray, shells: HostArray, sums: HostArray) -> None:
    for voxel in range(len(shells)):
        shell = np.uint16(shells[voxel])
        if shell < len(sums):
            x, y = a[voxel], b[voxel]
            sums[shell, 0] += x.real * y.real + x.imag * y.imag
            sums[shell, 1] += x.real * x.real + x.imag * x.imag
            sums[shell, 2] += y.real * y.real + y.imag * y.imag


@fusing_kernel
def _divide(
    data: HostArray,
    weight: HostArray,
    shells: HostArray,
    damping: HostArray,
    passed: HostArray,
    out: HostArray,
) -> None:
    for voxel in range(len(shells)):
        shell = np.uint16(shells[voxel])
        factor = passed[shell] / (weight[voxel] + damping[shell] + TINY)
        out[voxel] = complex(factor * data[voxel].real, factor * data[voxel].imag)


@fusing_kernel
def _separate(packed: HostArray, data: HostArray, weight: HostArray) -> None:
    for z in range(data.shape[0]):
        for y in range(data.shape[1]):
            for x in range(data.shape[2]):
                data[z, y, x] = complex(packed[z, y, x, 0], packed[z, y, x, 1])
                weight[z, y, x] = 0 if packed[z, y, x, 2] < 0 else packed[z, y, x, 2]
