"""The one description of a run, from which summary.json, `status` and the metrics are made."""

import dataclasses
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from typing import Any, get_args

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.arrivals import Arrivals
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.daemon.screening import Screening
from streamrecon.daemon.steering import Steering
from streamrecon.engine.report import EngineCode, Progress
from streamrecon.finish.standing import figures
from streamrecon.particles import Notice
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.finish_record import FinishRecord
from streamrecon.runfolder.layout import SUMMARY_VERSION
from streamrecon.runfolder.store.reader import StoreReader

FORMAT_VERSION = SUMMARY_VERSION
# Files wait for a moment whenever they are being written. Only a long wait is a warning.
LONG_WAIT_SECONDS = 60.0
# The engine tells of a change of frame for a step or two. People and scrapes need longer.
FRAME_NEWS_SECONDS = 600.0
FRAME_CHANGED = "frame_changed"

_LASTING_FACTS: dict[str, Any] = {
    "snapshot_id": None,
    "snapshots": 0,
    "map_iteration": None,
    "last_snapshot_unix": None,
    "last_checkpoint_unix": None,
    "iteration_seconds": None,
    "snapshot_seconds": None,
    "checkpoint_seconds": None,
    "backend": None,
    "fsc": {"frequency_per_angstrom": [], "correlation": []},
    "recent_micrographs": [],
}
_NO_OWN_WORK = {
    **dict.fromkeys(("micrographs_fitted", "fits_failed", "micrographs_queued"), 0),
    **dict.fromkeys(("micrographs_picked", "micrographs_picked_with_map", "picks"), 0),
    **dict.fromkeys(("newest", "diameter_angstrom", "template_angstrom")),
}


