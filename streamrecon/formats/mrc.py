"""Maps in and out, and stacks out. `stack` reads stacks."""

import math
import warnings
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError


def write_map(path: Path, volume: NDArray[Any], voxel_angstrom: float) -> None:
    """`volume` is (z, y, x), and is written as float32."""
    with mrcfile.new(path, np.asarray(volume, np.float32), overwrite=True) as file:
        _describe(file, voxel_angstrom)


def write_stack(path: Path, images: NDArray[Any], pixel_angstrom: float) -> None:
    """`images` is (n, y, x). float16 stays so; everything else is written as float32."""
    pixels = images if images.dtype == np.float16 else np.asarray(images, np.float32)
    with mrcfile.new(path, pixels, overwrite=True) as file:
        file.set_image_stack()
        _describe(file, pixel_angstrom)


def write_image(path: Path, image: NDArray[Any], pixel_angstrom: float) -> None:
    """`image` is (y, x), and is written as float32."""
    with mrcfile.new(path, np.asarray(image, np.float32), overwrite=True) as file:
        _describe(file, pixel_angstrom)


def _describe(file: Any, voxel_angstrom: float) -> None:
    file.voxel_size = voxel_angstrom
    # In place of mrcfile's label, whose time of day makes equal maps differ.
    file.header.label[0] = b"streamrecon"


def read_map(path: Path) -> tuple[NDArray[np.float32], float]:
    """A cube in (z, y, x) order, and its voxel size in Å."""
    try:
        # Mapped, so that a header which claims terabytes allocates nothing.
        with warnings.catch_warnings(action="ignore"), mrcfile.mmap(path) as file:
            volume, voxel_angstrom = _cube(file), float(file.voxel_size.x)
    except (OSError, ValueError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FormatError(f"{path}: cannot be read as an MRC map: {cause}") from None
    if not 0 < voxel_angstrom < math.inf:
        raise FormatError(f"{path}: its header gives no voxel size; set one")
    if not np.isfinite(volume).all():
        raise FormatError(f"{path}: the map holds values that are not finite")
    return volume, voxel_angstrom


def _cube(file: Any) -> NDArray[np.float32]:
    data, header = file.data, file.header
    if data.ndim != 3 or len(set(data.shape)) != 1 or not data.size:
        raise ValueError(f"it is {' × '.join(map(str, data.shape[::-1]))}, not a cube")
    if data.dtype.kind == "c":
        raise ValueError("it holds complex numbers")
    stored = [int(header.maps), int(header.mapr), int(header.mapc)]
    if sorted(stored) == [1, 2, 3]:
        data = data.transpose([stored.index(axis) for axis in (3, 2, 1)])
    return np.array(data, np.float32, order="C")
