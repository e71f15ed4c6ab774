"""What a run and its downloads are called."""

import re
from pathlib import Path


def run_name(folder: Path) -> str:
    """Its last two folders, since many runs are called `maps` or `out`."""
    return "/".join(folder.resolve().parts[1:][-2:])


def download_name(run: str, file: str, class_number: int | None = None) -> str:
    """It tells run, class and kind, in letters that every file system and shell takes."""
    stem = re.sub(r"[^\w-]+", "_", run).strip("_-")[-80:] or "streamrecon"
    return "_".join([stem, *[f"class{class_number}"] * (class_number is not None), file])