class Summary:
    """Starts from the `previous` summary, so a restart shows the last figures while it loads.

    `take` is for the engine's thread. `facts` may be used from any, and so may `now`, which never
    waits for the engine or disk.
    """

    def __init__(
        self,
        store: StoreReader,
        ingesters: Ingesters,
        steering: Steering,
        alarms: Alarms,
        previous: dict[str, Any],
    ) -> None:
        self._steering = steering
        self._store = store
        self._ingesters = ingesters
        self._alarms = alarms
        self.arrivals = Arrivals()
        self.own_work: Callable[[], dict[str, Any] | None] = lambda: None
        """Describes the CTF fits and picks that streamrecon has made itself."""
        self._taken, self._taking = Progress(), threading.Lock()
        self._origin = time.monotonic() - previous.get("elapsed_seconds", 0.0)
        self.record = FinishRecord()
        """Of the newest snapshot."""
        self.screening = Screening(store, previous)
        blank = jsonable(Progress()) | figures(Progress(), self.record)
        blank |= self.screening.account.summary
        self.progress: dict[str, Any] = _carried(blank, previous)
        self._frame_change, self._frame_change_unix = "", 0.0
        for warning in self.progress["warnings"]:
            if warning["code"] == FRAME_CHANGED:
                self._note_frame_change(warning["message"], previous.get("updated_unix", 0.0))
        self.progress["warnings"] = [
            warning
            for warning in self.progress["warnings"]
            if warning["code"] in get_args(EngineCode) and warning["code"] != FRAME_CHANGED
        ]
        self.facts: dict[str, Any] = {
            "version": version("streamrecon"),
            "running": True,
            "device_memory_bytes": None,
            "workers": None,
            "messages_refused": 0,
            **_carried(_LASTING_FACTS, previous),
        }
        if self.facts["snapshot_id"]:  # The store's grid may be ahead of the maps'.
            self.facts |= _carried({"box": None, "voxel_angstrom": None}, previous)

    def take(self, progress: Progress) -> None:
        """The engine's latest figures. The large ones are converted only when they are new."""
        with self._taking:
            progress = self.screening.follow(progress, self._steering.commands)
            before, self._taken = self._taken, progress
            for warning in progress.warnings:
                if warning.code == FRAME_CHANGED:
                    self._note_frame_change(warning.message, time.time())
            described = {
                name: self.progress[name]
                if dataclasses.is_dataclass(value) and value is getattr(before, name)
                else jsonable(value)
                for name, value in vars(progress).items()
                if name != "screening"
            }
            described |= figures(progress, self.record) | self.screening.account.summary
            self.progress = described

    def take_record(self, record: FinishRecord) -> None:
        """Of a new snapshot, which the engine may be ahead of by now."""
        with self._taking:
            self.record = record
            self.progress = self.progress | figures(self._taken, record)

    def note_mirroring(self) -> None:
        self._note_frame_change("the map was mirrored to the other hand", time.time())

    def _note_frame_change(self, why: str, when_unix: float) -> None:
        self._frame_change, self._frame_change_unix = why, when_unix

    def now(self, progress: dict[str, Any] | None = None) -> dict[str, Any]:
        """With the engine's figures as in `progress`, or else its latest."""
        # In this order, so that the latest figures are never older than a command said to apply.
        steering = self._steering.describe()
        progress = progress or self.progress
        contents = self._store.contents
        ingest = self._ingesters.describe()
        notices = [
            *self._alarms.notices(),
            *self._ingesters.notices(),
            *_ingest_notices(ingest, self.facts["running"]),
        ]
        told = any(warning["code"] == FRAME_CHANGED for warning in progress["warnings"])
        if not told and time.time() - self._frame_change_unix < FRAME_NEWS_SECONDS:
            notices.insert(0, Notice(FRAME_CHANGED, self._frame_change))
        return {
            "format_version": FORMAT_VERSION,
            "store_id": contents.id,
            "updated_unix": time.time(),
            "elapsed_seconds": time.monotonic() - self._origin,
            "particles_accepted": contents.accepted,
            "particles_withdrawn": contents.withdrawn,
            "micrographs": contents.micrographs,
            "last_particle_unix": contents.last_particle_unix,
            "box": contents.grid and contents.grid.box,
            "voxel_angstrom": contents.grid and contents.grid.pixel_angstrom,
            "finer_bytes": self._store.finer_bytes,
            "disk_free_bytes": self._disk_free_bytes(),
            "particles_per_second": self.arrivals.per_second,
            **progress,
            "forecast": self.arrivals.timed(
                progress["forecast"], self.screening.account.time_at_the_best_square
            ),
            "warnings": progress["warnings"] + jsonable(notices),
            **steering,
            **ingest,
            "own_work": self.own_work() or _NO_OWN_WORK,
            **self.facts,
        }

    def _disk_free_bytes(self) -> int | None:
        with suppress(OSError):
            return shutil.disk_usage(self._store.folder).free
        return None


def _carried(defaults: dict[str, Any], previous: dict[str, Any]) -> dict[str, Any]:
    return {name: previous.get(name, default) for name, default in defaults.items()}


def _ingest_notices(ingest: dict[str, Any], running: bool) -> list[Notice]:
    notices = []
    if down := [ingester["name"] for ingester in ingest["ingesters"] if not ingester["alive"]]:
        notices.append(Notice("ingester_down", f"no word from the ingester {', '.join(down)}"))
    if ingest["waits"]:
        oldest = ingest["waits"][0]
        if not running or time.time() - oldest["since_unix"] > LONG_WAIT_SECONDS:
            text = f"{_files(ingest['files_waiting'])} waiting; {_example(oldest)}"
            notices.append(Notice("files_waiting", text))
    if ingest["rejections"]:
        text = (
            f"{_files(ingest['files_rejected'])} rejected in whole or in part; "
            f"{_example(ingest['rejections'][0])}"
        )
        notices.append(Notice("files_rejected", text))
    return notices


def _files(count: int) -> str:
    return "1 file" if count == 1 else f"{count:,} files"


def _example(entry: dict[str, Any]) -> str:
    return f"{entry['path']}: {entry['reason']}"
