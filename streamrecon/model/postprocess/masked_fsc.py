"""The FSC within a mask, less what the mask lends it (Chen et al. 2013)."""

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.model.fsc import GOLD_STANDARD
from streamrecon.model.postprocess.spectra import (
    correlation_of,
    low_spectrum,
    shell_products,
    shells_by_plane,
    volume_of,
)

# Phases are random from the first shell whose unmasked FSC is under this, as in RELION.
RANDOMISE_BELOW = 0.8
# The mask smears the step to random phases over this many shells, which are left uncorrected.
SMEARED_SHELLS = 2

_PHASORS = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)


def first_below(curve: HostArray, threshold: float, shared_shell: int) -> int:
    """The first shell beyond the shared ones that is under the threshold, else the length."""
    below = np.flatnonzero(curve[shared_shell + 1 :] < threshold)
    return shared_shell + 1 + int(below[0]) if len(below) else len(curve)


def last_resolved_shell(fsc: HostArray, shared_shell: int) -> int:
    """The shell before the FSC falls under 0.143.

    One weak shell between two of twice that, as at a zero of the CTF, is not the end.
    """
    bridged = fsc.copy()
    bridged[1:-1] = np.maximum(fsc[1:-1], np.minimum(fsc[:-2], fsc[2:]) / 2)
    return first_below(bridged, GOLD_STANDARD, shared_shell) - 1


def corrected_fsc(
    spectra: tuple[HostArray, HostArray],
    mask: HostArray,
    random_from: int,
    rng: np.random.Generator,
) -> HostArray:
    """For the shells of the halves' spectra, whose grid is the mask's."""

    def masked(spectrum: HostArray) -> HostArray:
        volume = volume_of(spectrum, len(mask))
        volume *= mask
        return low_spectrum(volume, len(mask))

    fsc = correlation_of(shell_products(*(masked(half.copy()) for half in spectra)))
    start = random_from + SMEARED_SHELLS
    if start < len(fsc):
        scrambled = (masked(_with_random_phases(half, random_from, rng)) for half in spectra)
        lent = correlation_of(shell_products(*scrambled))[start:]
        fsc[start:] = (fsc[start:] - lent) / np.maximum(1 - lent, 1e-6)
    return fsc.clip(-1, 1)


def _with_random_phases(spectrum: HostArray, start: int, rng: np.random.Generator) -> HostArray:
    result = spectrum.copy()
    for plane, shells in zip(result, shells_by_plane(len(result)), strict=True):
        turns = rng.integers(len(_PHASORS), size=plane.shape, dtype=np.uint8)
        plane *= _PHASORS[turns * (shells >= start)]
    return result
