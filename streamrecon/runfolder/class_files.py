"""Where each class's maps lie in a snapshot, and under which names."""

from pathlib import PurePosixPath

CLASSES = "classes"
SHARP, MASK, LOCAL_RESOLUTION = SHARP_NAMES = ("map_sharp", "mask", "local_resolution")


def class_folder(number: int, main_class: int) -> PurePosixPath:
    """Relative to the snapshot. The main class's maps lie beside the summary."""
    return PurePosixPath() if number == main_class else PurePosixPath(CLASSES, str(number))
