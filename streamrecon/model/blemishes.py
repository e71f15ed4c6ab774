"""Removing what is plainly not the specimen from particle images: edge streaks and dust.

Both are far stronger than a molecule, and the likelihood takes noise to be Gaussian. Left in, they
decide a particle's pose, and the map grows a bright spot or a plate to match them.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from streamrecon.model.arrays import HostArray, chunks
from streamrecon.model.half_precision import widen

# Extraction fills the part of a box that lies beyond the micrograph with the last row or column.
# Such rows differ from their neighbours by less than this share of the usual variance.
REPEATED_VARIANCE = 0.3
# Most images have no streaks, which so many rows at each edge are enough to show.
EDGE_ROWS = 6
# Dust is sought in the image blurred by this many box widths, on a grid of at most that size.
DUST_BLUR, DUST_GRID = 0.02, 40
# The blurred image is judged against this quantile of its own magnitude near the centre, so that
# a strong molecule sets its own scale. The radius is in box widths.
SCALE_QUANTILE, SCALE_RADIUS = 0.96, 0.3
# An image is dusty if a spot exceeds this multiple of the scale: 4.4 standard deviations of noise.
DUSTY = 2.15
# In such an image, a spot begins to fade at the first multiple and is gone at the second.
DUST_LEVELS = (1.5, 1.9)
# Dust lies anywhere, but the picked molecule within this many box widths of the centre. If spots
# are this many times as frequent there, they are its compact domains or its end-on views.
MOLECULE_RADIUS, MOLECULE_EXCESS = 0.2, 1.5


def remove_streaks(images: HostArray) -> None:
    """Replace the rows and columns that lie beyond the micrograph by the mean of the rest."""
    edged = np.flatnonzero(_repeats_at_an_edge(images) | _repeats_at_an_edge(images.mT))
    if not len(edged):
        return
    rows, columns = _measured_rows(images[edged]), _measured_rows(images[edged].mT)
    for index, own_rows, own_columns in zip(edged, rows, columns, strict=True):
        measured = np.outer(own_rows, own_columns)
        images[index][~measured] = images[index][measured].mean()


def _some_columns(images: HostArray) -> HostArray:
    return images[:, :, :: max(images.shape[-1] // 32, 1)]


def _repeats_at_an_edge(images: HostArray) -> HostArray:
    sample = _some_columns(images)
    edges = np.stack([sample[:, :EDGE_ROWS], sample[:, -EDGE_ROWS:]], axis=1)
    repeated = np.diff(edges, axis=2).var(axis=3) < REPEATED_VARIANCE * edges[:, :, 1:].var(axis=3)
    return repeated.any(axis=(1, 2))


def _measured_rows(images: HostArray) -> HostArray:
    """A run of repeated rows counts only if it begins at the edge of the box."""
    box = images.shape[-1]
    sample = _some_columns(images)
    changes = np.diff(sample, axis=1).var(axis=2)
    usual = np.quantile(changes, 0.7, axis=1, keepdims=True)
    # Blank rows, as around a masked particle, repeat too, but they are no streaks.
    repeated = changes < REPEATED_VARIANCE * np.minimum(usual, sample[:, 1:].var(axis=2))
    first, last = _run_length(repeated), box - 1 - _run_length(repeated[:, ::-1])
    return (np.arange(box) >= first[:, None]) & (np.arange(box) <= last[:, None])


def _run_length(repeated: HostArray) -> HostArray:
    """Up to the middle. Fourier cropping makes a few rows ring, so a run may have gaps."""
    lead = np.where(repeated[:, : repeated.shape[1] // 2], 1, -1).cumsum(axis=1)
    return np.where(lead.max(axis=1) > 1, lead.argmax(axis=1) + 2, 0)


def without_dust(images: NDArray[np.float16]) -> tuple[HostArray, HostArray]:
    """Which images have small, strong spots of either sign, and those with them faded to zero.

    Zero must be the background's level. One image cannot tell dust from a domain of its molecule,
    so they should come by the micrograph.
    """
    blur, spread, radii = _dust_filters(images.shape[-1])
    parts = chunks(len(images), images.shape[-1])
    strength = np.abs(np.concatenate([blur @ widen(images[part]) @ blur.T for part in parts]))
    scale = np.quantile(strength[:, radii <= SCALE_RADIUS], SCALE_QUANTILE, axis=1)
    strength /= np.where(scale > 0, scale, np.inf)[:, None, None]
    frequency, central = (strength > DUSTY).mean(axis=0), radii <= MOLECULE_RADIUS
    if frequency[central].mean() > MOLECULE_EXCESS * frequency[~central].mean():
        strength[strength[:, central].max(axis=1) >= strength.max(axis=(1, 2))] = 0
        strength[:, central] = 0
    dusty = np.flatnonzero(strength.max(axis=(1, 2)) > DUSTY)
    low, high = DUST_LEVELS
    spots = np.clip((strength[dusty] - low) / (high - low), 0, 1, dtype=np.float32)
    return dusty, widen(images[dusty]) * (1 - np.minimum(spread @ spots @ spread.T, 1))


@lru_cache(maxsize=8)
def _dust_filters(box: int) -> tuple[HostArray, HostArray, HostArray]:
    """Matrices that blur an axis onto a coarser grid and spread it back; and that grid's radii."""
    sigma, size = DUST_BLUR * box, min(box, DUST_GRID)
    places = (np.arange(size) + 0.5) * box / size - 0.5
    distances = places[:, None] - np.arange(box)
    blur = np.exp(-(distances**2) / (2 * sigma**2))
    blur /= np.linalg.norm(blur, axis=1, keepdims=True)
    spread = np.exp(-(distances.T**2) / (2 * (box / size) ** 2))
    radii = np.hypot(*np.meshgrid(places - box // 2, places - box // 2))
    return blur.astype(np.float32), spread.astype(np.float32), radii / box
