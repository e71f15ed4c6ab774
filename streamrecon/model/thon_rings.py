"""Whether a micrograph's listed defocus is plainly wrong, from its particles' power spectrum.

A micrograph's radial power is background + strength · signal · CTF². The background is smooth. The
signal is the molecule's own spectrum, which has rings of its own, so both are learnt from the
session's other micrographs. No map is needed. Frequencies are in 1/Å.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft, linalg, ndimage, special

from streamrecon.model.arrays import HostArray, chunks
from streamrecon.model.ctf import electron_wavelength
from streamrecon.model.fourier import half_plane
from streamrecon.particles import CTF_PREMULTIPLIED, Grid

# Coarser power is mostly junk and gradients; finer rings are too close for a particle's box.
COARSEST_ANGSTROM, FINEST_ANGSTROM = 50.0, 5.0
# Width of a ring in cycles a box. Under 1, since Thon rings at high defocus are about 2 apart.
RING_WIDTH = 0.7
# Fewer images give power too far from Gaussian, and fewer rings are all taken by the background.
FEWEST_IMAGES, FEWEST_RINGS = 10, 15
# A ring with less than this share of the power at 20 Å lies beyond what the stacks held.
EMPTY_RING = 0.03
# The defoci that are tried, 1.5 % apart.
DEFOCI_ANGSTROM = np.geomspace(3e3, 6e4, 200)
# A listed defocus within this share of the truth is not plainly wrong: refinement mends it.
TOLERANCE = 0.15

# Distances in frequency over which curves change: a background, the difference that junk or a
# share of views makes, and the spectrum of a molecule 200 Å across.
SMOOTH, MEDIUM, FINE = 0.04, 0.012, 0.005
# Standard deviations between micrographs, as shares: of the power's scale, the background's shape,
# the signal's strength and its shape, and of what the model misses from one ring to the next.
SCALE_VARIES, BACKGROUND_VARIES = 0.3, 0.05
STRENGTH_VARIES, SIGNAL_VARIES, ROUGHNESS = 0.35, 0.15, 0.02
# Fewer micrographs cannot tell the molecule's rings from the CTF's, and are judged one by one.
# More add little, so a session is taken in pools of at most this size.
FEWEST_POOLED, MOST_POOLED = 5, 100
# Rounds of learning the spectra and choosing defoci; more change nothing.
ROUNDS = 3

# The score that names a micrograph. Correct ones, faint or pure noise, reach about 3.5.
PLAIN_SCORE = 4.5
# This score makes a new defocus the working one. It also names a micrograph once this share of
# the pool is plainly wrong, since a failed fit is then likelier than such a chance.
LIKELY_SCORE, FAILING_SHARE = 3.0, 0.15
# Rings that no defocus fits within this many times the pool's misfit, as on ice, prove nothing.
WORST_MISFIT = 3.0

# A wrong pixel size or voltage multiplies every defocus by one factor. These are the ones tried.
FACTORS = 1.005 ** np.arange(-320, 321)
# A micrograph's own fit may be off by the first share besides. A common factor must reach the
# second, or 4 % in the pixel size: very coarse images with right optics show nearly half of that.
FIT_VARIES, LEAST_FACTOR = 0.03, 0.08
# The factor must beat every quite different one by this score, and hold for this share of a pool.
FACTOR_SCORE, NEARLY_ALL = 6.0, 0.8


@dataclass(frozen=True)
class RingProfile:
    """All that is kept of a micrograph: under a kilobyte."""

    grid: Grid
    power: HostArray
    """The images' mean power in rings of frequency, in units of its own."""
    images: int
    ctf: HostArray
    """(1,) of `CTF_DTYPE`: as listed, with the particles' mean defoci."""
    spread_angstrom: float
    """The standard deviation of the particles' listed defoci, which a tilted specimen has."""


