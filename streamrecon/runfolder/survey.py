"""Finding the runs under a folder, and saying how each stands, without changing any."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from streamrecon.runfolder.cleaned import is_cleaned
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.layout import SUMMARY, SUMMARY_VERSION, Layout
from streamrecon.runfolder.lock import LOCK_NAME, is_locked
from streamrecon.runfolder.sizes import files_under, total_bytes
from streamrecon.runfolder.store.catalogue import CATALOGUE
from streamrecon.wire.addresses import Address

Status = Literal["running", "stopped", "killed", "cleaned", "damaged", "unreadable"]


class LastSummary(BaseModel):
    """The part of summary.json that every release has written."""

    model_config = ConfigDict(allow_inf_nan=False)

    store_id: str
    running: bool
    state: str
    updated_unix: float
    particles_accepted: int
    resolution_angstrom: float | None
    paused: bool = False


@dataclass(frozen=True)
class Session:
    path: str
    status: Status
    running: bool = False
    state: str | None = None
    paused: bool = False
    resolution_angstrom: float | None = None
    address: str | None = None
    """Of the page, while the run is running."""
    host: str | None = None
    age_seconds: float | None = None
    """Since the summary was last written."""
    size_bytes: int | None = None
    problem: str | None = None


def read_last_summary(layout: Layout) -> LastSummary | None:
    """None if it is missing or damaged. Raises `RunError` if it is of a later release."""
    saved = read_json(layout.latest / SUMMARY)
    require_version(saved.get("format_version"), SUMMARY_VERSION, layout.latest / SUMMARY)
    try:
        return LastSummary.model_validate(saved)
    except ValidationError:
        return None


def is_run(layout: Layout) -> bool:
    """Even a damaged one. An export or an ingester's folder may have a lock, and nothing else."""
    names = {path.name for path in layout.root.iterdir()}
    parts = names & {layout.latest.name, layout.snapshots.name, layout.store.name}
    if layout.cleaned.name in names or (parts and LOCK_NAME in names):
        return True
    if not parts:
        return False
    return (layout.store / CATALOGUE).exists() or "store_id" in read_json(layout.latest / SUMMARY)


def find_sessions(root: Path) -> Iterator[Session]:
    """A symbolic link is followed only if it leads straight to a run."""
    folders = [root]
    while folders:
        folder = folders.pop()
        try:
            if is_run(Layout(folder)):
                yield _describe(Layout(folder))
            elif folder == root or not folder.is_symlink():
                inside = (Path(entry.path) for entry in os.scandir(folder) if _is_folder(entry))
                folders += sorted(inside, reverse=True)
        except FileNotFoundError:
            continue
        except OSError as error:
            problem = f"{error.filename or folder}: {error.strerror}"
            yield Session(str(folder), "unreadable", problem=problem)
        except RunError as error:
            yield Session(str(folder), "unreadable", problem=str(error))


def _is_folder(entry: os.DirEntry[str]) -> bool:
    with suppress(OSError):  # A link may lead in a circle.
        return entry.name != "lost+found" and entry.is_dir()
    return False


def _describe(layout: Layout) -> Session:
    cleaned = is_cleaned(layout)
    # The lock is tried on both sides of the reading, or a run that stops meanwhile seems killed.
    running = is_locked(layout.root)
    summary = read_last_summary(layout)
    running = (running or is_locked(layout.root)) and not cleaned
    status: Status = "running" if running else "cleaned" if cleaned else "stopped"
    size_bytes = total_bytes(files_under(layout.root))
    session = Session(str(layout.root), status, running, size_bytes=size_bytes)
    if running:
        session = _with_address(session, layout)
    if summary is None:
        problem = f"{layout.latest / SUMMARY} is missing or damaged"
        return session if running else replace(session, status="damaged", problem=problem)
    session = replace(
        session,
        state=summary.state,
        paused=summary.paused,
        resolution_angstrom=summary.resolution_angstrom,
        age_seconds=max(time.time() - summary.updated_unix, 0.0),
    )
    if status != "stopped":
        return session
    if summary.particles_accepted and not (catalogue := layout.store / CATALOGUE).exists():
        return replace(session, status="damaged", problem=f"{catalogue} is missing")
    return replace(session, status="killed") if summary.running else session


def _with_address(session: Session, layout: Layout) -> Session:
    endpoints = read_json(layout.endpoints)
    with suppress(KeyError, ValueError):
        http, host = Address.parse(str(endpoints["http"])), str(endpoints["host"])
        page = http if http.from_this_host() == http else replace(http, host=host)
        return replace(session, address=f"http://{page}/", host=host)
    return session
