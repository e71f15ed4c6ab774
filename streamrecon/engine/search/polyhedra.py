"""The search for a hollow, nearly round molecule, such as a cage or a capsid.

Its outline says where a particle is but not how it is turned. Models in C1 therefore learn the
neighbours and the noise, and symmetric ones move too slowly for a stochastic step. But with the
shifts known from the sphere, and a large group, there are only a few hundred poses: the images are
a plain mixture, and a whole batch takes one matrix product for each step.
"""

import logging
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import Observations
from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import FEWEST_JUDGED, Evidence
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.exhaustive import RIM_STEP
from streamrecon.engine.expectation.geometry import DETAIL_CYCLES, Geometry
from streamrecon.engine.expectation.insertion import back_project
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.engine.measure.heldout import held_out_fits
from streamrecon.engine.measure.posed import Posed, posed_anew
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.engine.refine.volumes import extent_of
from streamrecon.model.alignment import best_match, spherical_mean
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.outliers import log_sum_exp
from streamrecon.model.poses import rotation_grid
from streamrecon.model.symmetry import point_group

log = logging.getLogger(__name__)

POLYHEDRA = ("O", "I", "T")
# Any of them fits some of any hollow particle, and gives half maps that agree. A barrel or a
# protein in a nanodisc fits a cylinder better (stuck, trpv1), and a real cage does not.
CYLINDER = "C16"
# An outline is round if its spherical mean keeps this share of its held-out gain, and hollow if
# the inner half of its radius has less than this share of the wall's density.
ROUND_SHARE, HOLLOW_SHARE = 0.65, 0.5
# A sphere that gains less on a pick cannot centre the images. Noise gives such a one.
LEAST_GAIN = 1.0
# Images in all, and the share of them that only tests.
IMAGES, TESTING_SHARE = 1500, 1 / 3
# If no group has a clear lead, the search is repeated once with this many images, and to this many
# cycles across the particle. A smooth cage shows its subunits only there.
MOST_IMAGES, FINEST_CYCLES = 4500, 15.0
# An optimisation takes this many steps at least and at most, each with this much of the last one
# added again. It ends once a step adds less than this share of what it has gained over the sphere.
# Faint images move a cage slowly, and runs that are stopped early all end somewhere else.
FEWEST_STEPS, MOST_STEPS, MOMENTUM, SETTLED = 6, 40, 0.8, 0.001
# A start departs from the sphere by this share of it. From further off, more are trapped.
FIRST_DEPARTURE = 0.1
# Optima are compared on a finer grid of rotations than they are found on.
TESTING_STEP = 0.6
# Two runs have reached one optimum if what they add to the sphere correlates this well.
SAME_OPTIMUM = 0.85
# Turns of two starts each. With fewer, two could be trapped alike.
FEWEST_TURNS, MOST_TURNS = 3, 6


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
    frequencies: Array


@dataclass(frozen=True)
class CentredImages:
    """Centred images, which are fitted, and others, which test.

    Half a turn in the plane conjugates a slice, so each pose stands for that turned one too.
    """

    solver: Solver
    imaging: Imaging
    fitted: Parts
    testing: Parts

    def posterior(self, volume: Array, seen: Parts, poses: Array) -> tuple[Array, Array]:
        """Each image's marginal log-likelihood, and its posterior (n, plain or turned, poses)."""
        solver, xp = self.solver, self.solver.xp
        slices = solver.backend.project(solver.reference(volume), poses, seen.frequencies)
        even, odd = seen.real @ (2 * slices.real).T, seen.imaginary @ (2 * slices.imag).T
        even -= seen.weight @ (slices.real**2 + slices.imag**2).T
        scores = xp.concatenate([even + odd, even - odd], axis=1)
        total = log_sum_exp(scores, xp)
        # The floor keeps denormal numbers, which are slow, out of the next product.
        posterior = xp.exp(xp.maximum(scores - total[:, None], -20))
        return total - float(np.log(2 * len(poses))), posterior.reshape(len(scores), 2, -1)

    def estimate(self, volume: Array, posterior: Array, poses: Array, symmetry: str) -> Array:
        solver, seen = self.solver, self.fitted
        both, lead = posterior[:, 0] + posterior[:, 1], posterior[:, 0] - posterior[:, 1]
        data = both.T @ seen.real + np.complex64(1j) * (lead.T @ seen.imaginary)
        means = Observations(data, both.T @ seen.weight, seen.frequencies)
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
        return self.estimate(sphere, self.solver.xp.asarray(chosen, np.float32), poses, symmetry)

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
        gains = self.posterior(volume, self.testing, poses)[0]
        gains -= self.posterior(sphere, self.testing, poses[:1])[0]
        return Optimum(symmetry, volume, self.solver.backend.to_host(gains))

    def _optimised(
        self, volume: Array, sphere: Array, poses: Array, symmetry: str
    ) -> tuple[float, Array]:
        """What the fitted images gain over the sphere, and the map."""
        level = float(self.posterior(sphere, self.fitted, poses[:1])[0].mean())
        last, height = volume, -np.inf
        for step in range(MOST_STEPS):
            totals, posterior = self.posterior(volume, self.fitted, poses)
            before, height = height, float(totals.mean()) - level
            estimate = self.estimate(volume, posterior, poses, symmetry)
            volume, last = self.positive(estimate + MOMENTUM * (estimate - last)), estimate
            if step >= FEWEST_STEPS and abs(height - before) < SETTLED * height:
                break
        return height, self.positive(last)


