"""A summary in one line, for logs and for systemd."""

from typing import Any


def headline(summary: dict[str, Any]) -> str:
    parts = [f"{summary['particles_accepted']:,} particles", f"{summary['particles_used']:,} used"]
    if summary["particles_rejected"]:
        parts.append(f"{summary['particles_rejected']:,} rejected")
    if summary["iteration"]:
        parts.append(f"iteration {summary['iteration']:,}")
    if summary["rremse"] is not None:
        parts.append(f"RREMSE {summary['rremse']:.4f}")
    if summary["resolution_angstrom"] is not None:
        parts.append(f"{summary['resolution_angstrom']:.1f} Å")
    if summary["files_waiting"]:
        parts.append(f"files waiting: {summary['files_waiting']:,}")
    return f"{summary['state']}: {', '.join(parts)}"
