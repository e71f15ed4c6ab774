"""From a map of scores to picks, with a threshold that the micrograph itself sets.

Noise has no sign. So the same search is made for particles of the opposite contrast, and what that
finds on the open ice tells how many of the picks are noise.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.field import Field

# In diameters: how close two picks may be, and how close one may be to the micrograph's edge.
SPACING, MARGIN = 0.8, 0.25
# The threshold is lowered for as long as this many picks come for each of the opposite contrast.
PICKS_FOR_A_DECOY = 2.0
# Noise alone seldom gives the picks so large a lead over the decoys.
LEAST_LEAD = 6
# With a smaller lead, a pick must score so many times as high as any decoy.
ALONE = 1.3
# A pick explains a decoy beside it, as its own fringe, if it scores so many times as high.
FRINGE = 1.25
# Within so many spacings of a pick, what has under this share of its score is its own rim.
RIM_REACH, RIM_SHARE = 1.4, 0.5
# A pick with under this share of the usual score lies on a fragment.
LEAST_SHARE = 0.45

PICK_DTYPE = np.dtype([("x_angstrom", "<f4"), ("y_angstrom", "<f4"), ("score", "<f4")])


def picks_from(field: Field, scores: HostArray, decoys: HostArray, floor: float) -> HostArray:
    """(n,) of `PICK_DTYPE`. `decoys` are the scores of the opposite contrast."""
    own, false = _maxima(field, scores, floor), _maxima(field, decoys, floor)
    both = np.concatenate([own, false])
    order = np.argsort(-both["score"], kind="stable")
    both, is_pick = both[order], order < len(own)
    kept = _spaced(both, is_pick, SPACING * field.diameter_angstrom)
    rows, columns = (places_of(both)[:, ::-1] / field.pixel_angstrom).astype(int).T
    is_rough = field.roughness[rows, columns] > 1
    # A crowd of particles is as rough as carbon. But only carbon has as many decoys as picks.
    zones = [
        _above_noise(both[kept & zone], is_pick[kept & zone], floor)
        for zone in (is_rough, ~is_rough)
    ]
    picks = np.concatenate(zones)
    return picks[picks["score"] > LEAST_SHARE * np.median(picks["score"])] if len(picks) else picks


def _above_noise(found: HostArray, is_pick: HostArray, floor: float) -> HostArray:
    """`found` has both picks and decoys, best first."""
    lead = np.cumsum(np.where(is_pick, 1, -PICKS_FOR_A_DECOY))
    # Once the lead has clearly fallen, the rest is noise, even if it fills the gaps again.
    fallen = np.append(np.maximum.accumulate(lead.clip(0)) - lead > 3 * LEAST_LEAD, True)
    lead = lead[: int(fallen.argmax()) + 1]
    if lead.max(initial=0) >= LEAST_LEAD:
        end = int(lead.argmax()) + 1
        return found[:end][is_pick[:end]]
    noise = found["score"][~is_pick].max(initial=floor)
    return found[is_pick & (found["score"] > ALONE * noise)]


def places_of(picks: HostArray) -> HostArray:
    """(n, 2): x and y in Å."""
    return np.stack([picks["x_angstrom"], picks["y_angstrom"]], axis=1)


def _maxima(field: Field, scores: HostArray, floor: float) -> HostArray:
    found = (scores == ndimage.maximum_filter(scores, 3)) & (scores > floor) & ~field.contaminated
    top, left = np.ceil(MARGIN * field.diameter_angstrom / field.pixel_angstrom).astype(int)
    y, x = np.argwhere(found[top:-top, left:-left]).T + np.array([[top], [left]])
    picks, middle = np.zeros(len(x), PICK_DTYPE), scores[y, x]
    picks["y_angstrom"] = (
        y + _vertex(scores[y - 1, x], middle, scores[y + 1, x])
    ) * field.pixel_angstrom[0]
    picks["x_angstrom"] = (
        x + _vertex(scores[y, x - 1], middle, scores[y, x + 1])
    ) * field.pixel_angstrom[1]
    picks["score"] = middle
    return picks


def _vertex(before: HostArray, middle: HostArray, after: HostArray) -> HostArray:
    """Where the parabola through three values peaks, from the middle one."""
    return (after - before) / (2 * (2 * middle - before - after) + 1e-12)


def _spaced(found: HostArray, is_pick: HostArray, distance: float) -> HostArray:
    """Best first, each clears the ground around it. A decoy takes no pick away."""
    points, scores, kept = places_of(found), found["score"], np.ones(len(found), bool)
    tree = KDTree(points)
    for index in range(len(found)):
        if kept[index]:
            near = np.array(tree.query_ball_point(points[index], RIM_REACH * distance))
            near = near[near > index]
            is_close = np.hypot(*(points[near] - points[index]).T) < distance
            is_fringe = is_pick[index] & (FRINGE * scores[near] < scores[index])
            is_rim = is_pick[index] & (scores[near] < RIM_SHARE * scores[index])
            kept[near[is_rim | (is_close & ((is_pick[near] == is_pick[index]) | is_fringe))]] = (
                False
            )
    return kept
