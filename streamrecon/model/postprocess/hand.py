"""The hand of a map, from the twist of its α-helices.

Rods are found in a band too coarse to show a twist. Each is then compared, in a finer band, with a
right-handed and a left-handed coil. A coil is a complex wave, so that one product covers every
spin about the axis, and it reads the same from either end.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import ndimage

from streamrecon.model.arrays import HostArray
from streamrecon.model.masks import soft_edge
from streamrecon.model.postprocess.rods import LENGTH_ANGSTROM, Rods, find_rods, values_at
from streamrecon.model.postprocess.spectra import (
    filter_in_place,
    low_spectrum,
    size_holding,
    volume_of,
)
from streamrecon.model.symmetry import parse_symmetry

# 3.6 residues a turn, rising 1.5 Å each.
PITCH_ANGSTROM = 5.4
# The backbone's atoms lie from 1.5 Å (N) to 2.3 Å (Cα) from the axis.
COIL_RADIUS_ANGSTROM, COIL_THICKNESS_ANGSTROM = 1.8, 1.0
# The coil's wave is strongest near 4.2 Å. The band around it, and its edges' width in 1/Å.
TWIST_FROM_ANGSTROM, TWIST_TO_ANGSTROM, TWIST_EDGE = 6.0, 3.8, 0.04
# Voxels this fine hold that band well enough for a cubic spline.
VOXEL_ANGSTROM = 1.5
# A coarser map holds too little of the wave.
COARSEST_ANGSTROM = 5.0
# The share of a rod's power that a coil explains by chance, as measured on randomly placed atoms.
CHANCE_SHARE = 0.05
# A rod's vote is in standard deviations of chance, and is capped so that no few rods decide.
LARGEST_VOTE = 3.0
# The best rods vote, as many as give the highest score, but at least this number and this share.
FEWEST_RODS, LEAST_SHARE_OF_RODS = 6, 0.03
# Far out in the tail, because the number of rods is chosen and a session looks many times.
LEAST_SCORE = 6.0
# Loops and sheets are slightly chiral too, which enough of them would make significant. Their mean
# vote is about 0.5, and that of helices 2 or more.
LEAST_MEAN_VOTE = 1.5
# Copies under a symmetry that nobody declared vote alike, but lie equally far from the centre.
# So clear votes must come from this many distances, this far apart.
CLEAR_VOTE, FEWEST_DISTANCES, DISTINCT_ANGSTROM = 2.5, 4, 2.5
# No larger group can hide behind these, and their shells are thin: one distance fewer will do.
LARGEST_GROUPS = ("O", "I")


@dataclass(frozen=True)
class HandEvidence:
    verdict: Literal["right", "mirrored", "unknown"]
    score: float
    """In standard errors; positive if the helices are right-handed, as they should be.

    A high score alone is no verdict: the rods must also look like helices.
    """
    rods: int
    """How many stretches of two turns voted, symmetry copies counted once."""


def judge_hand(
    sharp_map: HostArray,
    mask: HostArray,
    voxel_angstrom: float,
    resolution_angstrom: float,
    symmetry: str = "C1",
) -> HandEvidence:
    """The map is (z, y, x) with protein positive, on RELION's axes for its `symmetry`."""
    if resolution_angstrom > COARSEST_ANGSTROM:
        return HandEvidence("unknown", 0.0, 0)
    width = len(sharp_map) * voxel_angstrom
    last_shell = width * (1 / TWIST_TO_ANGSTROM + TWIST_EDGE)
    spectrum = low_spectrum(sharp_map, size_holding(last_shell, len(sharp_map)))
    rods = find_rods(spectrum, mask, width, symmetry)
    if len(rods.centres) < FEWEST_RODS:
        return HandEvidence("unknown", 0.0, 0)
    shares = _coil_shares(_twist_band(spectrum, width), width, rods)
    distances = np.linalg.norm(rods.centres - _centre(mask, width), axis=1)
    fewest_places = FEWEST_DISTANCES - (parse_symmetry(symmetry) in LARGEST_GROUPS)
    return _count_votes(shares, distances, fewest_places)


def _twist_band(spectrum: HostArray, width_angstrom: float) -> HostArray:
    frequencies = np.arange(len(spectrum) // 2) / width_angstrom
    gains = soft_edge(-frequencies, -1 / TWIST_FROM_ANGSTROM, TWIST_EDGE)
    gains *= soft_edge(frequencies, 1 / TWIST_TO_ANGSTROM, TWIST_EDGE)
    size = max(2 * round(width_angstrom / VOXEL_ANGSTROM / 2), len(spectrum))
    return volume_of(filter_in_place(spectrum, gains), size)


def _coil_shares(band: HostArray, width_angstrom: float, rods: Rods) -> HostArray:
    """(2, n): the share of each rod's power that a right- and a left-handed coil explain."""
    heights = (np.arange(12) - 5.5) * LENGTH_ANGSTROM / 12
    cylinder = np.meshgrid([1.0, 2.0, 3.0], np.arange(8) * np.pi / 4, heights)
    radius, angle, height = (axis.ravel() for axis in cylinder)
    local = np.c_[radius * np.cos(angle), radius * np.sin(angle), height]
    # A sample stands for a volume in proportion to its radius.
    seen = values_at(band, width_angstrom, rods.points(local), 3) * np.sqrt(radius)
    ring = np.exp(-0.5 * ((radius - COIL_RADIUS_ANGSTROM) / COIL_THICKNESS_ANGSTROM) ** 2)
    ring *= np.sqrt(radius)
    phases = angle - np.outer([1, -1], 2 * np.pi * height / PITCH_ANGSTROM)
    coils = np.exp(1j * phases) * ring / np.linalg.norm(ring)
    return 2 * np.abs(coils @ seen.T) ** 2 / np.maximum((seen**2).sum(axis=1), 1e-300)


def _centre(mask: HostArray, width_angstrom: float) -> HostArray:
    step = max(len(mask) // 64, 1)
    index = step * np.array(ndimage.center_of_mass(mask[::step, ::step, ::step]))
    return (index[::-1] / len(mask) - 0.5) * width_angstrom


def _count_votes(
    shares: HostArray, distances_angstrom: HostArray, fewest_places: int
) -> HandEvidence:
    """The rods come best first. Chance shares are exponential, so two differ by √2 their mean."""
    chance = max(shares.mean(axis=1).min(), CHANCE_SHARE)
    votes = ((shares[0] - shares[1]) / (np.sqrt(2) * chance)).clip(-LARGEST_VOTE, LARGEST_VOTE)
    scores = votes.cumsum() / np.sqrt(np.arange(1, len(votes) + 1))
    fewest = max(FEWEST_RODS, int(LEAST_SHARE_OF_RODS * len(votes)))
    count = fewest + int(np.abs(scores[fewest - 1 :]).argmax())
    score = float(scores[count - 1])
    agreeing = np.sign(score) * votes[:count]
    places = _count_distinct(distances_angstrom[:count][agreeing >= CLEAR_VOTE])
    if abs(score) < LEAST_SCORE or agreeing.mean() < LEAST_MEAN_VOTE or places < fewest_places:
        return HandEvidence("unknown", score, count)
    return HandEvidence("right" if score > 0 else "mirrored", score, count)


def _count_distinct(distances_angstrom: HostArray) -> int:
    count, last = 0, -np.inf
    for distance in np.sort(distances_angstrom):
        if distance - last >= DISTINCT_ANGSTROM:
            count, last = count + 1, distance
    return count
