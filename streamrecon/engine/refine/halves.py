"""The two half-maps: their FSC, the references they give, and the maps that are published."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from streamrecon.backends.base import Spectrum
from streamrecon.engine.expectation.handicap import view_poses
from streamrecon.engine.refine.solve import Solver, Sums
from streamrecon.engine.report import Maps
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import half_plane, inner_part
from streamrecon.model.fsc import GOLD_STANDARD, crossing, whole_map_fsc

# Beyond the resolution, a filter falls to zero over this many shells.
ROLL_OFF_SHELLS = 3
# No image reaches a shell with less than this share of the largest weight. The halves would agree
# there on what the masks spread from below.
EMPTY_WEIGHT = 1e-7


@dataclass(frozen=True)
class Halves:
    solver: Solver
    sums: list[Sums]
    spectra: list[Array]
    """Of the unfiltered halves within a wide sphere."""
    fsc: HostArray

    @classmethod
    def of(cls, solver: Solver, totals: list[Array]) -> "Halves":
        def prepare(half: tuple[Sums, HostArray]) -> tuple[Sums, Array]:
            sums, filled = half
            if not filled.all():
                sums = replace(sums, data=sums.data * solver.by_shell(filled))
            return sums, solver.masked_spectrum(sums)

        backend = solver.backend
        whole = backend.map(solver.sums, totals)
        weights = backend.fetch(*map(solver.mean_weight, whole))
        filled = [weight > EMPTY_WEIGHT * weight.max() for weight in weights]
        sums, spectra = zip(*backend.map(prepare, zip(whole, filled, strict=True)), strict=True)
        return cls(solver, list(sums), list(spectra), solver.fsc(*spectra) * filled[0] * filled[1])

    def on(self, solver: Solver, sums: list[Sums]) -> "Halves":
        """With the same FSC, but other sums, on a grid that is no larger."""
        spectra = [inner_part(spectrum, solver.size) for spectrum in self.spectra]
        return Halves(solver, sums, spectra, self.fsc)

    @property
    def area(self) -> float:
        """Under the FSC: one number for how good the map is."""
        return float(self.fsc.clip(0).sum())

    def crossing(self, threshold: float = GOLD_STANDARD) -> float:
        return resolution_shell(self.fsc, self.solver.geometry.join_radius, threshold)

    def supported(self) -> HostArray:
        """The FSC, cut off beyond the resolution, where what is left of it is chance."""
        shells, join = np.arange(len(self.fsc)), self.solver.geometry.join_radius
        curve = np.where(shells <= join, np.maximum(self.fsc, GOLD_STANDARD), self.fsc.clip(0))
        return curve * self._roll_off()

    def _roll_off(self) -> HostArray:
        return np.clip(1 - (np.arange(len(self.fsc)) - self.crossing()) / ROLL_OFF_SHELLS, 0, 1)

    def references(self, prior: str) -> list[Array]:
        """Each half's volume for aligning its own particles. Only the lowest shells are shared."""
        solver, curve = self.solver, self.supported()
        # The Wiener filter is a smoothness prior already. Against a map that is blurred twice,
        # particles gather on one of their equivalent views.
        prior = "uniform" if prior == "car" else prior
        low = solver.by_shell(np.ones(solver.geometry.join_radius + 1))
        shared = solver.estimate(self.sums[0] + self.sums[1], whole_map_fsc(curve)) * low

        def reference(sums: Sums) -> Array:
            estimate = shared + solver.estimate(sums, curve) * (1 - low)
            return solver.denoised(solver.volume(estimate), prior)

        return solver.backend.map(reference, self.sums)

    def leads(self) -> list[HostArray]:
        """For each reference, the signal power that it keeps by view and shell, less the mean.

        Up to the search's limit there is none: those shells tell unlike views apart, and so keep
        particles out of views that are truly empty.
        """
        solver, radius = self.solver, self.solver.radius
        curve, plane = self.supported()[: radius + 1], half_plane(radius)
        backend, geometry = solver.backend, solver.geometry
        shells = plane.shell_matrix()
        counted = (np.arange(radius + 1) > geometry.search_radius) & (curve > 1e-3)
        means, views, frequencies, places = backend.upload(
            shells * counted / np.maximum(shells.sum(axis=0), 1),
            view_poses(),
            plane.frequencies,
            plane.shells,
        )
        power = solver.signal_power(*self.spectra)

        def leads(sums: Sums) -> Array:
            weight = Spectrum(sums.weight.astype(np.complex64), geometry.oversampling)
            measured = backend.project(weight, views, frequencies).real
            damping = solver.damping(sums, curve).astype(np.float32)[places]
            kept = (measured / (measured + damping + np.float32(1e-20))) @ means * power
            return (kept - kept.mean(axis=0)).astype(np.float32)

        return backend.fetch(*backend.map(leads, self.sums))

    @cached_property
    def whole(self) -> Array:
        """The volume from all particles, filtered to what the FSC supports; not yet masked."""
        curve = whole_map_fsc(self.supported())
        return self.solver.volume(self.solver.estimate(self.sums[0] + self.sums[1], curve))

    def maps(self, prior: str) -> Maps:
        """The prior and positivity act on the whole map alone, so the halves' FSC stays honest."""
        solver, grid = self.solver, self.solver.geometry.grid

        def volume(sums: Sums | None) -> HostArray:
            if sums is None:
                # Clipping makes detail beyond the resolution, which is filtered away again.
                estimate = solver.constrained(self.whole, prior)
                return solver.on_working_grid(solver.filtered(estimate, self._roll_off()))
            return solver.on_working_grid(solver.volume(solver.estimate(sums)))

        whole, first, second = solver.backend.map(volume, [None, *self.sums])
        fsc, shared = self.fsc.astype(np.float32), solver.geometry.join_radius
        return Maps(whole, first, second, grid.pixel_angstrom, fsc, shared_shell=shared)


def resolution_shell(fsc: HostArray, join_radius: int, threshold: float = GOLD_STANDARD) -> float:
    """Where the FSC falls for good. One weak shell, as at a zero of the CTF, is not the end."""
    bridged = fsc.copy()
    bridged[1:-1] = np.maximum(fsc[1:-1], np.minimum(fsc[:-2], fsc[2:]))
    return crossing(bridged, threshold, min(join_radius + 1, len(fsc) - 1))
