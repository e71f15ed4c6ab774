"""A map's surface from three sides, drawn without a graphics card."""

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from streamrecon.formats.mrc import read_map
from streamrecon.runfolder.class_files import SHARP_NAMES
from streamrecon.web.volume import for_display, sharp_for_display

TILE_PIXELS = 440
# Right, up and towards the viewer.
LIGHT = np.array([-0.35, 0.45, 0.82])
AMBIENT = 0.3
# From the nearest part of the molecule to the farthest, which is darker as in a crevice.
NEAR, FAR = np.array([176, 222, 232]), np.array([40, 92, 140])


class Sides(NamedTuple):
    views: list[NDArray[np.uint8]]
    """Down z, y and x."""
    width_angstrom: float
    is_sharp: bool


def jpeg(views: list[NDArray[np.uint8]]) -> bytes:
    """Side by side."""
    Image.fromarray(np.hstack(views)).save(file := io.BytesIO(), "JPEG", quality=88)
    return file.getvalue()


def three_sides(folder: Path) -> Sides:
    """Of a class's sharp map if it has one, and else of its plain one."""
    paths = [folder / f"{name}.mrc" for name in SHARP_NAMES]
    if is_sharp := all(path.exists() for path in paths):
        sharp, mask, local = map(read_map, paths)
        data, about = sharp_for_display(*sharp, mask[0], local[0])
    else:
        data, about = for_display(*read_map(folder / "map.mrc"))
    box = about["box"]
    reach = min(round(about["radius_angstrom"] / about["voxel_angstrom"]) + 1, box // 2)
    inner = slice(box // 2 - reach, box // 2 + reach)
    volume = np.frombuffer(data, "<i2", box**3).reshape((box,) * 3)[inner, inner, inner]
    volume = volume.astype(np.float32) - about["level"]
    # Each is (away from the viewer, up, right): turned and never mirrored, to keep the hand.
    sides = volume[::-1], volume.transpose(1, 0, 2), volume.transpose(2, 0, 1)[::-1]
    views = [shaded(depths(side))[::-1] for side in sides]
    return Sides(views, 2 * reach * about["voxel_angstrom"], is_sharp)


def depths(volume: NDArray[np.float32]) -> NDArray[np.float32]:
    """Where each pixel's ray first meets a value above 0, as a share of the way through, or NaN."""
    found = np.full((TILE_PIXELS,) * 2, np.nan, np.float32)
    before = np.full_like(found, -1)
    for step, section in enumerate(volume):
        enlarged = Image.fromarray(np.ascontiguousarray(section))
        values = np.asarray(enlarged.resize(found.shape, Image.Resampling.BICUBIC))
        met = (values > 0) & np.isnan(found)
        found[met] = step - values[met] / (values[met] - before[met])
        before = values
    return found / np.float32(len(volume))


def shaded(depth: NDArray[np.float32]) -> NDArray[np.uint8]:
    """In colour, on white."""
    is_molecule = np.isfinite(depth)
    depth = np.where(is_molecule, depth, 1)
    up, right = np.gradient(depth * TILE_PIXELS)
    facing = (LIGHT[0] * right + LIGHT[1] * up + LIGHT[2]) / np.sqrt(right**2 + up**2 + 1)
    away = ((depth - depth.min()) / 0.5).clip(0, 1)[..., None]
    colours = (NEAR + (FAR - NEAR) * away) * (AMBIENT + (1 - AMBIENT) * facing.clip(0))[..., None]
    return np.where(is_molecule[..., None], colours, 255).astype(np.uint8)
