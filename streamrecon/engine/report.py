"""What the engine tells the outside."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import Notice

StateWord = Literal["waiting", "searching", "refining", "converged", "stalled"]

EngineCode = Literal[
    "ctf_wrong",
    "frame_changed",
    "heterogeneous",
    "mostly_junk",
    "no_structure",
    "no_workers",
    "pixel_size_suspect",
    "preferred_orientation",
    "sample_worse",
    "step_rolled_back",
    "symmetry_not_supported",
    "unconfirmed_start",
]

Refined = Literal["micrograph_defocus", "particle_defocus", "beam_tilt", "beam_shift_tilt"]

ForecastStatus = Literal["too_early", "poor_fit", "box_limited", "reached", "ok"]

# `gain_nats` is the mean log-likelihood gain of the micrograph's particles, and `contrast` the
# strength of their signal relative to the session's.
QUALITY_DTYPE = np.dtype(
    [
        ("micrograph", "<u4"),
        ("particles", "<u4"),
        ("junk_fraction", "<f4"),
        ("gain_nats", "<f4"),
        ("contrast", "<f4"),
    ]
)
# `molecules` counts the picks that show the species. `cross` over `norm` is the scale of their
# signal, against the map's projections.
SIGNAL_DTYPE = np.dtype([("molecules", "<f8"), ("cross", "<f8"), ("norm", "<f8")])
# `mass` is how far the middle of a pick stands out from the ice, in units of the image's noise.
SAMPLED_PICK_DTYPE = np.dtype([("micrograph", "<u4"), ("mass", "<f4"), ("is_molecule", "?")])


@dataclass(frozen=True)
class MicrographFits:
    """What the maps make of each micrograph's picks."""

    quality: NDArray[np.void]
    """Of `QUALITY_DTYPE`."""
    species: list[int]
    """A class's number for each molecule, the main class first. Its states count with it."""
    signal: NDArray[np.void]
    """(micrographs, species) of `SIGNAL_DTYPE`, summed over the picks that `quality` counts."""
    sample: NDArray[np.void]
    """Some of those picks, of `SAMPLED_PICK_DTYPE`."""


@dataclass(frozen=True)
class MicrographFigures:
    """Arrays are indexed by a row's `micrograph`."""

    picks: NDArray[np.int64]
    """Those that are stored and have not been withdrawn."""
    in_use: NDArray[np.int64]
    """Of those, the ones that are neither duplicates nor excluded."""
    fits: MicrographFits | None = None
    """None without a map, and while the picks are being aligned to a new one."""


@dataclass(frozen=True)
class Views:
    """Which directions the molecule is seen from, and what that does to the map."""

    histogram: list[list[float]]
    """18 rows by 36 columns of equal area, where 1 is a uniform share. Rows are even in cos(tilt)
    from tilt 0; columns run in rot from −180°. A view and its opposite count alike."""
    sampling_efficiency: float
    """From 1, when Fourier space is covered evenly, down to 0."""
    best_resolution_angstrom: float
    worst_resolution_angstrom: float
    best_fsc: list[float]
    worst_fsc: list[float]
    """By shell, within the cones of Fourier space that resolve best and worst."""
    scf_star: float | None = None
    """Of all views so far. A particle that fits poorly counts for less."""
    stage_tilt_degrees: float | None = None
    """Of the newest micrograph whose metadata give it."""
    tilt_advice_degrees: int | None = None
    """The least stage tilt that is forecast to cure the views. None if they need none."""
    tilt_degrees: list[int] = field(default_factory=list)
    tilt_scf_star: list[float] = field(default_factory=list)
    tilt_worth: list[float] = field(default_factory=list)
    """For each tilt, SCF* of the views that it gives, and that less the cost of its thicker ice."""


@dataclass(frozen=True)
class Forecast:
    """The Rosenthal-Henderson fit: ln(particles) = intercept + B / (2 · resolution²)."""

    status: ForecastStatus = "too_early"
    reason: str = "there is no resolution yet"
    curve_particles: list[float] = field(default_factory=list)
    curve_angstrom: list[float] = field(default_factory=list)
    """The fitted points: how many picks each resolution takes."""
    b_factor_angstrom2: float | None = None
    intercept: float | None = None
    target_angstrom: float | None = None
    particles_needed: int | None = None
    """Picks still to collect, junk included. Only with `ok`, and 0 with `reached`."""
    particles_needed_low: int | None = None
    particles_needed_high: int | None = None


@dataclass(frozen=True)
class WrongDefocus:
    micrograph: str
    listed_angstrom: float
    found_angstrom: float | None
    """None while the micrograph is left out."""


@dataclass(frozen=True)
class BeamShift:
    name: str
    particles: int
    beam_tilt_mrad: list[float]


