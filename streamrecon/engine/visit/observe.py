"""From images to the whitened, CTF-weighted coefficients that the likelihood uses."""

from dataclasses import dataclass, replace

import numpy as np

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.ctf import (
    adjusted,
    coma_rate,
    ctf_coefficients,
    is_premultiplied,
    undo_premultiplication,
)
from streamrecon.model.fourier import half_plane, image_spectra
from streamrecon.model.masks import soft_disc


@dataclass(frozen=True)
class Imaging:
    """How one subset's images are modelled, apart from the map and the poses."""

    geometry: Geometry
    radius: int
    """The last shell taken from the images."""
    shift_sigma: float
    noise: HostArray
    """(groups, shells): the noise power of a coefficient, for each kind of image in the subset."""
    group: HostArray
    """(n,) rows of `noise`."""
    contrast: HostArray
    """(n,) the scale of each image's signal; negative where protein is dark."""
    adjustments: HostArray | None = None
    """(n,) of `ADJUSTMENT_DTYPE`, which `observe` applies to the listed CTF. None for none."""

    def of(self, chosen: HostArray | slice) -> "Imaging":
        """For some of the images."""
        adjustments = None if self.adjustments is None else self.adjustments[chosen]
        group, contrast = self.group[chosen], self.contrast[chosen]
        return replace(self, group=group, contrast=contrast, adjustments=adjustments)

    @property
    def left_out(self) -> HostArray:
        if self.adjustments is None:
            return np.zeros(len(self.group), bool)
        return np.ascontiguousarray(self.adjustments["left_out"])


@dataclass(frozen=True)
class Observed:
    seen: Observations
    spectra: Array
    """(n, k) masked images over the noise's standard deviation."""
    transfer: Array
    """(n, k) contrast · CTF over the noise's standard deviation."""
    kept: float
    """The share of the noise's power that passes the mask."""

    def up_to(self, radius: int, backend: Backend) -> Observations:
        count, compact = half_plane(radius).count(radius), backend.xp.ascontiguousarray
        parts = (self.seen.data, self.seen.weight, self.seen.frequencies)
        return Observations(*(compact(part[:, :count]) for part in parts))


def masked_spectra(
    backend: Backend, images: Array, ctf: HostArray, width: float, radius: int, mask: HostArray
) -> tuple[Array, Array]:
    """Each image's coefficients and its CTF, both (n, k)."""
    xp = backend.xp
    spectra = image_spectra(images * xp.asarray(mask), radius, xp, backend.fft)
    coefficients = ctf_coefficients(ctf, width)
    transfer = backend.ctf(xp.asarray(coefficients), xp.asarray(half_plane(radius).frequencies))
    premultiplied = is_premultiplied(coefficients)
    if premultiplied.any():
        undo = undo_premultiplication(transfer)
        spectra *= xp.where(xp.asarray(premultiplied)[:, None], undo, np.float32(1))
    return spectra, transfer


def _without_coma(backend: Backend, coma: HostArray, frequencies: HostArray) -> Array:
    """(n, k) factors that undo phases of k² (k·coma). Few of the (n, 2) vectors differ."""
    xp, (distinct, which) = backend.xp, np.unique(coma, axis=0, return_inverse=True)
    phases = xp.asarray(distinct) @ xp.asarray(frequencies * (frequencies**2).sum(axis=0))
    return xp.exp(np.complex64(-1j) * phases)[xp.asarray(which.ravel())]


def observe(backend: Backend, images: Array, ctf: HostArray, imaging: Imaging) -> Observed:
    xp, plane, grid = backend.xp, half_plane(imaging.radius), imaging.geometry.grid
    # The images may be finer than the grid, which may have grown since a fit was made.
    mask = soft_disc(
        images.shape[-1], *imaging.geometry.image_mask(imaging.shift_sigma, imaging.radius)
    )
    spectra, transfer = masked_spectra(
        backend,
        images,
        adjusted(ctf, imaging.adjustments),
        grid.width_angstrom,
        imaging.radius,
        mask,
    )
    if imaging.adjustments is not None and imaging.adjustments["tilt_mrad"].any():
        coma = coma_rate(ctf, grid.width_angstrom)[:, None] * imaging.adjustments["tilt_mrad"]
        spectra *= _without_coma(backend, coma, plane.frequencies)
    whitening = xp.asarray(imaging.noise[:, plane.shells] ** -0.5)[xp.asarray(imaging.group)]
    spectra *= whitening
    transfer *= whitening * xp.asarray(imaging.contrast)[:, None]
    seen = Observations(spectra * transfer, transfer**2, xp.asarray(plane.frequencies))
    return Observed(seen, spectra, transfer, float((mask**2).mean()))
