"""The daemon's own warnings. The engine's are in its `Progress`."""

from typing import Literal

from streamrecon.particles import Notice

Code = Literal[
    "checkpoint_damaged",
    "checkpoint_failed",
    "disk_full",
    "files_rejected",
    "files_waiting",
    "ingester_down",
    "no_particles",
    "resolution_limited",
    "snapshot_failed",
    "source_ambiguous",
    "square_poor",
]


class Alarms:
    """Conditions that one thread notices and another reports."""

    def __init__(self) -> None:
        self._messages: dict[str, str] = {}

    def set(self, code: Code, message: str) -> None:
        self._messages[code] = message

    def clear(self, code: Code) -> None:
        self._messages.pop(code, None)

    def notices(self) -> list[Notice]:
        return [Notice(code, message) for code, message in sorted(self._messages.copy().items())]
