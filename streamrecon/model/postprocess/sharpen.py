"""From unfiltered halves to a masked resolution and a sharp map (Rosenthal & Henderson 2003)."""

from dataclasses import dataclass

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.fsc import whole_map_fsc
from streamrecon.model.masks import soft_edge
from streamrecon.model.postprocess.half_maps import HalfMaps
from streamrecon.model.postprocess.mask import find_outline
from streamrecon.model.postprocess.masked_fsc import (
    RANDOMISE_BELOW,
    SMEARED_SHELLS,
    corrected_fsc,
    first_below,
    last_resolved_shell,
)
from streamrecon.model.postprocess.spectra import (
    correlation_of,
    cropped,
    filter_in_place,
    low_spectrum,
    mean_amplitudes,
    shell_products,
    size_holding,
    volume_of,
)
from streamrecon.model.symmetry import order_of

# A larger box is first looked at on a grid of this size, which holds most maps of a session.
FIRST_SIZE = 128
# A mask usually takes the FSC's tail up to this many times further than its unmasked crossing.
MASK_GAIN = 1.6
# In a wide box it can do more. The grid is enlarged until it goes this far beyond the resolution.
TAIL = 1.2
# The halves must agree this many times further out than the shells that they share.
BEYOND_SHARED = 1.25
# And by this many standard errors in the shells that they do not. Noise confined to a sphere of
# an eighth of the box scatters three times wider than the standard error says.
LEAST_AGREEMENT = 12.0
# Beyond this a protein's spectrum is flat but for its B-factor (Wilson statistics).
GUINIER_FROM_ANGSTROM = 10.0
# With fewer resolved shells beyond it, the fit gives the slope of the FSC's fall instead.
GUINIER_NEEDS_SHELLS = 6
# The fit ends at the first shell with an FSC under this, as in RELION.
NO_SIGNAL = 1e-4
# B-factors in squares of the resolution d; -4 d² raises the last shell by a factor of e. The first
# is for maps too coarse to fit, and is mild. Beyond the second a map is all ripples.
UNFITTED_B, STRONGEST_B = -4.0, -24.0
# Beyond the resolution the sharp map falls to zero over this many shells.
ROLL_OFF_SHELLS = 3


@dataclass(frozen=True)
class PostProcessed:
    sharp: HostArray
    """The halves' mean, weighted by the FSC, sharpened and masked, on their grid."""
    mask: HostArray
    """From 0 to 1, on the same grid."""
    fsc: HostArray
    """Masked and corrected, or unmasked if that goes further: shells 0 to size // 2 - 1.

    Shells far beyond the resolution are not computed, and are 0.
    """
    resolution_angstrom: float
    """Of the last shell before `fsc` falls under 0.143, unless less than that is trusted."""
    b_angstrom2: float
    """What was applied: negative sharpens."""
    b_is_fitted: bool
    """False if the map is too coarse for a Guinier fit, and B follows from its resolution."""


