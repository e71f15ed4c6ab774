"""Following the run's file of commands, and putting each command into effect."""

import logging
import time
from typing import Any

from streamrecon.daemon.compute import Steppable
from streamrecon.runfolder.control import log as command_log
from streamrecon.runfolder.control.exclusion import Exclusion
from streamrecon.runfolder.control.log import Commands
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.reader import Contents, StoreReader
from streamrecon.settings import Settings, flag

log = logging.getLogger(__name__)

# Verb: the option that it overrules.
OVERRULED = {"symmetry": "symmetry", "target": "target_resolution"}


class Steering:
    """The daemon's main thread calls `poll`, and the engine's thread applies what it found."""

    def __init__(self, layout: Layout, store: StoreReader, previous: dict[str, Any]) -> None:
        """`previous` is the last summary, or empty."""
        self._layout = layout
        self._file_seen, self._complaint = self._file_identity(), ""
        self.commands: Commands = command_log.read_commands(layout)
        """All that are stored."""
        self.applied: Commands = ()
        """Those that this process has put into effect."""
        self.paused = command_log.is_paused(self.commands)
        """Once this is true, no step is under way."""
        self._applied_unix = command_log.applied_times(previous)
        self._exclusion = Exclusion(store)
        self._particles_excluded: int = previous.get("particles_excluded", 0)
        self._obeyed = 0

    @property
    def lets_the_run_end(self) -> bool:
        return len(self.applied) == len(self.commands) and not self.paused

    def poll(self) -> bool:
        """Whether there are new commands. A damaged file leaves the known ones in force."""
        try:
            if (identity := self._file_identity()) == self._file_seen:
                return False
            found = command_log.read_commands(self._layout)
            if found[: len(self.commands)] != self.commands:
                raise RunError(f"{self._layout.commands} has lost commands; delete it")
        except (OSError, RunError) as error:
            if str(error) != self._complaint:
                log.warning("cannot read new commands: %s", error)
            self._complaint = str(error)
            return False
        before, self.commands, self._file_seen = self.commands, found, identity
        self._complaint = ""
        return len(found) > len(before)

    def _file_identity(self) -> tuple[int, ...] | None:
        try:
            status = self._layout.commands.stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def apply_to(self, engine: Steppable, commands: Commands, contents: Contents) -> bool:
        """Whether the engine has changed. It must already hold the particles of `contents`."""
        if changed := self._exclusion.update(commands, contents):
            engine.exclude(self._exclusion.indices)
        self._particles_excluded = self._exclusion.particles
        if len(for_engine := command_log.for_engine(commands)) > self._obeyed:
            engine.obey(for_engine)
            self._obeyed, changed = len(for_engine), True
        return changed

    def note_applied(self, commands: Commands) -> None:
        if len(commands) == len(self.applied):
            return
        new = [command for command in commands if command.id not in self._applied_unix]
        for command in new:
            log.info("applied the operator's command %r", str(command))
        self.paused = command_log.is_paused(commands)
        self._applied_unix = self._applied_unix | {command.id: time.time() for command in new}
        self.applied = commands

    def log_what_is_in_force(self, settings: Settings) -> None:
        """Tell whoever starts the daemon of the commands that may surprise them."""
        if self.paused:
            log.warning("the run is paused; `streamrecon control DIR resume` continues it")
        for verb, name in OVERRULED.items():
            command = command_log.newest(self.commands, verb)
            if command and name in settings.model_fields_set:
                log.warning(
                    "the operator's command %r overrules %s; `streamrecon control` changes it",
                    *(str(command), flag(name)),
                )

    def describe(self) -> dict[str, Any]:
        """The operator's part of the summary."""
        listed = command_log.for_summary(self.commands, self._applied_unix)
        return {
            "paused": self.paused,
            "particles_excluded": self._particles_excluded,
            "commands": listed,
        }
