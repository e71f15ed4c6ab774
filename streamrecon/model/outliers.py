"""The outlier class: picks that hold bare ice, or something that is not the molecule.

Nothing here is learnt, so junk cannot learn the molecule. It is of three sorts:

- bare ice, which is noise alone;
- clutter, which is Gaussian noise with extra power at low frequencies;
- a round lump, or a straight band or edge. A picker takes these because they stand out as the
  molecule does, and a map would fit them better than any noise can. They are too thick to be phase
  objects, so they have no CTF.
"""

from functools import lru_cache

import numpy as np

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.fourier import half_plane, image_spectra
from streamrecon.model.masks import centred_axis, soft_disc, soft_edge

ICE_SHARE, CLUTTER_SHARE, SHAPE_SHARE = 0.4, 0.3, 0.3
# From a faint gradient in the ice to gold or ice crystals, as multiples of the noise's power.
STRENGTHS = (1.0, 4.0, 16.0, 64.0)
# From one smooth lump to sharp edges, in cycles across the particle.
EXTENTS = (1.0, 2.0, 4.0)
# Lengths of shapes are in diameters of the particle.
LUMP_RADII = (0.15, 0.25, 0.35, 0.47, 0.6)
BAND_HALF_WIDTHS = (0.07, 0.14, 0.28)
SOFTNESS = 0.08
# Where a lump's centre, a band's middle or an edge may lie, and how far out it typically does.
OFFSETS, OFFSET_SIGMA = 0.1 * np.arange(-4, 5), 0.18
DIRECTIONS = 24
# A shape's amplitude is half-normal. It typically adds this many times the noise's power to its
# own direction in the space of images.
SHAPE_STRENGTH = 36.0


def outlier_variances(radius: int, diameter: float) -> HostArray:
    """(kinds, radius + 1): each kind's power over the noise's. `diameter` is in box widths."""
    cycles = np.arange(radius + 1) * diameter
    excess = [s * np.exp(-((cycles / extent) ** 2)) for s in STRENGTHS for extent in EXTENTS]
    return (1 + np.array([np.zeros(radius + 1), *excess])).astype(np.float32)


def outlier_gain(
    power: HostArray, freedom: HostArray, diameter: float, shaped: HostArray
) -> HostArray:
    """(n,) log-likelihood of the outlier class over that of noise alone.

    `power` (n, shells) is the whitened power in each shell, `freedom` its expectation for noise,
    and `shaped` (n,) what `shape_gain` gives.
    """
    variances = outlier_variances(len(freedom) - 1, diameter)
    prior = np.full(len(variances), CLUTTER_SHARE / (len(variances) - 1))
    prior[0] = ICE_SHARE
    offset = (np.log(prior) - np.log(variances) @ freedom).astype(np.float32)
    gains = power @ (1 - 1 / variances).T + offset
    return np.logaddexp(log_sum_exp(gains), shaped + np.float32(np.log(SHAPE_SHARE)))


def shape_gain(
    spectra: HostArray, noise: HostArray, diameter: float, mask: tuple[float, float]
) -> HostArray:
    """(n,) log-likelihood of some lump, band or edge over that of noise alone.

    `spectra` (n, k) are whitened by the power `noise` (n, shells), and are of images in which dense
    matter is bright. `mask` is their disc's radius and edge.
    """
    radius, disc = noise.shape[1] - 1, (round(mask[0], 2), round(mask[1], 2))
    templates, powers, prior = shape_templates(radius, round(diameter, 2), disc)
    weighted = spectra * (noise**-0.5)[:, half_plane(radius).shells]
    matches = np.ascontiguousarray(weighted).view(np.float32) @ templates
    np.maximum(matches, 0, out=matches)
    gains = np.square(matches, out=matches)
    gains /= (np.float32(1 + 1 / SHAPE_STRENGTH) / noise) @ powers + np.float32(1e-30)
    gains += prior
    return log_sum_exp(gains) + np.float32(np.log(2) - np.log1p(SHAPE_STRENGTH) / 2)


@lru_cache(maxsize=16)
def shape_templates(
    radius: int, diameter: float, mask: tuple[float, float]
) -> tuple[HostArray, ...]:
    """The shapes' spectra (2k, m) as pairs of reals, their power by shell, and their log prior."""
    box = max(32, 2 * radius + 8)
    axis = centred_axis(box) / diameter
    places = np.stack(np.meshgrid(axis, axis), axis=-1)
    pictures, priors = [], []
    for family in (_lumps(places), _lines(places)):
        for depths, offsets in family:
            prior = np.exp(-(offsets**2) / (2 * OFFSET_SIGMA**2))
            pictures.append(soft_edge(-depths, -SOFTNESS, 2 * SOFTNESS))
            priors.append(prior / (2 * len(family) * prior.sum()))
    stack, disc = np.concatenate(pictures, dtype=np.float32), soft_disc(box, *mask)
    # Extraction sets the background's mean to zero.
    stack -= (stack * (1 - disc)).sum(axis=(1, 2), keepdims=True) / (1 - disc).sum()
    spectra = image_spectra(stack, radius, mask=disc)
    powers = np.abs(spectra) ** 2 @ half_plane(radius).shell_matrix()
    prior = np.log(np.concatenate(priors), dtype=np.float32)
    return spectra.view(np.float32).T.copy(), powers.T.copy(), prior


def _lumps(places: HostArray) -> list[tuple[HostArray, HostArray]]:
    """For each size: how deep each place lies inside each lump, and the lumps' offsets."""
    centres = np.stack(np.meshgrid(OFFSETS, OFFSETS), axis=-1).reshape(-1, 2)
    centres = centres[np.hypot(*centres.T) <= 1.01 * OFFSETS[-1]]
    distances = np.linalg.norm(places - centres[:, None, None], axis=-1)
    return [(size - distances, np.hypot(*centres.T)) for size in LUMP_RADII]


def _lines(places: HostArray) -> list[tuple[HostArray, HostArray]]:
    """As `_lumps`, for each width of band and for an edge."""

    def across(turn: float) -> HostArray:
        angles = np.linspace(0, turn, DIRECTIONS, endpoint=False)
        along = np.moveaxis(places @ [np.cos(angles), np.sin(angles)], -1, 0)
        return np.concatenate([along - offset for offset in OFFSETS])

    depths = [*(width - np.abs(across(np.pi)) for width in BAND_HALF_WIDTHS), across(2 * np.pi)]
    return [(one, np.repeat(OFFSETS, DIRECTIONS)) for one in depths]


def log_sum_exp(values: Array, xp: Namespace = np) -> Array:
    """Over the last axis."""
    peak = values.max(axis=-1, keepdims=True)
    return peak[..., 0] + xp.log(xp.exp(values - peak).sum(axis=-1))
