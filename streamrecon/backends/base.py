"""The interface that every back end implements.

Shapes use n for particles, k for coefficients and p for poses a particle. Arrays are C-contiguous,
float32 or complex64, and belong to the back end. See `model.fourier` and `model.poses` for layouts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

from streamrecon.model.arrays import Array, HostArray, Namespace
from streamrecon.model.interpolation import Resampler

T = TypeVar("T")
R = TypeVar("R")

UNUSED_SCORE = -1e30
"""Stands for −∞ where a pose was not scored; it survives sums and differences."""

SMALLEST_GAIN = 0.05
"""`polish` stops at a step that promises less log-likelihood than this."""

SHELL_PRODUCTS = 12


class BackendError(Exception):
    """The back end cannot be used, or has failed."""


class DeviceFaultError(BackendError):
    """The device has failed, and this process can never use it again."""


@dataclass(frozen=True)
class Observations:
    """Images reduced to what the likelihood needs.

    For a projection m, shift included, the log-likelihood over that of an empty map is
    2·cross − norm, with cross = Σ Re(conj(data)·m) and norm = Σ weight·|m|².
    """

    data: Array
    """(n, k) complex: CTF · image / noise power."""
    weight: Array
    """(n, k): CTF² / noise power."""
    frequencies: Array
    """(2, k), in cycles a box."""


@dataclass(frozen=True)
class Spectrum:
    """A volume's spectrum, ready for trilinear interpolation."""

    values: Array
    """(size, size, size // 2 + 1). Frequencies must stay two voxels short of its faces."""
    oversampling: float
    """Its voxels for each cycle a box."""


class Peaks(NamedTuple):
    """Of each particle's posterior over poses."""

    poses: Array
    """(n, p, 6)."""
    scores: Array
    """(n, p) log-likelihood gain less the shift prior's energy and handicap, or `UNUSED_SCORE`."""
    factors: Array
    """(n, p, 5, 5) Cholesky factors of the curvature."""
    handicaps: Array = None
    """(n, p). Peaks that are only on their way to finer detail need none."""

    @property
    def active(self) -> Array:
        return self.scores > UNUSED_SCORE / 2


class Scatter(NamedTuple):
    """A sample of the grid's posterior, with the terms that `Backend.search` drew it from."""

    evidence: Array
    """(n,) the marginal log-likelihood gain."""
    poses: Array
    weights: Array
    """(n, draws). A repeated draw's weight goes to its first copy."""
    picks: Array
    terms: tuple[Array, Array, Array, Array]
    density: float
    """The grid's poses in a cubic radian and a square box."""


class Thinned(NamedTuple):
    """Some of each particle's poses, heaviest first. Places that are left over have no weight."""

    poses: Array
    weights: Array
    """(b, c) each one's weight over the chance it had to be kept, which is unbiased."""
    places: Array


class Kernels(NamedTuple):
    """How to draw from normal kernels at the peaks."""

    temperature: float
    """Of their widths and shares."""
    pairs_each: float
    """Pairs of opposite draws for each effective peak."""
    deviates: Array
    """(patterns, most pairs, 5) standard normal. Particles take the patterns in turn."""
    offsets: Array
    """(b,) from 0 to 1, of the strata by which draws are shared among the peaks."""


class Proposal(NamedTuple):
    """Draws from the kernels, and then points of the grid."""

    poses: Array
    active: Array
    log_counts: Array
    """(b, m) how many points of the grid each stands for; 0 for the kernels' draws."""
    log_heights: Array
    """(b, p) each kernel's draws over the product of its peak's standard deviations."""


class Scored(NamedTuple):
    """A few poses that stand for each particle's posterior."""

    evidence: Array
    """(n,) the log of their mass."""
    poses: Array
    weights: Array
    """(n, p), summing to 1 for each particle."""
    cross: Array
    norm: Array
    """(n, p) the terms in `Observations`, at the poses that count towards their means."""


