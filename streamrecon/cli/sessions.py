"""`streamrecon sessions`: the runs under a folder."""

import json
import socket
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from streamrecon.cli.text import duration, printable, size
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.survey import Session, find_sessions

HEADINGS = ("Run", "Daemon", "State", "Resolution", "Updated", "Size", "Page")


def sessions(
    root: Annotated[Path, typer.Argument(metavar="ROOT", help="A folder that holds runs.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print a list in JSON.")] = False,
) -> None:
    """List the runs under a folder, with their state, resolution, age, size and page."""
    if not root.is_dir():
        raise RunError(f"{root} is not a folder")
    found = list(find_sessions(root))
    if as_json:
        print(json.dumps([asdict(one) for one in found], indent=1))
        return
    if not found:
        print(printable(f"There is no run under {root}"))
        return
    rows = [HEADINGS, *(_row(one, root) for one in found)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for one in found:
        if one.problem:
            print(printable(one.problem))


def _row(one: Session, root: Path) -> tuple[str, ...]:
    elsewhere = f" on {one.host}" if one.host not in (None, socket.gethostname()) else ""
    cells = (
        str(Path(one.path).relative_to(root)),
        one.status + elsewhere,
        f"paused ({one.state})" if one.paused else one.state,
        f"{one.resolution_angstrom:.1f} Å" if one.resolution_angstrom else None,
        None if one.age_seconds is None else f"{duration(one.age_seconds)} ago",
        None if one.size_bytes is None else size(one.size_bytes),
        one.address,
    )
    return tuple(printable(cell or "-") for cell in cells)
