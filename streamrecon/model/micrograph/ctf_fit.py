"""Defocus, astigmatism, phase shift and specimen tilt from a micrograph's Thon rings.

The rings follow −cos 2χ. Every defocus and astigmatism is tried on the coarse rings, the best is
polished on all the rings that are seen, and then each tile is allowed its own height on a plane.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, optimize

from streamrecon.model.arrays import HostArray
from streamrecon.model.micrograph.spectrum import ICE_BAND_ANGSTROM, Spectrum, in_band
from streamrecon.model.thon_rings import FINEST_ANGSTROM, nearness, ring_phase

# The mean defoci that are tried. A step moves the ring at 5 Å by a twelfth of its period.
DEFOCI_ANGSTROM = np.arange(2000.0, 70_001.0, 100.0)
# Half of the difference between U and V is tried up to the first, in steps of the second.
MOST_ASTIGMATISM_ANGSTROM, ASTIGMATISM_STEP_ANGSTROM = 2000.0, 200.0
# Larger astigmatism than this is rare, and costs a fit one standard error.
USUAL_ASTIGMATISM_ANGSTROM = 700.0
SECTORS = 18
PHASE_SHIFTS_DEGREES = np.arange(0.0, 180.0, 15.0)
# The distance in frequency over which the rings' strength is taken to be even.
STRENGTH_LENGTH = 0.02
# Rings are seen while they correlate with the model so well, over a window of this many rings.
LEAST_CORRELATION, WINDOW_RINGS = 0.3, 4.0
# A fit must stand so many standard errors above the noise. White noise reaches about 5.
LEAST_SCORE = 7.0
# A defocus rests on at least this many of the CTF's zeros. One dip may be the molecule's own.
FEWEST_ZEROS = 2
# The steepest specimen that is tried, and the gain in χ² for which a plane is preferred to none.
MOST_TILT_DEGREES, TILT_GAIN = 60.0, 30.0
# Samples of the averaged rings in one step of the spectrum.
OVERSAMPLING = 2


class NoRingsError(ValueError):
    """The message says why no defocus can be fitted."""


@dataclass(frozen=True)
class CtfFit:
    ctf: HostArray
    """(1,) of `CTF_DTYPE`, at the middle of the micrograph."""
    slopes: tuple[float, float]
    """The Å of defocus gained in each Å along x and y. Both are 0 unless a tilt is evident."""
    resolution_angstrom: float
    """How far the rings follow the model."""
    correlation: float
    """Of the averaged rings with the model, up to that resolution."""
    ice_ratio: float | None


def fit_ctf(spectrum: Spectrum | None, optics: HostArray, has_phase_plate: bool = False) -> CtfFit:
    """`optics` is (1,) of `CTF_DTYPE`, with the voltage, Cs and amplitude contrast."""
    if spectrum is None:
        raise NoRingsError("it is blank, or too small or too coarse to show Thon rings")
    ctf, score = _search(spectrum, optics, has_phase_plate)
    if score < LEAST_SCORE:
        raise NoRingsError("its power spectrum shows no Thon rings")
    for _ in range(2):
        ctf = _polished(spectrum, ctf, has_phase_plate)
    profiles = _Profiles(spectrum, ctf)
    offset, slopes = profiles.plane()
    resolution, correlation, zeros = profiles.agreement(offset, slopes)
    if zeros < FEWEST_ZEROS:
        raise NoRingsError("too few of its Thon rings can be seen to tell the defocus")
    for name in ("defocus_u_angstrom", "defocus_v_angstrom"):
        ctf[name] += offset
    return CtfFit(ctf, (slopes[0], slopes[1]), resolution, correlation, spectrum.ice_ratio)


def phase_at(ctf: HostArray, frequencies: HostArray) -> HostArray:
    """χ at (2, ...) frequencies along x and y."""
    x, y = frequencies
    return ring_phase(ctf, _defocus_along(ctf, np.arctan2(y, x)), x * x + y * y)


def _defocus_along(ctf: HostArray, angles: HostArray) -> HostArray:
    mean, along, across, _ = _parameters(ctf).tolist()
    return mean + along * np.cos(2 * angles) + across * np.sin(2 * angles)


def _parameters(ctf: HostArray) -> HostArray:
    """The mean defocus, the astigmatism's two components, and the phase shift."""
    u, v = float(ctf["defocus_u_angstrom"][0]), float(ctf["defocus_v_angstrom"][0])
    turn, half = 2 * np.radians(float(ctf["defocus_angle_degrees"][0])), (u - v) / 2
    shift = float(ctf["phase_shift_degrees"][0])
    return np.array([(u + v) / 2, half * np.cos(turn), half * np.sin(turn), shift])


