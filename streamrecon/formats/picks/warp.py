"""The CTF fit in the XML file that Warp keeps for each movie."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.errors import FormatError
from streamrecon.formats.picks.records import Findings, Fit, figure_of
from streamrecon.formats.picks.text import to_number
from streamrecon.formats.rows import Rows, blank_rows
from streamrecon.formats.xml import read_xml

WARP_HEADER = re.compile(r"<Movie[\s>]")
# Along one axis of the defocus grid. Warp's default is 5.
MAX_NODES = 64
_OPTICS = {
    "pixel_angstrom": "PixelSize",
    "voltage_kv": "Voltage",
    "cs_mm": "Cs",
    "amplitude_contrast": "Amplitude",
}


def read_warp(path: Path) -> Findings:
    """Nothing until the CTF has been fitted; before that, the file holds Warp's defaults."""
    movie = read_xml(path, "Warp")
    values = {one.get("Name", ""): one.get("Value", "") for one in movie.iterfind("CTF/Param")}
    try:
        if not values or (movie.find("OptionsCTF") is None and _is_default(values)):
            return Findings()
        row = _row(values)
        offsets = _offsets(movie.find("GridCTF"), to_number(values["Defocus"]))
    except KeyError as error:
        raise FormatError(f"{path}: its CTF has no {error.args[0]}") from None
    except ValueError as error:
        raise FormatError(f"{path}: its CTF {error}") from None
    # The user's word, where there is one, overrules the filters.
    by_hand, by_filter = (movie.get(f"Unselect{who}", "").lower() for who in ("Manual", "Filter"))
    rejected = "true" in (by_hand, by_filter) and by_hand != "false"
    resolution = figure_of(movie.get("CTFResolutionEstimate"))
    return Findings(fits=[Fit("", row, True, offsets, rejected, resolution_angstrom=resolution)])


def _is_default(values: dict[str, str]) -> bool:
    return to_number(values["Defocus"]) == 1 and to_number(values.get("DefocusDelta", "0")) == 0


def _row(values: dict[str, str]) -> Rows:
    """Warp's defoci are in micrometres, and its phase shift is in units of π."""
    mean = to_number(values["Defocus"])
    difference, angle, phase = (
        to_number(values.get(name, "0")) for name in ("DefocusDelta", "DefocusAngle", "PhaseShift")
    )
    row = blank_rows(1)
    with np.errstate(over="ignore"):
        row["defocus_u_angstrom"] = 1e4 * (mean + difference / 2)
        row["defocus_v_angstrom"] = 1e4 * (mean - difference / 2)
        row["defocus_angle_degrees"], row["phase_shift_degrees"] = angle, 180 * phase
        for name, key in _OPTICS.items():
            row[name] = to_number(values.get(key, "nan"))
    return row


def _offsets(grid: ElementTree.Element | None, mean_um: float) -> NDArray[np.float64] | None:
    """Averaged over the movie's frames. A single node is the mean itself, or was never set."""
    if grid is None:
        return None
    shape = [_index(grid.get(name, "1"), MAX_NODES + 1) for name in ("Depth", "Height", "Width")]
    if min(shape) < 1 or shape[1:] == [1, 1]:
        return None
    nodes = np.full(shape, np.nan)
    for node in grid.iterfind("Node"):
        at = tuple(_index(node.get(axis, "0"), n) for axis, n in zip("ZYX", shape, strict=True))
        nodes[at] = to_number(node.get("Value", ""))
    if not (abs(nodes) < 1e6).all():
        raise ValueError("has a GridCTF in which a defocus is missing or out of all range")
    return 1e4 * (nodes.mean(axis=0) - mean_um)


def _index(text: str, end: int) -> int:
    if not 0 <= (value := to_number(text)) < end:
        raise ValueError(f"has a GridCTF with {text[:20]} where a count below {end} belongs")
    return int(value)
