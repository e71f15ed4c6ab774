"""The file that holds a run's commands, oldest first. Commands are added and never removed.

The daemon and `streamrecon control` both add to it, so the folder's permissions decide who may.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from typing import Any, cast, get_args

from streamrecon.engine import commands as engine
from streamrecon.runfolder.control.verbs import RefusalError, normalised
from streamrecon.runfolder.durable import read_json, replacing
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.lock import take_in_time

FORMAT_VERSION = 1
# The daemon may run as another user than the operator, whose umask must not lock it out.
READABLE = 0o644


@dataclass(frozen=True)
class StoredCommand:
    id: str
    verb: str
    argument: str
    stored_unix: float

    def __str__(self) -> str:
        return f"{self.verb} {self.argument}".strip()


Commands = Sequence[StoredCommand]


def read_commands(layout: Layout) -> tuple[StoredCommand, ...]:
    """The summary lists the commands too, and stands in for a file that has been deleted."""
    # The summary is read first, because the file is never behind it.
    summary = layout.latest / SUMMARY
    listed = read_json(summary).get("commands", [])
    cure = f"delete it, and the run goes on with the commands that {summary} lists"
    try:
        saved = json.loads(layout.commands.read_bytes())
    except FileNotFoundError:
        return _parsed(listed, summary, f"restore it or {layout.commands}")
    except ValueError as error:
        raise RunError(f"{layout.commands} is damaged ({error}); {cure}") from None
    saved = saved if isinstance(saved, dict) else {}
    require_version(saved.get("format_version"), FORMAT_VERSION, layout.commands)
    commands = _parsed(saved.get("commands"), layout.commands, cure)
    if commands[: len(listed)] != _parsed(listed, summary, "delete it"):
        raise RunError(f"{layout.commands} has been edited, or is an older copy; {cure}")
    return commands


def _parsed(entries: Any, where: object, cure: str) -> tuple[StoredCommand, ...]:
    try:
        rows = [[entry[field.name] for field in fields(StoredCommand)] for entry in entries]
        return tuple(
            StoredCommand(str(name), verb, normalised(verb, argument), float(stored_unix))
            for name, verb, argument, stored_unix in rows
        )
    except RefusalError as error:
        raise RunError(f"{where} is damaged ({error}); {cure}") from None
    except (AttributeError, KeyError, TypeError, ValueError):
        cause = "it does not list commands, each with id, verb, argument and stored_unix"
        raise RunError(f"{where} is damaged ({cause}); {cure}") from None


@contextmanager
def sole_writer(layout: Layout) -> Iterator[None]:
    """Hold this from reading the commands until the longer list is written."""
    path = layout.commands_lock
    with suppress(FileExistsError), path.open("xb") as new:
        os.fchmod(new.fileno(), READABLE | layout.root.stat().st_mode & 0o020)
    # Only NFS needs a file to be open for writing before it can be locked.
    with path.open("rb+" if os.access(path, os.W_OK) else "rb") as file:
        if not take_in_time(file, layout.root):
            raise RunError(f"another process holds {path}; try again")
        yield


def write_commands(layout: Layout, commands: Commands) -> None:
    content = {"format_version": FORMAT_VERSION, "commands": [*map(asdict, commands)]}
    draft = layout.root / ".commands.draft"
    draft.unlink(missing_ok=True)  # A killed process of another user may have left one.
    with replacing(layout.commands, draft) as file:
        os.fchmod(file.fileno(), READABLE)
        file.write(json.dumps(content, indent=1).encode() + b"\n")


def newest(commands: Commands, *verbs: str) -> StoredCommand | None:
    return next((command for command in reversed(commands) if command.verb in verbs), None)


def is_paused(commands: Commands) -> bool:
    last = newest(commands, "pause", "resume")
    return last is not None and last.verb == "pause"


def for_engine(commands: Commands) -> list[engine.Command]:
    return [
        engine.Command(cast(engine.Verb, command.verb), command.argument)
        for command in commands
        if command.verb in get_args(engine.Verb)
    ]


def applied_times(summary: dict[str, Any]) -> dict[str, float]:
    """When a daemon first applied each command, by its id."""
    listed = summary.get("commands", [])
    return {entry["id"]: entry["applied_unix"] for entry in listed if entry["applied_unix"]}


def for_summary(commands: Commands, applied_unix: dict[str, float]) -> list[dict[str, Any]]:
    return [vars(command) | {"applied_unix": applied_unix.get(command.id)} for command in commands]
