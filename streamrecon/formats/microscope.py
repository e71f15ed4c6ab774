"""The optics in the files that are written beside a movie: EPU's XML and SerialEM's mdoc."""

import math
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from streamrecon.formats.errors import FormatError
from streamrecon.formats.picks.text import head, numbered_lines, to_number
from streamrecon.formats.xml import read_xml

# A movie's mdoc has some forty lines before its frames' own sections.
MAX_MDOC_LINES = 2000
_MDOC_NUMBERS = {"voltage": "voltage_kv", "cs": "cs_mm", "pixelspacing": "pixel_angstrom"}


@dataclass(frozen=True)
class Acquisition:
    """What the file leaves out is NaN. Neither program records the amplitude contrast."""

    voltage_kv: float = math.nan
    cs_mm: float = math.nan
    pixel_angstrom: float = math.nan
    width: float = math.nan
    """Of the image that has that pixel size, in its pixels."""
    has_phase_plate: bool = False


def read_acquisition(path: Path) -> Acquisition | None:
    """None for an XML file that is about something else."""
    if path.suffix.lower() == ".mdoc":
        return _read_mdoc(path)
    return _read_epu(path) if "<MicroscopeImage" in head(path) else None


def _read_epu(path: Path) -> Acquisition:
    root = read_xml(path, "EPU")
    entries = _find(root, "CustomData")
    custom = {
        _text(one, "Key"): _text(one, "Value") for one in ([] if entries is None else entries)
    }

    def number(place: str) -> float:
        try:
            return to_number(_text(root, place) or "nan")
        except ValueError as error:
            raise FormatError(f"{path}: {place} {error}") from None

    return Acquisition(
        voltage_kv=number("microscopeData/gun/AccelerationVoltage") / 1e3,
        pixel_angstrom=number("SpatialScale/pixelSize/x/numericValue") * 1e10,
        width=number("microscopeData/acquisition/camera/ReadoutArea/width"),
        has_phase_plate=_is_true(custom.get("PhasePlateUsed", "")),
    )


def _find(element: Element, place: str) -> Element | None:
    """Tags have namespaces, which differ from one version of EPU to the next."""
    return element.find("/".join(f"{{*}}{tag}" for tag in place.split("/")))


def _text(element: Element, place: str) -> str:
    found = _find(element, place)
    return "" if found is None else (found.text or "").strip()


def _read_mdoc(path: Path) -> Acquisition:
    """The first value of each key counts."""
    numbers, has_plate = dict[str, float](), False
    with closing(numbered_lines(path)) as lines:
        for number, line in lines:
            key, _, value = (part.strip() for part in line.lower().partition("="))
            has_plate |= key == "phaseplateinserted" and _is_true(value)
            if key in _MDOC_NUMBERS and value:
                try:
                    numbers.setdefault(_MDOC_NUMBERS[key], to_number(value))
                except ValueError as error:
                    raise FormatError(f"{path}: line {number} {error}") from None
            if number >= MAX_MDOC_LINES:
                break
    return Acquisition(**numbers, has_phase_plate=has_plate)


def _is_true(text: str) -> bool:
    return text.lower() in ("true", "1", "yes")
