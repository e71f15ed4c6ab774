"""The two half-maps: their FSC, the references they give, and the maps that are published."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from streamrecon.backends.base import Spectrum
from streamrecon.engine.expectation.handicap import view_poses
from streamrecon.engine.refine.solve import Solver, Sums, solver_for
from streamrecon.engine.report import Maps
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import half_plane, inner_part
from streamrecon.model.fsc import GOLD_STANDARD, crossing, fsc_of_spectra, whole_map_fsc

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
    def of_each(cls, classes: list[tuple[Solver, list[Array]]]) -> list["Halves"]:
        """From each class's solver and the totals of its two tables, with one wait for a device."""
        found = []
        for solver, totals in classes:
            halves = solver.backend.map(partial(_unfiltered, solver), totals)
            sums, (first, second), filled = zip(*halves, strict=True)
            curve = fsc_of_spectra(first, second, solver.shells, solver.radius, solver.xp)
            found.append((solver, list(sums), [first, second], curve * filled[0] * filled[1]))
        curves = classes[0][0].backend.fetch(*(one[3] for one in found)) if found else []
        return [cls(*one[:3], np.r_[1.0, fsc[1:]]) for one, fsc in zip(found, curves, strict=True)]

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
        low = solver_for(solver.backend, solver.geometry, solver.geometry.join_radius)
        first, second = (sums.within(low) for sums in self.sums)
        shared, own = low.estimate(first + second, whole_map_fsc(curve)), low.shells > low.radius

        def reference(sums: Sums) -> Array:
            estimate = solver.estimate(sums, curve)
            centre = inner_part(estimate, low.size)
            centre[...] = shared + centre * own
            return solver.denoised(solver.volume(estimate), prior)

        return solver.backend.map(reference, self.sums)

    def leads(self) -> list[Array | None]:
        """For each reference, the signal power that it keeps by view and shell, less the mean.

        Up to the search's limit there is none: those shells tell unlike views apart, and so keep
        particles out of views that are truly empty.
        """
        solver, radius = self.solver, self.solver.radius
        curve, plane = self.supported()[: radius + 1], half_plane(radius)
        backend, geometry = solver.backend, solver.geometry
        shells = plane.shell_matrix()
        counted = (np.arange(radius + 1) > geometry.search_radius) & (curve > 1e-3)
        if not counted.any():
            return [None, None]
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

        return backend.map(leads, self.sums)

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


def _unfiltered(solver: Solver, total: Array) -> tuple[Sums, Array, Array]:
    """A half's sums, its spectrum within a wide sphere, and which shells any image has reached."""
    sums = solver.sums(total)
    weight = solver.mean_weight(sums)
    filled = weight > EMPTY_WEIGHT * weight.max()
    if solver.backend.waits_are_dear or not filled.all():
        sums = replace(sums, data=sums.data * solver.by_shell(filled))
    return sums, solver.masked_spectrum(sums), filled


def resolution_shell(fsc: HostArray, join_radius: int, threshold: float = GOLD_STANDARD) -> float:
    """Where the FSC falls for good. One weak shell, as at a zero of the CTF, is not the end."""
    bridged = fsc.copy()
    bridged[1:-1] = np.maximum(fsc[1:-1], np.minimum(fsc[:-2], fsc[2:]))
    return crossing(bridged, threshold, min(join_radius + 1, len(fsc) - 1))
