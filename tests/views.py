"""Viewing directions, and their SCF* by plain counting."""

import numpy as np


def around(tilt, spread, stray=0.0, count=10_000):
    """Views about a circle of latitude, in degrees, of which the share `stray` is even."""
    rng = np.random.default_rng(0)
    even = np.arccos(rng.uniform(-1, 1, count))
    tilts = np.where(rng.random(count) < stray, even, np.radians(rng.normal(tilt, spread, count)))
    turns = rng.uniform(0, 2 * np.pi, count)
    return np.c_[np.sin(tilts) * np.cos(turns), np.sin(tilts) * np.sin(turns), np.cos(tilts)]


def tilted(views, degrees):
    aside = np.cross(views, np.random.default_rng(1).normal(size=views.shape))
    aside /= np.linalg.norm(aside, axis=1, keepdims=True)
    return views * np.cos(np.radians(degrees)) + aside * np.sin(np.radians(degrees))


def counted_scf_star(views, radius=50):
    heights = np.linspace(0, 1, 1201)[1::2]
    turns, rims = 2.399963 * np.arange(len(heights)), np.sqrt(1 - heights**2)
    directions = np.c_[rims * np.cos(turns), rims * np.sin(turns), heights]
    sampling = (radius * np.abs(directions @ views.T) < 0.5).sum(axis=1)
    gaps = np.mean(sampling == 0)
    return 1 / (sampling.mean() * (np.mean(1 / sampling[sampling > 0]) + gaps / (1 - gaps)))
