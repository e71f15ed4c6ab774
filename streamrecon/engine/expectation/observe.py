"""From images to the whitened, CTF-weighted coefficients that the likelihood uses."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.transfer import sent
from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.ctf import (
    adjusted,
    coma_rate,
    ctf_coefficients,
    is_premultiplied,
    undo_premultiplication,
)
from streamrecon.model.fourier import half_plane, image_spectra, plane_frequencies
from streamrecon.model.masks import centred_axis, soft_disc, soft_edge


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
    origins: HostArray | None = None
    """(n, 2) in box widths, for recentred picks. The shifts of their poses count from there."""

    def of(self, chosen: HostArray | slice) -> "Imaging":
        """For some of the images."""
        adjustments = None if self.adjustments is None else self.adjustments[chosen]
        group, contrast = self.group[chosen], self.contrast[chosen]
        origins = None if self.origins is None else self.origins[chosen]
        return replace(
            self, group=group, contrast=contrast, adjustments=adjustments, origins=origins
        )

    @property
    def mask(self) -> tuple[float, float]:
        return self.geometry.image_mask(self.shift_sigma, self.radius)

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

    def up_to(self, radius: int, backend: Backend) -> Observations:
        frequencies, compact = plane_frequencies(radius, backend.xp), backend.xp.ascontiguousarray
        parts = (part[:, : frequencies.shape[1]] for part in (self.seen.data, self.seen.weight))
        data, weight = map(compact, parts)
        return Observations(data, weight, frequencies)


class ImageTerms(NamedTuple):
    """An `Imaging` and the CTFs as arrays, which are made on the host and sent together."""

    radius: int
    masking: tuple[tuple[float, float], bytes]
    """The mask's radius and edge, and where it lies. Equal ones give equal `spectra`."""
    recentred: tuple[Array, Array] | None
    """The rows of the images that are, and their origins."""
    coefficients: Array
    whitening: Array
    group: Array
    contrast: Array
    premultiplied: Array | None
    coma: tuple[Array, Array] | None
    """Factors (d, k) that undo the phases of a beam tilt, and each image's row of them."""

    @classmethod
    def of(cls, ctf: HostArray, imaging: Imaging) -> "ImageTerms":
        plane, width = half_plane(imaging.radius), imaging.geometry.grid.width_angstrom
        coefficients, coma = ctf_coefficients(adjusted(ctf, imaging.adjustments), width), None
        premultiplied = is_premultiplied(coefficients)
        if imaging.adjustments is not None and imaging.adjustments["tilt_mrad"].any():
            vectors = coma_rate(ctf, width)[:, None] * imaging.adjustments["tilt_mrad"]
            distinct, which = np.unique(vectors, axis=0, return_inverse=True)
            phases = distinct @ (plane.frequencies * (plane.frequencies**2).sum(axis=0))
            coma = np.exp(np.complex64(-1j) * phases), which.ravel()
        origins = np.zeros((0, 2)) if imaging.origins is None else imaging.origins
        rows = np.flatnonzero(origins.any(axis=1)).astype(np.int32)
        return cls(
            imaging.radius,
            (imaging.mask, origins.tobytes() if len(rows) else b""),
            (rows, origins[rows]) if len(rows) else None,
            coefficients,
            (imaging.noise**-0.5)[:, plane.shells],
            imaging.group,
            imaging.contrast,
            premultiplied[:, None] if premultiplied.any() else None,
            coma,
        )

    def spectra(self, backend: Backend, images: Array) -> Array:
        """Of the masked images, which may be finer than the grid was when a fit was made."""
        xp, box, disc = backend.xp, images.shape[-1], self.masking[0]
        spectra = image_spectra(images, self.radius, xp, backend.fft, _mask(xp, box, disc))
        if self.recentred is not None:
            rows, origins = self.recentred
            x, y = (centred_axis(box, xp) + origins.T[..., None]) ** 2
            masks = soft_edge(xp.sqrt(y[:, :, None] + x[:, None]), *disc, xp)
            own = image_spectra(images[rows] * masks, self.radius, xp, backend.fft)
            turns = origins @ plane_frequencies(self.radius, xp)
            spectra[rows] = own * xp.exp(np.complex64(-2j * np.pi) * turns)
        return spectra

    def observed(self, backend: Backend, spectra: Array) -> Observed:
        """`spectra` may have further shells, and are left as they are."""
        xp, frequencies = backend.xp, plane_frequencies(self.radius, backend.xp)
        spectra = spectra[:, : frequencies.shape[1]].copy()
        transfer = backend.ctf(self.coefficients, frequencies)
        if self.premultiplied is not None:
            spectra *= xp.where(self.premultiplied, undo_premultiplication(transfer), np.float32(1))
        if self.coma is not None:
            spectra *= xp.take(*self.coma, axis=0)
        seen = backend.whiten(spectra, transfer, self.whitening, self.group, self.contrast)
        return Observed(Observations(*seen, frequencies), spectra, transfer)


@lru_cache(maxsize=16)
def _mask(xp: Namespace, box: int, disc: tuple[float, float]) -> Array:
    return xp.asarray(soft_disc(box, *disc))


@lru_cache(maxsize=16)
def kept_power(box: int, disc: tuple[float, float]) -> float:
    """The share of the noise's power that passes the mask."""
    return float((_mask(np, box, disc) ** 2).mean())


def observe(backend: Backend, images: Array, ctf: HostArray, imaging: Imaging) -> Observed:
    terms = sent(backend, ImageTerms.of(ctf, imaging))
    return terms.observed(backend, terms.spectra(backend, images))
