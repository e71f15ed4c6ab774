"""Every size that follows from the working grid and the particle's diameter.

Lengths here are in widths of the box, and frequencies in shells (cycles a box).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from streamrecon.particles import Grid

# Trilinear interpolation is accurate when the Fourier grid's period is twice the particle.
PADDING = 2.0
# Frequencies of the search, in cycles across the particle. Five show the outline and seven the
# domains, whatever the molecule's size; the exhaustive search costs about their seventh power.
# Eleven tell the right arrangement of domains from a near miss.
OUTLINE_CYCLES = 5.0
DOMAIN_CYCLES = 7.0
DETAIL_CYCLES = 11.0
# Until the map shows how far the molecule reaches from its centre, allow this many diameters: a
# stalk or tail can stick out far beyond the bulk that the diameter was estimated from.
FIRST_EXTENT = 0.75
MASK_EDGE = 0.1


def fast_even_size(least: float) -> int:
    return 2 * int(fft.next_fast_len(int(np.ceil(least / 2))))


@dataclass(frozen=True)
class Geometry:
    grid: Grid
    diameter: float
    padded_box: float
    """The box whose Fourier grid volumes are held on. Even, until the grid has grown."""
    extent: float
    """The radius of the sphere that holds the whole molecule."""

    @classmethod
    def around(cls, grid: Grid, diameter: float) -> "Geometry":
        padded_box = fast_even_size(grid.box * max(1.0, PADDING * diameter))
        return cls(grid, diameter, padded_box, FIRST_EXTENT * diameter)

    @property
    def oversampling(self) -> float:
        return self.padded_box / self.grid.box

    @property
    def last_shell(self) -> int:
        return self.grid.box // 2 - 1

    def shell_for(self, cycles_across: float) -> int:
        return int(np.clip(round(cycles_across / self.diameter), 2, self.last_shell))

    @property
    def join_radius(self) -> int:
        """The half-maps share shells up to here and nothing beyond."""
        return self.shell_for(OUTLINE_CYCLES)

    @property
    def search_radius(self) -> int:
        return self.shell_for(DOMAIN_CYCLES)

    @property
    def detail_radius(self) -> int:
        return self.shell_for(DETAIL_CYCLES)

    def volume_grid(self, size: int) -> Grid:
        """The sampling of a volume of that size, which spans the padded box."""
        return Grid(size, self.grid.width_angstrom * self.oversampling / size)

    def angstroms(self, shell: float) -> float:
        return self.grid.width_angstrom / shell

    def size(self, radius: int) -> int:
        """The size of a spectrum that holds shells up to `radius`, with room to interpolate."""
        return fast_even_size(2 * (self.oversampling * (radius + 0.5) + 2.01))

    def map_mask(self) -> tuple[float, float]:
        """The radius and edge of the sphere around the map, in widths of the padded box."""
        edge = MASK_EDGE * self.diameter
        radius = min(self.extent, 0.5 - edge / 2)
        return radius / self.oversampling, edge / self.oversampling

    def image_mask(self, shift_sigma: float, radius: int) -> tuple[float, float]:
        """The radius and edge of the disc kept of each image.

        It allows for off-centre picks, and widens with the frequency limit because defocus throws
        fine detail outwards: by about 400 Å² over the resolution, at 2 µm and 300 kV.
        """
        thrown = 400 / self.angstroms(radius) / self.grid.width_angstrom
        edge = MASK_EDGE * self.diameter
        return min(self.extent + shift_sigma + thrown, 0.5 - edge / 4), edge
