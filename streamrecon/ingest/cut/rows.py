"""From a micrograph's picks and fit to the rows of a particle table."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.cutter import slots_at
from streamrecon.formats.picks.records import Fit, Picks
from streamrecon.formats.rows import Listing, Rows
from streamrecon.formats.stack import MAX_BOX, MIN_BOX
from streamrecon.ingest.cut.box import box_for
from streamrecon.ingest.cut.images import ImageInfo
from streamrecon.ingest.cut.layouts import Layout, believed, distinct
from streamrecon.ingest.cut.matching import Match
from streamrecon.ingest.cut.survey import Calibration
from streamrecon.ingest.options import IngestOptions

# In boxes: a fifth of the molecule or so. Two picks so near are of one, which must not land in both
# halves. Never more than the second, in Å, since a box may be far wider than its molecule.
REPEAT_DISTANCE, MAX_REPEAT_ANGSTROM = 0.1, 40.0


@dataclass(frozen=True)
class Tally:
    layout: Layout
    box: int
    pixel_angstrom: float
    left_out: Counter[str]
    """How many picks, by why."""


@dataclass(frozen=True)
class Cut:
    """What is to be cut from one micrograph."""

    match: Match
    picks: Picks
    """Those whose score is high enough."""
    calibration: Calibration | None
    listing: Listing
    """In order of slot."""
    tally: Tally
    beside: int
    """How many picks are not on the micrograph."""


def cut_of(
    match: Match,
    info: ImageInfo,
    layout: Layout,
    calibration: Calibration | None,
    options: IngestOptions,
) -> Cut:
    found = believed(match.picks, options)
    centres = layout.centres(found, info.width, info.height)
    rows = _ctf(match, found)
    pixel = _pixel(match, info, rows, options)
    if found.ctf is None and match.fit:
        _add_local_defocus(rows, match.fit, info, centres, pixel)
    elif layout.flipped:
        # Their CTFs were fitted on the image that they count from, which is this one's mirror.
        rows["defocus_angle_degrees"] *= -1
    box = box_of(calibration, pixel, options)
    inside = np.flatnonzero(centres[:, 0] >= 0)
    reach = min(REPEAT_DISTANCE * box, MAX_REPEAT_ANGSTROM / pixel)
    kept = inside[distinct(centres[inside], reach)]
    kept = kept[np.argsort(slots_at(centres[kept]))]
    rows = rows[kept]
    rows["slot"], rows["pixel_angstrom"] = slots_at(centres[kept]), pixel
    rows["x"], rows["y"] = centres[kept].T
    left_out = Counter({"repeated": len(inside) - len(kept)})
    left_out["under the least score"] = len(match.picks.picks) - len(centres)
    tally = Tally(layout, box, pixel, +left_out)
    listing = _listing(match, rows, found.picks["score"][kept])
    return Cut(match, found, calibration, listing, tally, len(centres) - len(inside))


def _listing(match: Match, rows: Rows, scores: NDArray[np.float32]) -> Listing:
    """With what RELION's extraction would carry over from the picks and the micrographs' table."""
    fit = match.fit
    columns = {label: [text] * len(rows) for label, text in fit.columns.items()} if fit else {}
    if np.isfinite(scores).all():
        columns["rlnAutopickFigureOfMerit"] = [f"{score:g}" for score in scores.tolist()]
    optics = {int(fit.row["group"][0]): fit.optics} if fit and fit.optics else {}
    return Listing(match.micrograph, rows, [match.micrograph], columns, optics)


def box_of(calibration: Calibration | None, pixel_angstrom: float, options: IngestOptions) -> int:
    if width := options.extract_box_angstrom:
        box = 2 * round(min(width / pixel_angstrom, MAX_BOX + 2) / 2)
        if not MIN_BOX <= box <= MAX_BOX:
            raise FormatError(
                f"at {pixel_angstrom:g} Å a pixel, --extract-box {width:g} is outside {MIN_BOX} to "
                f"{MAX_BOX:,} px"
            )
        return box
    assert calibration, "with no box given, nothing is cut before the survey has ended"
    return box_for(calibration.diameter, calibration.picker_box, pixel_angstrom)


def _ctf(match: Match, found: Picks) -> Rows:
    """Each pick's CTF: its own if the file has one, completed from the micrograph's fit."""
    fit = match.fit
    if found.ctf is not None:
        rows = found.ctf.copy()
        for name in ("voltage_kv", "cs_mm", "amplitude_contrast", "pixel_angstrom"):
            rows[name][np.isnan(rows[name])] = fit.row[name][0] if fit else np.nan
        return rows
    if not fit:
        raise IncompleteError(f"{match.path}: waiting for its CTF fit; {match.file} has its picks")
    return np.repeat(fit.row, len(found.picks))


def _add_local_defocus(
    rows: Rows, fit: Fit, info: ImageInfo, centres: NDArray[np.int64], pixel_angstrom: float
) -> None:
    size = np.array([info.width, info.height])
    offsets = pixel_angstrom * (centres - size // 2) @ fit.defocus_slopes
    if fit.defocus_offsets_angstrom is not None:
        offsets += _interpolated(fit.defocus_offsets_angstrom, centres / size)
    with np.errstate(over="ignore"):  # What overflows is refused later, as not finite.
        rows["defocus_u_angstrom"] += offsets
        rows["defocus_v_angstrom"] += offsets


def _interpolated(
    nodes: NDArray[np.float64], fractions: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Bilinear. `fractions` is (n, 2): x and y, from 0 to 1."""
    rows, columns = (
        np.maximum(0, 1 - abs(place.clip(0, 1)[:, None] * (count - 1) - np.arange(count)))
        for place, count in zip(fractions.T[::-1], nodes.shape, strict=True)
    )
    return ((rows @ nodes) * columns).sum(axis=1)


def _pixel(match: Match, info: ImageInfo, rows: Rows, options: IngestOptions) -> float:
    trusts_header = bool(match.fit and match.fit.trusts_header)
    if math.isnan(pixel := pixel_of(Fit("", rows, trusts_header), info, options)):
        raise IncompleteError(
            f"{match.path}: neither its header nor its CTF fit gives its pixel size; "
            "pass --pixel-size"
        )
    return pixel


def pixel_of(fit: Fit, info: ImageInfo, options: IngestOptions) -> float:
    """The pixel size of a micrograph that has this fit. NaN if nothing gives it."""
    fitted = float(fit.row["pixel_angstrom"][0]) if len(fit.row) else math.nan
    # Writers leave 1 in a header for "unknown".
    stated = math.nan if math.isclose(info.pixel_angstrom, 1) else info.pixel_angstrom
    order = (stated, fitted) if fit.trusts_header else (fitted, stated)
    pixels = (options.pixel_angstrom or math.nan, *order)
    return next((pixel for pixel in pixels if 0 < pixel < math.inf), math.nan)