@dataclass(frozen=True)
class CtfProgress:
    """Where the optics in use differ from those listed."""

    refined: list[Refined] = field(default_factory=list)
    micrographs_repaired: int = 0
    micrographs_left_out: int = 0
    wrong: list[WrongDefocus] = field(default_factory=list)
    """The newest of those micrographs."""
    micrograph_defocus_rms_angstrom: float | None = None
    particle_defocus_rms_angstrom: float | None = None
    """How far listed defoci lie from the micrographs' true ones, and particles from those."""
    beam_tilt_mrad: list[list[float]] = field(default_factory=list)
    """Along x and y for each optics group, listed or refined. Empty if there is none."""
    beam_shift_positions: int = 0
    """How many have a beam tilt of their own."""
    beam_shifts: list[BeamShift] = field(default_factory=list)
    """Those of them with most particles."""


@dataclass(frozen=True)
class ClassProgress:
    """One species or state."""

    number: int
    """From 1, and never used again."""
    share: float
    """Of the picks that are not junk."""
    resolution_angstrom: float | None
    symmetry: str
    diameter_angstrom: float | None
    frame: int = 0
    family: int = 1
    """Classes of one family are states of one molecule, and share an orientation and a hand."""
    symmetry_evidence: str = ""
    one_motion: bool = False
    """The classes of its family are steps of one motion."""


@dataclass(frozen=True)
class Progress:
    """The engine at a glance, and its main class. None stands for "not known yet"."""

    state: StateWord = "waiting"
    state_reason: str = "no particles yet"
    idle: bool = True
    """Every particle is used and the map has stopped improving, or there are too few to start."""
    iteration: int = 0
    particles_used: int = 0
    particles_duplicate: int = 0
    """Of those used, the ones now set aside as second picks of a molecule."""
    backlog: int = 0
    subsets: int = 0
    table_bytes: int = 0
    rremse: float | None = None
    rremse_empty_map: float | None = None
    heldout_gain_nats: float | None = None
    resolution_angstrom: float | None = None
    frequency_limit_angstrom: float | None = None
    pose_share: float | None = None
    """Poses scored at the frequency limit, as a share of the full grid at that limit."""
    junk_fraction: float | None = None
    recent_junk_fraction: float | None = None
    recent_fit: float | None = None
    """The newest micrographs' signal power as a share of the earlier ones'."""
    diameter_angstrom: float | None = None
    symmetry: str = "C1"
    """The symmetry now imposed."""
    symmetry_evidence: str = ""
    """Why that group, in a sentence."""
    classes: list[ClassProgress] = field(default_factory=list)
    """Largest first. Empty until there is a map."""
    main_class: int = 1
    """The largest, unless another's lead is slight."""
    frame: int = 0
    """Goes up whenever the map's orientation or hand may have changed."""
    wanted_box: int | None = None
    """A finer working grid that the map has earned, in pixels across."""
    largest_box: int | None = None
    """The finest that the memory budget allows."""
    views: Views | None = None
    forecast: Forecast = field(default_factory=Forecast)
    ctf: CtfProgress = field(default_factory=CtfProgress)
    warnings: list[Notice] = field(default_factory=list)
    screening: MicrographFigures | None = field(default=None, compare=False, repr=False)
    """The daemon ranks the squares by these, and puts that into the summary in their place."""


@dataclass(frozen=True)
class Maps:
    """Volumes on the working grid, indexed (z, y, x), protein positive."""

    full: NDArray[np.float32]
    half1: NDArray[np.float32]
    half2: NDArray[np.float32]
    voxel_angstrom: float
    fsc: NDArray[np.float32]
    """By shell; shell s lies at s / (box · voxel) per angstrom. Empty before there are halves."""
    micrographs: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, QUALITY_DTYPE))
    """Every micrograph that has fitted particles, in order of arrival."""
    examples: NDArray[np.float32] = field(default_factory=lambda: np.zeros((0, 2, 0, 0), "f4"))
    """(n, 2, box, box): recent particles, low-passed and protein bright, and their projections."""
    shared_shell: int = 0
    """Up to here the halves agree by construction."""
    junk: NDArray[np.float32] = field(default_factory=lambda: np.zeros((0, 0, 0), "f4"))
    """(n, box, box): recent picks that fit no class, low-passed and with dense matter bright."""
    views: Views | None = None
    """This class's own."""


@dataclass(frozen=True)
class Assignments:
    """The latest fit of every particle that has one, in the frame of the published maps."""

    indices: NDArray[np.int64]
    """Positions in the store, ascending."""
    poses: NDArray[np.float32]
    """(n, 6); see `model.poses`."""
    half: NDArray[np.uint8]
    """1 or 2. Held-out particles are in neither half-map, and are dealt evenly to both."""
    inlier: NDArray[np.float32]
    """The probability of not being junk."""
    contrast: NDArray[np.float32]
    """The scale of the signal; negative where protein is dark."""
    ctf: NDArray[np.void] | None = None
    """Of `CTF_DTYPE`, with repaired and refined defoci. None if all are as listed."""
    beam_tilt_mrad: NDArray[np.float32] | None = None
    """(optics groups, 2), listed or refined. None if there is none."""
    shift_tilt_mrad: NDArray[np.float32] | None = None
    """(micrographs, 2): what each one's beam-shift position adds. None unless that is refined."""
