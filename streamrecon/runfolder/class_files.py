"""Where each class's maps lie in a snapshot, and under which names."""

from pathlib import PurePosixPath
from typing import Any

CLASSES = "classes"
SHARP, MASK, LOCAL_RESOLUTION = SHARP_NAMES = ("map_sharp", "mask", "local_resolution")


class NoSuchClassError(Exception):
    """The message is meant for the user."""

    OPENING = "there is no class"

    def __init__(self, number: int, present: list[int]) -> None:
        listed = ", ".join(map(str, sorted(present)))
        super().__init__(f"{self.OPENING} {number}; the run now has: {listed}")


def class_folder(number: int, main_class: int) -> PurePosixPath:
    """Relative to the snapshot. The main class's maps lie beside the summary."""
    return PurePosixPath() if number == main_class else PurePosixPath(CLASSES, str(number))


def find_class(summary: dict[str, Any], number: int | None) -> tuple[int, PurePosixPath]:
    """The number and folder of that class, or of the main one, in the snapshot of `summary`."""
    main = summary.get("main_class", 1)
    present = [one["number"] for one in summary.get("classes", [])] or [main]
    if number is not None and number not in present:
        raise NoSuchClassError(number, present)
    number = main if number is None else number
    return number, class_folder(number, main)
