"""Taking particles from ingesters: check, store durably, and only then acknowledge."""

import errno
import logging
import shutil
import threading
import time
from collections.abc import Callable

from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.grid.wishes import Wishes
from streamrecon.daemon.head_start import HeadStart
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.daemon.picking.desk import Picking
from streamrecon.particles import MicrographReport, Place
from streamrecon.runfolder.store.writer import Store
from streamrecon.wire import messages
from streamrecon.wire.batches import split_keys, to_batch, to_finer, to_template_message
from streamrecon.wire.listener import RECEIVE_SECONDS, Listener

log = logging.getLogger(__name__)


class Intake:
    def __init__(
        self,
        store: Store,
        ingesters: Ingesters,
        alarms: Alarms,
        wake: threading.Event,
        min_free_bytes: float,
        check_folder: Callable[[], None] = lambda: None,
        picking: Picking | None = None,
    ) -> None:
        """`wake` is set whenever the engine may have something new to do.

        `check_folder` raises if the run's files have gone, so that nothing is acknowledged then.
        """
        self._check_folder = check_folder
        self._store, self._picking = store, picking
        self.wishes = Wishes(store)
        self._ingesters = ingesters
        self._alarms = alarms
        self._wake = wake
        self._min_free_bytes = min_free_bytes
        self.last_beat = time.monotonic()
        self.messages_refused = 0
        self._head_start, self._pause_seconds = HeadStart(not store.contents.stored), 0.0

    def serve(self, listener: Listener, stop: threading.Event) -> None:
        while not stop.is_set():
            self.last_beat = time.monotonic()
            if received := listener.receive(RECEIVE_SECONDS):
                peer, frame = received
                reply = self.answer(frame)
                stop.wait(self._pause_seconds)
                self._pause_seconds = 0.0
                listener.reply(peer, messages.encode(reply))

    def answer(self, frame: bytes) -> messages.Reply:
        try:
            request = messages.decode(frame, messages.INTAKE_REQUESTS)
            self._act(request)
        except ValueError as error:
            self.messages_refused += 1
            # Only the 1st, 2nd, 4th, ... so that a faulty sender cannot fill the log.
            if self.messages_refused.bit_count() == 1:
                log.warning("refused a message (%d so far): %s", self.messages_refused, error)
            return messages.Refused(reason=messages.sendable(str(error)))
        except OSError as error:
            self._check_folder()
            cause = f"cannot write to {self._store.folder}: {error.strerror or error}"
            full = error.errno in (None, errno.ENOSPC, errno.EDQUOT)
            when = "there is room" if full else "it can be written"
            self._alarms.set("disk_full", f"{cause}; intake resumes by itself when {when}")
            return messages.Busy(reason=messages.sendable(cause))
        self._check_folder()
        self._wake.set()
        if isinstance(request, messages.GetWanted):
            return self._wanted(request.ingester)
        template = self._picking.templates.current if self._picking else None
        if isinstance(request, messages.GetTemplate):
            return to_template_message(template) if template else messages.NothingNew()
        return messages.Ack(
            store_id=self._store.contents.id,
            wants_finer=self.wishes.any_for(request.ingester),
            template_id=template.id if template else "",
            is_behind=bool(self._picking and self._picking.is_behind),
        )

    def _wanted(self, ingester: str) -> messages.Reply:
        if (wanted := self.wishes.next_for(ingester)) is None:
            return messages.NothingNew()
        keys = b"".join(wanted.keys)
        return messages.WantedImages(
            box=wanted.box, keys=keys, image_names=wanted.image_names, source_box=wanted.source_box
        )

    def _act(self, request: messages.IntakeRequest) -> None:
        if isinstance(request, messages.Report):
            if request.micrographs:
                self._store.add_reports([_to_report(one) for one in request.micrographs])
            if request.own_work and self._picking:
                self._picking.take(request.own_work)
            self._ingesters.record(request, self._store.contents.id)
            if request.caught_up and self._ingesters.all_caught_up():
                self._alarms.clear("disk_full")
            return
        working = isinstance(request, messages.Particles | messages.Withdraw)
        self._ingesters.heard_from(request.ingester, working=working)
        if isinstance(request, messages.Withdraw):
            self._store.withdraw(split_keys(request.keys))
        elif isinstance(request, messages.Particles):
            batch = to_batch(request)
            self._require_room(len(request.images))
            self._store.add(batch)
            self._pause_seconds = self._head_start.pause_after(len(request.images))
            self._alarms.clear("disk_full")
        elif isinstance(request, messages.Finer):
            self.wishes.receive(request.ingester, *to_finer(request))
        elif isinstance(request, messages.Decline):
            self.wishes.decline(request.ingester, split_keys(request.keys), request.reason)

    def _require_room(self, needed_bytes: int) -> None:
        """Stop short of a full disk, so that snapshots and checkpoints can still be written."""
        if shutil.disk_usage(self._store.folder).free - needed_bytes < self._min_free_bytes:
            raise OSError(f"less than --min-free-mb ({self._min_free_bytes / 1e6:.0f} MB) is free")


def _to_report(entry: messages.MicrographEntry) -> MicrographReport:
    values = entry.model_dump(exclude={"place"})
    return MicrographReport(place=Place(**entry.place.model_dump()), **values)
