"""Fitting a map with a large point group to images whose shifts are known.

There are then only a few hundred poses: the images are a plain mixture, and a whole batch takes a
few matrix products for each step.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.exhaustive import RIM_STEP
from streamrecon.engine.expectation.insertion import back_project
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.engine.refine.solve import Solver
from streamrecon.model.alignment import spherical_mean
from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.poses import rotation_grid
from streamrecon.model.symmetry import point_group

# An optimisation takes this many steps at least and at most, each with this much of the last one
# added again. It ends once a step adds less than this share of what it has gained over the sphere.
# Faint images move a cage slowly, and runs that are stopped early all end somewhere else.
FEWEST_STEPS, MOST_STEPS, MOMENTUM, SETTLED = 6, 40, 0.8, 0.001
# A start departs from the sphere by this share of it. From further off, more are trapped.
FIRST_DEPARTURE = 0.1
# Optima are compared on a finer grid of rotations than they are found on.
TESTING_STEP = 0.6
# The images' weights are kept to this accuracy.
WEIGHT_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Optimum:
    symmetry: str
    volume: Array
    gains: HostArray
    """Each testing image's log-likelihood over that under the sphere."""

    @property
    def gain(self) -> float:
        return float(self.gains.mean())


class Parts(NamedTuple):
    """Whitened images, as `Observations` has them, with the real and imaginary parts apart."""

    real: Array
    imaginary: Array
    weight: Array
    """(n, rank): multiplied by `patterns`, these give the weights."""
    patterns: Array
    frequencies: Array

    def share(self, number: int, among: int) -> "Parts":
        """One of `among` equal runs of the images."""
        count = len(self.real)
        some = slice(number * count // among, (number + 1) * count // among)
        return Parts(self.real[some], self.imaginary[some], self.weight[some], *self[3:])

    def posterior(self, slices: Array, xp: Namespace) -> tuple[Array, Array]:
        """Each image's marginal log-likelihood, and its posterior (n, plain or turned, poses)."""
        even, odd = self.real @ (2 * slices.real).T, self.imaginary @ (2 * slices.imag).T
        even -= self.weight @ (self.patterns @ (slices.real**2 + slices.imag**2).T)
        scores = xp.concatenate([even + odd, even - odd], axis=1)
        top = scores.max(axis=1, keepdims=True)
        # The floor keeps denormal numbers, which are slow, out of the next product.
        posterior = xp.exp(xp.maximum(scores - top, -20))
        mass = posterior.sum(axis=1, keepdims=True)
        posterior /= mass
        totals = (top + xp.log(mass))[:, 0] - float(np.log(2 * len(slices)))
        return totals, posterior.reshape(len(scores), 2, len(slices))

    def sums_by_pose(self, posterior: Array) -> tuple[Array, Array]:
        """The data and the weights that each pose is given."""
        both, lead = posterior[:, 0] + posterior[:, 1], posterior[:, 0] - posterior[:, 1]
        data = both.T @ self.real + np.complex64(1j) * (lead.T @ self.imaginary)
        return data, both.T @ self.weight @ self.patterns


@dataclass(frozen=True)
class CentredImages:
    """Centred images, which are fitted, and others, which test.

    Half a turn in the plane conjugates a slice, so each pose stands for that turned one too.
    """

    solver: Solver
    imaging: Imaging
    fitted: Parts
    testing: Parts

    def likelihoods(self, volume: Array, seen: Parts, poses: Array) -> Array:
        """Each image's marginal log-likelihood."""
        return seen.posterior(self._slices(volume, poses), self.solver.xp)[0]

    def _slices(self, volume: Array, poses: Array) -> Array:
        reference = self.solver.reference(volume)
        return self.solver.backend.project(reference, poses, self.fitted.frequencies)

    def stepped(self, volume: Array, poses: Array, symmetry: str) -> tuple[float, Array]:
        """The fitted images' mean log-likelihood, and the map that their posteriors give."""
        slices, backend = self._slices(volume, poses), self.solver.backend

        def sums(number: int) -> tuple[Array, Array, Array]:
            part = self.fitted.share(number, backend.threads)
            totals, posterior = part.posterior(slices, backend.xp)
            return totals.sum(), *part.sums_by_pose(posterior)

        parts = backend.map(sums, range(backend.threads))
        total, data, weight = (sum(terms[1:], terms[0]) for terms in zip(*parts, strict=True))
        mean = float(total) / len(self.fitted.real)
        return mean, self._estimate(volume, data, weight, poses, symmetry)

    def _estimate(
        self, volume: Array, data: Array, weight: Array, poses: Array, symmetry: str
    ) -> Array:
        solver, means = self.solver, Observations(data, weight, self.fitted.frequencies)
        ones = solver.xp.ones((len(poses), 1), np.float32)
        back_projection = back_project(
            solver.backend, means, poses[:, None], ones, self.imaging, symmetry
        )
        current = solver.spectrum(volume / solver.correction)
        return solver.volume(solver.estimate(solver.sums(back_projection), None, current))

    def positive(self, volume: Array) -> Array:
        return self.solver.xp.maximum(volume, 0) * self.solver.mask

    def sphere_of(self, volume: Array) -> Array:
        return self.solver.xp.asarray(spherical_mean(self.solver.backend.to_host(volume)))

    def poses(self, symmetry: str, rng: np.random.Generator, rim_step: float = RIM_STEP) -> Array:
        step = 2 * rim_step / (self.solver.radius * self.solver.geometry.diameter)
        rotations = rotation_grid(step, point_group(symmetry), rng)
        return self.solver.xp.asarray(np.pad(rotations[: len(rotations) // 2], ((0, 0), (0, 2))))

    def scattered(
        self, sphere: Array, poses: Array, symmetry: str, rng: np.random.Generator
    ) -> Array:
        """The map that random poses give."""
        places = np.arange(2 * len(poses)).reshape(2, -1)
        chosen = rng.integers(places.size, size=(len(self.fitted.real), 1, 1)) == places
        sums = self.fitted.sums_by_pose(self.solver.xp.asarray(chosen, np.float32))
        return self._estimate(sphere, *sums, poses, symmetry)

    def optimum(self, sphere: Array, symmetry: str, seed: int) -> Optimum:
        """The better of a run from a random start, and one from the negative of where that ends.

        Second moments give a cage's bumps and hollows up to their sign, so the likeliest trap is
        the molecule with one for the other.
        """
        rng, xp = np.random.default_rng(seed), self.solver.xp
        poses = self.poses(symmetry, rng)
        bumps = self.scattered(sphere, poses, symmetry, rng)
        bumps = (bumps - self.sphere_of(bumps)) * sphere
        bumps *= FIRST_DEPARTURE * xp.linalg.norm(sphere) / (xp.linalg.norm(bumps) + 1e-30)
        first = self._optimised(sphere + bumps, sphere, poses, symmetry)
        negative = 2 * self.sphere_of(first[1]) - first[1]
        volume = max(
            first, self._optimised(negative, sphere, poses, symmetry), key=lambda one: one[0]
        )[1]
        return self._tested(volume, sphere, symmetry, rng)

    def continued(self, earlier: Optimum, sphere: Array, seed: int) -> Optimum:
        """Go on from an optimum that was reached with coarser detail."""
        rng, symmetry = np.random.default_rng(seed), earlier.symmetry
        coarse = self.solver.resized(earlier.volume)
        start = coarse + sphere - self.sphere_of(coarse)
        volume = self._optimised(start, sphere, self.poses(symmetry, rng), symmetry)[1]
        return self._tested(volume, sphere, symmetry, rng)

    def _tested(
        self, volume: Array, sphere: Array, symmetry: str, rng: np.random.Generator
    ) -> Optimum:
        poses = self.poses(symmetry, rng, TESTING_STEP)
        gains = self.likelihoods(volume, self.testing, poses)
        gains -= self.likelihoods(sphere, self.testing, poses[:1])
        return Optimum(symmetry, volume, self.solver.backend.to_host(gains))

    def _optimised(
        self, volume: Array, sphere: Array, poses: Array, symmetry: str
    ) -> tuple[float, Array]:
        """What the fitted images gain over the sphere, and the map."""
        level = float(self.likelihoods(sphere, self.fitted, poses[:1]).mean())
        last, height = volume, -np.inf
        for step in range(MOST_STEPS):
            mean, estimate = self.stepped(volume, poses, symmetry)
            before, height = height, mean - level
            volume, last = self.positive(estimate + MOMENTUM * (estimate - last)), estimate
            if step >= FEWEST_STEPS and abs(height - before) < SETTLED * height:
                break
        return height, self.positive(last)


def thin_factors(weight: Array, backend: Backend) -> list[Array]:
    """Two thin matrices whose product is `weight`. Squared CTFs have few patterns so far in."""
    host = backend.to_host(weight).astype(float)
    powers, vectors = np.linalg.eigh(host.T @ host)
    patterns = vectors[:, powers >= WEIGHT_TOLERANCE**2 * powers[-1]]
    return backend.upload((host @ patterns).astype(np.float32), patterns.T.astype(np.float32))
