"""A summary of any release, with the keys that this one's have."""

from typing import Any

Summary = dict[str, Any]
# An entry of the summary's `classes`, `squares` or `grids`.
Entry = dict[str, Any]

_CLASS_DEFAULTS: Entry = {
    "resolution_angstrom": None,
    "resolution_masked_angstrom": None,
    "masked_iteration": None,
    "sharpening_b_angstrom2": None,
    "symmetry": "C1",
    "symmetry_evidence": "",
    "diameter_angstrom": None,
    "hand": "unknown",
    "hand_evidence": "",
    "family": 1,
    "one_motion": False,
}
_DEFAULTS: Summary = {
    "main_class": 1,
    "fsc_masked": [],
    "particles_duplicate": 0,
    "particles_excluded": 0,
    "paused": False,
    "commands": [],
    "own_work": None,
    "squares": [],
    "grids": [],
    "screening": None,
}
_CTF_DEFAULTS: dict[str, Any] = {
    "refined": [],
    "micrographs_repaired": 0,
    "micrographs_left_out": 0,
    "wrong": [],
    "micrograph_defocus_rms_angstrom": None,
    "particle_defocus_rms_angstrom": None,
    "beam_tilt_mrad": [],
    "beam_shift_positions": 0,
    "beam_shifts": [],
}


def completed(summary: Summary) -> Summary:
    """Its `classes` are in order of number, and hold the main class even before there is a map."""
    summary = _DEFAULTS | summary
    classes = summary.get("classes", [])
    if all(one["number"] != summary["main_class"] for one in classes):
        own = {key: summary[key] for key in _CLASS_DEFAULTS if key in summary}
        classes = [*classes, own | {"number": summary["main_class"], "share": 1.0}]
    with_the_empty = sum(grid["micrographs"] for grid in summary["grids"])
    return summary | {
        "classes": sorted((_CLASS_DEFAULTS | one for one in classes), key=lambda c: c["number"]),
        "micrographs": max(summary.get("micrographs", 0), with_the_empty),
        "ctf": _CTF_DEFAULTS | summary.get("ctf", {}),
    }


def main_class(summary: Summary) -> Entry:
    return next(one for one in summary["classes"] if one["number"] == summary["main_class"])


def warned(summary: Summary, code: str) -> bool:
    return any(warning["code"] == code for warning in summary["warnings"])


def is_collecting(summary: Summary) -> bool:
    return bool(summary["running"] and summary["particles_per_second"])
