"""What the ingester, the store and the engine agree a particle is."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

KEY_BYTES = 16
# The id of a store ends so if the keys of its cut particles leave out their micrograph's name.
# The store says this, and not the ingester's ledger, because a ledger may be lost.
NAMELESS_KEYS = "-2"

# Values of CTF_DTYPE's `correction`: what has already been done to the image.
CTF_UNCORRECTED, CTF_PHASE_FLIPPED, CTF_PREMULTIPLIED = 0, 1, 2

CTF_DTYPE = np.dtype(
    [
        ("defocus_u_angstrom", "<f4"),
        ("defocus_v_angstrom", "<f4"),
        ("defocus_angle_degrees", "<f4"),
        ("phase_shift_degrees", "<f4"),
        ("voltage_kv", "<f4"),
        ("cs_mm", "<f4"),
        ("amplitude_contrast", "<f4"),
        ("bfactor_angstrom2", "<f4"),
        ("scale", "<f4"),
        ("correction", "<u4"),
    ]
)

# The lowest and highest value of each field, both allowed. They lie far outside what instruments
# and refinements give, and far inside what float32 can compute with.
CTF_BOUNDS: dict[str, tuple[float, float]] = {
    "defocus_u_angstrom": (-1e6, 1e6),
    "defocus_v_angstrom": (-1e6, 1e6),
    # Refinement does not wrap angles, so some turns are allowed.
    "defocus_angle_degrees": (-3600.0, 3600.0),
    "phase_shift_degrees": (-3600.0, 3600.0),
    "voltage_kv": (1.0, 5000.0),
    "cs_mm": (-100.0, 100.0),
    "amplitude_contrast": (0.0, 1.0),
    # A negative one amplifies: -200 multiplies a wave of 2 Å by 270,000.
    "bfactor_angstrom2": (-200.0, 1e5),
    "scale": (-100.0, 100.0),
    "correction": (CTF_UNCORRECTED, CTF_PREMULTIPLIED),
}
# In a micrograph's pixels, either side of zero. Beyond it float32 no longer holds whole numbers.
MAX_COORDINATE = 2.0**24

# One stored particle as the engine sees it. `hash` is the first eight bytes of its key.
# `micrograph` and `group` (the optics group) count up from 0 in order of arrival.
# `last_shell` is 0, unless the image is coarser than the working grid and has no data beyond it.
ROW_DTYPE = np.dtype(
    [
        ("hash", "<u8"),
        ("micrograph", "<u4"),
        ("group", "<u4"),
        ("ctf", CTF_DTYPE),
        ("last_shell", "<u4"),
    ]
)


@dataclass(frozen=True)
class Grid:
    """The sampling of a square image, whose centre is index `box // 2`."""

    box: int
    pixel_angstrom: float

    @property
    def width_angstrom(self) -> float:
        return self.box * self.pixel_angstrom

    def spans(self, width_angstrom: float) -> bool:
        """Whether that is its width, but for the rounding of a pixel size."""
        return math.isclose(self.width_angstrom, width_angstrom, rel_tol=1e-4)


@dataclass(frozen=True)
class ParticleBatch:
    """Particles of one optics group, cropped and ready to send."""

    keys: list[bytes]
    """Identities: uniformly distributed digests of `KEY_BYTES`. Equal keys count once."""
    image_names: list[str]
    """`000001@path`, 1-based and relative to the project, as RELION would read it."""
    micrograph_names: list[str]
    coordinates: NDArray[np.float32]
    """(n, 2) positions on the micrograph in its pixels; NaN where the table has none."""
    ctf: NDArray[np.void]
    """(n,) of `CTF_DTYPE`."""
    images: NDArray[np.float16]
    """(n, box, box) with an even box, background at mean 0 and s.d. 1, contrast as found."""
    grid: Grid
    source_grid: Grid
    """The sampling of the stack on disk."""
    optics_group: str
    particle_columns: dict[str, list[str]] = field(default_factory=dict)
    """The table's other columns, by RELION label without its underscore, as it spelt the values."""
    optics_columns: dict[str, str] = field(default_factory=dict)
    """The same for the row of the optics table."""


@dataclass(frozen=True)
class Wanted:
    """Stored particles that the daemon asks for again, in a box with more pixels."""

    box: int
    keys: list[bytes]
    image_names: list[str]
    source_box: int
    """Of their `source_grid`."""


@dataclass(frozen=True)
class Wait:
    """Something the ingester cannot use yet."""

    path: str
    reason: str
    since_unix: float


@dataclass(frozen=True)
class Rejection:
    """A file, or some particles of one, that could not be used."""

    path: str
    reason: str
    particles: int


@dataclass(frozen=True)
class Notice:
    """A warning for the operator. Codes are public and come from a fixed set."""

    code: str
    message: str


@dataclass(frozen=True)
class Measurement:
    """What streamrecon's own fitting and picking found on one micrograph."""

    name: str
    defocus_angstrom: float | None = None
    """The mean of U and V. None if the fit failed."""
    astigmatism_angstrom: float | None = None
    fit_resolution_angstrom: float | None = None
    ice_ratio: float | None = None
    tilt_degrees: float | None = None
    is_own_fit: bool = True
    picks: int | None = None
    """None unless streamrecon has picked the micrograph."""
    is_picked_with_map: bool = False


