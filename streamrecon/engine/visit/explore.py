"""From the coarse grid and the last visit to a particle's peaks, at an effort that s0 sets."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from streamrecon.backends.base import Backend, Observations, Spectrum
from streamrecon.engine.visit.exhaustive import Quadrature, Scatter, search_grid
from streamrecon.engine.visit.peaks import PEAKS, Landscape, Peaks, heaviest, on_peaks, stage_radii
from streamrecon.model.arrays import HostArray

# For each unit of s0, at the search's frequency limit: the draws in search of peaks, the distinct
# ones among them that take a step, and those that then climb on. With more shells, fewer peaks keep
# any mass and each is dearer to follow, so the counts fall.
PEAK_DRAWS, PEAK_STARTS, PEAKS_FOLLOWED = 16.0, 8.0, 2.0
# Likewise: a posterior is broad if its evidence is below this many nats. The bar falls as more
# shells narrow the peaks, and beyond this many times the search's coefficients none is broad.
BROAD_NATS, BROAD_COEFFICIENTS = 8.0, 0.3
# Every stage of a climb but the last only has to come near.
PASSING_STEPS = 2
# A grid point misses its peak by up to a fifth or so of the image's signal energy. Tempering by
# this share of that energy keeps the right peak among the draws.
GRID_LOSS, LEAST_TEMPERATURE = 0.035, 1.25


@dataclass(frozen=True)
class Effort:
    s0: float
    coarse: int
    """The search's frequency limit."""
    radius: int
    """The visit's."""

    def count(self, for_each_s0: float, power: float, radius: int | None = None) -> int:
        fall = (self.coarse / (radius or self.radius)) ** power
        return max(round(for_each_s0 * self.s0 * fall), PEAKS)

    def followed(self, radius: int) -> int:
        return self.count(PEAKS_FOLLOWED, 2, radius)

    @property
    def broad_nats(self) -> float | None:
        growth = (self.radius / self.coarse) ** 2
        sampled = growth <= max(BROAD_COEFFICIENTS * self.s0, 1)
        return BROAD_NATS * self.s0 / growth if sampled else None


def explore(
    backend: Backend,
    spectrum: Spectrum,
    low: Observations,
    grid: Quadrature,
    effort: Effort,
    rng: np.random.Generator,
) -> Scatter:
    """Draws from the coarse grid, tempered for how far its points fall from the peaks."""
    xp = backend.xp
    some = xp.asarray(np.pad(rng.choice(grid.rotations, 16), ((0, 0), (0, 2))))
    slices = backend.project(spectrum, some, low.frequencies)
    energy = 2 * low.weight @ (xp.abs(slices) ** 2).mean(axis=0)
    temperature = xp.maximum(GRID_LOSS * energy, LEAST_TEMPERATURE)
    return search_grid(backend, spectrum, low, grid, temperature, effort.count(PEAK_DRAWS, 1), rng)


def find_peaks(
    landscape: Landscape,
    found: Scatter | None,
    previous: tuple[HostArray, HostArray] | None,
    effort: Effort,
) -> Peaks:
    """Climb from the grid's draws through ever more shells, dropping those that fall behind.

    The last visit's peaks join them for the last stage.
    """
    xp, radii = landscape.backend.xp, stage_radii(effort.coarse, effort.radius)
    starts = [] if previous is None else [(xp.asarray(previous[0]), xp.asarray(previous[1] > 0))]
    if found is not None:
        poses, weights = heaviest(found.poses, found.weights, effort.count(PEAK_STARTS, 1), xp)
        peaks = landscape.climb(poses, weights > 0, effort.coarse, 1)
        peaks = peaks.best(effort.count(PEAKS_FOLLOWED, 0.7), xp)
        for radius, following in pairwise(radii):
            peaks = landscape.climb(peaks.poses, peaks.active, radius, PASSING_STEPS)
            peaks = landscape.strongest(peaks, effort.followed(following))
        active = peaks.active
        if starts and len(radii) > 1:
            repeats = on_peaks(starts[0][0], peaks, landscape.symmetry, xp)
            active &= ~(repeats & starts[0][1][..., None]).any(axis=1)
        starts.append((peaks.poses, active))
    poses, active = (xp.concatenate(parts, axis=1) for parts in zip(*starts, strict=True))
    peaks = landscape.climb(poses, active, effort.radius)
    return landscape.strongest(peaks, effort.followed(effort.radius))
