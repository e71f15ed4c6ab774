"""Which grid a run works on when its particles came on several."""

from streamrecon.particles import Grid

# Images whose pixel or width differs from the store's by more cannot show the same molecule.
MAX_GRID_RATIO = 8.0
# Another grid takes over with this many times the particles, so that two cannot take turns.
CLEAR_LEAD = 2
# A smaller gain in width or pixel size is not worth a new search.
WORTHWHILE = 1.02


def require_alike(grid: Grid, working: Grid) -> None:
    ratios = (
        grid.pixel_angstrom / working.pixel_angstrom,
        grid.width_angstrom / working.width_angstrom,
    )
    if not all(1 / MAX_GRID_RATIO <= ratio <= MAX_GRID_RATIO for ratio in ratios):
        raise ValueError(
            f"images of {grid.box} px at {grid.pixel_angstrom:.3g} Å are too unlike this "
            f"run's {working.box} px at {working.pixel_angstrom:.3g} Å; check the pixel size"
        )


def fitting_grid(working: Grid, particles: dict[Grid, int]) -> Grid:
    """The grid to work on, given how many of the particles in the map came on each."""
    leader = max(particles, key=particles.__getitem__)
    if _is_as_wide(leader, working):
        others = (n for grid, n in particles.items() if grid != leader)
        finer = working.pixel_angstrom > WORTHWHILE * leader.pixel_angstrom
        return leader if finer and particles[leader] > CLEAR_LEAD * sum(others) else working
    served = sum(n for grid, n in particles.items() if _is_as_wide(grid, working))
    better = (
        leader.width_angstrom > working.width_angstrom
        or working.pixel_angstrom > WORTHWHILE * leader.pixel_angstrom
    )
    leads = particles[leader] > CLEAR_LEAD * served
    return leader if leads and (better or not served) else working


def _is_as_wide(one: Grid, other: Grid) -> bool:
    return 1 / WORTHWHILE < one.width_angstrom / other.width_angstrom < WORTHWHILE
