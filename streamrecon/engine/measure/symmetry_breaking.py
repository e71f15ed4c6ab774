"""Whether the particles depart from a symmetry that their poses were found under.

A symmetric map fixes a pose only up to the group. If the molecule is the symmetric map plus a
departure, each image's residual is that departure seen from one of the pose's mates. The departure
is fitted by choosing among the mates, which needs no search, and is then asked to predict the
residuals of other particles.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from streamrecon.backends.base import Observations, Spectrum
from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import FEWEST_JUDGED, Evidence, Look
from streamrecon.engine.decide.policy import DEPARTURE_TOLERANCE
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.evaluate import of_rows
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.peaks import stage_radii, take
from streamrecon.engine.measure.posed import Posed
from streamrecon.engine.refine.solve import Solver, solver_for
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import along_each_axis, half_plane
from streamrecon.model.interpolation import Spline
from streamrecon.model.outliers import log_sum_exp
from streamrecon.model.symmetry import point_group, symmetry_mates

log = logging.getLogger(__name__)

# Two batches take turns at fitting the departure, so that no image meets its own noise. The third
# tests it.
BATCHES, PARTICLES = 3, 1500
# Turns at the first frequency limit, where the departure grows from nothing, and at each later one.
FIRST_TURNS, LATER_TURNS = 20, 4
# The last shell is damped by this exponent, since the choice among mates fits its noise.
DAMPING = 0.7
# A missing or moved part is local, and noise is not. The last turns weight the departure by this
# power of its own strength, averaged over that many diameters. Earlier, that would fasten on noise.
LOCAL_POWER, LOCAL_BLUR = 0.25, 0.06
# A rotation falls with its group if averaging over it loses this share of the departure's gain.
LOSS = 0.05
# The fitted departure holds noise too, and predicts best at one of these scales.
SCALES = (0.25, 0.35, 0.5, 0.7, 1.0, 1.4)
# The departure lies where the map, blurred by this many diameters, has this share of its peak.
SUPPORT_BLUR, SUPPORT_LEVEL = 0.04, 0.15


@dataclass(frozen=True)
class Departure:
    gains: HostArray
    """Of each testing image, over what chance gives."""
    signal: float
    """The symmetric map's own gain on an image."""
    look: Look
    tests: int
    """How many frequency limits a departure is sought at, at this look."""
    radius: int
    """The last shell that it was sought in."""
    symmetric: Array
    volume: Array
    """What is added to `symmetric`."""
    testing: "Residuals"

    @property
    def relaxed(self) -> Array:
        return self.testing.solver.denoised(self.symmetric + self.volume, "uniform")

    def turns_left(self, symmetry: str) -> int:
        """How many of the group's rotations may still hold.

        The departure is averaged with its image under each. That loses nothing if the rotation is
        true. A subgroup's own test is weaker: it cannot weigh the poses that are nearly mates.
        """
        testing, solver = self.testing, self.testing.solver

        def gains(volume: Array) -> HostArray:
            terms = testing.terms(solver.reference(volume))
            return max((testing.gains(terms, scale) for scale in SCALES), key=np.mean)

        whole, spline = (
            gains(self.volume),
            Spline(solver.backend.to_host(self.volume), solver.backend),
        )
        images = (spline.moved(turn, np.zeros(3)) for turn in point_group(symmetry).as_matrix())
        means = ((self.volume + solver.xp.asarray(image)) / 2 for image in images)
        margin = LOSS * max(float(whole.mean()), 0)
        return sum(not Evidence.of(whole - gains(mean), margin).is_clear for mean in means)

    @property
    def evidence(self) -> Evidence:
        return Evidence.of(self.gains, DEPARTURE_TOLERANCE * self.signal)

    def exceeds(self, share: float) -> bool:
        return self.look.accepts(Evidence.of(self.gains, share * self.signal), self.tests)


