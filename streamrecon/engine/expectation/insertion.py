"""From images and weighted poses to a share of the table, under a point group."""

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.model.arrays import Array, constant
from streamrecon.model.grid_symmetry import grid_turns, inserted_matrices


def back_project(
    backend: Backend,
    seen: Observations,
    poses: Array,
    weights: Array,
    imaging: Imaging,
    symmetry: str,
) -> Array:
    xp, geometry = backend.xp, imaging.geometry
    matrices, turns = constant(xp, inserted_matrices, symmetry), constant(xp, grid_turns, symmetry)
    if (mates := matrices.shape[1] // 6) > 1:
        poses = (poses.reshape(-1, 6) @ matrices).reshape(len(poses), -1, 6)
        weights = xp.repeat(weights, mates, axis=1)
    size = geometry.size(imaging.radius)
    back_projection = backend.insert(seen, poses, weights, size, geometry.oversampling)
    return backend.symmetrise(back_projection, turns) if len(turns) > 1 else back_projection
