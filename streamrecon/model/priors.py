"""The paper's three priors on a density that is constrained to be positive.

`energy` is −log p up to a constant. `denoise` is the proximal step: the most probable density
given an estimate with independent errors of the stated variance.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from streamrecon.model.arrays import Array, Namespace


class Prior(Protocol):
    @property
    def curvature(self) -> float:
        """A bound on the energy's second derivative, in any direction."""

    def energy(self, density: Array, xp: Namespace = np) -> Array: ...

    def gradient(self, density: Array, xp: Namespace = np) -> Array: ...

    def denoise(self, estimate: Array, variance: float, xp: Namespace = np) -> Array: ...


@dataclass(frozen=True)
class UniformPrior:
    curvature = 0.0

    def energy(self, density: Array, xp: Namespace = np) -> Array:
        return xp.zeros((), density.dtype)

    def gradient(self, density: Array, xp: Namespace = np) -> Array:
        return xp.zeros_like(density)

    def denoise(self, estimate: Array, variance: float, xp: Namespace = np) -> Array:
        return xp.maximum(estimate, 0)


@dataclass(frozen=True)
class ExponentialPrior:
    rate: float
    """The paper's λ."""
    curvature = 0.0

    def energy(self, density: Array, xp: Namespace = np) -> Array:
        return self.rate * density.sum()

    def gradient(self, density: Array, xp: Namespace = np) -> Array:
        return xp.full_like(density, self.rate)

    def denoise(self, estimate: Array, variance: float, xp: Namespace = np) -> Array:
        density = estimate - self.rate * variance
        return xp.maximum(density, 0, out=density)


@dataclass(frozen=True)
class CarPrior:
    """Given the rest, each voxel is normal about the mean of its 26 neighbours."""

    sigma: float

    @property
    def curvature(self) -> float:
        return 2 / self.sigma**2

    def energy(self, density: Array, xp: Namespace = np) -> Array:
        return (density * self.gradient(density, xp)).sum() / 2

    def gradient(self, density: Array, xp: Namespace = np) -> Array:
        return (density - neighbour_mean(density, xp)) / self.sigma**2

    def denoise(self, estimate: Array, variance: float, xp: Namespace = np) -> Array:
        """Projected Jacobi sweeps; each shrinks the error by pull / (1 + pull) or more."""
        pull, density = variance / self.sigma**2, estimate
        for _ in range(3):
            density = xp.maximum((estimate + pull * neighbour_mean(density, xp)) / (1 + pull), 0)
        return density


def neighbour_mean(density: Array, xp: Namespace = np) -> Array:
    block = density
    for axis in range(3):
        block = block + xp.roll(block, 1, axis) + xp.roll(block, -1, axis)
    return (block - density) / 26


def fitted_scale(name: str, density: Array, mask: Array, xp: Namespace = np) -> Array:
    """The scale under which the density within `mask` is likeliest. It stays where `xp` computes.

    For the CAR prior that is by pseudo-likelihood. It follows the map's own roughness, since a
    smaller one would blur detail that the data has shown.
    """
    if name == "car":
        squares = (density - neighbour_mean(density, xp)) ** 2
        return (squares.ravel() @ mask.ravel() / mask.sum()) ** 0.5 + 1e-15
    return xp.maximum(density, 0).ravel() @ mask.ravel() / mask.sum() + 1e-20


def prior_for(name: str, scale: float) -> Prior:
    priors: dict[str, Prior] = {
        "uniform": UniformPrior(),
        "exponential": ExponentialPrior(1 / scale),
        "car": CarPrior(scale),
    }
    return priors[name]
