"""The columns of the user's own tables, passed on beside ours in a form that RELION reads."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamrecon.formats.star import write_star
from streamrecon.wire.messages import as_on_disk

FLAT_MTF = "flat_mtf.star"

# What leaves RELION's results alone, for a row whose table lacked a column that another had.
_ONES = """
    rlnClassNumber rlnGroupNumber rlnMagMat00 rlnMagMat11 rlnMicrographBinning rlnNormCorrection
    rlnRandomSubset
"""
_NEUTRAL = dict.fromkeys(_ONES.split(), "1") | {
    "rlnAnglePsiPrior": "999",
    "rlnAngleRotPrior": "999",
    "rlnAngleTiltPrior": "999",
    "rlnOriginXPriorAngst": "999",
    "rlnOriginYPriorAngst": "999",
}
_UNQUOTABLE = re.compile(r"""[\r\n]|"(?=\s)""")


def with_listed(ours: dict[str, Any], listed: dict[str, NDArray[np.object_]]) -> dict[str, Any]:
    """`listed` holds None for a row without a value. A column that we write too is renamed."""
    columns = dict(ours)
    taken = {label.lower() for label in ours}
    for label, values in listed.items():
        known = set(values.tolist())
        if not known - {None}:
            continue
        spelt = {text: _quotable(as_on_disk(text)) for text in known - {None}}
        spelt[None] = _neutral(label, next(text for text in values if text is not None))
        name = label
        while name.lower() in taken:
            name = listed_label(name)
        taken.add(name.lower())
        columns[name] = [spelt[text] for text in values.tolist()]
    return columns


def listed_label(label: str) -> str:
    """The label for the user's own values, where ours take their place."""
    return f"streamreconListed{label.removeprefix('rln')}"


def for_relion(
    blocks: dict[str, dict[str, Any]], draft: Path, folder: Path
) -> dict[str, dict[str, Any]]:
    """With file names that RELION can open. What is written to `draft` ends up in `folder`."""
    optics, particles = dict(blocks["optics"]), dict(blocks["particles"])
    if "rlnImageName" in particles:
        # It takes an MRC file for a volume unless the name ends in `mrcs`.
        particles["rlnImageName"] = [
            name if name.endswith((".mrcs", ":mrcs")) else f"{name}:mrcs"
            for name in particles["rlnImageName"]
        ]
    if not all(optics.get("rlnMtfFileName", [])):
        # If one group has an MTF, it wants one for each.
        frequencies = np.linspace(0, 0.5, 51)
        flat = {"rlnResolutionInversePixel": frequencies, "rlnMtfValue": np.ones_like(frequencies)}
        write_star(draft / FLAT_MTF, {"mtf": flat})
        path = str(folder.resolve() / FLAT_MTF)
        optics["rlnMtfFileName"] = [name or path for name in optics["rlnMtfFileName"]]
    return blocks | {"optics": optics, "particles": particles}


def _neutral(label: str, example: str) -> str:
    if label in _NEUTRAL:
        return _NEUTRAL[label]
    if example.startswith("["):
        return f"[{','.join('0' * (example.count(',') + 1))}]"
    try:
        float(example)
    except ValueError:
        return ""
    return "0"


def _quotable(text: str) -> str:
    """With the few characters spelt out that STAR cannot hold between quotation marks."""
    if "\n" in text or "\r" in text or ('"' in text and re.search(r"'\s", text)):
        return _UNQUOTABLE.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
    return text
