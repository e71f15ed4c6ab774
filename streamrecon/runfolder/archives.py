"""Named arrays as an npz file, in which a large array's zeros take one bit each.

The corners of a Fourier cube and the solvent around a map are zero, which is most of a checkpoint.
Leaving them out is exact, and takes a tenth of the time that deflating would.
"""

import io
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

# Such an array NAME is stored as its other values, with these two members beside it.
SHAPE, NONZERO = "shape.", "nonzero."
LARGE_BYTES = 2**20
# An npy file begins with six bytes of magic, two of version, and two for its header's length.
NPY_PREFIX_BYTES = 10


def write_arrays(file: BinaryIO, arrays: Arrays) -> None:
    if any(np.asarray(array).dtype.hasobject for array in arrays.values()):
        raise TypeError("a checkpoint holds plain arrays only")
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            for member_name, part in _members(name, np.asarray(array)):
                with archive.open(f"{member_name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, part, allow_pickle=False)


def stored_bytes(arrays: Arrays) -> int:
    """The size of their file, but for its headers."""
    return sum(
        int(np.count_nonzero(_bits(array))) * array.itemsize + array.size // 8
        if _is_large(array)
        else array.nbytes
        for array in map(np.asarray, arrays.values())
    )


def packed(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    write_arrays(buffer, arrays)
    return buffer.getvalue()


def unpacked(data: bytes) -> Arrays:
    """Raises `ValueError` for damage."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            arrays = {n.removesuffix(".npy"): _array(archive.read(n)) for n in archive.namelist()}
        for name in [name for name in arrays if SHAPE + name in arrays]:
            whole = np.zeros(arrays.pop(SHAPE + name), arrays[name].dtype)
            nonzero = np.unpackbits(arrays.pop(NONZERO + name), count=whole.size).view(bool)
            whole[nonzero.reshape(whole.shape)] = arrays[name]
            arrays[name] = whole
    except MemoryError:
        raise
    except Exception as error:  # Damage surfaces from zipfile and NumPy under many types.
        raise ValueError(f"it is damaged ({error})") from None
    return arrays


def _array(data: bytes) -> NDArray[Any]:
    """For reading only. Unlike `np.load`, it does not parse the same header for every subset."""
    length = NPY_PREFIX_BYTES + int.from_bytes(data[8:NPY_PREFIX_BYTES], "little")
    shape, is_fortran, dtype = _parsed(data[:length])
    return np.frombuffer(data, dtype, offset=length).reshape(
        shape, order="F" if is_fortran else "C"
    )


@lru_cache(maxsize=256)
def _parsed(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    file = io.BytesIO(header)
    if np.lib.format.read_magic(file) != (1, 0):
        raise ValueError("an array has an unknown header")
    return np.lib.format.read_array_header_1_0(file)


def _members(name: str, array: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    if not _is_large(array):
        yield name, array
        return
    nonzero = _bits(array) != 0
    yield name, array[nonzero]
    yield SHAPE + name, np.array(array.shape)
    yield NONZERO + name, np.packbits(nonzero)


def _is_large(array: NDArray[Any]) -> bool:
    is_plain = array.dtype in (np.float32, np.float64, np.complex64) and array.flags.c_contiguous
    return is_plain and array.nbytes >= LARGE_BYTES


def _bits(array: NDArray[Any]) -> NDArray[Any]:
    """So that a negative zero keeps its sign."""
    return array.view(f"u{array.itemsize}")