class Sample(NamedTuple):
    """Of each particle's posterior, by importance sampling."""

    sums: Array
    """As `Backend.weigh` gives them."""
    kept: tuple[Array, Array] | None
    """The poses and weights to insert, heaviest first."""


class Summing(NamedTuple):
    """How `Scored` poses are summed. The defaults suit draws, which need no correction."""

    least_counted: float = 0.0
    """A pose with no more weight than this is left out of the means."""
    log_peak_volume: float = 0.0
    """Is added to the log of the poses' mass."""
    log_prior_volume: float = 0.0
    """Is taken from that, and from a sample's."""
    cross_drop: float = 0.0
    """Is taken from the poses' mean cross term."""
    broad_gain: float = UNUSED_SCORE
    lost_gain: float = 0.0
    """A posterior is broad if its evidence is below `broad_gain`, but above junk's less this."""


class Junk(NamedTuple):
    """What the likelihood in `model.outliers` takes, besides the images."""

    noise: Array
    """(groups, shells) the power by which they were whitened, as far as shapes are matched."""
    group: Array
    signs: Array
    """(n,) 1 where dense matter is bright, and −1 where it is dark."""
    head_start: Array
    """(n,) is added to the result."""
    freedom: Array
    """The whitened power that noise alone has in each shell, up to the frequency limit."""
    diameter: float
    mask: tuple[float, float]


