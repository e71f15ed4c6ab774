"""The paper's plain SAGD step, kept as the baseline.

    V ← max(0, V − ε / (K·L) · Σ stored gradients)

Each stored gradient is frozen at the map it was computed for, nothing fades, and one Lipschitz
constant L serves every frequency. The table is dense, and outside the memory budget.
"""

from dataclasses import dataclass, field

import numpy as np

from streamrecon.engine.refine.solve import Solver, Sums
from streamrecon.model.arrays import Array
from streamrecon.model.fourier import resize_spectrum, spectrum_volume
from streamrecon.model.priors import fitted_scale, prior_for

LINE_SEARCH_PERIOD = 20
LIPSCHITZ_HALF_LIFE = 150
BISECTIONS = 5


def learning_rate(iteration: int) -> float:
    """The paper's ε."""
    return max(1 / 16, 2.0 ** (1 - iteration // 150))


def decreases_enough(gradient: Array, weight: Array, lipschitz: float) -> bool:
    """The line search's test, f(V) − f(V − g/L) ≥ |g|² / 2L.

    f is the subset's objective with its posterior held fixed. That quadratic touches the marginal
    objective at V and lies above it elsewhere, so a step that passes here passes there too.
    """
    power = gradient.real**2 + gradient.imag**2
    decrease = power.sum() / lipschitz - (weight * power).sum() / (2 * lipschitz**2)
    return bool(decrease >= power.sum() / (2 * lipschitz))


def line_search(gradient: Array, weight: Array, lipschitz: float) -> float:
    while not decreases_enough(gradient, weight, lipschitz):
        lipschitz *= 2
    return lipschitz


def first_lipschitz(gradient: Array, weight: Array) -> float:
    high = line_search(gradient, weight, 1e-6 * float(weight.max()) + 1e-20)
    low = high / 2
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if decreases_enough(gradient, weight, middle) else (middle, high)
    return high


@dataclass
class PlainSagd:
    gradients: dict[int, Array] = field(default_factory=dict)
    total: Array = None
    lipschitz: float = 0.0
    iteration: int = 0
    density: float = 0.0
    """The prior's scale, fixed by the first subset: a map that has overshot would give none."""

    def step(self, solver: Solver, volume: Array, key: int, sums: Sums, prior: str) -> Array:
        """Store subset `key`'s gradient at `volume`, and return the next volume."""
        xp = solver.xp
        gradient = sums.weight * solver.reference(volume).values - sums.data
        gradient *= solver.by_shell(np.ones(solver.radius + 1))
        self._store(key, gradient, solver)
        if not self.lipschitz:
            self.lipschitz = first_lipschitz(gradient, sums.weight)
        elif self.iteration % LINE_SEARCH_PERIOD == 0:
            self.lipschitz = line_search(gradient, sums.weight, self.lipschitz)
        else:
            self.lipschitz /= 2 ** (1 / LIPSCHITZ_HALF_LIFE)
        # Steps are measured on the spectrum, where a gradient by voxels is size³ times larger.
        descent = spectrum_volume(self.total, xp, solver.backend.fft) * solver.correction
        if not self.density:
            first = solver.volume(solver.estimate(sums))
            self.density = float(fitted_scale(prior, first, solver.mask, xp))
        belief = prior_for(prior, self.density)
        descent += belief.gradient(volume, xp) * solver.size**3
        stiffness = len(self.gradients) * self.lipschitz + 2 * belief.curvature * solver.size**3
        rate = learning_rate(self.iteration) / stiffness
        self.iteration += 1
        return xp.maximum(volume - rate * descent, 0) * (solver.mask > 0)

    def _store(self, key: int, gradient: Array, solver: Solver) -> None:
        def fitted(spectrum: Array) -> Array:
            return resize_spectrum(spectrum, solver.size, solver.xp)

        if self.total is not None and len(self.total) != solver.size:
            self.gradients = {key: fitted(stored) for key, stored in self.gradients.items()}
            self.total = fitted(self.total)
        self.total = gradient + (0 if self.total is None else self.total)
        self.total -= self.gradients.get(key, 0)
        self.gradients[key] = gradient
