"""The other hand: maps inverted through their centre, and poses that give the same images.

Inversion commutes with every rotation, so symmetry axes stay where RELION expects them. A mirror
across z would move those of T. Viewing directions and projections stay as they are.
"""

from dataclasses import replace

import numpy as np

from streamrecon.engine.report import Assignments, Maps
from streamrecon.model.arrays import HostArray
from streamrecon.model.poses import compose

HALF_TURN_IN_PLANE = np.array([0, 0, 1, 0], np.float32)


def inverted(volume: HostArray) -> HostArray:
    """The roll keeps the centre of an even box at index box // 2."""
    return np.roll(np.flip(volume), 1, axis=(0, 1, 2))


def mirrored_maps(maps: Maps) -> Maps:
    full, half1, half2 = map(inverted, (maps.full, maps.half1, maps.half2))
    return replace(maps, full=full, half1=half1, half2=half2)


def mirrored_poses(assignments: Assignments) -> Assignments:
    poses = assignments.poses.copy()
    poses[:, :4] = compose(poses[:, :4], HALF_TURN_IN_PLANE)
    return replace(assignments, poses=poses)
