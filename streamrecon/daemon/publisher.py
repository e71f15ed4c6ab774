"""Putting maps and the summary where others read them."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.compute import Steppable
from streamrecon.daemon.summary import Summary
from streamrecon.engine.report import Maps, Progress
from streamrecon.finish.finisher import Finisher, TimeBudget, is_behind
from streamrecon.finish.standing import classes_of, figures
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.finish_record import FinishRecord, read_record, write_record
from streamrecon.runfolder.history import History
from streamrecon.runfolder.layout import MICROGRAPHS
from streamrecon.runfolder.micrograph_table import SQUARES, MicrographTable, write_squares
from streamrecon.runfolder.snapshots import Snapshots
from streamrecon.screening.account import Account
from streamrecon.web.pictures import write_pictures

log = logging.getLogger(__name__)


class _Moment(NamedTuple):
    """The engine as a snapshot shows it."""

    progress: Progress
    described: dict[str, Any]
    maps: Maps
    """The main class's."""
    squares: Account
    started: float
    """When work on them began."""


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
        self._budget = TimeBudget()
        summary.record = read_record(snapshots.newest)

    def owes_a_sharp_map(self, progress: Progress, final: bool) -> bool:
        """Whether a snapshot is worth making for its post-processing alone."""
        has_time = final or (progress.idle and self._budget.allows())
        return has_time and is_behind(progress, self._summary.record)

    def prepare(self, engine: Steppable, final: bool, copy: bool) -> Callable[[], bool] | None:
        """The writing of a snapshot, if there is a map. It gives False if the disk refuses.

        With `copy`, every class's maps are made now, and the engine may go on meanwhile.
        """
        started = time.monotonic()
        if (maps := engine.maps()) is None:
            return None
        progress = engine.progress()
        self._summary.take(progress)
        moment = _Moment(
            progress, self._summary.progress, maps, self._summary.screening.account, started
        )

        def maps_of(wanted: int) -> Maps | None:
            return maps if wanted == progress.main_class else engine.maps(wanted)

        made = {one.number: maps_of(one.number) for one in classes_of(progress) if copy}
        return partial(self._publish, moment, made.get if copy else maps_of, final)

    def _publish(self, moment: _Moment, maps_of: Callable[[int], Maps | None], final: bool) -> bool:
        progress, maps, snapshots = moment.progress, moment.maps, self._snapshots
        finisher = Finisher(progress, self._summary.record, snapshots.newest, self._budget, final)
        number = snapshots.number + 1
        try:
            with snapshots.draft() as draft:
                record = finisher.write(draft, maps_of, _illustrate)
                write_record(draft, record)
                with _optional("its table of micrographs"):
                    self._quality.write(draft / MICROGRAPHS, maps.micrographs)
                with _optional("its table of squares"):
                    write_squares(draft / SQUARES, moment.squares)
                self._commit(moment, record)
        except OSError as error:
            self._alarms.set("snapshot_failed", f"cannot write a snapshot: {error}")
        if snapshots.number < number:
            return False
        self._alarms.clear("snapshot_failed")
        self.refresh()
        return True

    def _commit(self, moment: _Moment, record: FinishRecord) -> None:
        progress, described, maps, _, started = moment
        described = described | figures(progress, record)
        if record.flips > self._summary.record.flips:
            self._summary.note_mirroring()
        with self._lock:
            summary = self._summary.now(described)
            number = self._snapshots.number + 1
            width_angstrom = len(maps.full) * maps.voxel_angstrom
            facts = {
                "snapshot_id": f"{summary['store_id']}-{number}",
                "snapshots": number,
                "box": len(maps.full),
                "voxel_angstrom": maps.voxel_angstrom,
                "map_iteration": progress.iteration,
                "last_snapshot_unix": time.time(),
                "fsc": {
                    "frequency_per_angstrom": jsonable(np.arange(len(maps.fsc)) / width_angstrom),
                    "correlation": jsonable(maps.fsc),
                },
                "recent_micrographs": self._quality.recent(maps.micrographs),
            }
            try:
                self._snapshots.publish(summary | facts)
                self._history.add(summary)
            finally:
                if self._snapshots.number == number:
                    self._summary.take_record(record)
                    self._progress = described
                    self._summary.facts.update(facts, snapshot_seconds=time.monotonic() - started)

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


def _illustrate(folder: Path, maps: Maps) -> None:
    with _optional("some of its pictures"):
        write_pictures(folder, maps)


@contextmanager
def _optional(part: str) -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception:  # No picture is worth a session.
        log.exception("the snapshot lacks %s", part)