@dataclass(frozen=True)
class Place:
    """Where a micrograph was taken, in the acquisition program's words. None where unknown.

    A square's name is unique only within its grid, and a hole's within its square.
    """

    grid: str | None = None
    square: str | None = None
    hole: str | None = None
    beam_shift: str | None = None
    """Shared by the exposures for which the beam was shifted alike."""
    stage_x_um: float | None = None
    stage_y_um: float | None = None
    stage_tilt_degrees: float | None = None

    def over(self, other: "Place") -> "Place":
        """This place, with what it lacks taken from the other."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Place(*(theirs if own is None else own for own, theirs in pairs))


@dataclass(frozen=True)
class MicrographReport:
    """What an ingester knows of one micrograph, with or without particles. None where unknown."""

    name: str
    place: Place = Place()
    """What the microscope's own files add to the name."""
    acquired_unix: float | None = None
    picks: int | None = None
    fit_resolution_angstrom: float | None = None
    ice_ratio: float | None = None
    """Higher in worse ice, on the scale of the program that fitted the CTF."""
    is_rejected: bool = False
    """The user, or another program's filter, threw it out."""
    is_empty: bool = False
    """It has had its turn, and gives no particles."""

    def over(self, earlier: "MicrographReport") -> "MicrographReport":
        """This report, with what it lacks taken from an earlier one."""
        known = {name: value for name, value in vars(self).items() if value is not None}
        known["place"] = self.place.over(earlier.place)
        return replace(earlier, **known)


@dataclass(frozen=True)
class Preview:
    """Small pictures of one micrograph, as JPEG files."""

    name: str
    width: int
    height: int
    """Of the micrograph itself, in its pixels."""
    diameter: float
    """Of the particles, in those pixels. 0 while it is not known."""
    micrograph: bytes
    spectrum: bytes


@dataclass(frozen=True)
class Template:
    """The maps to pick with, which hold nothing beyond `limit_angstrom`."""

    id: str
    volumes: NDArray[np.float32]
    """(classes, box, box, box), with protein positive."""
    voxel_angstrom: float
    limit_angstrom: float


@dataclass(frozen=True)
class OwnWork:
    """News of the ingester's own fitting and picking."""

    measurements: list[Measurement] = field(default_factory=list)
    """Those that no earlier report has had."""
    preview: Preview | None = None
    micrographs_queued: int = 0
    micrographs_to_pick_again: int = 0
    """Of those queued."""
    diameter_angstrom: float | None = None
    """Of the particles, once the ingester picks them itself."""
    template_id: str = ""


@dataclass(frozen=True)
class IngestStatus:
    """An ingester's whole present state; each report replaces the one before."""

    caught_up: bool
    """A full scan has ended and everything usable in it is acknowledged."""
    sources: list[str] = field(default_factory=list)
    """What was chosen to be read, in words."""
    waits: list[Wait] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    scan_seconds: float | None = None
    """How long the last look through the folder took, apart from reading and sending particles."""
    warnings: list[Notice] = field(default_factory=list)
    micrograph_pixel_angstrom: float | None = None
    """The pixel at which particles of binned stacks can be cut again from their micrographs."""
    own_work: OwnWork | None = None
    micrographs: list[MicrographReport] = field(default_factory=list)
    """Those of which something has changed since the last report."""


class StoppedError(Exception):
    """A blocking call gave up because the process is shutting down."""


class Outlet(Protocol):
    """The daemon, as the ingester sees it.

    Calls block, and resend across restarts of the daemon, until it has made their effect durable
    or they raise `StoppedError`. All are idempotent.
    """

    def store_id(self) -> str:
        """Names the daemon's store. What another store acknowledged must be sent again."""

    def deliver(self, batch: ParticleBatch) -> None:
        """Store particles; a withdrawn key comes back. `ValueError` if the daemon refuses them."""

    def withdraw(self, keys: list[bytes]) -> None:
        """Take particles out of the map."""

    def report(self, status: IngestStatus) -> None:
        """Publish the ingester's state. Also its heartbeat."""

    def wanted(self) -> Wanted | None:
        """What to send in finer detail. Each is asked for until it is delivered or declined."""

    def deliver_finer(self, keys: list[bytes], images: NDArray[np.float16]) -> None:
        """(n, box, box) images as wide as their stack's. `ValueError` if the daemon refuses."""

    def decline(self, keys: list[bytes], reason: str) -> None:
        """These cannot be sent in finer detail, for now."""

    def template(self) -> Template | None:
        """What to pick with, as of the daemon's last answer. None until a class has earned it."""

    def is_behind(self) -> bool:
        """Whether many stored particles were not yet aligned, as of the daemon's last answer."""


class ParticleSource(Protocol):
    """The store, as the engine sees it: append-only, and on one working grid with an even box.

    The grid may change between the engine's steps, and an image may become finer at any time.
    """

    @property
    def grid(self) -> Grid: ...

    def rows(self, indices: NDArray[np.int64]) -> NDArray[np.void]:
        """(n,) of `ROW_DTYPE`."""

    def images(self, indices: NDArray[np.int64]) -> NDArray[np.float16]:
        """(n, box, box)."""
