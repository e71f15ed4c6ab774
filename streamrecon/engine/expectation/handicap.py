"""Taking from each view the lead that it has only because the map is better measured there.

A filtered map keeps the share f of the signal that is above its noise, and a particle's expected
score is Σ weight · signal power · f over its section. Of two views that a symmetry makes alike, the
one that holds more particles has the larger f and so draws still more, until one holds them all.
With that expectation subtracted, only what the image says is left to choose between them.
"""

from functools import cache
from typing import NamedTuple

from streamrecon.backends.base import Backend
from streamrecon.model.arrays import Array, HostArray, Namespace, constant
from streamrecon.model.fourier import half_plane
from streamrecon.model.poses import poses_along, sphere_points, view_directions

# Over one hemisphere, about 10° apart. Finer patterns are too weak to feed themselves.
VIEWS = 200


@cache
def view_poses() -> HostArray:
    """(VIEWS, 6): a pose for each row of a table of leads."""
    return poses_along(sphere_points(2 * VIEWS)[:VIEWS])


def _directions() -> HostArray:
    return view_directions(view_poses())


def _shell_matrix(radius: int) -> HostArray:
    return half_plane(radius).shell_matrix()


class Handicaps(NamedTuple):
    leads: Array
    """(VIEWS, shells) the signal power that the map keeps in a view, less the mean over views."""
    first_shell: int
    """No view has a lead in the shells before it."""
    weights: Array
    """(n, shells) each image's weights, summed by shell."""

    @classmethod
    def of(
        cls, leads: Array, first_shell: int, weight: Array, radius: int, xp: Namespace
    ) -> "Handicaps":
        return cls(xp.asarray(leads), first_shell, weight @ constant(xp, _shell_matrix, radius))

    def taken(
        self, backend: Backend, poses: Array, scores: Array, radius: int
    ) -> tuple[Array, Array]:
        """The scores less their handicaps over the shells up to `radius`, and those."""
        views = constant(backend.xp, _directions), self.leads
        return backend.handicapped(poses, scores, *views, self.weights, radius + 1)
