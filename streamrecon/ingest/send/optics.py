"""Completing rows whose table has no optics, and naming values that cannot be right."""

import logging
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import signature
from streamrecon.formats.labels import OVERRULED_PIXEL
from streamrecon.formats.rows import OPTICS, Listing, Rows
from streamrecon.formats.star_particles import Optics, Unused, read_optics_table
from streamrecon.ingest.find.names import is_per_micrograph
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.options import REQUIRED, IngestOptions
from streamrecon.ingest.send.images import Images
from streamrecon.particles import CTF_BOUNDS
from streamrecon.wire.batches import MAX_ENVELOPE

log = logging.getLogger(__name__)

# From a box round the smallest protein that has been solved, to one round a large virus.
WIDTH_ANGSTROM = (40.0, 2500.0)
# Below the first, a defocus is in another unit or its fit failed; 50 µm is beyond any use.
DEFOCUS_ANGSTROM = (50.0, 500_000.0)
_MICROSCOPE = ("voltage_kv", "cs_mm", "amplitude_contrast")
_PER_PARTICLE = {
    "defocus_angle_degrees": ("a defocus angle", "°"),
    "phase_shift_degrees": ("a phase shift", "°"),
    "bfactor_angstrom2": ("a CTF B-factor", " Å²"),
    "scale": ("a CTF scale", ""),
}

Fault = tuple[NDArray[np.bool_], str]
"""Some rows, and what is wrong with the first of them."""


