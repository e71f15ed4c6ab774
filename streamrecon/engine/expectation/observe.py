"""From images to the whitened, CTF-weighted coefficients that the likelihood uses."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from streamrecon.backends.base import Backend, Observations
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.transfer import sent
from streamrecon.model.arrays import Array, HostArray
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
        frequencies, compact = plane_frequencies(radius, backend.xp), backend.xp.ascontiguousarray
        parts = (part[:, : frequencies.shape[1]] for part in (self.seen.data, self.seen.weight))
        data, weight = map(compact, parts)
        return Observations(data, weight, frequencies)


class _Recentring(NamedTuple):
    """The recentred images of a subset, their own masks, and the phases that centre them."""

    rows: Array
    masks: Array
    phases: Array

    @classmethod
    def of(cls, box: int, imaging: Imaging) -> "_Recentring | None":
        if imaging.origins is None or not len(rows := np.flatnonzero(imaging.origins.any(axis=1))):
            return None
        origins = imaging.origins[rows]
        x, y = (centred_axis(box) + origins.T[..., None]) ** 2
        disc = imaging.geometry.image_mask(imaging.shift_sigma, imaging.radius)
        masks = soft_edge(np.sqrt(y[:, :, None] + x[:, None]), *disc)
        turns = origins @ half_plane(imaging.radius).frequencies
        return cls(rows.astype(np.int32), masks, np.exp(np.complex64(-2j * np.pi) * turns))


class ImageTerms(NamedTuple):
    """An `Imaging` and the CTFs as arrays, which are made on the host and sent together."""

    radius: int
    mask: Array
    kept: float
    coefficients: Array
    whitening: Array
    group: Array
    contrast: Array
    premultiplied: Array | None
    coma: tuple[Array, Array] | None
    """Factors (d, k) that undo the phases of a beam tilt, and each image's row of them."""
    recentring: "_Recentring | None"

    @classmethod
    def of(cls, box: int, ctf: HostArray, imaging: Imaging) -> "ImageTerms":
        """`box` is the images'. They may be finer than the grid was when a fit was made."""
        plane, width = half_plane(imaging.radius), imaging.geometry.grid.width_angstrom
        coefficients, coma = ctf_coefficients(adjusted(ctf, imaging.adjustments), width), None
        premultiplied = is_premultiplied(coefficients)
        if imaging.adjustments is not None and imaging.adjustments["tilt_mrad"].any():
            vectors = coma_rate(ctf, width)[:, None] * imaging.adjustments["tilt_mrad"]
            distinct, which = np.unique(vectors, axis=0, return_inverse=True)
            phases = distinct @ (plane.frequencies * (plane.frequencies**2).sum(axis=0))
            coma = np.exp(np.complex64(-1j) * phases), which.ravel()
        return cls(
            imaging.radius,
            *_mask(box, *imaging.geometry.image_mask(imaging.shift_sigma, imaging.radius)),
            coefficients,
            (imaging.noise**-0.5)[:, plane.shells],
            imaging.group,
            imaging.contrast,
            premultiplied[:, None] if premultiplied.any() else None,
            coma,
            _Recentring.of(box, imaging),
        )

    def observed(self, backend: Backend, images: Array) -> Observed:
        xp, frequencies = backend.xp, plane_frequencies(self.radius, backend.xp)
        spectra = image_spectra(images, self.radius, xp, backend.fft, self.mask)
        if (moved := self.recentring) is not None:
            own = image_spectra(images[moved.rows] * moved.masks, self.radius, xp, backend.fft)
            spectra[moved.rows] = own * moved.phases
        transfer = backend.ctf(self.coefficients, frequencies)
        if self.premultiplied is not None:
            spectra *= xp.where(self.premultiplied, undo_premultiplication(transfer), np.float32(1))
        if self.coma is not None:
            spectra *= xp.take(*self.coma, axis=0)
        seen = backend.whiten(spectra, transfer, self.whitening, self.group, self.contrast)
        return Observed(Observations(*seen, frequencies), spectra, transfer, self.kept)


@lru_cache(maxsize=4)
def _mask(box: int, radius: float, edge: float) -> tuple[HostArray, float]:
    mask = soft_disc(box, radius, edge)
    return mask, float((mask**2).mean())


def observe(backend: Backend, images: Array, ctf: HostArray, imaging: Imaging) -> Observed:
    return sent(backend, ImageTerms.of(images.shape[-1], ctf, imaging)).observed(backend, images)
