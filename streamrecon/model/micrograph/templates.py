"""Picking with the projections of a map that is cut off sharply at a low resolution."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.ctf_fit import phase_at
from streamrecon.model.micrograph.field import Field
from streamrecon.model.micrograph.filters import deviation
from streamrecon.model.micrograph.peaks import SPACING, picks_from, places_of

# Of each map, so many evenly random views are made: they are about 12° apart.
VIEWS = 4000
# A view that correlates so well with one that is kept adds nothing; and no more are kept than this.
ALIKE, MOST_VIEWS = 0.92, 600
# The views are sums of at most this many images, which hold this share of their power.
MOST_COMPONENTS, KEPT_POWER = 56, 0.98
# In s.d. The best of all views reaches about this at most places, even in noise.
LEAST_SCORE = 2.5
# In diameters. A first pick that is so near the template's is centred already, and stays.
CENTRED = 0.08
# A larger micrograph is searched in blocks, which bounds the memory.
MOST_BLOCK_SIDE, PIXELS_AT_ONCE = 720, 2048


def low_passed(
    volume: HostArray, voxel_angstrom: float, limit_angstrom: float
) -> tuple[HostArray, float]:
    """The map with nothing at all beyond the limit, in the fewest voxels, and their size."""
    box = len(volume)
    width = box * voxel_angstrom
    half = min(int(width / limit_angstrom) + 2, box // 2)
    axis = np.r_[:half, -half:0]
    spectrum = fft.rfftn(fft.ifftshift(volume))[np.ix_(axis, axis, np.arange(half + 1))]
    shells = np.sqrt(axis[:, None, None] ** 2 + axis[:, None] ** 2 + np.arange(half + 1) ** 2)
    small = fft.irfftn(spectrum * (shells <= width / limit_angstrom), (2 * half,) * 3)
    return fft.fftshift(small).astype(np.float32), width / (2 * half)


class Templates:
    """The distinct views of some maps, as weighted sums of a few images."""

    def __init__(
        self, volumes: Sequence[HostArray], voxel_angstrom: float, limit_angstrom: float
    ) -> None:
        """`volumes` are cubes of one size, with protein positive."""
        self._limit, self._box = limit_angstrom, len(volumes[0])
        self._width = self._box * voxel_angstrom
        x, y = np.meshgrid(np.arange(self._box // 2), fft.fftfreq(self._box, 1 / self._box))
        kept = (np.hypot(x, y) <= self._width / limit_angstrom) & ((x > 0) | (y > 0))
        self._cycles = np.stack([x[kept], y[kept]])
        views = np.concatenate([_sections(volume, self._cycles) for volume in volumes])
        # Roughly what the CTF and the noise will do: the coarsest waves count for little.
        emphasis = np.tile(np.minimum(np.hypot(*self._cycles) / self._width * 60, 1), 2)
        views = np.c_[views.real, views.imag] * emphasis
        views = (views / (np.linalg.norm(views, axis=1, keepdims=True) + 1e-30)).astype(np.float32)
        power, components = np.linalg.eigh(views.T @ views)
        count = 1 + int(np.searchsorted(np.cumsum(power[::-1]), KEPT_POWER * power.sum()))
        components = components[:, ::-1][:, : min(count, MOST_COMPONENTS)]
        self._weights = _distinct(views @ components)
        real, imaginary = np.split(components.T / emphasis, 2, axis=1)
        self._components = real + 1j * imaginary
        self._padded: tuple[object, HostArray] = None, np.zeros(0)

    def scores(self, field: Field) -> tuple[HostArray, HostArray]:
        """The best view's score at each pixel, and the same for the opposite contrast, in s.d."""
        shape, reach = np.array(field.image.shape), np.ceil(self._width / 2 / field.pixel_angstrom)
        counts = -(-shape // MOST_BLOCK_SIDE)
        inner, margins = -(-shape // counts), np.where(counts > 1, reach, 0).astype(int)
        sides = inner + 2 * margins
        sides[counts > 1] = [fft.next_fast_len(side, real=True) for side in sides[counts > 1]]
        image = np.pad(fft.irfft2(field.matched, field.image.shape), np.c_[margins, sides], "wrap")
        weights = (self._weights / self._norms(field)[:, None]).astype(np.float32)
        filters = self._filters(sides, field.pixel_angstrom)
        kept = np.s_[:, margins[0] : margins[0] + inner[0], margins[1] : margins[1] + inner[1]]
        blocks = [
            [
                _extremes(image[top : top + sides[0], left : left + sides[1]], filters, weights)[
                    kept
                ]
                for left in range(0, shape[1], inner[1])
            ]
            for top in range(0, shape[0], inner[0])
        ]
        best, worst, single = np.block(blocks)[:, : shape[0], : shape[1]]
        scale = deviation(single if field.contaminated.all() else single[~field.contaminated])
        return best / scale, -worst / scale

    def pick(self, field: Field) -> HostArray:
        """(n,) of `PICK_DTYPE`."""
        return picks_from(field, *self.scores(field), LEAST_SCORE)

    def _norms(self, field: Field) -> HostArray:
        """Of each view, as this micrograph's CTF and noise weight it."""
        frequencies = self._cycles / self._width
        gain = np.sin(phase_at(field.ctf, frequencies)) ** 2 / field.noise_power(
            np.hypot(*frequencies)
        )
        products = ((self._components * gain) @ self._components.conj().T).real
        return np.sqrt(((self._weights @ products) * self._weights).sum(axis=1) + 1e-30)

    def _filters(self, sides: HostArray, pixel_angstrom: HostArray) -> HostArray:
        """The components' conjugate spectra for a block of that size. The last ones are kept."""
        if self._padded[0] != (key := (sides.tolist(), pixel_angstrom.tolist())):
            places = (np.arange(self._box) - self._box // 2) / self._box
            along_x, along_y = (np.exp(2j * np.pi * np.outer(places, one)) for one in self._cycles)
            images = np.array([((along_y * one) @ along_x.T).real for one in self._components])
            x, y = (
                fft.rfftfreq(sides[1], pixel_angstrom[1]),
                fft.fftfreq(sides[0], pixel_angstrom[0]),
            )
            to_x, to_y = (
                np.exp(2j * np.pi * np.outer(one, places * self._width)).astype(np.complex64)
                for one in (x, y)
            )
            filters = to_y @ images.astype(np.complex64) @ to_x.T
            # Padding has spread the spectrum a little, so it is cut off again.
            filters *= np.hypot(x, y[:, None]) <= 1 / self._limit
            self._padded = key, filters
        return self._padded[1]


def _extremes(block: HostArray, filters: HostArray, weights: HostArray) -> HostArray:
    """(3, rows, columns): the highest and the lowest score of any view, and that of one view."""
    spectrum, maps = fft.rfft2(block), np.empty((len(filters), block.size), np.float32)
    for one, own in zip(filters, maps, strict=True):
        own[:] = fft.irfft2(spectrum * one, block.shape).ravel()
    found = np.empty((3, block.size), np.float32)
    for number, start in enumerate(range(0, block.size, PIXELS_AT_ONCE)):
        each = weights @ maps[:, start : start + PIXELS_AT_ONCE]
        found[:, start : start + PIXELS_AT_ONCE] = (
            each.max(0),
            each.min(0),
            each[number % len(each)],
        )
    return found.reshape(3, *block.shape)


def _sections(volume: HostArray, cycles: HostArray) -> HostArray:
    """(views, samples): the spectra of projections, at (2, samples) cycles a box."""
    spectrum = fft.fftshift(fft.fftn(fft.ifftshift(np.pad(volume, len(volume) // 2))))
    turns = Rotation.random(VIEWS, np.random.default_rng(0)).as_matrix()[:, :, :2]
    points = np.moveaxis(2 * turns @ cycles + len(spectrum) // 2, 1, 0)
    return ndimage.map_coordinates(spectrum, points, order=1)


def _distinct(views: HostArray) -> HostArray:
    """Each time the view that is least like those chosen, so that rare shapes are kept."""
    views = views / (np.linalg.norm(views, axis=1, keepdims=True) + 1e-30)
    chosen, likeness = [0], views @ views[0]
    while len(chosen) < MOST_VIEWS and likeness.min() < ALIKE:
        chosen.append(int(likeness.argmin()))
        likeness = np.maximum(likeness, views @ views[chosen[-1]])
    return views[chosen]


def merged(first: HostArray, better: HostArray, diameter_angstrom: float) -> HostArray:
    """The template's picks in place of the `first` ones. Both are of `PICK_DTYPE`.

    A first pick stays if it is centred already. So does a strong one where the template finds
    nothing, since it may be of a species or a view that the map lacks.
    """
    if not len(first) or not len(better):
        return better if len(better) else first
    distances, nearest = KDTree(places_of(first)).query(places_of(better))
    centred, result = distances <= CENTRED * diameter_angstrom, better.copy()
    for name in ("x_angstrom", "y_angstrom"):
        result[name][centred] = first[name][nearest[centred]]
    apart = (
        KDTree(places_of(better)).query(places_of(first))[0] > 1.25 * SPACING * diameter_angstrom
    )
    return np.concatenate([result, first[apart & (first["score"] >= np.median(first["score"]))]])
