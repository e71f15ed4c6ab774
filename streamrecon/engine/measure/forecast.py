"""When can we stop? Resolution against the number of particles, after Rosenthal and Henderson.

A shell's signal-to-noise ratio, FSC / (1 − FSC), grows in proportion to the particles. One FSC
curve therefore says how many each resolution takes, with no reconstruction from fewer.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from streamrecon.engine.report import Forecast
from streamrecon.model.arrays import HostArray
from streamrecon.model.fsc import GOLD_STANDARD

# Shells are fitted if they take at least this share of the present particles. Coarser ones
# follow the molecule's shape and not the B-factor.
SMALLEST_SHARE = 1 / 40
FEWEST_SHELLS = 5
LEAST_R_SQUARED = 0.75
# The range allows the slope two standard errors, and at least this share: the plot is never
# quite straight.
LEAST_SLOPE_ERROR = 0.25
# A forecast of more than this many times the present particles is a guess.
FURTHEST_GROWTH = 1000.0
DEFAULT_TARGET = 0.9
"""As a share of the present resolution."""


class _Line(NamedTuple):
    """By least squares. SciPy's takes as long to import as the rest of the engine."""

    slope: float
    stderr: float
    r_squared: float

    @classmethod
    def through(cls, x: HostArray, y: HostArray) -> "_Line":
        (xx, xy), (_, yy) = np.cov(x, y).tolist()
        r_squared = min(xy**2 / (xx * yy), 1.0) if yy else 0.0
        return cls(xy / xx, ((1 - r_squared) * yy / xx / (len(x) - 2)) ** 0.5, r_squared)


def forecast(
    fsc: HostArray,
    width_angstrom: float,
    resolution_angstrom: float,
    finest_angstrom: float,
    target_angstrom: float | None,
    fitted: int,
    present: int,
) -> Forecast:
    """`fsc` is from `fitted` of the `present` picks, in a box that ends at `finest_angstrom`."""
    target = target_angstrom or max(DEFAULT_TARGET * resolution_angstrom, finest_angstrom)
    result = Forecast(target_angstrom=target)
    shells = np.arange(1, min(len(fsc), round(width_angstrom / resolution_angstrom) + 1))
    curve = fsc[shells].clip(0.02, 0.999)
    shares = GOLD_STANDARD / (1 - GOLD_STANDARD) * (1 - curve) / curve
    first = int(np.flatnonzero(shares < SMALLEST_SHARE).max(initial=-1)) + 1
    first = max(min(first, len(shells) - FEWEST_SHELLS), 0)
    angstroms, particles = width_angstrom / shells[first:], fitted * shares[first:]
    result = replace(
        result, curve_particles=particles.round().tolist(), curve_angstrom=angstroms.tolist()
    )
    if target_angstrom and resolution_angstrom <= target:
        reason = f"the map has reached {target:.1f} Å"
        return replace(result, status="reached", reason=reason, particles_needed=0)
    if resolution_angstrom < 1.03 * finest_angstrom or target < finest_angstrom:
        reason = (
            f"the working box ends at {finest_angstrom:.1f} Å, whatever the data holds; going "
            "further takes stacks that are finer, "
            "and a run that no --resolution or budget holds back"
        )
        return replace(result, status="box_limited", reason=reason)
    line = _Line.through(angstroms**-2, np.log(particles)) if len(angstroms) > 2 else None
    if line is None or line.slope <= 0 or line.r_squared < LEAST_R_SQUARED:
        reason = "resolution does not yet follow the number of particles closely enough"
        return replace(result, status="poor_fit", reason=reason)

    # The line is drawn through the present point, which is known best.
    result = replace(
        result,
        b_factor_angstrom2=2 * line.slope,
        intercept=float(np.log(fitted) - line.slope / resolution_angstrom**2),
    )
    growth = line.slope * (target**-2 - resolution_angstrom**-2)
    if growth > np.log(FURTHEST_GROWTH):
        reason = f"{target:.1f} Å is too far beyond the present map to forecast"
        return replace(result, status="poor_fit", reason=reason)
    error = min(max(2 * line.stderr / line.slope, LEAST_SLOPE_ERROR), 1.0)
    low, needed, high = (
        max(round(fitted * np.exp(growth * factor)) - present, 0)
        for factor in (1 - error, 1, 1 + error)
    )
    return replace(
        result,
        status="ok",
        reason=f"about {needed:,} more picks for {target:.1f} Å",
        particles_needed=needed,
        particles_needed_low=low,
        particles_needed_high=high,
    )
