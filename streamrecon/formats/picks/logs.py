"""CTF fits in CTFFIND's summary and the logs of Gctf and CTFFIND 3."""

import math
import re
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.records import Findings, Fit, checked_name, figure_of
from streamrecon.formats.picks.text import numbered_lines, to_number
from streamrecon.formats.rows import blank_rows

# Its `_avrot.txt` has the same first lines, but then no columns.
CTFFIND_HEADER = re.compile(r"#\s*Output from CTFFind(?!.*lines per micrograph)", re.I | re.S)
# Gctf copies the form of CTFFIND 3's log, and by default its name too.
GCTF_NAMES, GCTF_RESULT = ("_gctf.log", "_ctffind3.log"), "Final Values"
GCTF_HEADER = re.compile(rf"CS\[mm\], HT\[kV\]|{GCTF_RESULT}")
# The steepest tilt that CTFFIND searches. Beyond it, its fit has failed.
MAX_TILT_DEGREES = 85.0
# A hundred times the longest that either writes.
MAX_LOG_BYTES = 2**22
_CTFFIND_OPTICS = {
    "pixel_angstrom": "pixel size",
    "voltage_kv": "acceleration voltage",
    "cs_mm": "spherical aberration",
    "amplitude_contrast": "amplitude contrast",
}
_DEFOCUS = ("defocus_u_angstrom", "defocus_v_angstrom", "defocus_angle_degrees")
_GCTF_LIMIT = re.compile(r"Resolution limit estimated by EPA:\s*(?:RES_LIMIT)?\s*(\S+)")
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")


def read_ctffind(path: Path) -> Findings:
    lines = _lines(path)
    header = "".join(line for _, line in lines if line.lstrip().startswith("#"))
    rows = [(number, line) for number, line in lines if not line.lstrip().startswith("#")]
    if len(rows) > 1:
        raise FormatError(f"{path}: it has {len(rows)} fits, as of a stack, where one is needed")
    # The score is not needed, but it shows that the phase shift before it is whole.
    # The thickness does the same for the tilt.
    needed = 10 if (has_tilt := re.search(r"tilt\saxis", header, re.IGNORECASE)) else 6
    if not rows or (len(rows[0][1].split()) < needed and not rows[0][1].endswith("\n")):
        raise IncompleteError(f"{path}: waiting for CTFFIND's result")
    number, words = rows[0][0], rows[0][1].split()
    _, *defocus, phase_radians, _ = _numbers(path, number, words, 6)
    slopes = _slopes(path, number, words[7:]) if has_tilt and words[7:] else (0.0, 0.0)
    values = dict(zip(_DEFOCUS, defocus, strict=True))
    values["phase_shift_degrees"] = math.degrees(phase_radians)
    for name, label in _CTFFIND_OPTICS.items():
        if stated := re.search(rf"{label}:\s*([^\s;]+)", header, re.IGNORECASE):
            (values[name],) = _numbers(path, header[: stated.end()].count("\n") + 1, [stated[1]], 1)
    source = re.search(r"Input file:(.*);\s*Number of", header, re.IGNORECASE)
    micrograph = source[1].strip() if source else ""
    # RELION fits the power spectra that its motion correction leaves, which have their own pixel.
    if micrograph.endswith("_PS.mrc"):
        values.pop("pixel_angstrom", None)
    return _findings(path, micrograph, values, words[6:7], slopes)


def _slopes(path: Path, line: int, words: list[str]) -> tuple[float, float]:
    """CTFFIND turns x and y by the axis's angle, and the defocus rises along the turned y."""
    axis, tilt = _numbers(path, line, words, 2)
    if not (math.isfinite(axis) and abs(tilt) <= MAX_TILT_DEGREES):
        raise FormatError(f"{path}: line {line} has a tilt of {tilt:g}° about {axis:g}°")
    slope = math.tan(math.radians(tilt))
    return slope * math.sin(math.radians(axis)), slope * math.cos(math.radians(axis))


def read_gctf(path: Path) -> Findings:
    """Under another name than Gctf's own, a log gives a fit only if it has one result."""
    lines = _lines(path)
    results = [(number, line.split()[:-2]) for number, line in lines if GCTF_RESULT in line]
    if len(results) != 1 and not path.name.lower().endswith(GCTF_NAMES):
        return Findings()
    if not results:
        raise IncompleteError(f"{path}: waiting for Gctf's line of Final Values")
    number, words = results[-1]
    # The last is the score. A phase shift comes before it only if one was fitted.
    numbers = _numbers(path, number, words, 5 if len(words) == 5 else 4)
    values = dict(zip((*_DEFOCUS, "phase_shift_degrees"), numbers[:-1], strict=False))
    for (_, title), (number, line) in pairwise(lines):
        if "CS[mm], HT[kV]" in title:
            *microscope, magnification, step_um = _numbers(path, number, line.split(), 5)
            values |= zip(("cs_mm", "voltage_kv", "amplitude_contrast"), microscope, strict=True)
            values["pixel_angstrom"] = 1e4 * step_um / (magnification or math.nan)
    limits = [word for _, line in lines for word in _GCTF_LIMIT.findall(line)]
    return _findings(path, "", values, limits[-1:])


def _lines(path: Path) -> list[tuple[int, str]]:
    if path.stat().st_size > MAX_LOG_BYTES:
        raise FormatError(f"{path}: over the limit of {MAX_LOG_BYTES >> 20} MiB for one CTF fit")
    with closing(numbered_lines(path)) as lines:
        return [(number, _COLOURS.sub("", line)) for number, line in lines if line.strip()]


def _numbers(path: Path, line: int, words: list[str], count: int) -> list[float]:
    if len(words) < count:
        raise FormatError(f"{path}: line {line} has {len(words)} values where {count} are needed")
    try:
        return [to_number(word) for word in words[:count]]
    except ValueError as error:
        raise FormatError(f"{path}: line {line} {error}") from None


def _findings(
    path: Path,
    micrograph: str,
    values: dict[str, float],
    resolution: list[str],
    slopes: tuple[float, float] = (0.0, 0.0),
) -> Findings:
    row = blank_rows(1)
    with np.errstate(over="ignore"):
        for name, value in values.items():
            row[name] = value
    name, reach = checked_name(path, micrograph), figure_of("".join(resolution))
    return Findings(fits=[Fit(name, row, defocus_slopes=slopes, resolution_angstrom=reach)])