def _with_parameters(optics: HostArray, parameters: HostArray) -> HostArray:
    mean, along, across, shift = parameters
    ctf, half = optics.copy(), np.hypot(along, across)
    ctf["defocus_u_angstrom"], ctf["defocus_v_angstrom"] = mean + half, mean - half
    ctf["defocus_angle_degrees"] = np.degrees(np.arctan2(across, along)) / 2
    ctf["phase_shift_degrees"] = shift
    return ctf


def _search(spectrum: Spectrum, optics: HostArray, has_plate: bool) -> tuple[HostArray, float]:
    """The best of a grid of CTFs, and its score in standard errors."""
    waves = _sector_waves(spectrum, optics)
    axis = np.arange(
        -MOST_ASTIGMATISM_ANGSTROM, MOST_ASTIGMATISM_ANGSTROM + 1, ASTIGMATISM_STEP_ANGSTROM
    )
    pairs = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    turns = 2 * np.pi * (np.arange(SECTORS) + 0.5) / SECTORS - np.pi
    steps = np.rint(pairs @ [np.cos(turns), np.sin(turns)] / np.diff(DEFOCI_ANGSTROM)[0])
    reach = int(abs(steps).max())
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(waves, ((0, 0), (reach, reach))), len(DEFOCI_ANGSTROM), axis=1
    )
    sums = sum(windows[n, steps[:, n].astype(int) + reach] for n in range(SECTORS))
    shifts = PHASE_SHIFTS_DEGREES if has_plate else np.zeros(1)
    scores = np.array([(sums * np.exp(2j * np.radians(shift))).real for shift in shifts])
    prior = np.hypot(*pairs.T)[:, None] / USUAL_ASTIGMATISM_ANGSTROM
    best = np.unravel_index((scores * abs(scores) - prior**2).argmax(), scores.shape)
    parameters = np.array([DEFOCI_ANGSTROM[best[2]], *pairs[best[1]], shifts[best[0]]])
    return _with_parameters(optics, parameters), float(scores[best])


def _sector_waves(spectrum: Spectrum, optics: HostArray) -> HostArray:
    """(sectors, defoci), complex: the real parts add up to the score of rings without a shift."""
    radii, (x, y) = spectrum.radii, spectrum.frequencies
    used = radii < 1 / FINEST_ANGSTROM
    ring = (OVERSAMPLING * (radii[used] - radii.min()) / spectrum.step).astype(np.intp)
    sector = ((np.arctan2(y, x)[used] / np.pi + 0.5) * SECTORS).astype(np.intp) % SECTORS
    count = int(ring.max()) + 1
    cells, values = sector * count + ring, spectrum.rings[used]
    sums = np.bincount(cells, values, SECTORS * count).reshape(SECTORS, count)
    samples = np.bincount(ring).clip(1)
    middles = radii.min() + (np.arange(count) + 0.5) * spectrum.step / OVERSAMPLING
    # Rings fade outwards. Dividing by the local spread keeps the strong first ones, which the
    # molecule's own spectrum distorts, from deciding alone.
    near = nearness(middles, STRENGTH_LENGTH / 2)
    spread = np.sqrt(near @ np.bincount(ring, values**2) / (near @ samples))
    weights = 1 / (middles * spread)
    waves = -np.exp(2j * ring_phase(optics, DEFOCI_ANGSTROM[:, None], middles**2))
    # What the background has absorbed of the data is taken from the model too.
    waves -= waves @ (near / near.sum(axis=0))
    error = np.sqrt(abs(waves) ** 2 @ ((weights * spread) ** 2 * samples) / 2)
    sums -= sums @ (near / near.sum(axis=0))
    return ((sums * weights) @ waves.T / error).astype(np.complex64)


