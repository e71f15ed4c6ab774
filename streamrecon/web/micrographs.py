"""A snapshot's table of micrographs, as few enough points for a plot of the whole session."""

from pathlib import Path
from typing import Any

import numpy as np

from streamrecon.formats.star_reader import read_pieces
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.micrograph_table import FIGURES

MAX_POINTS = 400


def plot_points(table: Path) -> list[dict[str, Any]]:
    """In a long session a point is the mean of several micrographs, weighted by their particles."""
    rows = [
        dict(zip(piece.labels, row, strict=True))
        for piece in read_pieces(table)
        for row in piece.rows()[0]
    ]
    if not rows:
        return []
    names = [row["rlnmicrographname"] for row in rows]
    labels = [
        "streamreconArrivedUnix",
        *(FIGURES[name] for name in ("particles", "junk_fraction", "gain_nats")),
    ]
    arrived, particles, junk, gain = (
        np.array([row[label.lower()] for row in rows], float) for label in labels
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
