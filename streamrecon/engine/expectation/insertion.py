"""From images and weighted poses to a back-projection, under a point group."""

from collections.abc import Iterable
from dataclasses import dataclass

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.model.arrays import Array, constant
from streamrecon.model.grid_symmetry import grid_turns, inserted_matrices


@dataclass(eq=False)
class Accumulator:
    """A volume that several batches are back-projected into, one after another.

    In a large box, a volume for each batch would take most of the memory, and clearing and adding
    them up would take as long as the alignment.
    """

    symmetry: str
    size: int
    sums: Array = None

    def add(
        self, backend: Backend, seen: Observations, poses: Array, weights: Array, imaging: Imaging
    ) -> None:
        xp, oversampling = backend.xp, imaging.geometry.oversampling
        matrices = constant(xp, inserted_matrices, self.symmetry)
        if (mates := matrices.shape[1] // 6) > 1:
            poses = (poses.reshape(-1, 6) @ matrices).reshape(len(poses), -1, 6)
            weights = xp.repeat(weights, mates, axis=1)
        self.sums = backend.insert(seen, poses, weights, self.size, oversampling, self.sums)

    def take(self, backend: Backend) -> Array:
        """The back-projection of all that was added. The accumulator is then empty again."""
        sums, self.sums = self.sums, None
        turns = constant(backend.xp, grid_turns, self.symmetry)
        return backend.symmetrise(sums, turns) if len(turns) > 1 else sums


def back_project(
    backend: Backend,
    seen: Observations,
    poses: Array,
    weights: Array,
    imaging: Imaging,
    symmetry: str,
) -> Array:
    accumulator = Accumulator(symmetry, imaging.geometry.size(imaging.radius))
    accumulator.add(backend, seen, poses, weights, imaging)
    return accumulator.take(backend)


def sums_of(backend: Backend, back_projections: Iterable[Array | None]) -> dict[int, Array]:
    """Each one's sum, still on the back end, by its `id`. A shared one is summed once."""
    distinct = {id(one): one for one in back_projections if one is not None}
    return dict(zip(distinct, backend.map(lambda one: one.sum(), distinct.values()), strict=True))