class Backend(Resampler, Protocol):
    name: str
    threads: int
    """How many subsets it works on at once."""
    waits_are_dear: bool
    """Work whose result may not be needed costs less than a `fetch` to find out."""
    fft: Namespace
    """Has `rfft2`, `rfftn` and `irfftn`, which keep single precision."""

    def upload(self, *arrays: HostArray) -> list[Array]:
        """Small arrays, in one copy. They may be the caller's own, so they are only read."""

    def fetch(self, *arrays: Array) -> list[HostArray]:
        """Small arrays, with one wait for the device."""

    def device_memory_bytes(self) -> int: ...

    def capacity_bytes(self) -> float:
        """The device's memory that other programs leave to this one; infinite for the host."""

    def map_subsets(
        self,
        function: Callable[[Array, T], R],
        subsets: Iterable[tuple[Callable[[], HostArray], T]],
    ) -> list[R]:
        """Call `function(images, task)` for each (image loader, task), as concurrently as pays.

        Loaders give float16 images on the host; `function` gets them as float32 on the device.
        It must have no side effects: after running out of device memory, it is called again.
        """

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Call `function` on each item, as concurrently as pays. It may call `map` itself."""

    def map_on_host(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """The same, for work on host arrays alone, which every core can share."""

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        """(n, k), as `model.ctf.ctf_values`."""

    def whiten(
        self, spectra: Array, transfer: Array, whitening: Array, group: Array, contrast: Array
    ) -> tuple[Array, Array]:
        """The data and weight of `Observations`, from images and their CTFs, both (n, k).

        Those two are first multiplied, in place, by row `group` (n,) int32 of `whitening`
        (groups, k), and the CTFs also by `contrast` (n,).
        """

    def shell_power(self, spectra: Array, radius: int) -> Array:
        """(n, radius + 1): the squared coefficients of each shell, summed. Any beyond are left."""

    def shell_products(
        self, model: Array, spectra: Array, transfer: Array, slope: Array, radius: int
    ) -> Array:
        """(n, radius + 1, `SHELL_PRODUCTS`): sums by shell, over the coefficients of `model`.

        With c = `transfer`, s = `slope` · k², u + iv = conj(model) · spectra and p = |model|², they
        are of cu, c²p, su, scp, s²p; cv times kx, ky, kx · k², ky · k²; and c²p times k², k⁴, k⁶.
        `spectra` and `transfer` may have further coefficients.
        """

    def orthonormal(self, rows: Array) -> Array:
        """Orthonormal rows with the span of each matrix in (m, r, k), r ≤ k, which is overwritten.

        Where fewer than r span it, the others may be zero.
        """

    def project(self, spectrum: Spectrum, poses: Array, frequencies: Array) -> Array:
        """(m, k) shifted central sections for (m, 6) poses."""

    def search(
        self,
        images: Array,
        slices: Array,
        rotation_bias: Array,
        shift_bias: Array,
        quantiles: Array,
    ) -> tuple[Array, Array]:
        """The exhaustive posterior: its log normaliser (n,) and draws from it (n, p) int32.

        `images` (n, S, 2, r) and `slices` (2, r, M) each have an even part and an odd one, whose
        products are E and O. Half a turn in the plane negates O, so pose (t, s, m) of particle i
        has log weight E ± O + rotation_bias[i, m] + shift_bias[s], with + for t = 0 and − for 1.
        Draws are the flat indices (t · S + s) · M + m at which the cumulative posterior, in that
        order, first exceeds each of the ascending `quantiles` (n, p).
        """

    def grid_poses(self, picks: Array, rotations: Array, shifts: Array) -> tuple[Array, Array]:
        """Draws of `search` as poses (n, p, 6), and weights (n, p) that sum to 1.

        `rotations` (2M, 6) are poses without shifts, those with t = 1 last; `shifts` is (S, 2).
        A repeated draw's weight goes to the first of its copies, which lie side by side.
        """

    def log_chances(self, scatter: Scatter) -> Array:
        """(n, p) each draw's log posterior on the grid; `UNUSED_SCORE` for one without weight."""

    def best_first(self, keys: Array, count: int, *arrays: Array) -> list[Array]:
        """Up to `count` entries of one to four arrays (n, p, ...), by falling `keys` (n, p).

        Equal keys keep their order, and NaN comes last.
        """

    def score(
        self, spectrum: Spectrum, seen: Observations, poses: Array, active: Array
    ) -> tuple[Array, Array]:
        """Cross and norm, each (n, p), for poses (n, p, 6); 0 where bool `active` is False."""

    def polish(
        self,
        spectrum: Spectrum,
        seen: Observations,
        poses: Array,
        active: Array,
        count: int,
        precision: tuple[float, float],
        steps: int,
        trusted: float = 0.0,
    ) -> tuple[Array, Array, Array]:
        """Gauss-Newton ascent on the first `count` coefficients.

        `precision` is the damping of rotations and the shift prior's precision. Returns the best
        poses met in `steps` + 1 evaluations, their log-likelihood gain less the shift prior's
        energy (n, p), and the lower Cholesky factor (n, p, 5, 5) of the curvature there, in the
        coordinates of `model.poses.displaced`. A step that loses is halved. Inactive poses come
        back unchanged, with `UNUSED_SCORE` and an identity factor.

        A step that promises less than `trusted` is the last. It is taken without an
        evaluation, and its promise is added to the gain.
        """

    def handicapped(
        self,
        poses: Array,
        scores: Array,
        directions: Array,
        leads: Array,
        weights: Array,
        shells: int,
    ) -> tuple[Array, Array]:
        """Scores (n, p) less their handicaps, and those.

        A pose's view is the row of `directions` (v, 3) nearest to its beam, either way. Its
        handicap is that row of `leads` times the particle's of `weights`, over the first `shells`.
        """

    def strongest(
        self, peaks: Peaks, count: int, symmetry: str, same: float, lost: tuple[float, float]
    ) -> Peaks:
        """The best `count`, best first and equal ones in their order.

        A peak gets `UNUSED_SCORE` if it is not among the best 2 · `count`, if a symmetry mate of it
        lies within `same` standard deviations of a better one, or if it is further below the best
        than `lost[0] + lost[1] · |best|`.
        """

    def joined(
        self, poses: Array, weights: Array, peaks: Peaks, symmetry: str, same: float
    ) -> tuple[Array, Array]:
        """Poses (n, m, 6) and then the peaks' poses, and which of them all are active.

        A pose is if it has weight. A peak is if it is used, and has no such pose on it.
        """

    def laplace(self, peaks: Peaks, count: int) -> tuple[Array, Array, Array]:
        """The log of the peaks' mass (n,), and the heaviest `count` poses with their shares.

        A peak's mass is exp(score) times its five standard deviations. The log has their mean
        handicap added back.
        """

    def thin(
        self, poses: Array, weights: Array, rows: Array, count: int, offsets: Array
    ) -> Thinned:
        """At most `count` poses of each of the particles `rows` (b,) int32.

        Heavy ones are all kept. Light ones are drawn in proportion to their weight, in strata that
        begin at `offsets` (b,).
        """

    def propose(
        self,
        peaks: Peaks,
        kernels: Kernels,
        scatter: Scatter,
        rows: Array,
        kept: Thinned,
        symmetry: str,
    ) -> Proposal:
        """For the b particles of `peaks`, which are `rows` of `scatter`, thinned to `kept`.

        A point of the grid becomes its symmetry mate that lies nearest to a peak.
        """

    def weigh(
        self,
        peaks: Peaks,
        proposal: Proposal,
        terms: tuple[Array, Array],
        temperature: float,
        density: float,
        shift_precision: float,
    ) -> tuple[Array, Array]:
        """Importance weights (b, m) that sum to 1, from what `score` gave; and sums (b, 4).

        `density` is the grid's. The sums are the log of the posterior's mass with the mean handicap
        added back, the means of both terms, and the number of active poses.
        """

    def junk_evidence(self, spectra: Array, power: Array, junk: Junk) -> Array:
        """(n,) log-likelihood of junk over that of noise alone, from whitened images.

        `power` is their `shell_power`. Both may have further shells.
        """

    def summarise(
        self, found: Scored, junk: Array, rules: Summing, sample: Sample | None
    ) -> tuple[Array, Array | None]:
        """(5, n): evidence, the means of cross and norm, poses sampled, and 1 where broad.

        The first four come from `sample` where the posterior is broad. If it has kept any poses,
        they are also returned, as (n, d, 7) with weights that sum to 1. These draws are rounded to
        half precision, in which they are stored, and are zeros where the posterior is not broad.
        """

    def class_weights(self, evidence: Array, junk: Array, log_priors: Array) -> Array:
        """(c + 1, n): each class's posterior, and then the log-likelihood of all over junk alone.

        `evidence` is (c, n), and junk's is the last of `log_priors` (c + 1,).
        """

    def inserted_poses(
        self,
        poses: Array,
        weights: Array,
        inlier: Array,
        draws: Array | None,
        least: tuple[float, float],
    ) -> tuple[Array, Array]:
        """Poses (n, p, 6), with their weights times `inlier` (n,) where that exceeds `least[0]`.

        With `draws` (n, d, 7) from `summarise`, d ≥ p, the last pose is repeated up to d without
        weight. A particle that has draws, and an `inlier` above `least[1]`, gets those instead.
        """

    def insert(
        self,
        seen: Observations,
        poses: Array,
        weights: Array,
        size: int,
        oversampling: float,
        onto: Array | None = None,
    ) -> Array:
        """The adjoint of `project`, summed over poses (n, p, 6) with weights (n, p).

        The result is (size, size, size // 2 + 1, 3): the back-projected data B, real then
        imaginary, and the back-projected weight W. With `onto`, an earlier result, it is added to
        that in place.
        """

    def symmetrise(self, share: Array, turns: Array) -> Array:
        """What `insert` would have given with every pose turned by each of a group's members.

        `turns` (t, 3, 3) int32 are signed permutations of (z, y, x). The plane x = 0 is the same
        only once it is added to its Friedel mate. `share` is empty outside its inscribed sphere,
        and may be overwritten.
        """
