"""A soft mask around the molecule, with no threshold given."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from streamrecon.model.arrays import HostArray
from streamrecon.model.masks import centred_axis, soft_edge
from streamrecon.model.postprocess.spectra import cropped, filter_in_place, size_holding, volume_of

# The outline is drawn at this resolution, or the map's if that is coarser, so that it follows
# neither secondary structure nor noise.
OUTLINE_ANGSTROM = 15.0
# Voxels across that resolution: enough for an outline without steps.
SAMPLES = 4
# The outline's contour, from the solvent (0) to the protein's typical density (1). A lone helix
# blurred to 15 Å stays above it, and so does a domain present in a third of the particles.
CONTOUR = 0.25
# The contour also stays this many standard deviations of the noise above the solvent.
NOISE_DEVIATIONS = 3.0
# A detached piece with less than this share of the largest one's mass is a speck.
SPECK = 0.02
# In widths of the box. Neighbouring particles pile up beyond it.
RIM = 0.45
# The mask is 1 this far beyond the outline, for side chains and the ripples of a filtered map.
MARGIN_ANGSTROM, MARGIN_RESOLUTIONS = 3.0, 0.5
# An edge that is sharp at the map's resolution lends the halves correlation.
EDGE_ANGSTROM, EDGE_RESOLUTIONS = 10.0, 2.0


@dataclass(frozen=True)
class Outline:
    """A mask that can be drawn on a grid of any size."""

    distance_angstrom: HostArray
    """From the molecule, on a coarse grid that spans the box."""
    resolution_angstrom: float

    def mask(self, size: int) -> HostArray:
        margin = max(MARGIN_ANGSTROM, MARGIN_RESOLUTIONS * self.resolution_angstrom)
        edge = max(EDGE_ANGSTROM, EDGE_RESOLUTIONS * self.resolution_angstrom)
        matrix = _linear_interpolation(len(self.distance_angstrom), size)
        mask = np.empty((size,) * 3, np.float32)
        sections = np.tensordot(matrix, self.distance_angstrom, axes=1)
        for section, coarse in zip(mask, sections, strict=True):
            section[...] = soft_edge(matrix @ coarse @ matrix.T, margin, edge)
        return mask


def _linear_interpolation(old: int, new: int) -> HostArray:
    positions = np.minimum(np.arange(new) * old / new, old - 1)
    return (1 - np.abs(positions[:, None] - np.arange(old))).clip(0).astype(np.float32)


def find_outline(
    first: HostArray, second: HostArray, width_angstrom: float, resolution_angstrom: float
) -> Outline | None:
    """From the halves' spectra. None if nothing stands out of the solvent."""
    shell = width_angstrom / max(OUTLINE_ANGSTROM, resolution_angstrom)
    size = size_holding(SAMPLES * shell / 2, len(first) * SAMPLES)
    a, b = (_blurred(spectrum, shell, size) for spectrum in (first, second))
    squares = centred_axis(size) ** 2
    radius = np.sqrt(squares[:, None, None] + squares[:, None] + squares)
    density, inside = (a + b) / 2, radius < 0.5
    solvent, protein = _levels(density[inside])
    noise = float((a - b)[inside].std()) / 2
    height = density - solvent
    above = inside & (height > max(CONTOUR * (protein - solvent), NOISE_DEVIATIONS * noise))
    if not above.any():
        return None
    molecule = _without_strays(above, height, radius > RIM)
    distance = ndimage.distance_transform_edt(~molecule, sampling=width_angstrom / size)
    return Outline(distance.astype(np.float32), resolution_angstrom)


def _blurred(spectrum: HostArray, shell: float, size: int) -> HostArray:
    """Low-passed with a wide edge that is at half height at `shell`, so that it hardly rings."""
    low = cropped(spectrum, min(size, len(spectrum)))
    gains = soft_edge(np.arange(len(low) // 2), shell / 2, shell)
    return volume_of(filter_in_place(low, gains), size)


def _levels(values: HostArray) -> tuple[float, float]:
    """The medians of solvent and of protein, split halfway between the two.

    The split starts high and settles downwards, so it finds a protein that fills a hundredth of
    the box as well as one that fills half.
    """
    ordered = np.sort(values)
    solvent, protein = ordered[len(ordered) // 2], ordered[-1 - len(ordered) // 1000]
    for _ in range(10):
        split = min(np.searchsorted(ordered, (solvent + protein) / 2), len(ordered) - 1)
        solvent, protein = ordered[split // 2], ordered[(split + len(ordered)) // 2]
    return float(solvent), float(protein)


def _without_strays(above: HostArray, height: HostArray, rim: HostArray) -> HostArray:
    """The heaviest piece clear of the rim, and the others that are neither specks nor ghosts."""
    labels, count = ndimage.label(above, np.ones((3, 3, 3)))
    central = above & ~rim
    mass = np.bincount(labels[central], height[central], count + 1)
    kept = mass > SPECK * mass.max()
    kept[labels[rim]] = False
    kept[1 + np.argmax(mass[1:])] = True
    return kept[labels]