@dataclass(frozen=True)
class Residuals:
    """What the symmetric map leaves of one batch."""

    solver: Solver
    seen: Observations
    mates: Array

    def terms(self, departure: Spectrum) -> tuple[Array, Array]:
        """Cross and norm (n, mates). What all mates share is symmetric, and earns nothing."""
        backend, xp = self.solver.backend, self.solver.xp
        active, step = xp.ones(self.mates.shape[:2], bool), -(-len(self.mates) // backend.threads)

        def score(first: int) -> tuple[Array, Array]:
            some = slice(first, first + step)
            seen = of_rows(self.seen, some)
            return backend.score(departure, seen, self.mates[some], active[some])

        parts = backend.map(score, range(0, len(self.mates), step))
        cross, norm = map(xp.concatenate, zip(*parts, strict=True))
        return cross - cross.mean(axis=1, keepdims=True), norm

    def gains(self, terms: tuple[Array, Array], scale: float) -> HostArray:
        """Each image's log-likelihood with the departure over that without."""
        cross, norm = terms
        total = log_sum_exp(2 * scale * cross - scale**2 * norm, self.solver.xp)
        return self.solver.backend.to_host(total) - np.log(cross.shape[1])

    def mean(self, chosen: Array, envelope: HostArray) -> Array:
        """The volume that the residuals give, each at its chosen mate, damped by shell."""
        solver, xp = self.solver, self.solver.xp
        poses = xp.ascontiguousarray(take(self.mates, chosen[:, None], xp))
        weights, oversampling = xp.ones((len(poses), 1), np.float32), solver.geometry.oversampling
        share = solver.backend.insert(self.seen, poses, weights, solver.size, oversampling)
        return solver.volume(solver.estimate(solver.sums(share)) * solver.by_shell(envelope))


def departures(
    context: Context,
    calibration: Calibration,
    geometry: Geometry,
    volume: Array,
    symmetry: str,
    posed: Posed,
    radius: int,
    look: Look,
) -> Iterator[Departure]:
    """Through ever more shells up to `radius`. Nothing if there are too few particles to tell."""
    if len(posed.indices) < BATCHES * FEWEST_JUDGED:
        return
    backend, xp, rng = context.backend, context.backend.xp, context.rng
    seen, whole = (
        posed.observed(context, calibration, geometry, radius),
        solver_for(backend, geometry, radius),
    )
    reference = whole.reference(whole.resized(volume))
    model = backend.project(reference, xp.asarray(posed.poses), seen.frequencies)
    left = seen.data - seen.weight * model
    signals = backend.to_host(xp.cumsum((seen.weight * xp.abs(model) ** 2).mean(axis=0)))
    mates = symmetry_mates(posed.poses, symmetry)
    # Neighbours and uneven ice leave residuals that any blob fits a little, from any side.
    scrambled = np.concatenate([np.roll(mates[..., :4], 1, axis=0), mates[..., 4:]], axis=-1)
    radii, departure = stage_radii(min(geometry.search_radius, radius), radius), None
    for shell in radii:
        solver, count = solver_for(backend, geometry, shell), half_plane(shell).count(shell)
        frequencies = xp.ascontiguousarray(seen.frequencies[:, :count])
        testing, *fitting = (
            Residuals(
                solver,
                Observations(
                    xp.ascontiguousarray(left[i::BATCHES, :count]),
                    xp.ascontiguousarray(seen.weight[i::BATCHES, :count]),
                    frequencies,
                ),
                xp.asarray(mates[i::BATCHES].copy()),
            )
            for i in range(BATCHES)
        )
        symmetric = solver.resized(volume)
        departure, scale = _fitted(fitting, _support(solver, symmetric), departure, rng)
        reference = solver.reference(departure)
        control = replace(testing, mates=xp.asarray(scrambled[::BATCHES].copy()))
        gains, chance = (one.gains(one.terms(reference), scale) for one in (testing, control))
        beyond, signal = gains - max(float(chance.mean()), 0), float(signals[count - 1])
        found = Departure(beyond, signal, look, len(radii), shell, symmetric, departure, testing)
        log.debug(
            "departure from %s to shell %d: %s of %.0f; by chance %.2f",
            *(symmetry, shell, found.evidence, signal, chance.mean()),
        )
        yield found


def _blurred(solver: Solver, volume: Array, diameters: float) -> Array:
    """As a share of its peak."""
    width = diameters * solver.geometry.diameter * solver.size / solver.geometry.oversampling
    matrix = ndimage.gaussian_filter1d(np.eye(solver.size, dtype=np.float32), width, axis=0)
    blurred = along_each_axis(matrix, solver.backend.to_host(volume))
    return solver.xp.asarray(blurred / (blurred.max() + np.float32(1e-30)))


def _support(solver: Solver, volume: Array) -> Array:
    inside = _blurred(solver, volume, SUPPORT_BLUR) / SUPPORT_LEVEL
    return solver.xp.minimum(solver.xp.maximum(inside, 0), 1) ** 2 * solver.mask


def _fitted(
    batches: list[Residuals], support: Array, start: Array | None, rng: np.random.Generator
) -> tuple[Array, float]:
    """The departure, and the scale at which it best predicts images that it was not fitted to."""
    solver, last = batches[0].solver, batches[-1]
    envelope = np.exp(-DAMPING * np.linspace(0, 1, solver.radius + 1) ** 2)
    if start is None:
        count, order = last.mates.shape[:2]
        start = last.mean(solver.xp.asarray(rng.integers(order, size=count)), envelope)
        departure, turns = start * support, FIRST_TURNS
    else:
        departure, turns = solver.resized(start), LATER_TURNS
    for turn in range(turns):
        batch, before = batches[turn % len(batches)], departure
        cross, norm = terms = batch.terms(solver.reference(departure))
        departure = batch.mean((2 * cross - norm).argmax(axis=1), envelope) * support
        if turn >= turns - LATER_TURNS:
            departure *= _blurred(solver, departure**2, LOCAL_BLUR) ** LOCAL_POWER
    return (before + departure) / 2, max(SCALES, key=lambda one: batch.gains(terms, one).mean())
