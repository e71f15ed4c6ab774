"""What is learnt of the images, not the molecule: noise, contrast, picking error, junk."""

from dataclasses import dataclass

import numpy as np

from streamrecon.engine.expectation.evaluate import Expectation
from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.engine.options import Contrast
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import (
    ctf_coefficients,
    ctf_values,
    is_premultiplied,
    undo_premultiplication,
)
from streamrecon.model.fourier import half_plane, image_spectra, spectra_to_images
from streamrecon.model.masks import centred_axis, soft_disc
from streamrecon.particles import Grid

# Pickers centre a particle to about this share of its diameter; the estimate starts there.
FIRST_SHIFT_SIGMA = 0.07
LARGEST_SHIFT_SIGMA = 0.2
FIRST_INLIER_PRIOR = 0.7
# Neither class may die out, or it could never come back.
INLIER_PRIOR_RANGE = (0.1, 0.98)
# Estimates weigh their past as this many images.
NOISE_MEMORY, PRIOR_MEMORY = 300, 600
# A new optics group starts from the session's noise, counted as this many images.
GROUP_PSEUDO_IMAGES = 4
# A shell with less than this share of the typical power was filtered away or lies beyond the
# source's Nyquist limit. It gets `NO_DATA` for its noise, and so no weight.
EMPTY_SHELL, NO_DATA = 2e-3, 1e12
# An optics group's contrast differs from the session's only on this many standard errors.
SIGN_EVIDENCE = 4.0
# The mean image falls to this share of its peak at about 0.9 of the particle's radius.
RIM_LEVEL, RIM_TO_RADIUS = 0.05, 1.1
DIAMETER_RANGE = (0.25, 0.9)


def central_brightness(images: HostArray) -> HostArray:
    """(n,) positive where the middle of the image is brighter than its rim."""
    squares = centred_axis(images.shape[-1]) ** 2
    window = np.exp(-(squares[:, None] + squares) / (2 * 0.15**2))
    return images.reshape(len(images), -1) @ (window - window.mean()).ravel()


def contrast_sign(images: HostArray, contrast: Contrast) -> float:
    bright = np.median(central_brightness(images)) >= 0
    return 1.0 if contrast == "bright" or (contrast == "auto" and bright) else -1.0


def spectra_and_ctf(
    images: HostArray, ctf: HostArray, grid: Grid, radius: int
) -> tuple[HostArray, HostArray]:
    coefficients = ctf_coefficients(ctf, grid.width_angstrom)
    spectra = image_spectra(images, radius)
    transfer = ctf_values(coefficients, half_plane(radius).frequencies)
    premultiplied = is_premultiplied(coefficients)
    spectra[premultiplied] *= undo_premultiplication(transfer[premultiplied])
    return spectra, transfer


