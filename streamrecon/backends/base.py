"""The interface that every back end implements.

Shapes use n for particles, k for coefficients and p for poses a particle. Arrays are C-contiguous,
float32 or complex64, and belong to the back end. See `model.fourier` and `model.poses` for layouts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from streamrecon.model.arrays import Array, HostArray, Namespace

T = TypeVar("T")
R = TypeVar("R")

UNUSED_SCORE = -1e30
"""Stands for −∞ where a pose was not scored; it survives sums and differences."""

SMALLEST_GAIN = 0.05
"""`polish` stops at a step that promises less than this many nats."""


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


class Backend(Protocol):
    name: str
    threads: int
    """How many subsets it works on at once."""
    xp: Namespace
    fft: Namespace
    """Has `rfft2`, `rfftn` and `irfftn`, which keep single precision."""

    def to_host(self, array: Array) -> HostArray: ...

    def device_memory_bytes(self) -> int: ...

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
        """Call `function` on each item, as concurrently as pays."""

    def ctf(self, coefficients: Array, frequencies: Array) -> Array:
        """(n, k), as `model.ctf.ctf_values`."""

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
    ) -> tuple[Array, Array, Array]:
        """Gauss-Newton ascent on the first `count` coefficients.

        `precision` is the damping of rotations and the shift prior's precision. Returns the best
        poses met in `steps` + 1 evaluations, their log-likelihood gain less the shift prior's
        energy (n, p), and the lower Cholesky factor (n, p, 5, 5) of the curvature there, in the
        coordinates of `model.poses.displaced`. A step that loses is halved. Inactive poses come
        back unchanged, with `UNUSED_SCORE` and an identity factor.
        """

    def insert(
        self, seen: Observations, poses: Array, weights: Array, size: int, oversampling: float
    ) -> Array:
        """The adjoint of `project`, summed over poses (n, p, 6) with weights (n, p).

        The result is (size, size, size // 2 + 1, 3): the back-projected data B, real then
        imaginary, and the back-projected weight W.
        """