class OpticsFinder:
    """In order: options, the table, its job's particles.star, the CTF jobs, the stack's header."""

    def __init__(self, paths: Paths, options: IngestOptions) -> None:
        self._paths = paths
        self._given = {
            name: value for name in REQUIRED if (value := getattr(options, name)) is not None
        }
        self._read: dict[Path, tuple[str, tuple[Optics, Unused]]] = {}

    def complete(self, rows: Rows, table: str, stack: Images) -> Rows:
        """`IncompleteError` if no row can be completed. Others may be left for `implausible`."""
        rows = rows.copy()
        for name, value in self._given.items():
            rows[name] = value
        unknown = np.any([np.isnan(rows[name]) for name in REQUIRED], axis=0)
        if is_per_micrograph(table):
            unknown[:] = True  # Only the job's table says whether they are premultiplied.
        for group in sorted(set(rows["group"][unknown].tolist())):
            members = rows["group"] == group
            rows[members] = self._completed(rows[members], group, table, stack)
        if np.any([np.isnan(rows[name]) for name in REQUIRED], axis=0).all():
            missing = _missing(rows[:1])
            words = ", ".join(REQUIRED[name][0] for name in missing)
            options = ", ".join(REQUIRED[name][2] for name in missing)
            raise IncompleteError(
                f"{self._paths.absolute(table)}: no {words} for optics group {rows['group'][0]}; "
                f"pass {options}, or wait for particles.star or micrographs_ctf.star"
            )
        return rows

    def implausible(self, rows: Rows, table: str, stack: Images) -> Fault:
        """Which completed rows cannot be used, and why one cannot.

        `FormatError` if the optics of them all are wrong.
        """
        wrong, reason = np.zeros(len(rows), bool), ""
        for some, why in self._optics_faults(rows, stack):
            if some.all():
                raise FormatError(f"{self._paths.absolute(table)}: {why}")
            reason = reason or f"for image {rows['slot'][some][0] + 1} {why}"
            wrong |= some
        for some, why in _ctf_faults(rows):
            reason = reason or f"image {rows['slot'][some][0] + 1} has {why}"
            wrong |= some
        return wrong, reason

    def columns(self, listing: Listing, table: str, stack: Images) -> Unused:
        """The optics that are only passed on, with the pixel size that an option has overruled."""
        columns = dict(self._unused(listing, table))
        if given := self._given.get("pixel_angstrom"):
            for group in set(listing.rows["group"].tolist()):
                row = listing.rows[listing.rows["group"] == group][:1]
                _fill(row, {name: self._given.get(name, math.nan) for name in _MICROSCOPE})
                listed = float(self._completed(row, group, table, stack)["pixel_angstrom"][0])
                if listed > 0 and not math.isclose(listed, given, rel_tol=1e-4):
                    columns[group] = columns.get(group, {}) | {OVERRULED_PIXEL: f"{listed:.6g}"}
        return columns

    def _unused(self, listing: Listing, table: str) -> Unused:
        """The optics columns that are only passed on, from the same tables as those in use."""
        if listing.optics or not table.lower().endswith(".star"):
            return listing.optics
        folders = [Path(folder) for folder in self._paths.folders_above(table)]
        if not is_per_micrograph(table) and not np.isnan(listing.rows["voltage_kv"]).all():
            return {}
        if unused := self._job_optics(table, folders)[1]:
            return unused
        jobs, agreed = [unused for _, unused in self._ctf_jobs(folders)], {}
        for group in set(listing.rows["group"].tolist()):
            first, *others = [job[group] for job in jobs if group in job] or [{}]
            agreed[group] = {
                label: value
                for label, value in first.items()
                if all(other.get(label, value) == value for other in others)
            }
        return agreed

    def _job_optics(self, table: str, folders: list[Path]) -> tuple[Optics, Unused]:
        tables = (self._optics(folder / "particles.star") for folder in folders)
        found = (one for one in tables if one[0]) if is_per_micrograph(table) else iter(())
        return next(found, ({}, {}))

    def _completed(self, rows: Rows, group: int, table: str, stack: Images) -> Rows:
        folders = [Path(folder) for folder in self._paths.folders_above(table)]
        _fill(rows, self._job_optics(table, folders)[0].get(group, {}))
        if not _missing(rows):
            return rows
        found = [optics[group] for optics, _ in self._ctf_jobs(folders) if group in optics]
        for name in set(_missing(rows)).intersection(_MICROSCOPE):
            if len(values := {optics[name] for optics in found if name in optics}) > 1:
                raise IncompleteError(
                    f"{self._paths.absolute(table)}: the CtfFind jobs disagree on the "
                    f"{REQUIRED[name][0]} of optics group {group}; pass {REQUIRED[name][2]}"
                )
            if values:
                _fill(rows, {name: values.pop()})
        # Writers leave 1 in a header for "unknown", unless the micrographs bear it out.
        if math.isfinite(stack.pixel_angstrom) and (
            _is_stated(stack.pixel_angstrom)
            or any(
                optics.get("micrograph_pixel_angstrom", math.nan) * binning == stack.pixel_angstrom
                for optics in found
                for binning in (1, 2, 4)
            )
        ):
            _fill(rows, {"pixel_angstrom": stack.pixel_angstrom})
        return rows

    def _ctf_jobs(self, folders: list[Path]) -> list[tuple[Optics, Unused]]:
        for folder in folders:
            if self._paths.allows(str(folder / "CtfFind")):
                with suppress(OSError):
                    jobs = sorted((folder / "CtfFind").iterdir())
                    return [self._optics(job / "micrographs_ctf.star") for job in jobs]
        return []

    def _optics(self, path: Path) -> tuple[Optics, Unused]:
        """While a file is missing or half written, what it last said stands."""
        seen, optics = self._read.get(path, ("", ({}, {})))
        if self._paths.allows(str(path)) and (now := signature(path)) and now != seen:
            try:
                optics = table if (table := read_optics_table(path))[0] else optics
            except OSError:
                now = seen
            except FormatError as error:
                log.info("no optics taken from %s", error)
            self._read[path] = now, optics
        return optics

    def _optics_faults(self, rows: Rows, stack: Images) -> Iterator[Fault]:
        for name, (words, unit, option, low, high) in REQUIRED.items():
            if (some := np.isnan(rows[name])).any():
                group = rows["group"][some][0]
                yield some, f"there is no {words} in optics group {group}; pass {option}"
            if name not in self._given and (some := (rows[name] < low) | (rows[name] > high)).any():
                value = f"{rows[name][some][0]:g}{unit}, outside {low:g} to {high:g}"
                yield some, f"the {words} is {value}; correct it, or pass {option}"
        if (some := (rows["box"] > 0) & (rows["box"] != stack.box)).any():
            stated = f"the optics are for a box of {rows['box'][some][0]:g} px"
            yield some, f"{stated}, but that of {stack.path.name} is {stack.box} px"
        pixels = rows["pixel_angstrom"]
        for pixel in () if "pixel_angstrom" in self._given else set(pixels[pixels > 0].tolist()):
            if doubt := _doubt_on_pixel(pixel, stack):
                advice = "correct it, or pass --pixel-size"
                yield pixels == pixel, f"the pixel size of {pixel:.4g} Å {doubt}; {advice}"


