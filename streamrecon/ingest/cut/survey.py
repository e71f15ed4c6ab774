"""Measuring how one picker's coordinates are meant, and how large its particles are.

Micrographs are looked at in the order in which they were written, and the first moment at which
one layout clearly wins ends the survey. So it ends alike whether or not it watched them arrive.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.picks.micrograph import Micrograph
from streamrecon.formats.picks.records import Form, Picks
from streamrecon.ingest.cut.box import diameter_of
from streamrecon.ingest.cut.layouts import Layout, candidates
from streamrecon.ingest.cut.overview import BAND_SIGMAS, Overview
from streamrecon.ingest.options import IngestOptions

# In standard errors. The best of some hundred wrong readings, tried after every micrograph of a
# long session, stays under 6.
CLEAR = 8.0
# In s.d. at the mean pick. Real picks show about 1; a pattern that every micrograph shares shows a
# little at any picks, and with enough of them would pass for evidence.
MIN_CONTRAST = 0.3
# The share of its picks that the right layout puts on the micrograph, at the least.
MOSTLY = 0.8
# A winner has this many times the evidence of each rival.
CLEAR_LEAD = 1.5
# A layout that the format expects keeps its rank unless another beats it by this factor.
EXPECTED_LEAD = 1.1
# The size is measured on the last of the micrographs, up to so many.
SIZED_MICROGRAPHS = 20
# The largest radius, in sigmas of the coarsest band that shows the picks well.
BAND_REACH = 6.0
# Picks that were made again are of another molecule if its diameter differs by this factor.
OTHER_MOLECULE = 1.5
# `Overview.lumpiness` is about 3 on simulated empty ice, and 7 to 30 on real micrographs.
BARE_ICE = 6.5
# One micrograph's picks land on nothing if they show under the first, in standard errors, where
# picks like the survey's would show over the second.
NOTHING, DUE = 2.0, 10.0


@dataclass(frozen=True)
class Calibration:
    """The result of a survey. Lengths are in pixels of the micrographs that were surveyed."""

    layout: Layout
    diameter: float
    picker_box: float
    """0 if the picker gives none."""
    band: int
    contrast: float
    """The mean of that band at the picks, in its s.d."""

    def keeping_size_of(self, earlier: "Calibration") -> "Calibration":
        """A few picks more or less must not change the box, which has everything cut again."""
        low, high = sorted((self.diameter, earlier.diameter))
        if self.layout != earlier.layout or high > OTHER_MOLECULE * low:
            return self
        return replace(self, diameter=earlier.diameter, picker_box=earlier.picker_box)

    def misses(self, micrograph: Micrograph, picks: Picks) -> bool:
        """Whether these picks clearly lack the contrast that the others have."""
        if abs(self.contrast) * math.sqrt(len(picks.picks)) < DUE:
            return False
        centres = self.layout.centres(picks, micrograph.width, micrograph.height)
        total, count = Overview(micrograph).contrast(centres, self.band)
        error = math.sqrt(count)
        return abs(self.contrast) * error >= DUE and abs(total) < NOTHING * error


def _is_spread(centres: NDArray[np.int64], layout: Layout, micrograph: Micrograph) -> bool:
    """Whether the picks are mostly on the micrograph, and not all in the corner they count from."""
    x, y = centres[centres[:, 0] >= 0].T
    y = micrograph.height - y if layout.flipped else y
    beyond = (2 * x > micrograph.width) | (2 * y > micrograph.height)
    return len(x) >= MOSTLY * len(centres) and bool(beyond.any())


class Survey:
    def __init__(self, form: Form, options: IngestOptions) -> None:
        self._expected = candidates(form, options)
        self._sums = {layout: np.zeros((len(BAND_SIGMAS), 2)) for layout in self._expected}
        expected = [layout for layout, is_expected in self._expected.items() if is_expected]
        self._sole = None if expected[1:] else expected[0]
        self._seen: list[tuple[Path, Picks]] = []
        self.picks = 0
        self.is_bare_ice = True
        """Whether no micrograph so far shows anything, at the picks or elsewhere."""

    def add(self, path: Path, picks: Picks) -> None:
        with Micrograph(path) as micrograph:
            micrograph.digest()  # Refuses a file whose rows are not all written.
            overview = Overview(micrograph)
        if self.is_bare_ice and overview.lumpiness() > BARE_ICE:
            self.is_bare_ice = False
            if not self.leaders():  # An empty first square would dilute what the next one shows.
                self._sums = {layout: np.zeros_like(sums) for layout, sums in self._sums.items()}
                self._seen, self.picks = [], 0
        for layout, sums in self._sums.items():
            centres = layout.centres(picks, micrograph.width, micrograph.height)
            if layout == self._sole or _is_spread(centres, layout, micrograph):
                sums += [overview.contrast(centres, band) for band in range(len(BAND_SIGMAS))]
        self._seen = [*self._seen[1 - SIZED_MICROGRAPHS :], (path, picks)]
        self.picks += len(picks.picks)

    @property
    def assumed(self) -> Layout | None:
        """The one layout that is expected, if there is but one and no other looks better."""
        return self._sole if self.leaders() in ([], [self._sole]) else None

    def leaders(self) -> list[Layout]:
        """The layouts that fit, best first. There are none while the picks land on nothing."""
        evidence = {layout: self._evidence(layout)[0] for layout in self._sums}
        if (most := max(evidence.values())) < CLEAR:
            return []
        expected = {layout: value for layout, value in evidence.items() if self._expected[layout]}
        if EXPECTED_LEAD * max(expected.values()) >= most:
            evidence = expected
        ranked = sorted(evidence, key=evidence.__getitem__, reverse=True)
        return [one for one in ranked if CLEAR_LEAD * evidence[one] > evidence[ranked[0]]]

    def calibration(self, pulse: Callable[[], None] = lambda: None) -> Calibration | None:
        if len(leaders := self.leaders()) != 1:
            return None
        (layout,) = leaders
        _, band = self._evidence(layout)
        total, count = self._sums[layout][band]
        picks = self._seen[-1][1].picks
        sides = np.maximum(picks["width"], picks["height"])
        picker_box = float(np.median(np.nan_to_num(sides))) * layout.scale if len(sides) else 0.0
        return Calibration(layout, self._diameter(layout, pulse), picker_box, band, total / count)

    def _evidence(self, layout: Layout) -> tuple[float, int]:
        """The layout's strongest contrast, in standard errors, and the band that has it."""
        errors = self._errors(layout)
        return float(errors.max()), int(errors.argmax())

    def _errors(self, layout: Layout) -> NDArray[np.float64]:
        total, count = self._sums[layout].T
        return abs(total) / np.sqrt(np.maximum(count, 1)) * (abs(total) >= MIN_CONTRAST * count)

    def _diameter(self, layout: Layout, pulse: Callable[[], None]) -> float:
        profiles: list[tuple[int, NDArray[np.float64]]] = []
        area, count = 0, 0
        for path, picks in self._seen:
            pulse()
            with Micrograph(path) as micrograph:
                overview = Overview(micrograph)
            centres = layout.centres(picks, micrograph.width, micrograph.height)
            profiles.append((overview.factor, overview.ring_sums(centres)))
            area += micrograph.width * micrograph.height
            count += int((centres[:, 0] >= 0).sum())
        step, last = profiles[-1]
        radii = step * np.arange(len(last))
        total = np.sum(
            [np.interp(radii, factor * np.arange(len(one)), one) for factor, one in profiles],
            axis=0,
        )
        # A disc of this radius holds three picks, so it is no single molecule.
        spacing = math.sqrt(area / max(count, 1)) / step
        errors = self._errors(layout)
        coarsest = BAND_SIGMAS[np.flatnonzero(errors >= errors.max() / 2)[-1]]
        return step * diameter_of(total, min(spacing, BAND_REACH * coarsest))
