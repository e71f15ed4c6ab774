"""The outlier class: picks that hold bare ice, or something that is not the molecule.

Junk is modelled as Gaussian noise with extra power at low frequencies, averaged over a few
strengths and extents. A Gaussian needs no pose, and cannot learn the molecule.
"""

import numpy as np

from streamrecon.model.arrays import Array, HostArray, Namespace

# From a faint gradient in the ice to gold or ice crystals, as multiples of the noise's power.
STRENGTHS = (1.0, 4.0, 16.0, 64.0)
# From one smooth lump to sharp edges, in cycles across the particle.
EXTENTS = (1.0, 2.0, 4.0)


def outlier_variances(radius: int, diameter: float) -> HostArray:
    """(kinds, radius + 1): each kind's power over the noise's. `diameter` is in box widths."""
    cycles = np.arange(radius + 1) * diameter
    excess = [s * np.exp(-((cycles / extent) ** 2)) for s in STRENGTHS for extent in EXTENTS]
    return (1 + np.array([np.zeros(radius + 1), *excess])).astype(np.float32)


def outlier_gain(power: Array, freedom: HostArray, diameter: float, xp: Namespace = np) -> Array:
    """(n,) log-likelihood of the outlier class over that of noise alone.

    `power` (n, shells) is the whitened power in each shell, `freedom` its expectation for noise.
    Half of the prior goes to bare ice.
    """
    variances = outlier_variances(len(freedom) - 1, diameter)
    prior = np.full(len(variances), 0.5 / (len(variances) - 1))
    prior[0] = 0.5
    offset = (np.log(prior) - np.log(variances) @ freedom).astype(np.float32)
    gains = power @ xp.asarray((1 - 1 / variances).T.copy()) + xp.asarray(offset)
    return log_sum_exp(gains, xp)


def log_sum_exp(values: Array, xp: Namespace = np) -> Array:
    """Over the last axis."""
    peak = values.max(axis=-1, keepdims=True)
    return peak[..., 0] + xp.log(xp.exp(values - peak).sum(axis=-1))
