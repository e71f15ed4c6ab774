"""The search for a hollow, nearly round molecule, such as a cage or a capsid.

Its outline says where a particle is but not how it is turned. Models in C1 therefore learn the
neighbours and the noise, and symmetric ones move too slowly for a stochastic step. But with the
shifts known from the sphere, and a large group, `centred` can fit all the images at every step.
"""

import logging
from dataclasses import dataclass, field, replace

import numpy as np

from streamrecon.engine.context import Context
from streamrecon.engine.decide.evidence import FEWEST_JUDGED, Evidence
from streamrecon.engine.expectation.calibration import Calibration
from streamrecon.engine.expectation.geometry import DETAIL_CYCLES, Geometry
from streamrecon.engine.measure.heldout import held_out_fits
from streamrecon.engine.measure.posed import Posed, posed_anew
from streamrecon.engine.refine.solve import solver_for
from streamrecon.engine.refine.volumes import extent_of
from streamrecon.engine.search.centred import CentredImages, Optimum, Parts, thin_factors
from streamrecon.model.alignment import best_match, spherical_mean
from streamrecon.model.arrays import Array, HostArray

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
# Two runs have reached one optimum if what they add to the sphere correlates this well.
SAME_OPTIMUM = 0.85
# Turns of two starts each. With fewer, two could be trapped alike.
FEWEST_TURNS, MOST_TURNS = 3, 6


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
            weight, patterns = thin_factors(seen.weight, backend)
            fitted, testing = (
                Parts(real[part], imaginary[part], weight[part], patterns, seen.frequencies)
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
