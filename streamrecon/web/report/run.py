"""What a report is made from, read from the folder of a run of any release."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streamrecon.runfolder.class_files import class_folder
from streamrecon.runfolder.control import log as command_log
from streamrecon.runfolder.durable import read_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import SUMMARY, Layout
from streamrecon.runfolder.lock import is_locked
from streamrecon.runfolder.survey import is_run, read_last_summary
from streamrecon.web.content.summary import Entry, Summary, completed
from streamrecon.web.names import run_name
from streamrecon.web.report.optics import Optics, read_optics

# Every release has written these, beside those that `read_last_summary` checks.
_REQUIRED = {"version", "snapshot_id", "iteration", "warnings", "forecast", "views", "fsc"}


@dataclass(frozen=True)
class Run:
    name: str
    snapshot: Path
    summary: Summary
    settings: dict[str, Any]
    """Those that the run is bound to."""
    optics: Optics | None

    @property
    def has_maps(self) -> bool:
        return bool(self.summary["snapshot_id"])

    def folder_of(self, one: Entry) -> Path:
        return self.snapshot / class_folder(one["number"], self.summary["main_class"])


def read_run(layout: Layout, snapshot: Path) -> Run:
    if not layout.root.is_dir() or not is_run(layout):
        raise RunError(f"{layout.root} holds no run; give the --out folder of one")
    saved = read_json(snapshot / SUMMARY)
    if not saved and not snapshot.exists() and layout.latest.exists():
        raise FileNotFoundError(snapshot)
    if not read_last_summary(layout) or not saved.keys() >= _REQUIRED:
        raise RunError(
            f"{layout.latest / SUMMARY} is missing or damaged; restore it, or resume the run once"
        )
    # A run that was killed left a summary that says it is running.
    summary = completed(saved | {"running": saved["running"] and is_locked(layout.root)})
    # A stopped run's summary lacks the commands that were stored for its next start.
    with suppress(OSError, RunError):
        commands = command_log.read_commands(layout)
        summary["commands"] = command_log.for_summary(commands, command_log.applied_times(saved))
    settings = read_json(layout.settings).get("settings")
    settings = settings if isinstance(settings, dict) else {}
    return Run(run_name(layout.root), snapshot, summary, settings, read_optics(layout))
