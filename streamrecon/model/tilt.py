"""The sampling compensation factor SCF* of a set of views, and what a stage tilt makes of it.

SCF* is Baldwin and Lyumkis's. A molecule lies in the ice at a random in-plane angle, so tilting
the stage turns its view into a ring of views. A view and its opposite count alike.
"""

from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree

from streamrecon.model.arrays import HostArray
from streamrecon.model.poses import sphere_points

# Views are counted at this many points of a hemisphere, which lie 4.5° apart, and sampling is
# judged in this many directions of Fourier space.
VIEW_POINTS, DIRECTIONS = 1000, 400
# The standard deviation, in radians, by which sections and rings are blurred to bridge the points.
BLUR = 0.035
# The shell, in Fourier voxels, at which a direction that no section passes counts as a gap.
RADIUS = 50
# Steps of the search for the untilted views: the first over their share, up to the second.
FEWEST_STEPS, MOST_STEPS = 10, 300


@cache
def _points(count: int) -> HostArray:
    return sphere_points(2 * count)[:count].astype(np.float32)


@cache
def _tree() -> KDTree:
    return KDTree(np.concatenate([_points(VIEW_POINTS), -_points(VIEW_POINTS)]))


def view_counts(directions: HostArray, weights: HostArray) -> HostArray:
    """(VIEW_POINTS,) from (n, 3) unit vectors and their (n,) weights."""
    return np.bincount(_tree().query(directions)[1] % VIEW_POINTS, weights, VIEW_POINTS)


@cache
def _sections(tilt_degrees: float) -> HostArray:
    """(DIRECTIONS, VIEW_POINTS): how often a molecule that lies so is measured in a direction."""
    tilt, turns = np.radians(tilt_degrees), np.cos(np.linspace(0, np.pi, 361)[1::2])
    cosines = np.linspace(0, 1, 1001)[:, None]
    heights = cosines * np.cos(tilt) + np.sqrt(1 - cosines**2) * np.sin(tilt) * turns
    chance = np.exp(-((heights / BLUR) ** 2) / 2).mean(axis=1) / (
        BLUR * np.sqrt(2 * np.pi) * RADIUS
    )
    between = np.abs(_points(DIRECTIONS) @ _points(VIEW_POINTS).T)
    return chance.astype(np.float32)[np.rint(1000 * between).astype(np.intp)]


def scf_star(counts: HostArray, tilt_degrees: float = 0.0) -> float:
    """1 for even views, 0.81 for side views alone, and near 0 if a cone is missing.

    `counts` include symmetry mates. With a tilt, they are the views that the untilted stage gives.
    """
    sampling = _sections(tilt_degrees) @ counts.astype(np.float32)
    measured = sampling[sampling >= 0.5]
    if not len(measured):
        return 0.0
    gaps = len(sampling) / len(measured) - 1
    return float(2 * RADIUS / (counts.sum() * ((1 / measured).mean() + gaps)))


def ice_factor(tilt_degrees: float) -> float:
    """What a particle is worth at this tilt, if noise grows with the path through the ice."""
    return float(np.cos(np.radians(tilt_degrees)))


@lru_cache(maxsize=8)
def _rings(tilt_degrees: float) -> HostArray:
    """(VIEW_POINTS, VIEW_POINTS): the chance of each view, by how the molecule lies."""
    points, tilt = _points(VIEW_POINTS), np.float32(np.radians(tilt_degrees))
    angles = np.arccos((points @ points.T).clip(-1, 1))
    rings = sum(np.exp(-(((one - tilt) / BLUR) ** 2) / 2) for one in (angles, np.pi - angles))
    return rings / np.sum(rings, axis=0)


def untilted(by_tilt: Mapping[float, HostArray]) -> HostArray:
    """The likeliest counts without any tilt, from the counts that were seen at each."""
    if by_tilt.keys() == {0}:
        return by_tilt[0]
    total = float(sum(counts.sum() for counts in by_tilt.values()))
    shares: HostArray = np.full(VIEW_POINTS, 1 / VIEW_POINTS, np.float32)
    direct = float(np.sum(by_tilt.get(0, 0.0))) / total
    for _ in range(round(FEWEST_STEPS / max(direct, FEWEST_STEPS / MOST_STEPS))):
        pull = np.zeros_like(shares)
        for tilt, counts in by_tilt.items():
            pull += (counts / (_rings(tilt) @ shares + 1e-20)).astype(np.float32) @ _rings(tilt)
        shares = shares * pull / total + 1e-12
    return shares * total