def estimate_diameter(images: HostArray, ctf: HostArray, grid: Grid) -> float:
    """In box widths, from the radial profile of the CTF-corrected mean of bright-protein images."""
    radius = min(grid.box // 2 - 1, 16)
    spectra, transfer = spectra_and_ctf(images, ctf, grid, radius)
    curvature = (transfer**2).sum(axis=0)
    mean = (spectra * transfer).sum(axis=0) / (curvature + 0.01 * curvature.mean() + 1e-20)
    fine = 128
    picture = spectra_to_images(mean[None], radius, fine)[0]
    rings = np.rint(np.hypot(*(np.indices(picture.shape) - fine // 2))).astype(np.int64).ravel()
    profile = (np.bincount(rings, picture.ravel()) / np.bincount(rings))[: fine // 2 + 1]
    peak = int(profile[: fine * 3 // 8].argmax())
    profile = profile[peak:] - profile[peak:].min()
    rim = peak + np.argmax(profile <= RIM_LEVEL * profile[0])
    return float(np.clip(2 * RIM_TO_RADIUS * rim / fine, *DIAMETER_RANGE))


def shell_power(
    images: HostArray, ctf: HostArray, geometry: Geometry, shift_sigma: float
) -> HostArray:
    """(n, shells) mean power of a coefficient, as it would be without the mask."""
    radius, grid = geometry.last_shell, geometry.grid
    mask = soft_disc(images.shape[-1], *geometry.image_mask(shift_sigma, geometry.search_radius))
    spectra = spectra_and_ctf(images * mask, ctf, grid, radius)[0]
    shells = half_plane(radius).shell_matrix()
    power = np.abs(spectra) ** 2 @ shells / (np.maximum(shells.sum(axis=0), 1) * (mask**2).mean())
    power[:, 0] = power[:, 1]
    return power


def last_shells(rows: HostArray, limit: int) -> HostArray:
    """(n,) how far each image has data, up to `limit`."""
    return np.where(rows["last_shell"] > 0, np.minimum(rows["last_shell"], limit), limit)


def typical_power(power: HostArray) -> HostArray:
    """The mean over images, with the worst contaminants clipped."""
    return np.minimum(power, 6 * np.median(power, axis=0)).mean(axis=0) + 1e-20


@dataclass
class Calibration:
    session_noise: HostArray
    session_sign: float
    noise: dict[int, HostArray]
    """By optics group and shell, as far as its images have reached. It starts as their whole
    power, signal included."""
    sign: dict[int, float]
    shift_sigma: float
    inlier_prior: float = FIRST_INLIER_PRIOR

    @classmethod
    def measure(
        cls, images: HostArray, rows: HostArray, geometry: Geometry, contrast: Contrast
    ) -> "Calibration":
        shift_sigma = FIRST_SHIFT_SIGMA * geometry.diameter
        power = typical_power(shell_power(images, rows["ctf"], geometry, shift_sigma))
        power = power[: last_shells(rows, geometry.last_shell).min() + 1]
        calibration = cls(power, contrast_sign(images, contrast), {}, {}, shift_sigma)
        calibration.add_groups(images, rows, geometry, contrast)
        return calibration

    def share_noise(self, other: "Calibration") -> None:
        """From now on, learn the noise together with `other`."""
        self.noise, self.sign = other.noise, other.sign

    def unknown(self, rows: HostArray, geometry: Geometry) -> HostArray:
        """Images of a new optics group, or with finer shells than their group has shown so far."""
        groups, index = np.unique(rows["group"], return_inverse=True)
        known = np.array([len(self.noise.get(group, ())) for group in groups.tolist()])
        return last_shells(rows, geometry.last_shell) >= known[index]

    def add_groups(
        self, images: HostArray, rows: HostArray, geometry: Geometry, contrast: Contrast
    ) -> None:
        power = shell_power(images, rows["ctf"], geometry, self.shift_sigma)
        brightness = self.session_sign * central_brightness(images)
        for group in np.unique(rows["group"]).tolist():
            members = rows["group"] == group
            count, shells = int(members.sum()), last_shells(rows, geometry.last_shell) * members
            own = typical_power(power[shells == shells.max(), : shells.max() + 1])
            usual = np.append(self.session_noise, own[len(self.session_noise) :])[: len(own)]
            noise = own + (usual - own) / (1 + count / GROUP_PSEUDO_IMAGES)
            empty = own < EMPTY_SHELL * np.median(own[: len(own) // 2 + 1])
            noise = np.where(empty, NO_DATA, noise).astype(np.float32)
            if (known := self.noise.get(group)) is not None:
                self.noise[group] = np.append(known, noise[len(known) :])
                continue
            self.noise[group] = noise
            votes = np.sign(brightness[members]).sum()
            opposed = contrast == "auto" and votes < -SIGN_EVIDENCE * np.sqrt(count)
            self.sign[group] = -self.session_sign if opposed else self.session_sign

    def imaging(
        self, geometry: Geometry, radius: int, rows: HostArray, scale: HostArray | float = 1.0
    ) -> Imaging:
        kinds = rows["group"].astype(np.int64) * (radius + 1) + last_shells(rows, radius)
        kinds, index = np.unique(kinds, return_inverse=True)
        groups, lasts = np.divmod(kinds, radius + 1)
        noise = np.full((len(kinds), radius + 1), NO_DATA, np.float32)
        for row, group, last in zip(noise, groups.tolist(), lasts.tolist(), strict=True):
            known = self.noise[group][: last + 1]
            row[: len(known)] = known
        contrast = np.array([self.sign[group] for group in groups.tolist()])[index] * scale
        index, contrast = index.astype(np.int32), contrast.astype(np.float32)
        adjustments, origins = (
            rows[name].copy() if name in (rows.dtype.names or ()) else None
            for name in ("adjustment", "origin")
        )
        terms = noise, index, contrast, adjustments, origins
        return Imaging(geometry, radius, self.shift_sigma, *terms)

    def learn_priors(self, expectation: Expectation, least_sigma: float) -> None:
        fit = expectation.fit
        squares = (fit.weights * (fit.poses[..., 4:] ** 2).mean(axis=-1)).sum(axis=1)
        if fit.draws is not None:
            # The peak of a broad posterior lies nearer the centre than its mass does.
            samples = fit.draws.samples.astype(np.float32)
            own = (samples[..., 6] * (samples[..., 4:6] ** 2).mean(axis=-1)).sum(axis=1)
            squares[fit.draws.owners] = own
        variance = PRIOR_MEMORY * self.shift_sigma**2 + fit.inlier @ squares
        sigma = np.sqrt(variance / (PRIOR_MEMORY + fit.inlier.sum()))
        largest = LARGEST_SHIFT_SIGMA * fit.imaging.geometry.diameter
        self.shift_sigma = float(max(min(sigma, largest), least_sigma))
        prior = (PRIOR_MEMORY * self.inlier_prior + fit.inlier.sum()) / (
            PRIOR_MEMORY + len(squares)
        )
        self.inlier_prior = float(np.clip(prior, *INLIER_PRIOR_RANGE))

    def learn_noise(self, expectation: Expectation, rows: HostArray) -> None:
        count, imaging = len(expectation.residual), expectation.fit.imaging
        assumed = imaging.noise[imaging.group[:count]]
        held = assumed < NO_DATA / 2
        measured = np.where(held, expectation.residual * assumed, 0)
        for group in np.unique(rows["group"][:count]).tolist():
            weights = expectation.fit.inlier[:count] * (rows["group"][:count] == group)
            noise = self.noise[group][1 : imaging.radius + 1]
            shells = slice(1, len(noise) + 1)
            mean = (NOISE_MEMORY * noise + weights @ measured[:, shells]) / (
                NOISE_MEMORY + weights @ held[:, shells]
            )
            noise[:] = np.where(noise < NO_DATA / 2, mean, noise)