def _doubt_on_pixel(pixel: float, stack: Images) -> str:
    if not WIDTH_ANGSTROM[0] <= pixel * stack.box <= WIDTH_ANGSTROM[1]:
        return f"makes the box {pixel * stack.box:.0f} Å wide"
    if _is_stated(stated := stack.pixel_angstrom) and math.isclose(
        max(pixel / stated, stated / pixel), 10, rel_tol=0.02
    ):
        return f"is ten times off the {stated:.4g} Å in the header of {stack.path.name}"
    return ""


def _is_stated(header_pixel_angstrom: float) -> bool:
    return header_pixel_angstrom > 0 and not math.isclose(header_pixel_angstrom, 1, rel_tol=1e-6)


def _missing(rows: Rows) -> list[str]:
    return [name for name in REQUIRED if np.isnan(rows[name]).any()]


def _fill(rows: Rows, optics: dict[str, float]) -> None:
    with np.errstate(over="ignore"):
        for name in optics.keys() & OPTICS:
            rows[name][np.isnan(rows[name])] = optics[name]


def _ctf_faults(rows: Rows) -> Iterator[Fault]:
    """These checks must cover the daemon's, which would refuse a whole batch for one row."""
    defoci = abs(rows["defocus_u_angstrom"]), abs(rows["defocus_v_angstrom"])
    finite = np.isfinite([*defoci, *(rows[name] for name in _PER_PARTICLE)]).all(axis=0)
    if not finite.all():
        yield np.asarray(~finite), "a CTF value that is not finite"
    (least, most), (low, high) = np.sort(defoci, axis=0), DEFOCUS_ANGSTROM
    in_focus_with_plate = (most == 0) & (rows["phase_shift_degrees"] != 0)
    if (some := (least > 0) & (least < low)).any():
        yield some, f"a defocus of {least[some][0]:g}, which looks like micrometres; Å are needed"
    if (some := ((least == 0) | (most > high)) & ~in_focus_with_plate).any():
        value = np.where(least == 0, least, most)[some][0]
        yield some, f"a defocus of {value:g} Å, which cannot be right"
    for name, (words, unit) in _PER_PARTICLE.items():
        low, high = CTF_BOUNDS[name]
        if (some := (rows[name] < low) | (rows[name] > high)).any():
            yield some, f"{words} of {rows[name][some][0]:g}{unit}, outside {low:g} to {high:g}"
    # Judged at the stack's own pixel, which is the finest that can be sent.
    lowest = -math.log(MAX_ENVELOPE) * (4 * rows["pixel_angstrom"].astype(float)) ** 2
    if (some := rows["bfactor_angstrom2"] < 0.999 * lowest).any():
        bfactor = rows["bfactor_angstrom2"][some][0]
        yield some, f"a CTF B-factor of {bfactor:g} Å², which amplifies its finest waves too much"
