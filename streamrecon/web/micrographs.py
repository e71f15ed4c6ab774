"""A snapshot's table of micrographs, as few enough points for a plot of the whole session."""

from typing import Any

import numpy as np
from gemmi import cif

from streamrecon.daemon.quality import FIGURES
from streamrecon.daemon.summary import jsonable

MAX_POINTS = 400


def plot_points(star: str) -> list[dict[str, Any]]:
    """In a long session a point is the mean of several micrographs, weighted by their particles."""
    block = cif.read_string(star).sole_block()
    names = [cif.as_string(name) for name in block.find_values("_rlnMicrographName")]
    if not names:
        return []
    labels = [
        "streamreconArrivedUnix",
        *map(FIGURES.get, ("particles", "junk_fraction", "gain_nats")),
    ]
    arrived, particles, junk, gain = (
        np.array(list(block.find_values(f"_{label}")), float) for label in labels
    )
    return [
        {
            "name": names[run[0]] + (f" and {len(run) - 1} more" if len(run) > 1 else ""),
            "arrived_unix": float(arrived[run[0]]),
            "junk_fraction": jsonable(np.average(junk[run], weights=particles[run].clip(1))),
            "gain_nats": jsonable(np.average(gain[run], weights=particles[run].clip(1))),
        }
        for run in np.array_split(np.arange(len(names)), min(len(names), MAX_POINTS))
    ]
