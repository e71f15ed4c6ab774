"""Names for code that runs unchanged on NumPy and CuPy arrays."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = Any
"""An array of the back end in use, which may live on a device."""

HostArray: TypeAlias = NDArray[Any]

Namespace: TypeAlias = Any
"""`numpy` or `cupy`; by custom the argument is called `xp`."""
