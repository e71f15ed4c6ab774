"""How each particle's log-likelihood changes with defocus and beam tilt, at its best pose.

Moving a parameter by x from the value in use gains pull · x − weight · x² / 2. The weight is the
Fisher information.
"""

import numpy as np

from streamrecon.backends.base import Backend, Spectrum
from streamrecon.engine.visit.geometry import Geometry
from streamrecon.engine.visit.observe import Imaging, Observed
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.ctf import adjusted, coma_rate, ctf_coefficients, defocus_rate
from streamrecon.model.fourier import half_plane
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


def optics_slopes(
    backend: Backend,
    observed: Observed,
    ctf: HostArray,
    imaging: Imaging,
    reference: Spectrum,
    poses: Array,
    inlier: Array,
    radius: int,
) -> HostArray:
    """(n,) of `SLOPES_DTYPE`, for poses (n, 6) and the shells up to `radius`."""
    xp, plane, width = backend.xp, half_plane(radius), imaging.geometry.grid.width_angstrom
    frequencies, count = xp.asarray(plane.frequencies), len(plane.shells)
    model = backend.project(reference, xp.ascontiguousarray(poses), frequencies)
    transfer, power = observed.transfer[:, :count], xp.abs(model) ** 2
    product = model.conj()
    product *= observed.spectra[:, :count]
    expected = transfer * power
    cross, norm = transfer * product.real, transfer * expected
    # A reference is filtered further than its noise asks for, and a step from it would overshoot.
    sums = (np.bincount(plane.shells, backend.to_host(inlier @ terms)) for terms in (cross, norm))
    scale = np.divide(*(total + SCALE_PRIOR for total in sums)).clip(1, LARGEST_SCALE)
    scale = scale[plane.shells].astype(np.float32)

    # A quarter turn of its phase makes the CTF its own derivative.
    coefficients = ctf_coefficients(adjusted(ctf, imaging.adjustments), width)
    coefficients[:, 4] += np.pi / 2
    coefficients[:, 6] *= imaging.contrast * defocus_rate(ctf, width)
    # An image that was flipped or multiplied has the listed defocus built in.
    coefficients[ctf["correction"] != CTF_UNCORRECTED, 6] = 0
    slope = backend.ctf(xp.asarray(coefficients), frequencies)
    squares = (plane.frequencies**2).sum(axis=0)
    slope *= xp.asarray(squares * imaging.noise[:, plane.shells] ** -0.5)[xp.asarray(imaging.group)]
    information = slope * slope * power

    def summed(terms: Array, weights: HostArray) -> HostArray:
        return backend.to_host(terms @ xp.asarray(np.ascontiguousarray(weights.T)))

    bands = _bands(backend.to_host(inlier @ information) * scale**2, plane.shells)
    slopes = np.zeros(len(ctf), SLOPES_DTYPE)
    slopes["defocus_pull"] = 2 * summed(slope * product.real, bands * scale)
    slopes["defocus_pull"] -= 2 * summed(slope * expected, bands * scale**2)
    slopes["defocus_weight"] = 2 * summed(information, bands * scale**2)
    slopes["cross"], slopes["norm"] = summed(cross, bands), summed(norm, bands)
    if imaging.geometry.angstroms(radius) <= COARSEST_TILT_ANGSTROM:
        odd = np.vstack([plane.frequencies, plane.frequencies * squares])
        pulls = 2 * summed(transfer * product.imag, odd * scale)
        # Averaged over directions, 2 kx² is k².
        weights = summed(norm, np.stack([squares, squares**2, squares**3]) * scale**2)
        pull, weight = _beyond_shifts(pulls, weights)
        rate = coma_rate(ctf, width)
        slopes["tilt_pull"], slopes["tilt_weight"] = rate[:, None] * pull, rate**2 * weight
    return slopes


def _bands(information: HostArray, shells: HostArray) -> HostArray:
    """(2, k) of 0 and 1: inner and outer shells that say about as much of the defocus."""
    total = np.cumsum(information, dtype=np.float64)
    middle = shells[min(np.searchsorted(total, total[-1] / 2), len(shells) - 1)]
    last_inner = middle - GAP_SHELLS // 2
    return np.stack([shells <= last_inner, shells > last_inner + GAP_SHELLS]).astype(np.float32)


def _beyond_shifts(pulls: HostArray, weights: HostArray) -> tuple[HostArray, HostArray]:
    """Of phases k² (k·x), less the part that the particle's shift, with phases k·x, takes up.

    `pulls` (n, 4) are the shift's and then the coma's; `weights` (n, 3) have their cross term
    in the middle.
    """
    shift, mixed, coma = weights.T
    taken = mixed / np.maximum(shift, 1e-20)
    return pulls[:, 2:] - taken[:, None] * pulls[:, :2], (coma - taken * mixed).clip(0)
