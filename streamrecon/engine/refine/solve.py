"""From the table's sums to maps.

The preconditioned step V − (W·V − B) / (W + d) is computed as (B + d·V) / (W + d).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from weakref import WeakValueDictionary

import numpy as np

from streamrecon.backends.base import Backend, Spectrum
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import (
    along_each_axis,
    inner_part,
    resample_volume,
    resize_spectrum,
    spectrum_volume,
    volume_spectrum,
)
from streamrecon.model.fsc import fsc_of_spectra, shell_indices
from streamrecon.model.masks import centred_axis, gridding_correction, soft_sphere
from streamrecon.model.priors import fitted_scale, prior_for
from streamrecon.model.shells import damped_ratio, data_and_weight, product_sums, shell_sums

# Voxels that hold less than this share of their shell's mean curvature are mostly noise.
DAMPING = 0.05
# The density below this share of its peak does not count towards the centre of mass.
CORE_LEVEL = 0.15
# Negative density is kept up to about this frequency, in cycles across the particle.
HALO_CYCLES = 4.0
# That is a Gaussian filter's standard deviation, and the filter is cut off at this many of them.
HALO_WIDTHS = 3.5
# Searches and tests work on volumes up to this size, whose solvers are kept although no class
# holds them. They take 13 bytes a voxel, so about 100 MB at most.
SMALL_SIZE, SMALL_KEPT = 96, 8
# In place of a prior's name, this leaves a reference all its negative density.
SIGNED = "signed"


@dataclass(frozen=True)
class Sums:
    data: Array
    """B, complex."""
    weight: Array
    """W."""
    shell_weight: Array
    """W summed over each shell."""

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            self.data + other.data,
            self.weight + other.weight,
            self.shell_weight + other.shell_weight,
        )

    def within(self, solver: "Solver") -> "Sums":
        """The part that a solver for fewer shells covers."""
        data, weight = inner_part(self.data, solver.size), inner_part(self.weight, solver.size)
        return Sums(data, weight, self.shell_weight[: solver.radius + 1])


class _Masks:
    """The real-space weights that solvers of one size share, whatever their last shell."""

    def __init__(self, backend: Backend, geometry: Geometry, size: int) -> None:
        xp, (radius, edge) = backend.xp, geometry.map_mask()
        self.mask = soft_sphere(size, radius, edge, xp)
        self.correction = gridding_correction(size, xp)
        self.solvent = soft_sphere(size, radius + edge, edge, xp)
        self.solvent -= self.mask
        self.solvent /= self.solvent.sum()


_masks: WeakValueDictionary[tuple[Backend, Geometry, int], _Masks] = WeakValueDictionary()


class Solver:
    """Volumes that hold shells up to `radius`, with the arrays that depend only on that size."""

    def __init__(self, backend: Backend, geometry: Geometry, radius: int) -> None:
        self.backend, self.xp, self.geometry, self.radius = backend, backend.xp, geometry, radius
        self.size = geometry.size(radius)
        shells = shell_indices(self.size, geometry.oversampling, self.xp)
        self.shells = self.xp.minimum(shells, radius + 1)
        self.voxels = self._shell_sums(self.xp.ones(shells.shape, np.float32))
        key = backend, geometry, self.size
        self._masks = masks = _masks[key] = _masks.get(key) or _Masks(*key)
        self.mask, self.correction, self.solvent = masks.mask, masks.correction, masks.solvent

    def _shell_sums(self, values: Array) -> Array:
        return shell_sums(values, self.shells, self.radius, self.xp)

    def by_shell(self, curve: Array) -> Array:
        """A curve over shells spread over the voxels, with zeros beyond its end."""
        return self._padded(curve)[self.shells]

    def _padded(self, curve: Array) -> Array:
        padded = self.xp.zeros(self.radius + 2, np.float32)
        length = min(len(curve), self.radius + 1)
        padded[:length] = self.xp.asarray(curve[:length])
        return padded

    def sums(self, total: Array) -> Sums:
        """B and W on this grid. The plane x = 0 also gets what its Friedel mates got."""
        xp, size = self.xp, self.size
        packed = inner_part(total, size) if len(total) >= size else resize_spectrum(total, size, xp)
        data, weight = data_and_weight(packed, xp)
        data[1:, 1:, 0] += data[:0:-1, :0:-1, 0].conj()
        weight[1:, 1:, 0] += weight[:0:-1, :0:-1, 0].copy()
        return Sums(data, weight, self._shell_sums(weight))

    def mean_weight(self, sums: Sums) -> Array:
        """By shell; never zero. Shell 0 holds no data, and borrows the first's."""
        mean = sums.shell_weight / self.xp.maximum(self.voxels, 1)
        mean[:1] = mean[1:2]
        return mean + 1e-20

    def damping(self, sums: Sums, fsc: HostArray) -> Array:
        """By shell, what the Wiener filter adds to W."""
        ratio = np.maximum(1 / np.maximum(fsc, 1e-3) - 1, DAMPING)
        return self.mean_weight(sums)[: len(ratio)] * self.xp.asarray(ratio)

    def estimate(
        self, sums: Sums, fsc: HostArray | None = None, current: Array | None = None
    ) -> Array:
        """The spectrum that the sums point to.

        With `fsc`, the curve that two such maps would have, it is Wiener-filtered. With `current`,
        a spectrum, voxels that the data says little about stay near it instead of near zero.
        """
        passed = np.ones(self.radius + 1) if fsc is None else fsc[: self.radius + 1]
        damping = self.damping(sums, passed)
        data = sums.data if current is None else sums.data + self.by_shell(damping) * current
        curves = self._padded(damping), self._padded(passed > 1e-3)
        return damped_ratio(data, sums.weight, self.shells, *curves, self.xp)

    def volume(self, estimate: Array) -> Array:
        """The density, with the solvent at zero. DC is not measured, so it is set that way.

        `estimate` is overwritten.
        """
        volume = spectrum_volume(estimate, self.xp, self.backend.fft, overwrite=True)
        volume *= self.correction
        volume -= self._in_solvent(volume)
        return volume

    def _in_solvent(self, volume: Array) -> Array:
        return volume.ravel() @ self.solvent.ravel()

    def spectrum(self, volume: Array) -> Array:
        return volume_spectrum(volume, self.xp, self.backend.fft)

    def reference(self, volume: Array) -> Spectrum:
        return Spectrum(self.spectrum(volume * self.correction), self.geometry.oversampling)

    def resized(self, volume: Array) -> Array:
        """A volume of another size, but the same width, on this grid."""
        if len(volume) == self.size:
            return volume
        spectrum = resize_spectrum(self.spectrum(volume), self.size, self.xp)
        return spectrum_volume(spectrum, self.xp, self.backend.fft, overwrite=True)

    def filtered(self, volume: Array, curve: HostArray) -> Array:
        spectrum = self.spectrum(volume)
        spectrum *= self.by_shell(curve)
        return spectrum_volume(spectrum, self.xp, self.backend.fft, overwrite=True)

    def low_passed(self, volume: Array, radius: int) -> Array:
        return self.filtered(volume, np.ones(radius + 1))

    def constrained(self, volume: Array, prior: str) -> Array:
        """Positive, masked, and denoised by the prior. The solvent shows the noise level."""
        belief = prior_for(prior, fitted_scale(prior, volume, self.mask, self.xp))
        density = belief.denoise(volume, self._in_solvent(volume * volume), self.xp)
        density *= self.mask
        return density

    def denoised(self, volume: Array, prior: str) -> Array:
        """As `constrained`, but with the smooth part of the negative density kept.

        In real images a molecule lies in a dark halo: its neighbours keep their distance, lipids
        are lighter than ice, and the CTF is poorly known at low frequency. A positive reference
        cannot fit that, and particles that are aligned to it drift towards a hollow ball.
        """
        if prior == SIGNED:
            return volume * self.mask
        halo = self.xp.minimum(volume, 0)
        halo *= self.mask
        halo = along_each_axis(self._halo_waves.T, along_each_axis(self._halo_waves, halo))
        halo *= self.mask
        halo += self.constrained(volume, prior)
        return halo

    @cached_property
    def _halo_waves(self) -> Array:
        """(waves, size): going to these and back blurs an axis. Few of them pass so wide a blur."""
        width = HALO_CYCLES * self.geometry.oversampling / self.geometry.diameter
        cycles = np.arange(min(int(HALO_WIDTHS * width) + 1, self.size // 2))[:, None]
        angles = 2 * np.pi * cycles * np.arange(self.size) / self.size
        gains = np.sqrt((1 + (cycles > 0)) * np.exp(-((cycles / width) ** 2) / 2) / self.size)
        waves = np.vstack([gains * np.cos(angles), (gains * np.sin(angles))[1:]])
        return self.xp.asarray(waves.astype(np.float32))

    def centred(self, volume: Array) -> Array:
        xp = self.xp
        core = xp.maximum(volume - CORE_LEVEL * volume.max(), 0)
        core /= core.sum() + np.float32(1e-30)
        axis = centred_axis(self.size, xp)
        z, y, x = ((core.sum(axis=others) * axis).sum() for others in ((1, 2), (0, 2), (0, 1)))
        waves = np.complex64(2j * np.pi * self.size) * axis
        along_x = np.complex64(2j * np.pi) * xp.arange(self.size // 2 + 1, dtype=np.float32)
        phases = xp.exp(waves * z)[:, None, None] * xp.exp(waves * y)[:, None] * xp.exp(along_x * x)
        return spectrum_volume(self.spectrum(volume) * phases, xp, self.backend.fft)

    def masked_spectrum(self, sums: Sums) -> Array:
        """For the FSC: no filter and no positivity, only a wide soft sphere."""
        volume = self.volume(self.estimate(sums))
        volume *= self.mask
        return self.spectrum(volume)

    def signal_power(self, first: Array, second: Array) -> Array:
        """By shell, the mean power that two spectra have in common."""
        products = product_sums(first, second, self.shells, self.radius, self.xp)[0]
        return self.xp.maximum(products, 0) / self.xp.maximum(self.voxels, 1)

    def fsc(self, first: Array, second: Array) -> HostArray:
        curve = fsc_of_spectra(first, second, self.shells, self.radius, self.xp)
        return np.concatenate([[1.0], self.backend.to_host(curve)[1:]])

    def on_working_grid(self, volume: Array) -> HostArray:
        geometry, box = self.geometry, self.geometry.grid.box
        # Undo the transforms' normalisation, so that summing along z gives an image's values.
        scale = 1 / (box * geometry.oversampling**3)
        # On the host, three matrix products take less time than two transforms.
        if self.xp is np or geometry.padded_box % 2:
            grids = geometry.volume_grid(len(volume)), geometry.grid
            resampled = resample_volume(self.backend.to_host(volume), *grids)
            resampled *= scale
            return resampled
        padded = int(geometry.padded_box)
        spectrum = resize_spectrum(self.spectrum(volume), padded, self.xp)
        inner = slice((padded - box) // 2, (padded + box) // 2)
        whole = spectrum_volume(spectrum, self.xp, self.backend.fft)
        return self.backend.to_host(whole[inner, inner, inner] * scale).astype(np.float32)


_in_use: WeakValueDictionary[tuple[Backend, Geometry, int], Solver] = WeakValueDictionary()


def solver_for(backend: Backend, geometry: Geometry, radius: int) -> Solver:
    """The one that is in use, if any is. A large one lasts only as long as its user holds it."""
    key = backend, geometry, radius
    solver = _in_use[key] = _in_use.get(key) or Solver(*key)
    return solver if solver.size > SMALL_SIZE else _kept(solver)


@lru_cache(maxsize=SMALL_KEPT)
def _kept(solver: Solver) -> Solver:
    return solver