def _ring_weights(spectrum: Spectrum, model: HostArray) -> HostArray:
    """For each sample: the strength that the rings have near it, over the variance there."""
    radii, rings = spectrum.radii, spectrum.rings
    ring = ((radii - radii.min()) / spectrum.step).astype(np.intp)

    def local(values: HostArray) -> HostArray:
        sums = np.bincount(ring, values)
        return ndimage.gaussian_filter1d(sums, STRENGTH_LENGTH / spectrum.step, mode="constant")

    energy, variance = local(model**2), local(rings**2) / local(np.ones_like(rings))
    strength = (local(rings * model) / energy - np.sqrt(variance / energy) / 8).clip(0)
    weights = (strength / variance)[ring]
    if (spectrum.ice_ratio or 0) > 1.05:
        weights[in_band(radii, ICE_BAND_ANGSTROM)] = 0
    return weights.astype(np.float32)


def _polished(spectrum: Spectrum, ctf: HostArray, has_plate: bool) -> HostArray:
    phase = phase_at(ctf, spectrum.frequencies)
    weighted = _ring_weights(spectrum, -np.cos(2 * phase)) * spectrum.rings
    x, y = spectrum.frequencies
    rate = ring_phase(ctf, 1.0, np.ones(1)) - ring_phase(ctf, 0.0, np.ones(1))
    # The change of χ with each parameter, in units of about a tenth of a ring at 5 Å.
    units = np.array([100.0, 100.0, 100.0, 10.0])[: 3 + has_plate]
    terms = [rate * (x * x + y * y), rate * (x * x - y * y), rate * 2 * x * y]
    slopes = np.array([*terms, np.full(len(x), np.radians(1))][: len(units)]) * units[:, None]
    slopes, scale = slopes.astype(np.float32), float(abs(weighted).sum()) or 1.0

    def cost(change: HostArray) -> tuple[float, HostArray]:
        angles = 2 * (phase + change.astype(np.float32) @ slopes)
        gradient = -2 * slopes @ (weighted * np.sin(angles))
        return 100 * float(weighted @ np.cos(angles)) / scale, 100 * gradient.astype(float) / scale

    bounds = [(-8, 8)] * len(units)
    found = optimize.minimize(cost, np.zeros(len(units)), jac=True, bounds=bounds, tol=1e-5)
    parameters = _parameters(ctf)
    parameters[: len(units)] += found.x * units
    return _with_parameters(ctf, parameters)


