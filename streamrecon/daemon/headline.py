"""A summary in one line, for logs and for systemd."""

from typing import Any


def headline(summary: dict[str, Any]) -> str:
    parts = [f"{summary['particles_accepted']:,} particles", f"{summary['particles_used']:,} used"]
    if summary["particles_rejected"]:
        parts.append(f"{summary['particles_rejected']:,} rejected")
    if excluded := summary.get("particles_excluded"):
        parts.append(f"{excluded:,} excluded")
    if summary["iteration"]:
        parts.append(f"iteration {summary['iteration']:,}")
    if summary["rremse"] is not None:
        parts.append(f"RREMSE {summary['rremse']:.4f}")
    if summary["resolution_angstrom"] is not None:
        parts.append(f"{summary['resolution_angstrom']:.1f} Å")
    if masked := summary.get("resolution_masked_angstrom"):
        parts.append(f"{masked:.1f} Å masked{masked_age(summary, summary['iteration'])}")
    if summary["symmetry"] != "C1":
        parts.append(summary["symmetry"])
    if len(classes := summary.get("classes", [])) > 1:
        parts.append(f"{len(classes)} classes")
    if summary["files_waiting"]:
        parts.append(f"files waiting: {summary['files_waiting']:,}")
    state = f"paused ({summary['state']})" if summary.get("paused") else summary["state"]
    return f"{state}: {', '.join(parts)}"


def masked_age(figures: dict[str, Any], iteration: int) -> str:
    """Post-processing is done now and then, so its resolution may be of an earlier map."""
    made = figures.get("masked_iteration")
    return f" as of iteration {made:,}" if made is not None and made < iteration else ""


def class_line(one: dict[str, Any], iteration: int = 0) -> str:
    """An entry of the summary's `classes`."""
    resolution, masked = one["resolution_angstrom"], one["resolution_masked_angstrom"]
    quality = f"{resolution:.1f} Å" if resolution else "no resolution yet"
    quality += f" ({masked:.1f} Å masked{masked_age(one, iteration)})" if masked else ""
    return f"class {one['number']}: {one['share']:.0%}, {quality}, {one['symmetry']}"
