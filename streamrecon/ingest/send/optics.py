"""Completing rows whose table has no optics, and naming values that cannot be right."""

import logging
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.files import signature
from streamrecon.formats.rows import OPTICS, Rows
from streamrecon.formats.stack import Stack
from streamrecon.formats.star_particles import Optics, read_optics
from streamrecon.ingest.choose.choice import is_per_micrograph
from streamrecon.ingest.find.places import Places
from streamrecon.ingest.options import IngestOptions

log = logging.getLogger(__name__)

# Field: its name in words, its unit, its option, and the range that instruments can give.
REQUIRED = {
    "voltage_kv": ("voltage", " kV", "--voltage", 30.0, 1300.0),
    "cs_mm": ("spherical aberration", " mm", "--cs", -0.1, 10.0),
    "amplitude_contrast": ("amplitude contrast", "", "--amplitude-contrast", 0.0, 1.0),
    "pixel_angstrom": ("pixel size", " Å", "--pixel-size", 0.2, 25.0),
}
# From a box round the smallest protein that has been solved, to one round a large virus.
WIDTH_ANGSTROM = (40.0, 2500.0)
# Below the first, a defocus is in another unit or its fit failed; 50 µm is beyond any use.
DEFOCUS_ANGSTROM = (50.0, 500_000.0)
_MICROSCOPE = ("voltage_kv", "cs_mm", "amplitude_contrast")
_PER_PARTICLE = ("defocus_angle_degrees", "phase_shift_degrees", "bfactor_angstrom2", "scale")


