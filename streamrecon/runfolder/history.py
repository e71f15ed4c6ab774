"""The run's course over time, in a file of bounded size."""

from pathlib import Path
from typing import Any

from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import require_version

FORMAT_VERSION = 1
# More than a plot can show.
MAX_POINTS = 500
FIELDS = (
    "updated_unix",
    "elapsed_seconds",
    "iteration",
    "particles_accepted",
    "particles_used",
    "rremse",
    "rremse_empty_map",
    "resolution_angstrom",
    "resolution_masked_angstrom",
)
CLASS_FIELDS = ("number", "share", "resolution_angstrom")


class History:
    def __init__(self, path: Path) -> None:
        self._path = path
        saved = read_json(path)
        require_version(saved.get("format_version"), FORMAT_VERSION, path)
        points = saved.get("points")
        self.points: list[dict[str, Any]] = [
            point
            for point in (points if isinstance(points, list) else [])
            if isinstance(point, dict) and isinstance(point.get("elapsed_seconds"), int | float)
        ]

    def add(self, summary: dict[str, Any]) -> None:
        """When full, drop the point whose neighbours are closest in time."""
        classes = [{name: one[name] for name in CLASS_FIELDS} for one in summary["classes"]]
        points = [*self.points, {name: summary[name] for name in FIELDS} | {"classes": classes}]
        if len(points) > MAX_POINTS:
            times = [point["elapsed_seconds"] for point in points]
            del points[min(range(1, len(points) - 1), key=lambda n: times[n + 1] - times[n - 1])]
        self.points = points
        write_json(self._path, {"format_version": FORMAT_VERSION, "points": points})
