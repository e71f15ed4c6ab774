"""How each particle's log-likelihood changes with defocus and beam tilt, at its best pose.

Moving a parameter by x from the value in use gains pull · x − weight · x² / 2. The weight is the
Fisher information.
"""

import numpy as np

from streamrecon.engine.expectation.geometry import Geometry
from streamrecon.engine.expectation.observe import Imaging
from streamrecon.model.arrays import HostArray
from streamrecon.model.ctf import adjusted, coma_rate, ctf_coefficients, defocus_rate
from streamrecon.particles import CTF_UNCORRECTED

# Defocus is in angstroms, and its pairs are of the inner and the outer shells. Tilt is in mrad,
# along x and y. `cross` and `norm` are as in `Observations`, for the same two bands.
SLOPES_DTYPE = np.dtype(
    [
        ("defocus_pull", "<f4", 2),
        ("defocus_weight", "<f4", 2),
        ("tilt_pull", "<f4", 2),
        ("tilt_weight", "<f4"),
        ("cross", "<f4", 2),
        ("norm", "<f4", 2),
    ]
)
INNER, OUTER = 0, 1

# In a coarser map, a defocus must be off by a third before it shows.
COARSEST_ANGSTROM = 20.0
# At this resolution, 300 kV and a Cs of 2.7 mm, a tilt of 1 mrad turns phases by 0.13 rad.
COARSEST_TILT_ANGSTROM = 8.0
# The image's mask mixes the noise of neighbouring shells, so this many lie between the bands.
GAP_SHELLS = 2
# Each shell of the reference is scaled up to the images, by this factor at most. The factor is
# drawn towards 1 as if by this much signal, in units of the noise.
LARGEST_SCALE, SCALE_PRIOR = 3.0, 5.0


def shows_optics(geometry: Geometry, radius: int) -> bool:
    """Whether slopes are worth measuring at this frequency limit."""
    return radius > geometry.search_radius and geometry.angstroms(radius) <= COARSEST_ANGSTROM


def slope_coefficients(ctf: HostArray, imaging: Imaging) -> HostArray:
    """Those of contrast · CTF's derivative by the defocus, over k²."""
    width = imaging.geometry.grid.width_angstrom
    # A quarter turn of its phase makes the CTF its own derivative.
    coefficients = ctf_coefficients(adjusted(ctf, imaging.adjustments), width)
    coefficients[:, 4] += np.pi / 2
    coefficients[:, 6] *= imaging.contrast * defocus_rate(ctf, width)
    # An image that was flipped or multiplied has the listed defocus built in.
    coefficients[ctf["correction"] != CTF_UNCORRECTED, 6] = 0
    return coefficients


def optics_slopes(
    products: HostArray, ctf: HostArray, imaging: Imaging, inlier: HostArray
) -> HostArray:
    """(n,) of `SLOPES_DTYPE`, from `Backend.shell_products` with `slope_coefficients`."""
    radius, width = products.shape[1] - 1, imaging.geometry.grid.width_angstrom
    cross, norm, pull, expected, information = np.moveaxis(products[..., :5], 2, 0)
    # A reference is filtered further than its noise asks for, and a step from it would overshoot.
    scale = ((inlier @ cross + SCALE_PRIOR) / (inlier @ norm + SCALE_PRIOR)).clip(1, LARGEST_SCALE)
    # Shell 0 holds no coefficient, and so may have no noise.
    whitening = np.pad(imaging.noise[:, 1 : radius + 1] ** -0.5, ((0, 0), (1, 0)))[imaging.group]
    information = information * (whitening * scale) ** 2
    bands = _bands(inlier @ information)
    slopes = np.zeros(len(ctf), SLOPES_DTYPE)
    slopes["defocus_pull"] = 2 * (whitening * scale * (pull - scale * expected)) @ bands
    slopes["defocus_weight"] = 2 * information @ bands
    slopes["cross"], slopes["norm"] = cross @ bands, norm @ bands
    if imaging.geometry.angstroms(radius) <= COARSEST_TILT_ANGSTROM:
        # Averaged over directions, 2 kx² is k².
        pull, weight = _beyond_shifts(2 * scale @ products[..., 5:9], scale**2 @ products[..., 9:])
        rate = coma_rate(ctf, width)
        slopes["tilt_pull"], slopes["tilt_weight"] = rate[:, None] * pull, rate**2 * weight
    return slopes


def _bands(information: HostArray) -> HostArray:
    """(shells, 2) of 0 and 1: inner and outer shells that say about as much of the defocus."""
    total, shells = np.cumsum(information, dtype=np.float64), np.arange(len(information))
    middle = np.clip(np.searchsorted(total, total[-1] / 2), 1, len(shells) - 1)
    last_inner = middle - GAP_SHELLS // 2
    return np.stack([shells <= last_inner, shells > last_inner + GAP_SHELLS], 1).astype(np.float32)


def _beyond_shifts(pulls: HostArray, weights: HostArray) -> tuple[HostArray, HostArray]:
    """Of phases k² (k·x), less the part that the particle's shift, with phases k·x, takes up.

    `pulls` (n, 4) are the shift's and then the coma's; `weights` (n, 3) have their cross term
    in the middle.
    """
    shift, mixed, coma = weights.T
    taken = mixed / np.maximum(shift, 1e-20)
    return pulls[:, 2:] - taken[:, None] * pulls[:, :2], (coma - taken * mixed).clip(0)
