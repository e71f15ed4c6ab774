"""Warnings about the sample, from the micrographs of a session or of one of its grids."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from streamrecon.engine.account import wording
from streamrecon.engine.decide.policy import MOSTLY_JUNK
from streamrecon.engine.measure.trend import Trend, trend
from streamrecon.engine.report import Progress
from streamrecon.model.arrays import HostArray
from streamrecon.particles import Notice

CODES = ("mostly_junk", "sample_worse")


def sample_warnings(
    quality: HostArray, recent: Trend | None, picks: str = "the picks"
) -> Iterator[Notice]:
    """`quality` is of `QUALITY_DTYPE`, and `recent` its trend.

    A bad start is no longer a concern once the newest micrographs are better.
    """
    if len(quality):
        junk = float(np.average(quality["junk_fraction"], weights=quality["particles"]))
        if min(junk, recent.junk_fraction if recent else junk) > MOSTLY_JUNK:
            yield wording.mostly_junk(junk, picks)
    if recent and recent.worse:
        yield wording.sample_worse(recent)


def on_one_grid(progress: Progress, quality: HostArray, grid: str) -> Progress:
    """With all that is said of the sample taken from that grid's micrographs alone."""
    recent = trend(quality)
    return replace(
        progress,
        recent_junk_fraction=recent.junk_fraction if recent else None,
        recent_fit=recent.signal if recent else None,
        warnings=[
            *(warning for warning in progress.warnings if warning.code not in CODES),
            *sample_warnings(quality, recent, f"the picks on the grid {grid}"),
        ],
    )
