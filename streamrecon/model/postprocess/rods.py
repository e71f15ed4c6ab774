"""Straight rods of density as thick as an α-helix, found without regard to their twist.

Positions are x, y, z in Å from the centre of the box.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from streamrecon.model.arrays import HostArray
from streamrecon.model.masks import soft_edge
from streamrecon.model.postprocess.spectra import cropped, filter_in_place, size_holding, volume_of
from streamrecon.model.symmetry import point_group

# Helices pack about 10 Å apart. A band around that spacing shows them as rods and, ending short of
# their pitch and of the 4.8 Å between a sheet's strands, shows neither.
BAND_PEAK_ANGSTROM, BAND_END_ANGSTROM = 9.0, 5.6
# The band is sampled about this finely, for linear interpolation.
VOXEL_ANGSTROM = 2.0
# A rod is two turns of a helix: longer ones are too few in a small subunit.
LENGTH_ANGSTROM = 10.8
# Its axis is fitted over a little more, which steadies the direction.
STATIONS_ANGSTROM = np.linspace(-7, 7, 7)
# Peaks of the band that are tried as rods, strongest first: about what 1 MDa holds.
MOST_PEAKS = 4000
# Directions tried at each peak; they are 14° apart, and the fit does the rest.
DIRECTIONS = 100
# An axis moves to the centroid of the density within this radius, this many times.
CORE_ANGSTROM, FITS = 2.5, 4
# Rods whose axes come closer than this are the same density.
APART_ANGSTROM = 4.0


@dataclass(frozen=True)
class Rods:
    centres: HostArray
    """(n, 3)."""
    axes: HostArray
    """(n, 3) unit vectors, of either sign."""

    def __getitem__(self, chosen: HostArray) -> "Rods":
        return Rods(self.centres[chosen], self.axes[chosen])

    def frames(self) -> HostArray:
        """(n, 3, 3): rows that are right-handed unit vectors, the last along the axis."""
        across = np.cross(self.axes, np.eye(3)[np.abs(self.axes).argmin(axis=1)])
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        return np.stack([across, np.cross(self.axes, across), self.axes], axis=1)

    def points(self, local: HostArray) -> HostArray:
        """(n, k, 3): where (k, 3) points of each rod's own frame lie in the map."""
        return self.centres[:, None] + local @ self.frames()


def values_at(volume: HostArray, width_angstrom: float, points: HostArray, order: int) -> HostArray:
    """At (..., 3) positions, by a spline of this order."""
    indices = (np.moveaxis(points, -1, 0)[::-1] / width_angstrom + 0.5) * len(volume)
    return ndimage.map_coordinates(volume, indices, order=order)


def find_rods(spectrum: HostArray, mask: HostArray, width_angstrom: float, symmetry: str) -> Rods:
    """The best rods first. None overlaps another, or a symmetry copy of any."""
    band = _rod_band(spectrum, width_angstrom)
    group = point_group(symmetry).as_matrix()
    peaks = _peaks(band, mask, width_angstrom, group)
    rods = Rods(peaks, _best_directions(band, width_angstrom, peaks))
    for _ in range(FITS):
        rods = _centred(band, width_angstrom, rods)
    along = values_at(band, width_angstrom, rods.points(_on_axis(STATIONS_ANGSTROM)), 1)
    strength = _evenness(along)
    return _without_overlaps(rods[np.argsort(-strength)[: (strength > 0).sum()]], group)


def _rod_band(spectrum: HostArray, width_angstrom: float) -> HostArray:
    peak, end = width_angstrom / BAND_PEAK_ANGSTROM, width_angstrom / BAND_END_ANGSTROM
    low = cropped(spectrum, size_holding(end, len(spectrum)))
    shells = np.arange(len(low) // 2)
    gains = np.minimum(shells / peak, 1) ** 2 * soft_edge(shells, peak, end - peak)
    size = max(2 * round(width_angstrom / VOXEL_ANGSTROM / 2), len(low))
    return volume_of(filter_in_place(low, gains), size)


def _peaks(band: HostArray, mask: HostArray, width_angstrom: float, group: HostArray) -> HostArray:
    """Local maxima within the mask and one asymmetric unit."""
    indices = np.argwhere((band == ndimage.maximum_filter(band, 3)) & (band > band.std()))
    indices = indices[np.argsort(-band[tuple(indices.T)])]
    peaks = (indices[:, ::-1] / len(band) - 0.5) * width_angstrom
    # Of a point's copies, just one is nearest to a direction that lies on no axis.
    unique = (peaks @ (group @ np.array([0.31, 0.17, 0.94])).T).argmax(axis=1) == 0
    return peaks[unique & (values_at(mask, width_angstrom, peaks, 0) > 0.5)][:MOST_PEAKS]


def _on_axis(heights: HostArray) -> HostArray:
    return np.outer(heights, [0, 0, 1])


def _evenness(along: HostArray) -> HostArray:
    """High where density is strong all along the last axis, as it is not in a row of lumps."""
    return along.mean(axis=-1) - along.std(axis=-1)


def _best_directions(band: HostArray, width_angstrom: float, peaks: HostArray) -> HostArray:
    z = (np.arange(DIRECTIONS) + 0.5) / DIRECTIONS
    turn = np.pi * (1 + np.sqrt(5)) * np.arange(DIRECTIONS)
    directions = np.c_[np.sqrt(1 - z**2)[:, None] * np.c_[np.cos(turn), np.sin(turn)], z]
    lines = (peaks[:, None] + np.outer(STATIONS_ANGSTROM, direction) for direction in directions)
    scores = [_evenness(values_at(band, width_angstrom, line, 1)) for line in lines]
    return directions[np.argmax(scores, axis=0)]


def _centred(band: HostArray, width_angstrom: float, rods: Rods) -> Rods:
    """Each rod moved onto the line through the centroids of its cross-sections."""
    angles = np.arange(6) * np.pi / 3
    ring = CORE_ANGSTROM * np.c_[np.cos(angles), np.sin(angles), np.zeros(6)]
    disc = np.vstack([np.zeros(3), ring])
    local = (_on_axis(STATIONS_ANGSTROM)[:, None] + disc).reshape(-1, 3)
    weights = values_at(band, width_angstrom, rods.points(local), 1).clip(0)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-30)
    across = local * [1, 1, 0]
    shift = weights @ across
    tilt = weights @ (across * local[:, 2:]) / STATIONS_ANGSTROM.var()
    frames = rods.frames()
    axes = rods.axes + np.einsum("ni,nij->nj", tilt, frames)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return Rods(rods.centres + np.einsum("ni,nij->nj", shift, frames), axes)


def _without_overlaps(rods: Rods, group: HostArray) -> Rods:
    """Earlier rods displace later ones."""
    heights = np.linspace(-0.5, 0.5, 4) * (LENGTH_ANGSTROM - APART_ANGSTROM)
    points = rods.points(_on_axis(heights))
    tree = KDTree(points.reshape(-1, 3))
    free, kept = np.ones(len(points), bool), []
    for index, own in enumerate(points):
        if free[index]:
            kept.append(index)
            near = tree.query_ball_point((own @ group).reshape(-1, 3), APART_ANGSTROM)
            free[np.concatenate(near).astype(int) // len(heights)] = False
    return rods[np.array(kept, int)]
