"""The pictures saved with each snapshot. They are drawn on the engine's thread, so are cheap."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from streamrecon.engine.report import Maps
from streamrecon.web.curves import write_curves

PREVIEW, PARTICLES, JUNK = "preview.png", "particles.png", "junk.png"
PREVIEW_TILE_PIXELS = 192
# Noise and a projection on one grey scale would leave the projection faint, so each is stretched
# by itself. These percentiles keep a hot pixel from deciding the stretch.
STRETCH_PERCENTILES = (0.5, 99.8)

Array = NDArray[np.float32]


def write_pictures(folder: Path, maps: Maps) -> None:
    """Write the map's projections and slices, particles over their projections, and junk.

    The numbers that the class's plots are drawn from go with them.
    """
    write_curves(folder, maps)
    volume = maps.full
    projections = np.stack([volume.sum(axis) for axis in range(3)])
    slices = np.stack([volume.take(len(volume) // 2, axis) for axis in range(3)])
    _save(folder / PREVIEW, [_grey(projections), _grey(slices)], PREVIEW_TILE_PIXELS)
    if len(maps.examples):
        rows = [np.stack([_grey(pair[side]) for pair in maps.examples]) for side in range(2)]
        _save(folder / PARTICLES, rows, maps.examples.shape[-1])
    if len(maps.junk):
        tiles = np.stack([_grey(image) for image in maps.junk])
        rows = np.split(tiles[: len(tiles) // 2 * 2], 2) if len(tiles) > 6 else [tiles]
        _save(folder / JUNK, rows, maps.junk.shape[-1])


def _grey(values: Array) -> NDArray[np.uint8]:
    values = np.nan_to_num(values, posinf=0, neginf=0)
    black, white = np.percentile(values, STRETCH_PERCENTILES)
    return (255 * ((values - black) / ((white - black) or 1)).clip(0, 1)).astype(np.uint8)


def _save(path: Path, rows: list[NDArray[np.uint8]], tile_pixels: int) -> None:
    """Each of `rows` is (n, box, box). As in other viewers of MRC files, y points up."""
    sheet = Image.fromarray(np.vstack([np.hstack(list(row[:, ::-1])) for row in rows]))
    size = (len(rows[0]) * tile_pixels, len(rows) * tile_pixels)
    sheet.resize(size, Image.Resampling.BICUBIC).save(path, compress_level=1)
