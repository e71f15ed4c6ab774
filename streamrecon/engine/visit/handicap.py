"""Taking from each view the lead that it has only because the map is better measured there.

A filtered map keeps the share f of the signal that is above its noise, and a particle's expected
score is Σ weight · signal power · f over its section. Of two views that a symmetry makes alike, the
one that holds more particles has the larger f and so draws still more, until one holds them all.
With that expectation subtracted, only what the image says is left to choose between them.
"""

from dataclasses import dataclass
from functools import cache

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.fourier import half_plane
from streamrecon.model.poses import poses_along, sphere_points, view_directions

# Over one hemisphere, about 10° apart. Finer patterns are too weak to feed themselves.
VIEWS = 200


@cache
def view_poses() -> HostArray:
    """(VIEWS, 6): a pose for each row of a table of leads."""
    return poses_along(sphere_points(2 * VIEWS)[:VIEWS])


@dataclass(frozen=True)
class Handicaps:
    leads: Array
    """(VIEWS, shells) the signal power that the map keeps in a view, less the mean over views."""
    weights: Array
    """(n, shells) each image's weights, summed by shell."""
    directions: Array
    """(3, VIEWS)."""
    first_shell: int

    @classmethod
    def of(cls, leads: HostArray, weight: Array, radius: int, xp: Namespace) -> "Handicaps":
        by_shell = weight @ xp.asarray(half_plane(radius).shell_matrix())
        directions = xp.asarray(view_directions(view_poses()).T.copy())
        return cls(xp.asarray(leads), by_shell, directions, int(leads.any(axis=0).argmax()))

    def at(self, poses: Array, radius: int, xp: Namespace) -> Array:
        """(n, p) in nats, over the shells up to `radius`."""
        beams = view_directions(poses, xp).reshape(-1, 3)
        views = xp.abs(beams @ self.directions).argmax(axis=1).reshape(poses.shape[:2])
        return (self.leads[views, : radius + 1] * self.weights[:, None, : radius + 1]).sum(axis=2)