class _Profiles:
    """Each tile's rings, averaged along the ellipses on which the fitted phase is the same."""

    def __init__(self, spectrum: Spectrum, ctf: HostArray) -> None:
        self._ctf, self._mean = ctf, float(_parameters(ctf)[0])
        self._centres = spectrum.centres_angstrom
        x, y = spectrum.frequencies
        stretch = (_defocus_along(ctf, np.arctan2(y, x)) / self._mean).clip(0.25, 4)
        radii, step = spectrum.radii * np.sqrt(stretch), spectrum.step / OVERSAMPLING
        ring = ((radii - radii.min()) / step).astype(np.intp)
        self._samples = np.bincount(ring).clip(1)
        self._radii = radii.min() + (np.arange(len(self._samples)) + 0.5) * step
        means = np.array([np.bincount(ring, tile) for tile in spectrum.tiles]) / self._samples
        self._phase = ring_phase(ctf, self._mean, self._radii**2)
        # Each ring is compared with the mean over about one period around it.
        period = nearness(self._phase, np.pi / 2) * self._samples
        self._flatten = np.eye(len(period)) - (period / period.sum(axis=1, keepdims=True)).T
        self._means = means @ self._flatten

    def _models(self, offsets: HostArray) -> HostArray:
        phase = ring_phase(self._ctf, self._mean + offsets[:, None], self._radii**2)
        return -np.cos(2 * phase) @ self._flatten

    def plane(self) -> tuple[float, list[float]]:
        """The change of defocus at the middle, and the slopes along x and y."""
        reach = float(np.hypot(*self._centres.T).max())
        if len(self._centres) < 4 or not np.ptp(self._centres, axis=0).all():
            return 0.0, [0.0, 0.0]
        steepest = np.tan(np.radians(MOST_TILT_DEGREES))
        offsets = np.arange(-1, 1.001, 0.005) * (steepest * reach + 500)
        # Fine rings are weighted down, since a tilt has hidden how far they go.
        weights = self._samples / (1 + (8 * self._radii) ** 4) * (self._radii < 1 / 4)
        models = self._models(offsets)
        scores = (
            (self._means * weights)
            @ models.T
            / np.sqrt((models**2 * weights**2 / self._samples).sum(axis=1))
        )

        def score(planes: HostArray) -> HostArray:
            heights = planes[..., :1] + planes[..., 1:] @ self._centres.T
            each = [np.interp(heights[..., n], offsets, own) for n, own in enumerate(scores)]
            return np.sum(each, axis=0) / np.sqrt(len(scores))

        best = np.zeros(3)
        for span in (1, 1 / 6, 1 / 36):
            slopes = span * np.linspace(-steepest, steepest, 21)
            axes = np.meshgrid(np.linspace(-400, 400, 5) * span**0.5, slopes, slopes)
            planes = best + np.stack(axes, axis=-1).reshape(-1, 3)
            best = planes[score(planes).argmax()]
        level = np.c_[np.linspace(-400, 400, 33), np.zeros((33, 2))]
        # A tile's power varies about as much as its mean, and the taper joins neighbouring samples.
        gain = (float(score(best)) ** 2 - float(score(level).max()) ** 2) / 1.5
        return (float(best[0]), best[1:].tolist()) if gain > TILT_GAIN else (0.0, [0.0, 0.0])

    def agreement(self, offset: float, slopes: list[float]) -> tuple[float, float, float]:
        """The fit's resolution, its correlation up to there, and how many zeros lie within."""
        heights = self._mean + offset + self._centres @ slopes
        stretches = np.sqrt((heights / self._mean).clip(0.25, 4))
        aligned = [
            np.interp(self._radii, self._radii * stretch, own)
            for stretch, own in zip(stretches, self._means, strict=True)
        ]
        seen, model = np.mean(aligned, axis=0), self._models(np.zeros(1))[0]
        window = np.maximum(
            nearness(self._phase, np.pi * WINDOW_RINGS / 4), nearness(self._radii, 0.008)
        )
        local = window @ (seen * model) / np.sqrt((window @ seen**2) * (window @ model**2) + 1e-30)
        best = int(local[: max(1, len(local) // 2)].argmax())
        last = best + int(np.argmax(np.append(local[best:], 0) < LEAST_CORRELATION)) - 1
        if last < best:
            return float(1 / self._radii[0]), 0.0, 0.0
        scaled = (seen / np.sqrt(window @ seen**2 / window.sum(axis=1)))[: last + 1]
        correlation = (
            scaled @ model[: last + 1] / np.linalg.norm(scaled) / np.linalg.norm(model[: last + 1])
        )
        zeros = self._phase[last] // np.pi - self._phase[0] // np.pi
        return float(1 / self._radii[last]), float(correlation), float(zeros)