@dataclass
class PolyhedralSearch:
    geometry: Geometry
    """Its mask fits the particle closely, which keeps the neighbours out."""
    sphere: Array
    posed: Posed
    groups: list[str]
    """Those that may be imposed."""
    optima: list[Optimum] = field(default_factory=list)
    hollow: bool = True
    cycles: float = DETAIL_CYCLES
    earlier: list[Optimum] = field(default_factory=list)
    """In a repeated search, the first one's optima, from which it goes on two at a time."""
    _images: CentredImages | None = None

    @classmethod
    def begin(
        cls,
        context: Context,
        calibration: Calibration,
        geometry: Geometry,
        outline: Array,
        groups: list[str],
        last_resort: bool,
    ) -> "PolyhedralSearch | None":
        """None unless `outline` is round and hollow. As a `last_resort`, it need not be hollow."""
        backend, radius = context.backend, geometry.search_radius
        solver = solver_for(backend, geometry, radius)
        sphere = backend.xp.asarray(spherical_mean(backend.to_host(outline)))
        maps = [(solver.reference(sphere), "I"), (solver.reference(outline), "C1")]
        fits = held_out_fits(context, calibration, geometry, geometry.join_radius, maps)
        log.debug("gains of the sphere and the outline: %s", [round(v.gain, 2) for v in fits])
        if not fits or not fits[0].evidence.is_clear:
            return None
        if fits[0].gain < max(ROUND_SHARE * fits[1].gain, LEAST_GAIN):
            return None
        geometry = replace(geometry, extent=extent_of(context, geometry, sphere))
        posed = posed_anew(context, calibration, geometry, sphere, "I", radius, IMAGES)
        if len(posed.indices) * TESTING_SHARE < FEWEST_JUDGED:
            return None
        search = cls(geometry, sphere, posed, groups)
        search._sharpen_sphere(context, calibration)
        filling = _filling(backend.to_host(search.sphere))
        log.debug("the sphere is filled to %.2f", filling)
        search.hollow = filling < HOLLOW_SHARE
        return search if search.hollow or last_resort else None

    def repeated(
        self, context: Context, calibration: Calibration, last_resort: bool
    ) -> "PolyhedralSearch | None":
        """With more images and finer detail. That is dear, so two starts must have agreed."""
        if self.cycles == FINEST_CYCLES or not self.hollow:
            return None
        if not (last_resort or self._is_reproduced(context)):
            return None
        terms = self.geometry, self.sphere, "I", self.geometry.search_radius, MOST_IMAGES
        posed = max(
            posed_anew(context, calibration, *terms), self.posed, key=lambda p: len(p.poses)
        )
        search = replace(self, posed=posed, optima=[], cycles=FINEST_CYCLES, _images=None)
        # T costs as much as the other two together, so it goes on only if it has been the best.
        tried = {"O", "I", CYLINDER, self._best().symmetry}
        for name in sorted(tried):
            own = sorted(
                (one for one in self.optima if one.symmetry == name), key=lambda s: -s.gain
            )
            search.earlier = [*search.earlier, *own[:2]]
        search._sharpen_sphere(context, calibration)
        return search

    def _sharpen_sphere(self, context: Context, calibration: Calibration) -> None:
        images = self.images(context, calibration)
        sharper = images.solver.resized(self.sphere)
        sharper = images.scattered(sharper, images.poses("I", context.rng), "I", context.rng)
        self.sphere = images.positive(images.sphere_of(sharper))

    def images(self, context: Context, calibration: Calibration) -> CentredImages:
        if self._images is None:
            backend, xp = context.backend, context.backend.xp
            radius = self.geometry.shell_for(self.cycles)
            rows = context.rows(self.posed.indices, calibration, self.geometry)
            imaging = calibration.imaging(self.geometry, radius, rows)
            seen = self.posed.observed(context, calibration, self.geometry, radius)
            turns = xp.asarray(self.posed.poses[:, 4:]) @ seen.frequencies
            data, split = (
                seen.data * xp.exp(np.complex64(-2j * np.pi) * turns),
                round(TESTING_SHARE * len(rows)),
            )
            real, imaginary = map(xp.ascontiguousarray, (data.real, data.imag))
            fitted, testing = (
                Parts(real[part], imaginary[part], seen.weight[part], seen.frequencies)
                for part in (slice(split, None), slice(split))
            )
            solver = solver_for(backend, self.geometry, radius)
            self._images = CentredImages(solver, imaging, fitted, testing)
        return self._images

    def step(self, context: Context, calibration: Calibration) -> None:
        """Two more starts."""
        images = self.images(context, calibration)
        if self.earlier:
            pairs = [(optimum, context.seed()) for optimum in self.earlier[:2]]
            self.optima += context.backend.map(
                lambda pair: images.continued(pair[0], self.sphere, pair[1]), pairs
            )
            self.earlier = self.earlier[2:]
        else:
            starts = [(symmetry, context.seed()) for symmetry in self._next_groups()]
            self.optima += context.backend.map(
                lambda one: images.optimum(self.sphere, *one), starts
            )
        log.debug(
            "polyhedral groups: %s", ", ".join(f"{s.symmetry} {s.gain:.2f}" for s in self.optima)
        )

    def _next_groups(self) -> tuple[str, str]:
        """O and I are cheap, so T is tried only if neither of them leads."""
        turn, cheap = len(self.optima) // 2, [one for one in self.groups if one != "T"] or ["T"]
        if turn < FEWEST_TURNS - 1:
            return cheap[0], cheap[-1]
        if not self._cylinders():
            return CYLINDER, self._best().symmetry
        if turn == FEWEST_TURNS and "T" in self.groups and not self._has_clear_lead():
            return "T", "T"
        return self._best().symmetry, self._best().symmetry

    def _cylinders(self) -> list[Optimum]:
        return [one for one in self.optima if one.symmetry == CYLINDER]

    def _best(self) -> Optimum:
        allowed = [one for one in self.optima if one.symmetry in self.groups]
        best = max(allowed, key=lambda one: one.gain)
        # T lies within O and I, and fits their molecules nearly as well as they do.
        larger = max(
            (one for one in allowed if one.symmetry != "T"), key=lambda one: one.gain, default=best
        )
        return best if Evidence.of(best.gains - larger.gains).is_clear else larger

    def _has_clear_lead(self) -> bool:
        gains = self._best().gains
        leads = [Evidence.of(gains - one.gains).is_clear for one in self._cylinders()]
        return any(leads) and Evidence.of(gains).is_clear

    def winner(self, context: Context) -> Optimum | None:
        """An optimum that two starts have reached, and that fits better than a cylinder."""
        if self.earlier or not self._has_clear_lead():
            return None
        return self._best() if self._is_reproduced(context) else None

    def _is_reproduced(self, context: Context) -> bool:
        best, by_gain = self._best(), sorted(self.optima, key=lambda one: one.gain)
        others = [
            one for one in reversed(by_gain) if one.symmetry == best.symmetry and one is not best
        ]
        volumes = [context.backend.to_host(one.volume) for one in (best, *others[:1])]
        bumps = [volume - spherical_mean(volume) for volume in volumes]
        alike = best_match(bumps[0], bumps[1], context.backend)[0] if others else 0.0
        log.debug("the two best agree at %.2f", alike)
        return alike >= SAME_OPTIMUM

    @property
    def exhausted(self) -> bool:
        if self.cycles == FINEST_CYCLES:
            return not self.earlier
        turns = len(self.optima) // 2
        return turns >= MOST_TURNS or (turns > FEWEST_TURNS and not self._has_clear_lead())


def _filling(sphere: HostArray) -> float:
    """The mean density within half of a spherical map's radius, as a share of its peak."""
    middle = len(sphere) // 2
    profile = sphere[middle, middle, middle:] / (sphere.max() + 1e-30)
    inner = np.arange(np.flatnonzero(profile >= 0.5).max(initial=0) // 2 + 1)
    return float(np.average(profile[inner], weights=(inner + 0.5) ** 2))
