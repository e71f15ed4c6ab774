"""Storing a command, unless it repeats an earlier one or makes no sense for the run."""

import math
import os
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from streamrecon.engine.commands import refusal
from streamrecon.runfolder.control import log
from streamrecon.runfolder.control.log import Commands, StoredCommand
from streamrecon.runfolder.control.verbs import RefusalError, matches, normalised
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.wire import messages

_OPPOSITES = {"exclude": "include", "include": "exclude"}


def submit(
    layout: Layout,
    request: messages.Control,
    summary: dict[str, Any],
    micrograph_names: Callable[[], list[str] | None],
) -> messages.Stored:
    """Returns once the command is on disk. Raises `RefusalError`, `RunError` or `OSError`.

    `summary` is the run's latest. `micrograph_names` gives None if the store cannot be read.
    """
    argument = normalised(request.verb, request.argument)
    if not os.access(layout.root, os.W_OK):
        raise RefusalError(
            f"you may not write to {layout.root}, so you cannot command its run; ask its owner "
            "for write access or for an operator's key"
        )
    names = micrograph_names() if request.verb in _OPPOSITES else None
    with log.sole_writer(layout):
        earlier = log.read_commands(layout)
        command = StoredCommand(request.id, request.verb, argument, time.time())
        repeated = _was_sent_before(command, earlier) or not _is_new(command, earlier, summary)
        if not repeated:
            log.write_commands(layout, [*earlier, command])
    return messages.Stored(
        verb=command.verb,
        argument=argument,
        repeated=repeated,
        running=summary["running"],
        paused=log.is_paused(earlier if repeated else [*earlier, command]),
        micrographs_matched=None if names is None else _matched(layout, names, argument),
        micrographs=summary["micrographs"] if names is None else len(names),
        example_micrograph=names[-1] if names else None,
    )


def _matched(layout: Layout, names: list[str], pattern: str) -> int:
    """A pattern that fits no name may still fit a square, which only the store can tell."""
    if count := sum(matches(name, pattern) for name in names):
        return count
    # Imported late: NumPy is slow to load, and few commands need it.
    from streamrecon.runfolder.control.exclusion import micrographs_matched
    from streamrecon.runfolder.store.reader import StoreReader

    with suppress(OSError, RunError), closing(StoreReader(layout.store)) as store:
        return micrographs_matched(store, pattern)
    return 0


def _was_sent_before(command: StoredCommand, earlier: Commands) -> bool:
    namesake = next((other for other in earlier if other.id == command.id), None)
    if namesake and str(namesake) != str(command):
        raise RefusalError(f"the id {command.id!r} already belongs to the command: {namesake}")
    return namesake is not None


def _is_new(command: StoredCommand, earlier: Commands, summary: dict[str, Any]) -> bool:
    """Whether the command would change anything. Raises `RefusalError` if it makes no sense."""
    verb, unpublished = command.verb, _unpublished(earlier, summary)
    if verb in ("pause", "resume"):
        return log.is_paused(earlier) != (verb == "pause")
    if verb in _OPPOSITES:
        for other in reversed(earlier):
            if other.verb == _OPPOSITES[verb] or str(other) == str(command):
                return other.verb != verb
        return True
    if verb == "restart":
        # Another restart would only throw away the ab initio run that the first one began.
        last = next((c for c in reversed(earlier) if c.verb not in ("pause", "resume")), None)
        is_under_way = last in unpublished or summary["state"] in ("waiting", "searching")
        return not (last and last.verb == verb and is_under_way)
    classes = _remaining_classes(summary, unpublished)
    was_dropped = verb == "drop-class" and str(command) in map(str, earlier)
    if was_dropped and int(command.argument) not in classes:
        return False
    if reason := refusal(log.for_engine([command])[0], classes):
        raise RefusalError(reason)
    return verb == "drop-class" or str(log.newest(earlier, verb)) != str(command)


def _unpublished(commands: Commands, summary: dict[str, Any]) -> Commands:
    """The commands whose effect the summary's classes may not show yet."""
    applied, published_unix = log.applied_times(summary), summary["last_snapshot_unix"] or 0.0
    return [command for command in commands if applied.get(command.id, math.inf) > published_unix]


def _remaining_classes(summary: dict[str, Any], unpublished: Commands) -> list[int]:
    if log.newest(unpublished, "restart"):
        return []
    dropped = {int(command.argument) for command in unpublished if command.verb == "drop-class"}
    return [one["number"] for one in summary.get("classes", []) if one["number"] not in dropped]
