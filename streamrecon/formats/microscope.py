"""The optics and the place in the files beside a movie: EPU's XML and SerialEM's mdoc."""

import math
import re
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

from streamrecon.formats.errors import FormatError, IncompleteError
from streamrecon.formats.picks.text import head, numbered_lines, to_number
from streamrecon.formats.xml import read_xml
from streamrecon.particles import Place

# A movie's mdoc has some forty lines before its frames' own sections.
MAX_MDOC_LINES = 2000
# No stage travels or tilts further.
MAX_STAGE_UM, MAX_TILT_DEGREES = 1e4, 90.0
# Shifts that aim at one target agree to 0.01 in EPU's units, and its holes lie 0.1 apart. In
# SerialEM's, which are nearly micrometres, holes lie over 1 apart.
EPU_SAME_SHIFT, SERIALEM_SAME_SHIFT = 0.02, 0.5
_MDOC_NUMBERS = {"voltage": "voltage_kv", "cs": "cs_mm", "pixelspacing": "pixel_angstrom"}
_COUNTS = {1: "a number belongs", 2: "two numbers belong"}
_EPU_ROOT = re.compile(r"<(\w+:)?MicroscopeImage\b")
# The Navigator labels the holes that it finds on a map with the map's label and a number.
_POINT_ON_MAP = re.compile(r"(.+?)-\d+")


@dataclass(frozen=True)
class Acquisition:
    """What the file leaves out is NaN. Neither program records the amplitude contrast."""

    voltage_kv: float = math.nan
    cs_mm: float = math.nan
    pixel_angstrom: float = math.nan
    width: float = math.nan
    """Of the image that has that pixel size, in its pixels."""
    has_phase_plate: bool = False


@dataclass(frozen=True)
class Aim:
    """Where the stage and the beam were for one exposure."""

    place: Place
    shift: tuple[float, float] | None
    """Of the beam or the image, in the program's own units."""
    same_shift: float
    """Two shifts that differ by less aim at the same position."""
    acquired_unix: float | None = None


def read_acquisition(path: Path) -> Acquisition | None:
    """None for an XML file that is about something else."""
    if path.suffix.lower() == ".mdoc":
        mdoc = _Mdoc(path)
        numbers = {name: mdoc.numbers(key, 1)[0] for key, name in _MDOC_NUMBERS.items()}
        return Acquisition(**numbers, has_phase_plate=_is_true(mdoc.text("phaseplateinserted")))
    if (root := _epu_root(path)) is None:
        return None
    entries, number = _find(root, "CustomData"), _epu_numbers(path, root)
    custom = {
        _text(one, "Key"): _text(one, "Value") for one in ([] if entries is None else entries)
    }
    return Acquisition(
        voltage_kv=number("microscopeData/gun/AccelerationVoltage") / 1e3,
        pixel_angstrom=number("SpatialScale/pixelSize/x/numericValue") * 1e10,
        width=number("microscopeData/acquisition/camera/ReadoutArea/width"),
        has_phase_plate=_is_true(custom.get("PhasePlateUsed", "")),
    )


def read_aim(path: Path) -> Aim | None:
    """None for an XML file that is about something else."""
    if path.suffix.lower() == ".mdoc":
        return _serialem_aim(path)
    if (root := _epu_root(path)) is None:
        return None
    number = _epu_numbers(path, root)
    x, y, tilt = (number(f"microscopeData/stage/Position/{axis}") for axis in "XYA")
    shift = _pair(*(number(f"microscopeData/optics/BeamShift/_{axis}") for axis in "xy"))
    return Aim(_stage(path, 1e6 * x, 1e6 * y, math.degrees(tilt)), shift, EPU_SAME_SHIFT)


def _serialem_aim(path: Path) -> Aim:
    if (mdoc := _Mdoc(path)).is_empty:
        raise IncompleteError(f"{path}: waiting for its first value")
    label, shot = mdoc.text("navigatorlabel"), mdoc.text("multishotholeandposition")
    on_map, hole = _POINT_ON_MAP.match(label), re.sub(r"(?<=\d)-\d+$", "", shot)
    named = Place(
        square=on_map[1] if on_map else None,
        hole=f"{label} {hole}".strip() if label else None,
        beam_shift=shot or mdoc.text("opticalgroup") or None,
    )
    stage = _stage(path, *mdoc.numbers("stageposition", 2), *mdoc.numbers("tiltangle", 1))
    shift, when = _pair(*mdoc.numbers("imageshift", 2)), None
    for form in ("%d-%b-%y %H:%M:%S", "%d-%b-%Y %H:%M:%S"):
        with suppress(ValueError, OverflowError):
            when = datetime.strptime(mdoc.text("datetime"), form).timestamp()
    return Aim(named.over(stage), shift, SERIALEM_SAME_SHIFT, when)


def _stage(path: Path, *values: float) -> Place:
    x, y, tilt = values
    if abs(x) > MAX_STAGE_UM or abs(y) > MAX_STAGE_UM or abs(tilt) > MAX_TILT_DEGREES:
        raise FormatError(f"{path}: no stage can be at {x:g}, {y:g} µm with a tilt of {tilt:g}°")
    x_um, y_um, degrees = (None if math.isnan(one) else round(one, 3) for one in values)
    return Place(stage_x_um=x_um, stage_y_um=y_um, stage_tilt_degrees=degrees)


def _pair(*values: float) -> tuple[float, float] | None:
    return (values[0], values[1]) if all(map(math.isfinite, values)) else None


def _epu_root(path: Path) -> Element | None:
    return read_xml(path, "EPU") if _EPU_ROOT.search(head(path)) else None


def _epu_numbers(path: Path, root: Element) -> Callable[[str], float]:
    def number(place: str) -> float:
        try:
            return to_number(_text(root, place) or "nan")
        except ValueError as error:
            raise FormatError(f"{path}: {place} {error}") from None

    return number


def _find(element: Element, place: str) -> Element | None:
    """Tags have namespaces, which differ from one version of EPU to the next."""
    return element.find("/".join(f"{{*}}{tag}" for tag in place.split("/")))


def _text(element: Element, place: str) -> str:
    found = _find(element, place)
    return "" if found is None else (found.text or "").strip()


class _Mdoc:
    """The first value of each key counts. Keys are asked for in lower case."""

    def __init__(self, path: Path) -> None:
        self._path, self._lines = path, dict[str, tuple[int, str]]()
        with closing(numbered_lines(path)) as lines:
            for number, line in lines:
                key, _, value = line.partition("=")
                if (value := value.replace('"', "")).strip():
                    self._lines.setdefault(key.strip().lower(), (number, value))
                if number >= MAX_MDOC_LINES:
                    break

    @property
    def is_empty(self) -> bool:
        return not self._lines

    def text(self, key: str) -> str:
        return " ".join(self._lines.get(key, (0, ""))[1].split())

    def numbers(self, key: str, count: int) -> list[float]:
        if key not in self._lines:
            return [math.nan] * count
        number, value = self._lines[key]
        try:
            if len(words := value.split()) != count:
                raise ValueError(f"has {value.strip()[:40]!r} where {_COUNTS[count]}")
            return [to_number(word) for word in words]
        except ValueError as error:
            if not value.endswith("\n"):
                raise IncompleteError(
                    f"{self._path}: waiting for the rest of line {number}"
                ) from None
            raise FormatError(f"{self._path}: line {number} {error}") from None


def _is_true(text: str) -> bool:
    return text.lower() in ("true", "1", "yes")
