"""The start-up check: every operation of a back end against the CPU's, on one small problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from streamrecon.backends.base import (
    Backend,
    Junk,
    Kernels,
    Observations,
    Peaks,
    Proposal,
    Sample,
    Scatter,
    Scored,
    Spectrum,
    Summing,
    Thinned,
)
from streamrecon.model.arrays import Array, HostArray
from streamrecon.model.fourier import (
    half_plane,
    image_spectra,
    spectrum_radii,
    spectrum_volume,
    volume_spectrum,
)
from streamrecon.model.grid_symmetry import grid_symmetry
from streamrecon.model.masks import centred_axis
from streamrecon.model.poses import displaced, sphere_points
from streamrecon.model.shells import shell_sums

# Large enough that each kernel has several warps to a block, and none of it a multiple of a warp.
PARTICLES, POSES, RADIUS, SIZE, OVERSAMPLING = 7, 3, 17, 48, 1.2
SHIFTS, ROTATIONS, RANK, DRAWS = 51, 1100, 5, 5
# Sound back ends differ by about 1e-5 of the largest value, and a wrong kernel by about 1.
TOLERANCE = 2e-3


@dataclass(frozen=True)
class Finding:
    operation: str
    error: float
    """The largest difference from the reference, over the reference's largest value.

    For indices, the share that differ.
    """

    @property
    def passed(self) -> bool:
        return self.error <= TOLERANCE


def compare(backend: Backend, reference: Backend) -> list[Finding]:
    """Each operation's disagreement. An operation that cannot run at all raises its error."""
    problem = _problem(reference)
    ours, theirs = _Operations(backend, problem).all(), _Operations(reference, problem).all()
    findings = []
    for name, operation in ours.items():
        pairs = zip(operation(), theirs[name](), strict=True)
        errors = [_error(backend.to_host(a), reference.to_host(b)) for a, b in pairs]
        findings.append(Finding(name, float(np.max(errors))))
    return findings


def _error(found: HostArray, expected: HostArray) -> float:
    if found.shape != expected.shape or found.dtype != expected.dtype:
        return np.inf
    if expected.dtype.kind in "ib":
        # An index that is off by one is as wrong as any other.
        return float(np.mean(found != expected))
    return float(np.abs(found - expected).max() / np.abs(expected).max())


def _problem(cpu: Backend) -> dict[str, HostArray]:
    """Clean pictures of a few blobs, and poses a little off the true ones."""
    rng = np.random.default_rng(0)

    def normal(*shape: int) -> HostArray:
        return rng.standard_normal(shape, np.float32)

    profiles = np.exp(-(((centred_axis(SIZE) - 0.1 * normal(3, 12, 1)) / 0.03) ** 2))
    volume = 1e3 * np.einsum("bz,by,bx->zyx", *profiles)
    spectrum, frequencies = volume_spectrum(volume), half_plane(RADIUS).frequencies
    truth = np.hstack([normal(PARTICLES, 4), 0.03 * normal(PARTICLES, 2)])
    truth[:, :4] /= np.linalg.norm(truth[:, :4], axis=1, keepdims=True)
    slices = cpu.project(Spectrum(spectrum, OVERSAMPLING), truth, frequencies)
    weight = 50 + 50 * rng.random(slices.shape, np.float32)
    offsets = normal(PARTICLES, POSES, 5) * np.array([0.04] * 3 + [0.004] * 2, np.float32)
    ctf = np.tile(np.array([0.11, 0.1, 0.01, -1e-5, 0.1, -1e-3, 0.9, 0], np.float32), (3, 1))
    ctf[:, 7] = range(3)
    return {
        "volume": volume,
        "spectrum": spectrum,
        "frequencies": frequencies,
        "data": weight * slices,
        "weight": weight,
        "poses": displaced(truth[:, None], offsets),
        "shares": np.maximum(normal(PARTICLES, POSES) + 1, 0),
        "ctf": ctf,
        "pictures": normal(PARTICLES, SIZE, SIZE).astype(np.float16),
        # Sharp posteriors, so that no draw lies within rounding error of the next pose.
        "images": 2 * normal(PARTICLES, SHIFTS, 2, RANK),
        "slices": normal(2, RANK, ROTATIONS),
        "rotation_bias": normal(PARTICLES, ROTATIONS),
        "shift_bias": normal(SHIFTS),
        "quantiles": np.tile(np.linspace(0.15, 0.85, DRAWS, dtype=np.float32), (PARTICLES, 1)),
        "share": normal(12, 12, 7, 3) * (spectrum_radii(12) < 6)[..., None],
        "turns": grid_symmetry("O").turns,
        "group": np.arange(PARTICLES, dtype=np.int32) % 2,
        "matrices": np.eye(5, dtype=np.float32) + 0.1 * normal(PARTICLES, 5, 5),
        "scores": 10 + 3 * normal(PARTICLES, POSES),
        "factors": np.tril(25 * np.eye(5, dtype=np.float32) + normal(PARTICLES, POSES, 5, 5)),
        "directions": sphere_points(80)[:40].astype(np.float32),
        "leads": normal(40, 11),
        "picks": np.sort(rng.integers(2 * 3 * 4, size=(PARTICLES, 37), dtype=np.int32)),
        "offsets": rng.random(PARTICLES, np.float32),
        "deviates": normal(4, 37, 5),
        "spectra": normal(PARTICLES, 200).view(np.complex64),
        "draws": normal(PARTICLES, 37, 7),
        "cube": normal(15, 15, 15),
    }


