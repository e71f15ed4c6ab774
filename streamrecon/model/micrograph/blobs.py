"""Picking with no template: the particles' size and contrast, and a disc of that size.

A micrograph that is filtered with a disc of the particles' size has high peaks and shallow troughs.
With a disc of another size, and on empty ice, it has as many of one as of the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.field import Field
from streamrecon.model.micrograph.filters import deviation
from streamrecon.model.micrograph.peaks import picks_from

# The discs that are tried, from the smallest protein that can be aligned to a large virus.
DISCS_ANGSTROM = 48 * 1.17 ** np.arange(20)
# A disc is tried if it has at least the first in pixels, and fits so often into a side.
FEWEST_PIXELS_ACROSS, FEWEST_ACROSS_A_SIDE = 5, 4.5
# So many discs across show enough particles, and the rest of the micrograph is left out.
MOST_ACROSS_A_SIDE = 44
# In s.d. No contaminant counts for more than this.
MOST_SCORE = 4.0
# In s.d. No pick scores less. In a crowded field the particles themselves make up most of the s.d.
LEAST_SCORE = 1.2
# The size is known once the skewness is at least the first, and so many standard errors.
LEAST_SKEWNESS, CLEAR = 0.1, 8.0
# Stray contaminants give empty ice up to about this many picks a micrograph.
FEWEST_PICKS = 2
# To tell whether a disc gives more, picks are sought among so many of the highest scores.
COUNTED_PIXELS = 1500
# The clearest particles give about this. More comes from a few strong contaminants.
MOST_SKEWNESS = 0.9
# The best disc may fit only a domain. The whole molecule then gives a higher peak, at up to this
# many times the size.
WHOLE_OVER_DOMAIN = 2.0
# Beside a disc as small as the first, a peak with the second share of its height is enough.
DOMAIN_ANGSTROM, WHOLE_SHARE = 80.0, 0.72
# Between the two, the curve falls to this share of the second. A long molecule gives no such dip.
DIP = 0.9
# Protein is dark in nearly all micrographs, so bright protein needs this many times the evidence.
BRIGHT_LEAD = 1.5
# A molecule's longest extent lies between these multiples of the disc that fits it best.
EXTENTS = (1.15, 1.75)
# Within those, it is the disc at which the evidence has fallen to this share.
EXTENT_LEVEL = 0.4
# The next smaller disc is preferred if it has this many times the skewness for its size, up to
# so many discs down.
CLEAR_RISE, SMALLER_DISCS = 1.05, 2


@dataclass(frozen=True)
class Blob:
    """What the particles look like from afar."""

    disc_angstrom: float
    """The diameter of the disc that finds them best."""
    diameter_angstrom: float
    """Their longest extent."""
    is_dark: bool

    @classmethod
    def of_diameter(cls, diameter_angstrom: float, is_dark: bool) -> "Blob":
        return cls(diameter_angstrom / float(np.mean(EXTENTS)), diameter_angstrom, is_dark)


def disc_scores(field: Field) -> HostArray:
    """How well a soft disc fits at each pixel, in standard deviations."""
    x = np.pi * field.diameter_angstrom * field.radii + np.float32(1e-6)
    disc = 2 * special.j1(x) / x * np.exp(-np.minimum(x**2 / 128, 30))
    scores = fft.irfft2(field.matched * disc, field.image.shape)
    clean = scores[~field.contaminated] if not field.contaminated.all() else scores
    return (scores - np.median(clean[::3])) / deviation(clean)


def pick_blobs(field: Field) -> HostArray:
    """(n,) of `PICK_DTYPE`."""
    scores = disc_scores(field)
    return picks_from(field, scores, -scores, LEAST_SCORE)


def skewness_by_disc(image: HostArray, pixel_angstrom: HostArray, ctf: HostArray) -> HostArray:
    """(3, discs): the skewness of each disc's scores, its weight, and how many picks they give.

    The skewness is positive for dark particles. The weight is the inverse of its variance on empty
    ice, and 0 for a disc that was not tried.
    """
    result = np.zeros((3, len(DISCS_ANGSTROM)))
    side = float((pixel_angstrom * image.shape).min())
    for index, disc in enumerate(DISCS_ANGSTROM.tolist()):
        if FEWEST_PIXELS_ACROSS * pixel_angstrom.max() <= disc <= side / FEWEST_ACROSS_A_SIDE:
            rows, columns = (MOST_ACROSS_A_SIDE * disc / pixel_angstrom // 32 * 32).astype(int)
            top, left = np.maximum(np.subtract(image.shape, (rows, columns)) // 2, 0)
            middle = image[top : top + rows, left : left + columns]
            field = Field.of(-middle, pixel_angstrom, ctf, disc)
            everywhere = disc_scores(field)
            scores = everywhere[~field.contaminated].clip(-MOST_SCORE, MOST_SCORE)
            if len(scores):
                scores -= scores.mean()
                discs = len(scores) * field.pixel_angstrom.prod() / disc**2
                skewness = (scores * scores * scores).mean()
                result[:2, index] = skewness, discs / 0.6
                if abs(skewness) >= LEAST_SKEWNESS / 2:
                    everywhere *= np.sign(skewness)
                    floor = np.quantile(everywhere, max(1 - COUNTED_PIXELS / everywhere.size, 0))
                    picks = picks_from(field, everywhere, -everywhere, max(floor, LEAST_SCORE))
                    result[2, index] = len(picks)
    return result


def blob_of(measured: Sequence[HostArray], diameter_angstrom: float | None = None) -> Blob | None:
    """From several micrographs' `skewness_by_disc`. None if they show no particles of one size.

    With a diameter, only the disc and the contrast are sought, and there is always an answer.
    """
    values, weights, picks = np.moveaxis(np.array(measured), 1, 0)
    # The median, so that a few contaminated micrographs do not decide.
    skewness = np.median(values, axis=0)
    errors = 1.2 / np.sqrt(weights.sum(axis=0) + 1e-12)
    # A few large contaminants skew the scores too, but give next to no picks.
    gives_picks = np.median(picks, axis=0) > FEWEST_PICKS
    allowed = np.convolve(gives_picks, np.ones(SMALLER_DISCS + 1))[: len(errors)] > 0
    if diameter_angstrom:
        allowed = abs(np.log(DISCS_ANGSTROM / diameter_angstrom / 0.78)) < 0.3
    dark, bright = (_best_disc(sign * skewness, errors, allowed) for sign in (1, -1))
    is_dark = BRIGHT_LEAD * dark[0] >= bright[0]
    merit, index = dark if is_dark else bright
    if not merit:
        return Blob.of_diameter(diameter_angstrom, True) if diameter_angstrom else None
    disc, extent = _peak_and_extent(skewness if is_dark else -skewness, index)
    return Blob(disc, diameter_angstrom or extent, is_dark)


def _best_disc(skewness: HostArray, errors: HostArray, allowed: HostArray) -> tuple[float, int]:
    """The merit and index of the best peak of the curve. The merit is 0 if none is clear."""
    inner, discs, tried = skewness[1:-1], DISCS_ANGSTROM[1:-1], errors < 1e3
    is_peak = (inner >= skewness[:-2]) & (inner >= skewness[2:]) & tried[:-2] & tried[2:]
    is_clear = (inner >= LEAST_SKEWNESS) & (inner >= CLEAR * errors[1:-1]) & allowed[1:-1]
    # Contaminants are larger and rarer than particles, so a small disc is preferred.
    merits = (is_peak & is_clear) * inner.clip(0, MOST_SKEWNESS) / np.sqrt(discs)
    best = int(merits.argmax())
    share = WHOLE_SHARE if discs[best] <= DOMAIN_ANGSTROM else 1.0
    lowest = np.minimum.accumulate(np.where(discs < discs[best], np.inf, inner))
    is_whole = is_peak & allowed[1:-1] & (discs <= WHOLE_OVER_DOMAIN * discs[best])
    is_whole &= (inner >= share * inner[best]) & (inner >= CLEAR / 2 * errors[1:-1])
    is_whole &= (lowest < DIP * inner) | (inner > inner[best])
    return float(merits[best]), 1 + int(np.flatnonzero(is_whole).max(initial=best))


def _peak_and_extent(skewness: HostArray, index: int) -> tuple[float, float]:
    """The best disc near that index, and the molecule's length.

    Contamination lifts the curve more with each larger disc, which dividing by the diameter undoes.
    A long molecule still fits larger discs in some views, so its curve falls more slowly.
    """
    curve = np.append(skewness / DISCS_ANGSTROM, 0)
    for _ in range(SMALLER_DISCS):
        index -= int(index > 1 and curve[index - 1] > CLEAR_RISE * curve[index])
    before, peak, after = curve[index - 1 : index + 2]
    bend = max(2 * peak - before - after, 1e-12)
    place = index + np.clip((after - before) / (2 * bend), -0.5, 0.5)
    last = index + int(np.argmax(curve[index:] < EXTENT_LEVEL * peak))
    high, low = curve[last - 1 : last + 1]
    ends = np.array([place, last - 1 + (high - EXTENT_LEVEL * peak) / (high - low)])
    disc, extent = np.exp(np.interp(ends, np.arange(len(skewness)), np.log(DISCS_ANGSTROM)))
    return float(disc), float(np.clip(extent, EXTENTS[0] * disc, EXTENTS[1] * disc))