class OpticsFinder:
    """In order: options, the table, its job's particles.star, the CTF jobs, the stack's header."""

    def __init__(self, places: Places, options: IngestOptions) -> None:
        self._places = places
        self._given = {
            name: value for name in REQUIRED if (value := getattr(options, name)) is not None
        }
        self._read: dict[Path, tuple[str, Optics]] = {}

    def complete(self, rows: Rows, table: str, stack: Stack) -> Rows:
        """Raises `IncompleteError` for an unknown value, `FormatError` for an implausible one."""
        rows = rows.copy()
        for name, value in self._given.items():
            rows[name] = value
        unknown = np.any([np.isnan(rows[name]) for name in REQUIRED], axis=0)
        if is_per_micrograph(table):
            unknown[:] = True  # Only the job's table says whether they are premultiplied.
        for group in sorted(set(rows["group"][unknown].tolist())):
            members = rows["group"] == group
            rows[members] = self._completed(rows[members], group, table, stack)
        for name in REQUIRED.keys() - self._given.keys():
            self._check_range(rows, name, table)
        self._check_sampling(rows, table, stack)
        return rows

    def _completed(self, rows: Rows, group: int, table: str, stack: Stack) -> Rows:
        folders = [Path(folder) for folder in self._places.folders_above(table)]
        if is_per_micrograph(table):
            jobs = (self._optics(folder / "particles.star") for folder in folders)
            _fill(rows, next(filter(None, jobs), {}).get(group, {}))
        if not _missing(rows):
            return rows
        found = [optics[group] for optics in self._ctf_jobs(folders) if group in optics]
        for name in set(_missing(rows)).intersection(_MICROSCOPE):
            if len(values := {optics[name] for optics in found if name in optics}) > 1:
                raise IncompleteError(
                    f"{self._places.absolute(table)}: the CtfFind jobs disagree on the "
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
        if missing := _missing(rows):
            words = ", ".join(REQUIRED[name][0] for name in missing)
            options = ", ".join(REQUIRED[name][2] for name in missing)
            raise IncompleteError(
                f"{self._places.absolute(table)}: no {words} for optics group {group}; "
                f"pass {options}, or wait for particles.star or micrographs_ctf.star"
            )
        return rows

    def _ctf_jobs(self, folders: list[Path]) -> list[Optics]:
        for folder in folders:
            if self._places.allows(str(folder / "CtfFind")):
                with suppress(OSError):
                    jobs = sorted((folder / "CtfFind").iterdir())
                    return [self._optics(job / "micrographs_ctf.star") for job in jobs]
        return []

    def _optics(self, path: Path) -> Optics:
        """While a file is missing or half written, what it last said stands."""
        seen, optics = self._read.get(path, ("", {}))
        if self._places.allows(str(path)) and (now := signature(path)) and now != seen:
            try:
                optics = read_optics(path) or optics
            except OSError:
                now = seen
            except FormatError as error:
                log.info("no optics taken from %s", error)
            self._read[path] = now, optics
        return optics

    def _check_range(self, rows: Rows, name: str, table: str) -> None:
        words, unit, option, low, high = REQUIRED[name]
        if len(wrong := rows[name][(rows[name] < low) | (rows[name] > high)]):
            raise FormatError(
                f"{self._places.absolute(table)}: the {words} is {wrong[0]:g}{unit}, outside "
                f"{low:g} to {high:g}; correct it, or pass {option}"
            )

    def _check_sampling(self, rows: Rows, table: str, stack: Stack) -> None:
        if len(boxes := rows["box"][(rows["box"] > 0) & (rows["box"] != stack.box)]):
            raise FormatError(
                f"{stack.path}: its box is {stack.box} px, but the optics of {table} are for "
                f"{boxes[0]:g} px"
            )
        if "pixel_angstrom" in self._given:
            return
        for pixel in set(rows["pixel_angstrom"].tolist()):
            doubt = None
            if not WIDTH_ANGSTROM[0] <= pixel * stack.box <= WIDTH_ANGSTROM[1]:
                doubt = f"makes the box {pixel * stack.box:.0f} Å wide"
            elif _is_stated(stated := stack.pixel_angstrom) and math.isclose(
                max(pixel / stated, stated / pixel), 10, rel_tol=0.02
            ):
                doubt = f"is ten times off the {stated:.4g} Å in the header of {stack.path.name}"
            if doubt:
                raise FormatError(
                    f"{self._places.absolute(table)}: the pixel size of {pixel:.4g} Å {doubt}; "
                    "correct it, or pass --pixel-size"
                )


def _is_stated(header_pixel_angstrom: float) -> bool:
    return header_pixel_angstrom > 0 and not math.isclose(header_pixel_angstrom, 1, rel_tol=1e-6)


def _missing(rows: Rows) -> list[str]:
    return [name for name in REQUIRED if np.isnan(rows[name]).any()]


def _fill(rows: Rows, optics: dict[str, float]) -> None:
    with np.errstate(over="ignore"):
        for name in optics.keys() & OPTICS:
            rows[name][np.isnan(rows[name])] = optics[name]


def implausible_ctf(rows: Rows) -> tuple[NDArray[np.bool_], str]:
    """Which rows cannot be used, and what is wrong with the first of them."""
    defocus = np.maximum(abs(rows["defocus_u_angstrom"]), abs(rows["defocus_v_angstrom"]))
    least = np.minimum(abs(rows["defocus_u_angstrom"]), abs(rows["defocus_v_angstrom"]))
    in_focus_with_plate = (defocus == 0) & (rows["phase_shift_degrees"] != 0)
    low, high = DEFOCUS_ANGSTROM
    numbers = np.all([np.isfinite(rows[name]) for name in _PER_PARTICLE], axis=0)
    wrong = ~(numbers & (((least >= low) & (defocus <= high)) | in_focus_with_plate))
    if not wrong.any():
        return wrong, ""
    first = int(wrong.argmax())
    if not (numbers[first] and np.isfinite(defocus[first])):
        reason = "a CTF value that is not finite"
    elif 0 < least[first] < low:
        reason = f"a defocus of {least[first]:g}, which looks like micrometres; Å are needed"
    else:
        value = least[first] if least[first] < low else defocus[first]
        reason = f"a defocus of {value:g} Å, which cannot be right"
    return wrong, f"image {rows['slot'][first] + 1} has {reason}"
