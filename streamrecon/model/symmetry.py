"""Point groups, on RELION's axes."""

import re
from functools import lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from streamrecon.model.arrays import Array, HostArray, Namespace, constant
from streamrecon.model.poses import compose

# Beyond any ring that has been solved as a single particle.
LARGEST_ORDER = 99

_GOLDEN = (1 + np.sqrt(5)) / 2
_POLYHEDRA = {
    "T": [(3, (0, 0, 1)), (2, (0, np.sqrt(2), 1))],
    "O": [(4, (0, 0, 1)), (3, (1, 1, 1))],
    "I": [(2, (0, 0, 1)), (5, (1, 0, _GOLDEN)), (3, (0, 1, _GOLDEN**2))],
}


def parse_symmetry(name: str) -> str:
    """The canonical spelling of a point group's name."""
    canonical = name.strip().upper()
    ring = re.fullmatch(r"[CD]([1-9][0-9]{0,3})", canonical)
    if canonical in _POLYHEDRA or (ring and int(ring[1]) <= LARGEST_ORDER):
        return canonical
    raise ValueError(
        f"unknown symmetry {name!r}; use Cn or Dn with n from 1 to {LARGEST_ORDER}, T, O or I"
    )


def generators(name: str) -> Rotation:
    """Rotations whose products make up the group."""
    name = parse_symmetry(name)
    axes = _POLYHEDRA.get(name) or [(int(name[1:]), (0, 0, 1))]
    if name[0] == "D":
        axes = [*axes, (2, (1, 0, 0))]
    return Rotation.from_rotvec(
        [2 * np.pi / fold * np.array(axis) / np.linalg.norm(axis) for fold, axis in axes]
    )


@lru_cache(maxsize=16)
def point_group(name: str) -> Rotation:
    """Every rotation of the group, the identity first."""
    members = [np.array([0.0, 0.0, 0.0, 1.0])]
    seeds = generators(name).as_quat()
    for member in members:
        for product in compose(seeds, member):
            if np.abs(np.array(members) @ product).max() < 1 - 1e-7:
                members.append(product)
    return Rotation.from_quat(members)


def order_of(name: str) -> int:
    return len(point_group(name))


def group_quaternions(name: str) -> HostArray:
    return point_group(name).as_quat().astype(np.float32)


def mate_matrices(name: str) -> HostArray:
    """(6, g, 6). A pose's mates are linear in it."""
    matrices = np.repeat(np.eye(6, dtype=np.float32)[:, None], len(point_group(name)), axis=1)
    matrices[..., :4] = compose(group_quaternions(name), matrices[..., :4])
    return matrices


def symmetry_mates(poses: Array, name: str, xp: Namespace = np) -> Array:
    """(..., g, 6): the poses that give the same image of a symmetric map."""
    matrices = constant(xp, mate_matrices, name)
    mates = poses.reshape(-1, 6) @ matrices.reshape(6, -1)
    return mates.reshape(*poses.shape[:-1], *matrices.shape[1:])
