"""The contrast transfer function, in RELION's convention: positive near zero frequency."""

import numpy as np

from streamrecon.model.arrays import HostArray
from streamrecon.particles import CTF_PHASE_FLIPPED, CTF_PREMULTIPLIED

# How a particle's optics are taken to differ from its row of `CTF_DTYPE`.
ADJUSTMENT_DTYPE = np.dtype(
    [
        # Both are added to U and V: the first mends a failed fit, the second polishes.
        ("repair_angstrom", "<f4"),
        ("refinement_angstrom", "<f4"),
        # The whole beam tilt along x and y, as RELION's `rlnBeamTiltX` and `rlnBeamTiltY`.
        ("tilt_mrad", "<f4", 2),
        # The listed astigmatism came from a failed fit, and none fits better.
        ("stigmatic", "?"),
        # The listed defocus is wrong and the right one unknown, so the particle counts as junk.
        ("left_out", "?"),
    ]
)


def electron_wavelength(voltage_kv: HostArray) -> HostArray:
    """Relativistic wavelength in angstroms."""
    volts = 1e3 * voltage_kv.astype(np.float64)
    return 12.2643247 / np.sqrt(volts * (1 + 0.978466e-6 * volts))


def ctf_coefficients(ctf: HostArray, width_angstrom: float) -> HostArray:
    """Records of `CTF_DTYPE` as (n, 8) float32, for frequencies in cycles a box.

    Columns 0 to 4 multiply kx², ky², kx·ky, k⁴ and 1 in the phase χ. Column 5 multiplies k² in
    the envelope's exponent, 6 is the scale and 7 the correction already applied to the image.
    """
    wavelength = electron_wavelength(ctf["voltage_kv"])
    u, v = ctf["defocus_u_angstrom"], ctf["defocus_v_angstrom"]
    focus = np.pi * wavelength / width_angstrom**2
    mean, astigmatism = focus * (u + v) / 2, focus * (u - v) / 2
    angle = 2 * np.radians(ctf["defocus_angle_degrees"])
    columns = [
        mean + astigmatism * np.cos(angle),
        mean - astigmatism * np.cos(angle),
        2 * astigmatism * np.sin(angle),
        -np.pi / 2 * 1e7 * ctf["cs_mm"] * wavelength**3 / width_angstrom**4,
        np.radians(ctf["phase_shift_degrees"]) + np.arcsin(ctf["amplitude_contrast"]),
        -ctf["bfactor_angstrom2"] / (4 * width_angstrom**2),
        ctf["scale"],
        ctf["correction"],
    ]
    return np.stack(columns, axis=1).astype(np.float32)


def ctf_values(coefficients: HostArray, frequencies: HostArray) -> HostArray:
    """(n, k): what multiplies the projection in each image. Flipped images have |CTF|.

    A premultiplied image has the plain CTF here; see `undo_premultiplication`.
    """
    kx, ky = frequencies
    squared = kx**2 + ky**2
    terms = np.stack([kx**2, ky**2, kx * ky, squared**2, np.ones_like(kx)])
    values = np.sin(coefficients[:, :5] @ terms)
    if coefficients[:, 5].any():
        values *= np.exp(coefficients[:, 5:6] * squared)
    flipped = coefficients[:, 7] == CTF_PHASE_FLIPPED
    values[flipped] = np.abs(values[flipped])
    values *= coefficients[:, 6:7]
    return values


# Dividing by the CTF is damped below this value, where little but rounding error is left.
SMALLEST_DIVISOR = 0.1


def undo_premultiplication(ctf: HostArray) -> HostArray:
    """Factors that turn CTF · (signal + noise) back into signal + noise."""
    return ctf / (ctf**2 + SMALLEST_DIVISOR**2)


def is_premultiplied(coefficients: HostArray) -> HostArray:
    return coefficients[:, 7] == CTF_PREMULTIPLIED


def mean_defocus(ctf: HostArray) -> HostArray:
    return (ctf["defocus_u_angstrom"] + ctf["defocus_v_angstrom"]) / 2


def adjusted(ctf: HostArray, adjustments: HostArray | None) -> HostArray:
    """Records of `CTF_DTYPE` with the defoci that records of `ADJUSTMENT_DTYPE` give them."""
    if adjustments is None:
        return ctf
    result, mean = ctf.copy(), mean_defocus(ctf)
    change = adjustments["repair_angstrom"] + adjustments["refinement_angstrom"]
    for name in ("defocus_u_angstrom", "defocus_v_angstrom"):
        result[name] = np.where(adjustments["stigmatic"], mean, ctf[name]) + change
    return result


def defocus_rate(ctf: HostArray, width_angstrom: float) -> HostArray:
    """(n,) what an angstrom of defocus adds to the phase χ, over k² in cycles a box."""
    return (np.pi * electron_wavelength(ctf["voltage_kv"]) / width_angstrom**2).astype(np.float32)


def coma_rate(ctf: HostArray, width_angstrom: float) -> HostArray:
    """(n,) the phase that a beam tilt b adds to an image, over k² (k·b) in cycles a box and mrad.

    It is −2π Cs λ², as in Zivanov et al., eLife 2018.
    """
    cs_angstrom, wavelength = 1e7 * ctf["cs_mm"], electron_wavelength(ctf["voltage_kv"])
    return (-2e-3 * np.pi * cs_angstrom * wavelength**2 / width_angstrom**3).astype(np.float32)