class _Operations:
    """The problem on one back end."""

    def __init__(self, backend: Backend, problem: dict[str, HostArray]) -> None:
        self.backend, self.pictures = backend, problem["pictures"]
        self.given = given = {name: backend.xp.asarray(array) for name, array in problem.items()}
        self.spectrum = Spectrum(given["spectrum"], OVERSAMPLING)
        self.seen = Observations(given["data"], given["weight"], given["frequencies"])
        self.peaks = Peaks(given["poses"], given["scores"], given["factors"], given["shares"])

    def all(self) -> dict[str, Callable[[], tuple[Array, ...]]]:
        backend, given, spectrum, seen = self.backend, self.given, self.spectrum, self.seen
        poses, shares, frequencies = given["poses"], given["shares"], seen.frequencies
        grid = ("images", "slices", "rotation_bias", "shift_bias", "quantiles")
        views, priors = (given["directions"], given["leads"]), given["shift_bias"][: POSES + 1]
        # They shrink the cube, so that nothing lands where rounding decides whether it is inside.
        motions = 0.35 * Rotation.from_rotvec(sphere_points(3)).as_matrix(), sphere_points(3)
        return {
            "copies": self.copies,
            "transforms": self.transforms,
            "algebra": self.algebra,
            "ctf": lambda: (backend.ctf(given["ctf"], frequencies),),
            "whiten": self.whiten,
            "shell_power": lambda: (backend.shell_power(seen.data, RADIUS - 2),),
            "shell_products": self.shell_products,
            "grid_poses": self.grid_poses,
            "log_chances": self.log_chances,
            "handicapped": lambda: backend.handicapped(poses, shares, *views, seen.weight, 9),
            "strongest": self.strongest,
            "joined": lambda: backend.joined(poses, shares, self.peaks, "D2", 3.0),
            "laplace": lambda: backend.laplace(self.peaks, 2),
            "thin": lambda: backend.thin(poses, shares, given["group"], 2, given["offsets"]),
            "propose": self.propose,
            "weigh": self.weigh,
            "junk_evidence": self.junk_evidence,
            "summarise": self.summarise,
            "class_weights": lambda: (backend.class_weights(shares.T, given["offsets"], priors),),
            "inserted_poses": self.inserted_poses,
            "orthonormal": self.orthonormal,
            "best_first": lambda: tuple(backend.best_first(shares, 2, poses, shares)),
            "project": lambda: (backend.project(spectrum, poses.reshape(-1, 6), frequencies),),
            "search": lambda: backend.search(*(given[name] for name in grid)),
            "score": lambda: backend.score(spectrum, seen, poses, shares > 0),
            "polish": self.polish,
            "insert": lambda: (backend.insert(seen, poses, shares, SIZE, OVERSAMPLING),),
            "values_at": lambda: (
                backend.values_at(given["cube"], 4 * sphere_points(150), motions),
            ),
            "spline_mean": lambda: (backend.spline_mean(given["cube"], motions),),
            "symmetrise": lambda: (backend.symmetrise(given["share"].copy(), given["turns"]),),
        }

    def copies(self) -> tuple[Array, ...]:
        subsets = [(partial(np.roll, self.pictures, turn, 0), turn + 1) for turn in range(3)]
        staged = self.backend.map_subsets(lambda images, factor: images * factor, subsets)
        return tuple(self.backend.upload(*self.backend.fetch(*staged, self.given["group"])))

    def whiten(self) -> tuple[Array, ...]:
        given, weight = self.given, self.seen.weight
        changed = self.seen.data.copy(), weight.copy()
        factors = weight[:2], given["group"], given["shift_bias"][:PARTICLES]
        return (*self.backend.whiten(*changed, *factors), *changed)

    def shell_products(self) -> tuple[Array, ...]:
        """Each sum in its own scale, since their sizes differ by the sixth power of the radius."""
        data, weight, count = self.seen.data, self.seen.weight, half_plane(RADIUS).count(RADIUS - 2)
        model, slope = data[::-1, :count], weight[::-1, :count]
        sums = self.backend.shell_products(model, data, weight, slope, RADIUS - 2)
        return tuple(sums[..., place] for place in range(sums.shape[2]))

    def grid_poses(self) -> tuple[Array, ...]:
        poses = self.given["poses"].reshape(-1, 6)
        return self.backend.grid_poses(self.given["picks"], poses[:8], poses[:3, 4:])

    def strongest(self) -> tuple[Array, ...]:
        poses, scores, *rest = self.backend.strongest(self.peaks, 2, "D2", 3.0, (4.0, 0.03))
        return poses, self.backend.xp.maximum(scores, 0), *rest

    def scatter(self) -> Scatter:
        given, picks = self.given, self.given["picks"]
        terms = given["images"], given["slices"], given["rotation_bias"], given["shift_bias"]
        weights = (picks % 5).astype(np.float32)
        return Scatter(given["shares"][:, 0], None, weights, 4000 * picks, terms, 0.0)

    def log_chances(self) -> tuple[Array, ...]:
        return (self.backend.xp.maximum(self.backend.log_chances(self.scatter()), -100),)

    def propose(self) -> tuple[Array, ...]:
        given = self.given
        poses, shares, rows = given["poses"], given["shares"], given["group"]
        kernels = Kernels(1.5, 15.0, given["deviates"], given["offsets"])
        kept = Thinned(poses[::-1], shares, given["picks"][:, ::13])
        return self.backend.propose(self.peaks, kernels, self.scatter(), rows, kept, "D2")

    def weigh(self) -> tuple[Array, ...]:
        poses, scores, shares = (
            self.given["poses"][:, ::-1],
            self.peaks.scores,
            self.given["shares"],
        )
        proposal = Proposal(poses, scores > 6, shares, shares + 12)
        return self.backend.weigh(self.peaks, proposal, (shares, scores), 1.5, 100.0, 400.0)

    def junk_evidence(self) -> tuple[Array, ...]:
        given, weight = self.given, self.seen.weight
        signs, power = self.backend.xp.sign(given["shift_bias"][:PARTICLES]), weight[:, :12] / 30
        own = weight[:2, :6], given["group"], signs, given["offsets"], weight[0, :9] / 60
        return (self.backend.junk_evidence(given["spectra"], power, Junk(*own, 0.6, (0.4, 0.1))),)

    def summarise(self) -> tuple[Array, ...]:
        given, (poses, scores, factors, shares) = self.given, self.peaks
        found = Scored(scores[:, 0], poses, shares + 0.2, scores, shares)
        sample, rules = Sample(factors[:, 0, 4, :4], (poses, scores)), Summing(0.1, 2, 1, 1, 12, 6)
        return self.backend.summarise(found, given["offsets"], rules, sample)

    def inserted_poses(self) -> tuple[Array, ...]:
        given = self.given
        fit = given["poses"], given["shares"], given["offsets"], given["draws"]
        return self.backend.inserted_poses(*fit, (0.2, 0.3))

    def orthonormal(self) -> tuple[Array, ...]:
        """Rows may differ in sign, but what they project onto may not."""
        rows = self.backend.orthonormal(self.given["slices"].copy())
        return (rows.transpose(0, 2, 1)[:, :RANK] @ rows,)

    def transforms(self) -> tuple[Array, ...]:
        libraries = (self.backend.xp, self.backend.fft)
        return (
            image_spectra(self.given["pictures"].astype(np.float32), RADIUS, *libraries),
            volume_spectrum(self.given["volume"], *libraries),
            spectrum_volume(self.given["spectrum"], *libraries),
        )

    def algebra(self) -> tuple[Array, ...]:
        """What the engine asks of cuSOLVER, cuBLAS and Thrust, any of which may be missing."""
        xp, weight = self.backend.xp, self.seen.weight
        basis = xp.linalg.qr(self.given["slices"][0].T)[0]
        order = xp.argsort(self.given["matrices"], axis=1)
        counts = shell_sums(weight.ravel()[: order.size], order, 3, xp)
        return basis[:RANK] @ basis.T, xp.linalg.inv(self.given["matrices"]), order, counts

    def polish(self) -> tuple[Array, ...]:
        active, count = self.given["shares"] > 0, half_plane(RADIUS).count(RADIUS - 2)
        poses, scores, factors = self.backend.polish(
            self.spectrum, self.seen, self.given["poses"], active, count, (25.0, 400.0), 1, 2.0
        )
        return poses, self.backend.xp.maximum(scores, 0), factors
