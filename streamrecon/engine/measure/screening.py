"""Particles that no arithmetic can use. The store of an earlier release may hold some."""

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.particles import CTF_BOUNDS, ParticleSource


def unusable(source: ParticleSource, indices: HostArray) -> HostArray:
    """(n,) True where a pixel is not finite or a CTF value is out of bounds."""
    ctf = source.rows(indices)["ctf"]
    sound = [(low <= ctf[name]) & (ctf[name] <= high) for name, (low, high) in CTF_BOUNDS.items()]
    finite = np.isfinite(source.images(indices)).all(axis=(1, 2))
    # If no image at all is finite, the fault is in the reading, and may pass.
    return ~(np.all(sound, axis=0) & (finite | ~finite.any()))
