"""The form in which a back-projection travels."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.compiled import kernel


@dataclass(frozen=True)
class PackedBackProjection:
    """A back-projection without its empty voxels, which are over half: it is a ball in a box."""

    shape: tuple[int, ...]
    filled: HostArray
    """A bit for each voxel."""
    values: HostArray

    @classmethod
    def of(cls, back_projection: HostArray) -> "PackedBackProjection":
        flat = np.ascontiguousarray(back_projection, np.float32).reshape(-1)
        filled, values = np.empty(len(flat) // 3, np.uint8), np.empty_like(flat)
        count = _pack(flat, filled, values)
        return cls(back_projection.shape, np.packbits(filled), values[:count])

    def unpacked(self) -> HostArray:
        back_projection, values = (
            np.zeros(self.shape, np.float32),
            np.require(self.values, "f4", ["C", "W"]),
        )
        filled = np.unpackbits(self.filled, count=back_projection.size // 3)
        if 3 * np.count_nonzero(filled) != len(values):
            raise ValueError("a back-projection's values do not match its voxels")
        _unpack(filled, values, back_projection.reshape(-1))
        return back_projection


@kernel
def _pack(back_projection: HostArray, filled: HostArray, values: HostArray) -> int:
    count = 0
    for voxel in range(len(filled)):
        re, im, weight = (
            back_projection[3 * voxel],
            back_projection[3 * voxel + 1],
            back_projection[3 * voxel + 2],
        )
        values[count], values[count + 1], values[count + 2] = re, im, weight
        filled[voxel] = used = (re != 0) | (im != 0) | (weight != 0)
        count += 3 * used
    return count


@kernel
def _unpack(filled: HostArray, values: HostArray, back_projection: HostArray) -> None:
    count = 0
    for voxel in range(len(filled)):
        if filled[voxel]:
            for part in range(3):
                back_projection[3 * voxel + part] = values[count + part]
            count += 3