@dataclass(frozen=True)
class DefocusEvidence:
    wrong: bool
    """The rings contradict the listed defocus."""
    listed_angstrom: float
    """The mean of U and V."""
    best_angstrom: float
    """Faint rings fit many defoci: this is only a start for a search unless `score` is high."""
    score: float
    """In standard errors: how much better the best fits than any defocus near the listed one."""
    stigmatic: bool
    """The best fit is without the listed astigmatism."""
    common_factor: float | None = None
    """The rings' defocus over the listed one, if it is off by what nearly all of its pool are."""


def ring_profile(
    images: HostArray, ctf: HostArray, grid: Grid, last_shell: int | None = None
) -> RingProfile | None:
    """Of one micrograph's (n, box, box) images and (n,) records of `CTF_DTYPE`.

    `last_shell` is the last that all the images hold, if some are coarser than the grid.
    None if they can say nothing: too few, too coarse, blank, or multiplied by the listed CTF.
    """
    positions, ring, rings = _rings_of(grid)
    if len(images) < FEWEST_IMAGES or len(rings.counts) < FEWEST_RINGS:
        return None
    if (ctf["correction"] == CTF_PREMULTIPLIED).any():
        return None
    total = np.zeros(2 * grid.box * (grid.box // 2 + 1))
    for some in chunks(len(images), grid.box):
        spectra = fft.rfft2(np.asarray(images[some], np.float32))
        parts = spectra.view(np.float32).reshape(-1, len(total))
        total += np.einsum("nk,nk->k", parts, parts)
    power = np.bincount(ring, (total[::2] + total[1::2])[positions]) / rings.counts
    if last_shell:
        power[rings.frequencies * grid.width_angstrom > last_shell] = 1e-6 * power.max()
    if not (np.isfinite(power) & (power > 0)).all():
        return None
    listed = ctf[:1].copy()
    for name in ("defocus_u_angstrom", "defocus_v_angstrom"):
        listed[name] = ctf[name].mean()
    spread = float(np.std(ctf["defocus_u_angstrom"] + ctf["defocus_v_angstrom"])) / 2
    power /= np.median(power[: rings.filled(power)])
    return RingProfile(grid, power.astype(np.float32), len(images), listed, spread)


def judge_defoci(profiles: Sequence[RingProfile]) -> list[DefocusEvidence]:
    """The evidence on each of a session's micrographs, which share a grid and a detector."""
    if len({profile.grid for profile in profiles}) > 1:
        raise ValueError("ring profiles that are judged together must share one grid")
    count = -(-len(profiles) // MOST_POOLED)
    pools = (
        profiles[len(profiles) * index // count : len(profiles) * (index + 1) // count]
        for index in range(count)
    )
    return [evidence for pool in pools for evidence in _Pool(pool).judge()]


def ring_phase(
    ctf: HostArray, defocus_angstrom: HostArray | float, squares: HostArray
) -> HostArray:
    """The CTF's phase χ at these squared frequencies, with the other optics of one `ctf` record."""
    wavelength, one = float(electron_wavelength(ctf["voltage_kv"])[0]), ctf[0]
    aberration = np.pi / 2 * 1e7 * float(one["cs_mm"]) * wavelength**3
    offset = float(np.radians(one["phase_shift_degrees"]) + np.arcsin(one["amplitude_contrast"]))
    return (np.pi * wavelength * defocus_angstrom - aberration * squares) * squares + offset


def smooth_curves(frequencies: HostArray, length: float) -> HostArray:
    """(frequencies, few): curves that make up any which changes over this distance in frequency.

    Summed with standard normal weights, they give such a curve with a standard deviation of 1.
    """
    variances, curves = np.linalg.eigh(nearness(frequencies, length))
    kept = variances > 1e-6
    return curves[:, kept] * np.sqrt(variances[kept])


def nearness(frequencies: HostArray, length: float) -> HostArray:
    """(frequencies, frequencies): 1 on the diagonal, falling away over `length`."""
    distances = np.subtract.outer(frequencies, frequencies) / length
    return np.exp(-0.5 * np.minimum(distances**2, 100))


@dataclass(frozen=True)
class _Rings:
    counts: HostArray
    """Of coefficients in one image."""
    frequencies: HostArray
    spread: HostArray
    """The variance of the squared frequency within each ring."""

    def filled(self, power: HostArray) -> int:
        """How many rings lie clear of the edge beyond which images were padded with zeros."""
        empty = np.flatnonzero(power < EMPTY_RING * np.interp(1 / 20, self.frequencies, power))
        return max(int(empty[0]) - 3, FEWEST_RINGS) if len(empty) else len(power)

    def first(self, count: int) -> "_Rings":
        return _Rings(self.counts[:count], self.frequencies[:count], self.spread[:count])

    def covariance(self, deviation: HostArray, length: float) -> HostArray:
        """Of a random curve of this size that changes over this distance in frequency."""
        return np.outer(deviation, deviation) * nearness(self.frequencies, length)

    def modes(self, deviation: HostArray, length: float) -> HostArray:
        """(rings, few): curves whose sum with standard normal weights is that random curve."""
        return deviation[:, None] * smooth_curves(self.frequencies, length)


@lru_cache(maxsize=8)
def _rings_of(grid: Grid) -> tuple[HostArray, HostArray, _Rings]:
    """Positions in a flattened `rfft2`, the ring of each, and the rings."""
    plane, width = half_plane(grid.box // 2 - 1), grid.width_angstrom
    radii = np.hypot(*plane.frequencies).astype(np.float64)
    kept = (radii >= width / COARSEST_ANGSTROM) & (radii < width / FINEST_ANGSTROM)
    # Cropping dims the last shells, and the steps at a box's edges put their power on the axes.
    kept &= (radii < grid.box / 2 - 2) & plane.frequencies.all(axis=0)
    ring = np.unique(radii[kept] // RING_WIDTH, return_inverse=True)[1]
    squares, counts = (radii[kept] / width) ** 2, np.bincount(ring)
    mean = np.bincount(ring, squares) / counts
    spread = np.bincount(ring, (squares - mean[ring]) ** 2) / counts
    return plane.positions(grid.box)[kept], ring, _Rings(counts, np.sqrt(mean), spread)


@dataclass(frozen=True)
class _Fit:
    """One micrograph's scan over defocus."""

    best: int
    gain: float
    """How much lower χ² is at the best defocus than at any near the listed one."""
    misfit: float
    """χ² a ring, at the best defocus."""
    squared_ctf: HostArray
    """At the working defocus: the best if that is likely, else the best near the listed one."""
    strength: float
    costs: HostArray
    """χ² at each of `DEFOCI_ANGSTROM`, less that at the best defocus."""


class _Micrograph:
    def __init__(self, profile: RingProfile, rings: _Rings) -> None:
        ctf = profile.ctf[0]
        self.listed = float(ctf["defocus_u_angstrom"] + ctf["defocus_v_angstrom"]) / 2
        near = self.listed * (1 + TOLERANCE * np.linspace(-1, 1, 21))
        # A failed fit's astigmatism may be wrong too, so each defocus is tried with and without it.
        self.defoci = np.tile(np.r_[near, DEFOCI_ANGSTROM], 2)
        self.near = (self.defoci >= near.min()) & (self.defoci <= near.max())
        self.power = profile.power[: len(rings.counts)].astype(np.float64)
        self.variance = self.power**2 / (profile.images * rings.counts)
        self.squared_ctfs = self._squared_ctfs(profile, rings)

    def _squared_ctfs(self, profile: RingProfile, rings: _Rings) -> HostArray:
        """(defoci, rings), with the contrast that averaging and a finite box leave to the rings."""
        ctf, squares = profile.ctf, rings.frequencies**2
        wavelength = electron_wavelength(ctf["voltage_kv"])
        focus, rate = np.pi * wavelength * self.defoci[:, None], np.pi * wavelength * squares
        chi = ring_phase(ctf, self.defoci[:, None], squares)
        contrast = np.exp(-2 * (focus**2 * rings.spread + (rate * profile.spread_angstrom) ** 2))
        # A ring is the interference of two copies of the particle, 2·λ·Δf·k apart.
        apart = 2 * focus / np.pi * rings.frequencies / profile.grid.width_angstrom
        contrast *= (1 - apart**2).clip(0)
        astigmatism = ctf["defocus_u_angstrom"] - ctf["defocus_v_angstrom"]
        contrast[: len(contrast) // 2] *= special.j0(rate * astigmatism)
        return (1 - contrast * np.cos(2 * chi)) / 2

    def whitener(self, covariance: HostArray) -> HostArray:
        """Makes the residuals independent, given how micrographs differ apart from counting."""
        factor = np.linalg.cholesky(covariance + np.diag(self.variance))
        return linalg.solve_triangular(factor, np.eye(len(factor)), lower=True)

    def scan(
        self, background: HostArray, signal: HostArray, whitener: HostArray, strength_varies: float
    ) -> _Fit:
        seen = whitener @ (self.power - background)
        models = (self.squared_ctfs * signal) @ whitener.T
        cross, energy, prior = models @ seen, (models**2).sum(axis=1), strength_varies**-2
        strength = ((cross + prior) / (energy + prior)).clip(0)
        cost = seen @ seen + strength * (strength * energy - 2 * cross)
        cost += prior * (strength - 1) ** 2
        best, near = int(cost.argmin()), int(np.where(self.near, cost, np.inf).argmin())
        gain, misfit = float(cost[near] - cost[best]), float(cost[best]) / len(seen)
        working = best if gain > LIKELY_SCORE**2 * max(misfit, 1) else near
        costs = cost.reshape(2, -1).min(axis=0)[-len(DEFOCI_ANGSTROM) :] - cost[best]
        return _Fit(best, gain, misfit, self.squared_ctfs[working], float(strength[working]), costs)


class _Pool:
    """Micrographs that share a background and a signal."""

    def __init__(self, profiles: Sequence[RingProfile]) -> None:
        rings = _rings_of(profiles[0].grid)[2]
        self.rings = rings.first(min(rings.filled(profile.power) for profile in profiles))
        self.micrographs = [_Micrograph(profile, self.rings) for profile in profiles]

    @cached_property
    def level(self) -> HostArray:
        """A smooth curve through the typical power."""
        typical = np.median([micrograph.power for micrograph in self.micrographs], axis=0)
        frequencies = self.rings.frequencies
        return np.exp(np.polynomial.Polynomial.fit(frequencies, np.log(typical), 4)(frequencies))

    @cached_property
    def guess(self) -> HostArray:
        """The signal's rough size for any protein: all of the power at 30 Å, a tenth at 10 Å."""
        return self.level * np.minimum((30 * self.rings.frequencies) ** -2, 1)

    def judge(self) -> list[DefocusEvidence]:
        fits, signal = self._alone(), self.guess
        if len(fits) >= FEWEST_POOLED:
            for _ in range(ROUNDS):
                fits, signal = self._together(fits, signal)
        usual = max(float(np.median([fit.misfit for fit in fits])), 1)
        scores = np.sqrt([fit.gain / max(fit.misfit, usual) for fit in fits])
        fitting = np.array([fit.misfit < WORST_MISFIT * usual for fit in fits])
        failing = np.mean(fitting & (scores >= PLAIN_SCORE)) >= FAILING_SHARE
        least = LIKELY_SCORE if failing and len(fits) >= FEWEST_POOLED else PLAIN_SCORE
        wrong = fitting & (scores >= least)
        factors = self._common_factors(fits, usual)
        return [
            DefocusEvidence(
                bool(named),
                one.listed,
                float(one.defoci[fit.best]),
                float(score),
                fit.best >= len(one.defoci) // 2,
                factor,
            )
            for one, fit, score, named, factor in zip(
                self.micrographs, fits, scores, wrong, factors, strict=True
            )
        ]

    def _common_factors(self, fits: list[_Fit], usual_misfit: float) -> list[float | None]:
        """Rings that are too faint to judge one micrograph can still show what all share."""
        costs = np.array(
            [
                np.interp(one.listed * FACTORS, DEFOCI_ANGSTROM, fit.costs, *[fit.costs.max()] * 2)
                / max(fit.misfit, usual_misfit)
                for one, fit in zip(self.micrographs, fits, strict=True)
            ]
        )
        logs = np.log(FACTORS)
        lenient = ndimage.minimum_filter1d(costs, int((abs(logs) <= FIT_VARIES).sum()), axis=1)
        # Capped, so that a few failed fits have no more say than any others.
        total = lenient.clip(max=PLAIN_SCORE**2).sum(axis=0)
        best = int(total.argmin())
        agree = lenient[:, best] < PLAIN_SCORE**2
        around = abs(logs - logs[best]) <= 2 * FIT_VARIES
        best = int(np.where(around, costs[agree].sum(axis=0), np.inf).argmin())
        different = (abs(logs - logs[best]) > TOLERANCE) | (logs == 0)
        holds = (
            len(fits) >= FEWEST_POOLED
            and abs(logs[best]) >= LEAST_FACTOR
            and total[different].min() - total[best] >= FACTOR_SCORE**2
            and np.mean(agree & (lenient[:, best] < costs[:, len(FACTORS) // 2])) >= NEARLY_ALL
        )
        return [float(FACTORS[best]) if holds and own else None for own in agree]

    def _alone(self) -> list[_Fit]:
        """With nothing known of the molecule, only strong rings count, and none near 30 Å."""
        rings, level, guess = self.rings, self.level, self.guess
        molecule = level * np.minimum((33 * rings.frequencies) ** -4, 1)
        covariance = rings.covariance(level, SMOOTH) + np.diag((ROUGHNESS * guess) ** 2)
        covariance += rings.covariance(2 * SIGNAL_VARIES * guess, MEDIUM)
        covariance += rings.covariance(2 * SIGNAL_VARIES * molecule, FINE)
        fits = (
            one.scan(level, guess, one.whitener(covariance), 10 * STRENGTH_VARIES)
            for one in self.micrographs
        )
        # Strengths measured against a guess say little, so all start equal.
        return [replace(fit, strength=1.0) for fit in fits]

    def _together(self, fits: list[_Fit], signal: HostArray) -> tuple[list[_Fit], HostArray]:
        """Each micrograph against the spectra that the others give, and the signal from all."""
        rings, level = self.rings, self.level
        smoothing = rings.covariance(np.ones_like(level), MEDIUM)
        size = level * np.maximum(smoothing @ (signal / level) / smoothing.sum(axis=1), 0.005)
        covariance = SCALE_VARIES**2 * np.outer(level, level) + np.diag((ROUGHNESS * size) ** 2)
        covariance += rings.covariance(BACKGROUND_VARIES * level, SMOOTH)
        covariance += rings.covariance(SIGNAL_VARIES * size, MEDIUM)
        backgrounds = rings.modes(level, SMOOTH)
        signals = np.c_[rings.modes(self.guess, SMOOTH), rings.modes(size / 2, FINE)]

        def products(one: _Micrograph, fit: _Fit, whitener: HostArray) -> HostArray:
            """Its share of the normal equations, with the data as the last column."""
            transfer = fit.strength * fit.squared_ctf[:, None]
            whitened = whitener @ np.c_[backgrounds, transfer * signals, one.power - level]
            return whitened.T @ whitened / max(fit.misfit, 1)

        def spectra(sums: HostArray) -> tuple[HostArray, HostArray]:
            weights = np.linalg.solve(sums[:-1, :-1] + np.eye(len(sums) - 1), sums[:-1, -1])
            first, second = np.split(weights, [backgrounds.shape[1]])
            return level + backgrounds @ first, (signals @ second).clip(0)

        whiteners = [one.whitener(covariance) for one in self.micrographs]
        shares = list(map(products, self.micrographs, fits, whiteners))
        total = np.sum(shares, axis=0)
        return [
            one.scan(*spectra(total - share), whitener, STRENGTH_VARIES)
            for one, share, whitener in zip(self.micrographs, shares, whiteners, strict=True)
        ], spectra(total)[1]
