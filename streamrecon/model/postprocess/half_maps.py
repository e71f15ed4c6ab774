"""What post-processing starts from."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray

# A shell with less than this share of the power of the one before holds rounding error alone.
EMPTY_SHELL = 1e-4


@dataclass(frozen=True)
class HalfMaps:
    """Unfiltered cubes of one even size, with protein positive."""

    first: HostArray
    second: HostArray
    voxel_angstrom: float
    shared_shell: int = 0
    """Up to here they agree by construction."""
    last_shell: int | None = None
    """Beyond it they hold no data. It must be given if they were cut out of a wider box, which
    spreads their lowest shells thinly over all others, where they then agree."""

    def __post_init__(self) -> None:
        shapes = self.first.shape, self.second.shape
        if set(shapes) != {(self.size,) * 3} or self.size % 2:
            raise ValueError(
                "half-maps must be cubes of one even size, not {} and {}".format(*shapes)
            )

    @property
    def size(self) -> int:
        return len(self.first)

    @property
    def width_angstrom(self) -> float:
        return self.size * self.voxel_angstrom

    def last_filled_shell(self, products: HostArray) -> int:
        """Where the reconstruction ends, from the `shell_products` of the two."""
        power = (products[1] + products[2])[: (self.last_shell or self.size) + 1]
        empty = np.flatnonzero(power[2:] <= EMPTY_SHELL * power[1:-1])
        return int(empty[0]) + 1 if len(empty) else len(power) - 1
