"""Putting maps and the summary where others read them."""

import logging
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.summary import Summary
from streamrecon.engine.report import Maps
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.history import History
from streamrecon.runfolder.layout import MICROGRAPHS
from streamrecon.runfolder.micrograph_table import MicrographTable
from streamrecon.runfolder.snapshots import Snapshots
from streamrecon.web.pictures import write_pictures

log = logging.getLogger(__name__)


class Publisher:
    """The engine's figures in summary.json are always those of the maps beside it."""

    def __init__(
        self,
        snapshots: Snapshots,
        history: History,
        quality: MicrographTable,
        summary: Summary,
        alarms: Alarms,
    ) -> None:
        self._snapshots = snapshots
        self._history = history
        self._quality = quality
        self._summary = summary
        self._alarms = alarms
        self._lock = threading.Lock()
        self._progress = summary.progress

    def publish(self, maps: Maps, started: float) -> bool:
        """False if the disk would not take them. `started` is when work on `maps` began."""
        with self._lock:
            progress = self._summary.progress
            summary = self._summary.now(progress)
            number = self._snapshots.number + 1
            width_angstrom = len(maps.full) * maps.voxel_angstrom
            facts = {
                "snapshot_id": f"{summary['store_id']}-{number}",
                "snapshots": number,
                "map_iteration": progress["iteration"],
                "last_snapshot_unix": time.time(),
                "fsc": {
                    "frequency_per_angstrom": jsonable(np.arange(len(maps.fsc)) / width_angstrom),
                    "correlation": jsonable(maps.fsc),
                },
                "recent_micrographs": self._quality.recent(maps.micrographs),
            }
            try:
                self._snapshots.publish(maps, summary | facts, partial(self._illustrate, maps))
                self._history.add(summary)
            except OSError as error:
                self._alarms.set("snapshot_failed", f"cannot write a snapshot: {error}")
            if self._snapshots.number < number:
                return False
            self._progress = progress
            self._summary.facts.update(facts, snapshot_seconds=time.monotonic() - started)
        self.refresh()
        return True

    def _illustrate(self, maps: Maps, folder: Path) -> None:
        try:
            self._quality.write(folder / MICROGRAPHS, maps.micrographs)
            write_pictures(folder, maps)
        except OSError:
            raise
        except Exception:  # No picture is worth a session.
            log.exception("the snapshot lacks some of its pictures and tables")

    def maps_are_current(self) -> None:
        """The engine's latest figures still describe the published maps."""
        with self._lock:
            self._progress = self._summary.progress

    def refresh(self) -> None:
        with self._lock:
            try:
                self._snapshots.refresh(self._summary.now(self._progress))
            except OSError as error:
                self._alarms.set("snapshot_failed", f"cannot write summary.json: {error}")
            else:
                if self._progress is self._summary.progress:
                    self._alarms.clear("snapshot_failed")
