"""From the coarse grid and the last alignment to a particle's peaks, at an effort that s0 sets."""

import math
from dataclasses import dataclass
from itertools import pairwise

from streamrecon.backends.base import Backend, Observations, Peaks, Scatter, Spectrum
from streamrecon.engine.expectation.exhaustive import Search, search_grid
from streamrecon.engine.expectation.peaks import PEAKS, SAME_PEAK, Landscape, stage_radii
from streamrecon.model.arrays import Array

# For each unit of s0, at the search's frequency limit: the draws in search of peaks, the likeliest
# among them that take a step, and those that then go on. With more shells, fewer peaks keep
# any mass and each is dearer to follow, so the counts fall.
PEAK_DRAWS, PEAK_STARTS, PEAKS_FOLLOWED = 16.0, 8.0, 2.0
# Likewise: a posterior is broad if its evidence is below this. The bar falls as more
# shells narrow the peaks.
BROAD_GAIN = 50.0
# Beyond this many times the search's coefficients, none is broad, unless the molecule is faint.
BROAD_GROWTH = 3.0
# More shells do not narrow a faint molecule's posteriors. Taken at their peaks, those would fit the
# noise, so the bar falls no further than this.
FAINT_BROAD_GAIN = 20.0
# Every stage of local refinement but the last only has to come near.
PASSING_STEPS = 2
# A step that promises a smaller gain than this is taken unchecked: in passing, and at the end where
# no posterior is broad. Noise alone raises a peak by 2.5.
PASSING_TRUSTED, SHARP_TRUSTED = 2.0, 1.0
# A grid point misses its peak by up to a fifth or so of the image's signal energy. Tempering by
# this share of that energy keeps the right peak among the draws.
GRID_LOSS, LEAST_TEMPERATURE = 0.035, 1.25
# That energy is the mean over about this many views.
PROBES = 16


@dataclass(frozen=True)
class Effort:
    s0: float
    coarse: int
    """The search's frequency limit."""
    radius: int
    """The alignment's."""
    faint: bool = False

    def count(self, for_each_s0: float, power: float, radius: int | None = None) -> int:
        fall = (self.coarse / (radius or self.radius)) ** power
        return max(round(for_each_s0 * self.s0 * fall), PEAKS)

    @property
    def draws(self) -> int:
        return self.count(PEAK_DRAWS, 1)

    def followed(self, radius: int) -> int:
        return self.count(PEAKS_FOLLOWED, 2, radius)

    @property
    def broad_gain(self) -> float | None:
        growth = (self.radius / self.coarse) ** 2
        bar = BROAD_GAIN * self.s0 / growth**3
        if self.faint:
            return max(bar, FAINT_BROAD_GAIN)
        return bar if growth <= BROAD_GROWTH else None


def explore(backend: Backend, spectrum: Spectrum, low: Observations, search: Search) -> Scatter:
    """Draws from the coarse grid, tempered for how far its points fall from the peaks."""
    xp, half = backend.xp, len(search.rotations) // 2
    # The grid lies at random, and its views go from pole to pole.
    some = search.rotations[half // (2 * PROBES) : half : max(half // PROBES, 1)]
    power = (xp.abs(backend.project(spectrum, some, low.frequencies)) ** 2).sum(axis=0)
    scale = 2 * GRID_LOSS / len(some)
    sharpness = (1 / scale) / xp.maximum(low.weight @ power, LEAST_TEMPERATURE / scale)
    # Beside a tempered likelihood, the whole prior would hide an off-centre pick's peak.
    search = search._replace(log_shift_weights=search.log_shift_weights * sharpness.mean())
    return search_grid(backend, spectrum, low, search, sharpness[:, None])


def find_peaks(
    landscape: Landscape,
    found: Scatter | None,
    previous: tuple[Array, Array] | None,
    effort: Effort,
) -> Peaks:
    """Refine poses from the grid's draws through ever more shells, dropping those that fall behind.

    The last alignment's peaks join them for the last stage.
    """
    backend, radii = landscape.backend, stage_radii(effort.coarse, effort.radius)
    if found is None:
        assert previous is not None
        poses, active = previous[0], previous[1] > 0
    else:
        starts, chances = effort.count(PEAK_STARTS, 1), backend.log_chances(found)
        poses, weights = backend.best_first(chances, starts, found.poses, found.weights)
        # The starts are ranked by what their first step promises.
        moved = landscape.polished(poses, weights > 0, effort.coarse, 1, trusted=math.inf)
        peaks = Peaks(*backend.best_first(moved[1], effort.count(PEAKS_FOLLOWED, 0.7), *moved))
        for radius, following in pairwise(radii):
            peaks = landscape.refine_locally(
                peaks.poses, peaks.active, radius, PASSING_STEPS, PASSING_TRUSTED
            )
            peaks = landscape.strongest(peaks, effort.followed(following))
        if previous is None:
            poses, active = peaks.poses, peaks.active
        else:
            same = SAME_PEAK if len(radii) > 1 else 0.0
            poses, active = backend.joined(*previous, peaks, landscape.symmetry, same)
    trusted = SHARP_TRUSTED if effort.broad_gain is None else 0.0
    peaks = landscape.refine_locally(poses, active, effort.radius, trusted=trusted)
    return landscape.strongest(peaks, effort.followed(effort.radius))