def postprocess(
    halves: HalfMaps, rng: np.random.Generator, symmetry: str = "C1", trusted_share: float = 1.0
) -> PostProcessed | None:
    """None when the halves support no masked resolution.

    `symmetry` is the group imposed on them. If only `trusted_share` of the frequency that their
    unmasked FSC reaches may be reported, as when views are missing, the same share of the masked
    one is: a mask takes away noise, and mends nothing else.
    """
    size, width, shared_shell = halves.size, halves.width_angstrom, halves.shared_shell
    spectra, unmasked = _resolved_spectra(halves)
    plain_shell = last_resolved_shell(unmasked, shared_shell)
    if not _is_trustworthy(unmasked, plain_shell, shared_shell, order_of(symmetry)):
        return None
    outline = find_outline(*spectra, width, width / plain_shell)
    if outline is None:
        return None
    while True:
        mask = outline.mask(len(spectra[0]))
        random_from = first_below(unmasked, RANDOMISE_BELOW, shared_shell)
        fsc = corrected_fsc(spectra, mask, random_from, rng)[: len(unmasked)]
        shell = last_resolved_shell(fsc, shared_shell)
        cut_short = len(mask) < size and len(fsc) == len(mask) // 2
        if not cut_short or TAIL * shell < len(fsc):
            break
        del spectra
        spectra, unmasked = _resolved_spectra(halves, shell)
        if len(spectra[0]) == len(mask):
            break
    if shell < plain_shell:
        fsc, shell = unmasked, plain_shell
    shell = max(round(trusted_share * shell), 1)
    mean = spectra[0]
    mean += spectra[1]
    mean /= 2
    del spectra
    fitted = guinier_b(mean_amplitudes(mean), fsc, width, shell)
    b = UNFITTED_B * (width / shell) ** 2 if fitted is None else fitted
    sharp = volume_of(filter_in_place(mean, _sharpening(fsc, shell, b, width)), size)
    mask = mask if len(mask) == size else outline.mask(size)
    sharp *= mask
    return PostProcessed(
        sharp=sharp,
        mask=mask,
        fsc=np.pad(fsc, (0, size // 2 - len(fsc))).astype(np.float32),
        resolution_angstrom=width / shell,
        b_angstrom2=b,
        b_is_fitted=fitted is not None,
    )


def _resolved_spectra(
    halves: HalfMaps, least_shell: int = 0
) -> tuple[tuple[HostArray, HostArray], HostArray]:
    """The spectra on the smallest grid that will do, and their FSC as far as they are filled.

    The resolution is known to reach `least_shell`.
    """
    size = halves.size if halves.size < 2 * FIRST_SIZE else FIRST_SIZE
    while True:
        a, b = low_spectrum(halves.first, size), low_spectrum(halves.second, size)
        products = shell_products(a, b)
        if not np.isfinite(products).all():
            raise ValueError("the half-maps hold values that are not finite")
        filled = halves.last_filled_shell(products)
        fsc = correlation_of(products)[: filled + 1]
        shell = max(last_resolved_shell(fsc, halves.shared_shell), least_shell)
        wanted = MASK_GAIN * shell if filled == size // 2 - 1 else min(MASK_GAIN * shell, filled)
        needed = size_holding(wanted + ROLL_OFF_SHELLS, halves.size)
        if needed == size:
            return (a, b), fsc
        if needed < size:
            return (cropped(a, needed), cropped(b, needed)), fsc[: needed // 2]
        size = needed if shell < filled else size_holding(size, halves.size)
        del a, b


def _is_trustworthy(fsc: HostArray, shell: int, shared_shell: int, copies: int) -> bool:
    """Whether the unmasked halves agree, beyond chance, in shells that they do not share."""
    own = np.arange(shared_shell + SMEARED_SHELLS, shell + 1)
    if shell < BEYOND_SHARED * shared_shell or not len(own):
        return False
    freedom = 4 * np.pi * own**2 / copies
    agreement = np.arctanh(fsc[own].clip(-0.99, 0.99)) @ np.sqrt(freedom / len(own))
    return bool(agreement >= LEAST_AGREEMENT)


def guinier_b(
    amplitudes: HostArray, fsc: HostArray, width_angstrom: float, shell: int
) -> float | None:
    """The B-factor that levels the FSC-weighted amplitudes beyond 10 Å; None if too few are."""
    first = int(np.ceil(width_angstrom / GUINIER_FROM_ANGSTROM))
    resolution = width_angstrom / shell
    if shell - first + 1 < GUINIER_NEEDS_SHELLS:
        return None
    shells = np.arange(first, first_below(fsc, NO_SIGNAL, shell))
    shells = shells[fsc[shells] >= NO_SIGNAL]
    weighted = amplitudes[shells] * np.sqrt(whole_map_fsc(fsc[shells]))
    slope = np.polyfit((shells / width_angstrom) ** 2, np.log(weighted), 1)[0]
    return float(np.clip(4 * slope, STRONGEST_B * resolution**2, 0))


def _sharpening(fsc: HostArray, shell: int, b_angstrom2: float, width_angstrom: float) -> HostArray:
    """The gain of each shell."""
    shells = np.arange(min(shell + ROLL_OFF_SHELLS, len(fsc)))
    weights = np.sqrt(whole_map_fsc(fsc[shells]))
    weights[0] = 1
    boost = np.exp(-b_angstrom2 / 4 * (shells / width_angstrom) ** 2)
    return weights * boost * soft_edge(shells, shell, ROLL_OFF_SHELLS)
