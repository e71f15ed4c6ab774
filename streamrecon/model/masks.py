"""Soft masks and the correction for trilinear interpolation."""

import numpy as np

from streamrecon.model.arrays import Array, Namespace


def soft_edge(distance: Array, radius: float, edge: float, xp: Namespace = np) -> Array:
    """1 out to `radius`, falling as a raised cosine to 0 over `edge`."""
    phase = xp.clip((distance - np.float32(radius)) / np.float32(edge), 0, 1)
    return (1 + xp.cos(np.float32(np.pi) * phase)) / 2


def centred_axis(size: int, xp: Namespace = np) -> Array:
    """Positions along an axis, in widths of the box, from its centre."""
    return (xp.arange(size, dtype=np.float32) - size // 2) / size


def soft_disc(size: int, radius: float, edge: float, xp: Namespace = np) -> Array:
    """Lengths are in widths of the box."""
    squares = centred_axis(size, xp) ** 2
    return soft_edge(xp.sqrt(squares[:, None] + squares), radius, edge, xp)


def soft_sphere(size: int, radius: float, edge: float, xp: Namespace = np) -> Array:
    """Lengths are in widths of the box."""
    squares = (xp.arange(size // 2 + 1, dtype=np.float32) / size) ** 2
    distances = xp.sqrt(squares[:, None, None] + squares[:, None] + squares)
    # One octant is mirrored into the others.
    sphere, mirror = soft_edge(distances, radius, edge, xp), xp.abs(xp.arange(size) - size // 2)
    for axis in (2, 1, 0):
        sphere = xp.take(sphere, mirror, axis=axis)
    return sphere


def gridding_correction(size: int, xp: Namespace = np) -> Array:
    """Undoes the sinc² by which one trilinear interpolation of its spectrum dims a volume."""
    gain = xp.asarray(np.sinc(centred_axis(size)).astype(np.float32) ** -2)
    return gain[:, None, None] * gain[:, None] * gain
