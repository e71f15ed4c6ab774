"""From images and weighted poses to a share of the table, under a point group."""

import numpy as np

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.model.arrays import Array, HostArray, Namespace, constant
from streamrecon.model.grid_symmetry import grid_turns, inserted_matrices


def back_project(
    backend: Backend,
    seen: Observations,
    poses: Array,
    weights: Array,
    imaging: Imaging,
    symmetry: str,
) -> Array:
    return _inserted(backend, seen, _mates(poses, weights, symmetry, backend.xp), imaging, symmetry)


def insert_from_host(
    backend: Backend,
    seen: Observations,
    poses: HostArray,
    weights: HostArray,
    imaging: Imaging,
    symmetry: str,
) -> Array:
    """As `back_project`, with one copy to the device."""
    weighted = backend.upload(*_mates(poses, weights, symmetry, np))
    return _inserted(backend, seen, weighted, imaging, symmetry)


def _mates(poses: Array, weights: Array, symmetry: str, xp: Namespace) -> list[Array]:
    matrices = constant(xp, inserted_matrices, symmetry)
    mates = (poses.reshape(-1, 6) @ matrices).reshape(len(poses), -1, 6)
    return [mates, xp.repeat(weights, matrices.shape[1] // 6, axis=1)]


def _inserted(
    backend: Backend, seen: Observations, weighted: list[Array], imaging: Imaging, symmetry: str
) -> Array:
    (poses, weights), geometry = weighted, imaging.geometry
    size, turns = geometry.size(imaging.radius), constant(backend.xp, grid_turns, symmetry)
    back_projection = backend.insert(seen, poses, weights, size, geometry.oversampling)
    return backend.symmetrise(back_projection, turns) if len(turns) > 1 else back_projection
