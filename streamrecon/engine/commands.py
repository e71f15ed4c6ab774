"""The operator's commands that concern the maps, and the reasons for refusing one.

Pausing needs nothing of the engine, and exclusion reaches it as a list of particles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from streamrecon.engine.options import AUTO

Verb = Literal["symmetry", "drop-class", "main-class", "restart", "target"]


@dataclass(frozen=True)
class Command:
    verb: Verb
    argument: str = ""
    """A point group in its usual spelling, a class number, a resolution in Å, or `AUTO`."""


def refusal(command: Command, classes: Sequence[int]) -> str | None:
    """Why the command makes no sense for a run with these classes, or None if it does."""
    if command.verb not in ("drop-class", "main-class") or command == Command("main-class", AUTO):
        return None
    number = int(command.argument)
    if number not in classes:
        known = ", ".join(map(str, sorted(classes))) or "none yet"
        return f"there is no class {number}; the run's classes are: {known}"
    if command.verb == "drop-class" and len(classes) == 1:
        return f"class {number} is the only class; use restart to give up its map"
    return None
