"""The store's images: a file for each grid that they came on, read on any grid.

Every particle has the image that it came with, and may have been sent a finer one since.
"""

import math
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.model.arrays import chunks
from streamrecon.model.half_precision import narrow, widen
from streamrecon.particles import Grid
from streamrecon.runfolder.store.catalogue import IMAGES
from streamrecon.runfolder.store.records import RecordFile

# Pixel sizes that differ by less have only been rounded differently.
ROUNDING = 1e-6
# Two copies of an image correlate at over 0.99 on the coarser grid, and two particles at 0.1.
SAME_PICTURE = 0.9
# Stricter, for a search among many in which one mistake would decide.
CERTAIN_COPY = 0.97
# A finer copy is compared with the first at about this many pixels along each side.
COMPARED_SIDE = 32

Indices = NDArray[np.int64]


@dataclass
class ImageFile:
    number: int
    grid: Grid
    finer: bool
    """It holds second copies."""
    folder: Path
    stored: int = 0

    @property
    def records(self) -> RecordFile:
        name = f"{'finer' if self.finer else 'images'}-{self.number}.f16" if self.number else IMAGES
        return RecordFile(self.folder / name, np.dtype(("<f2", (self.grid.box, self.grid.box))))


class Images:
    """Which file and slot hold each position's images. Safe from several threads."""

    def __init__(self) -> None:
        self.files: list[ImageFile] = []
        self._lock = threading.Lock()
        # Indexed (0 for the first copy or 1 for the finer, position). File -1 is none.
        self._file = np.zeros((2, 0), np.int32)
        self._slot = np.zeros((2, 0), np.uint32)

    def place(self, number: int, positions: Indices) -> None:
        """The next slots of a file hold these positions."""
        file = self.files[number]
        with self._lock:
            if (lacking := int(positions.max()) + 1 - self._file.shape[1]) > 0:
                room = (0, 0), (0, max(lacking, self._file.shape[1]))
                self._file = np.pad(self._file, room, constant_values=-1)
                self._slot = np.pad(self._slot, room)
            self._file[int(file.finer), positions] = number
            self._slot[int(file.finer), positions] = file.stored + np.arange(len(positions))
            file.stored += len(positions)

    def file_for(self, grid: Grid, finer: bool) -> ImageFile | None:
        return next((f for f in self.files if f.finer == finer and is_same(f.grid, grid)), None)

    def first_files(self, indices: Indices) -> NDArray[np.int32]:
        with self._lock:
            return self._file[0, indices]

    def finest_pixels(self, indices: Indices) -> NDArray[np.float64]:
        """In Å, of each particle's finest copy."""
        with self._lock:
            first, finer = self._file[:, indices]
        return self._pixels()[np.where(finer < 0, first, finer)]

    def last_shells(self, indices: Indices, grid: Grid) -> NDArray[np.int64]:
        """The last shell of `grid` that each particle has data for, or 0 if it has all."""
        pixels = self.finest_pixels(indices)
        shells = (grid.width_angstrom / (2 * pixels) * (1 + ROUNDING)).astype(np.int64) - 1
        return np.where(shells < grid.box // 2 - 1, shells.clip(1), 0)

    def first_copies(self, indices: Indices) -> tuple[NDArray[np.float16], Grid]:
        """Of particles that came on one grid."""
        with self._lock:
            file, slots = self.files[self._file[0, indices[0]]], self._slot[0, indices]
        return file.records.take(slots.astype(np.int64), file.stored), file.grid

    def read(self, indices: Indices, grid: Grid) -> NDArray[np.float16]:
        """From the first copy where that is fine enough, or is the only one."""
        with self._lock:
            files, slots = self._file[:, indices], self._slot[:, indices].astype(np.int64)
        too_coarse = self._pixels()[files[0]] > grid.pixel_angstrom * (1 + ROUNDING)
        copy = (too_coarse & (files[1] >= 0)).astype(np.intp), np.arange(len(indices))
        files, slots = files[copy], slots[copy]
        images = np.empty((len(indices), grid.box, grid.box), np.float16)
        for number in np.unique(files).tolist():
            file, members = self.files[number], files == number
            part = on_grid(file.records.take(slots[members], file.stored), file.grid, grid)
            if members.all():
                return part
            images[members] = part
        return images

    def _pixels(self) -> NDArray[np.float64]:
        return np.array([file.grid.pixel_angstrom for file in self.files])


def is_same(one: Grid, other: Grid) -> bool:
    pixels = one.pixel_angstrom, other.pixel_angstrom
    return one.box == other.box and math.isclose(*pixels, rel_tol=ROUNDING)


def on_grid(images: NDArray[np.float16], source: Grid, target: Grid) -> NDArray[np.float16]:
    if is_same(source, target):
        return images
    # Imported late: SciPy is slow to load, and most sessions have one grid.
    from streamrecon.model.fourier import resample_images

    resampled = np.empty((len(images), target.box, target.box), np.float16)
    for part in chunks(len(images), max(source.box, target.box)):
        resampled[part] = as_float16(resample_images(widen(images[part]), source, target))
    return resampled


def matched(
    finer: NDArray[np.float16], grid: Grid, first: NDArray[np.float16], first_grid: Grid
) -> tuple[NDArray[np.float16], NDArray[np.bool_]]:
    """`finer` in the units of the first copies, and whether each is the same picture at all.

    Every image is sent normalised on its own grid, where the finer has more of the noise.
    """
    scaled, same = np.empty_like(finer), np.empty(len(finer), bool)
    for part in chunks(len(finer), grid.box):
        scaled[part], same[part] = _matched(finer[part], grid, first[part], first_grid)
    return scaled, same


def _matched(
    finer: NDArray[np.float16], grid: Grid, first: NDArray[np.float16], first_grid: Grid
) -> tuple[NDArray[np.float16], NDArray[np.bool_]]:
    from streamrecon.model.fourier import resampling_matrix

    scaled, step = widen(finer), max(first_grid.box // COMPARED_SIDE, 1)
    matrix = np.ascontiguousarray(resampling_matrix(grid, first_grid)[::step])
    shrunk = (matrix @ scaled @ matrix.T).reshape(len(finer), -1)
    known = widen(first[:, ::step, ::step]).reshape(len(first), -1)
    means = shrunk.mean(axis=1), known.mean(axis=1)
    shrunk -= means[0][:, None]
    known -= means[1][:, None]
    shared, own = np.vecdot(shrunk, known), np.vecdot(shrunk, shrunk) + np.float32(1e-20)
    same = shared > SAME_PICTURE * np.sqrt(own * np.vecdot(known, known))
    scaled -= means[0][:, None, None]
    scaled *= (shared / own)[:, None, None]
    scaled += means[1][:, None, None]
    return as_float16(scaled), same


def is_copy(stored: NDArray[np.float16], grid: Grid, original: NDArray[Any]) -> bool:
    """Whether `stored`, on `grid`, was cropped in Fourier space from `original`."""
    with np.errstate(all="ignore"):
        pixels = original.astype(np.float32)
        source = Grid(len(pixels), grid.width_angstrom / len(pixels))
        cropped = on_grid(as_float16((pixels - pixels.mean()) / pixels.std())[None], source, grid)
        return bool(np.corrcoef(cropped.ravel(), stored.ravel())[0, 1] > CERTAIN_COPY)


def as_float16(images: NDArray[np.float32]) -> NDArray[np.float16]:
    limit, out = float(np.finfo(np.float16).max), np.empty(images.shape, np.float16)
    narrow(np.clip(images, -limit, limit).astype(np.float32, copy=False), out)
    return out
