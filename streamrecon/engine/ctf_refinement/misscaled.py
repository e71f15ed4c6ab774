"""Defoci that are all off by one factor, put in terms of their likelier cause.

A ring's phase is π·λ·Δf·k². If the listed pixel is s times the true one, every frequency k is taken
for 1/s of what it is, and the defocus must be s² times larger to make up for that.
"""

from collections.abc import Collection
from statistics import median

import numpy as np

from streamrecon.engine.optics.state import Misscaled
from streamrecon.model.ctf import electron_wavelength
from streamrecon.particles import Notice

USUAL_VOLTAGES_KV = (100, 120, 200, 300)
# A voltage is named if its wavelength explains the factor to within this share.
VOLTAGE_FITS = 0.04


def pixel_size_warning(micrographs: Collection[Misscaled]) -> Notice:
    """Of the newest of these micrographs, and of those that are listed with the same optics."""
    *_, newest = micrographs
    pixel, voltage = listed = newest.pixel_angstrom, newest.voltage_kv
    factors = [one.factor for one in micrographs if (one.pixel_angstrom, one.voltage_kv) == listed]
    factor = median(factors)
    likely = f"{pixel / factor**0.5:#.3g}"
    return Notice(
        "pixel_size_suspect",
        f"the Thon rings of {len(factors):,} micrographs all fit {factor:.2f} times their listed "
        f"defocus, so the pixel size is probably {likely} Å and not {pixel:.4g} Å, and the map's "
        f"scale and resolution are then wrong too. Check the calibration, and correct the tables "
        f"or start again with --pixel-size {likely}. The other suspects are the voltage "
        f"({_voltage_in_words(voltage, factor)}) and the optics that the CTF was fitted with",
    )


def _voltage_in_words(listed_kv: float, factor: float) -> str:
    listed, *usual = electron_wavelength(np.array([listed_kv, *USUAL_VOLTAGES_KV]))
    for voltage, wavelength in zip(USUAL_VOLTAGES_KV, usual, strict=True):
        if abs(wavelength / listed / factor - 1) < VOLTAGE_FITS:
            return f"--voltage {voltage} in place of {listed_kv:g} kV would fit as well"
    return f"listed as {listed_kv:g} kV"
