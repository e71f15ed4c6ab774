"""The ingester's `Outlet`, over ZeroMQ."""

import logging
import threading
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from streamrecon.particles import (
    IngestStatus,
    MicrographReport,
    OwnWork,
    ParticleBatch,
    StoppedError,
    Template,
    Wanted,
)
from streamrecon.wire import messages
from streamrecon.wire.batches import split_keys, to_finer_messages, to_messages, to_template
from streamrecon.wire.errors import MessageError, WireError
from streamrecon.wire.messages import MAX_LISTED, MAX_PARTICLES, sendable
from streamrecon.wire.requester import Requester

log = logging.getLogger(__name__)

# Longer than a daemon takes to restart, so that the log mentions only real absences.
COMPLAIN_AFTER_SECONDS = 5.0
BUSY_PAUSE_SECONDS = 1.0


class SocketOutlet:
    """`heartbeat` is called while waiting: an ingester that waits for its daemon is healthy."""

    def __init__(
        self,
        requester: Requester,
        name: str,
        stop: threading.Event,
        heartbeat: Callable[[], None] = lambda: None,
    ) -> None:
        self._requester = requester
        self._name = sendable(name)
        self._stop = stop
        self._heartbeat = heartbeat
        self._turn = threading.Lock()
        self._store_id = ""
        self._wants_finer = self._sends_finer = self._is_behind = False
        self._template_id = ""
        self._template: Template | None = None
        self._obstacle: str | None = None
        self._reported = "starting"

    @property
    def situation(self) -> str:
        """Why the present call cannot finish, or else the last report in a few words."""
        return self._obstacle or self._reported

    def store_id(self) -> str:
        try:
            self._store_id = self._call(messages.Hello(ingester=self._name)).store_id
        except MessageError as error:
            raise WireError(
                f"{self._requester.address} is not a usable --listen address of a daemon: {error}"
            ) from None
        return self._store_id

    def deliver(self, batch: ParticleBatch) -> None:
        for message in to_messages(batch, self._name):
            self._call(message)

    def withdraw(self, keys: list[bytes]) -> None:
        for start in range(0, len(keys), MAX_PARTICLES):
            joined = b"".join(keys[start : start + MAX_PARTICLES])
            self._call(messages.Withdraw(ingester=self._name, keys=joined))

    def report(self, status: IngestStatus) -> None:
        report = _to_report(status, self._name, self._store_id)
        self._call(report.model_copy(update={"sends_finer": self._sends_finer}))
        self._reported = (
            f"{'caught up' if status.caught_up else 'reading'}; "
            f"waits: {len(status.waits)}, rejections: {len(status.rejections)}"
        )

    def wanted(self) -> Wanted | None:
        """Asks only a daemon that has said it wants some, which release 0.1.0 never does."""
        self._sends_finer = True
        if self._wants_finer:
            reply = self._answer(messages.GetWanted(ingester=self._name))
            if isinstance(reply, messages.WantedImages):
                names = [messages.as_on_disk(name) for name in reply.image_names]
                return Wanted(reply.box, split_keys(reply.keys), names, reply.source_box)
        self._wants_finer = False
        return None

    def deliver_finer(self, keys: list[bytes], images: NDArray[np.float16]) -> None:
        for message in to_finer_messages(keys, images, self._name):
            self._call(message)

    def decline(self, keys: list[bytes], reason: str) -> None:
        self._call(
            messages.Decline(ingester=self._name, keys=b"".join(keys), reason=sendable(reason))
        )

    def template(self) -> Template | None:
        """Asks only a daemon that has named a new one, which earlier releases never do."""
        if self._template_id != (self._template.id if self._template else ""):
            asked = messages.GetTemplate(ingester=self._name)
            reply = self._answer(asked) if self._template_id else None
            self._template = (
                to_template(reply) if isinstance(reply, messages.TemplateMaps) else None
            )
        return self._template

    def is_behind(self) -> bool:
        return self._is_behind

    def _call(self, request: messages.Message) -> messages.Ack:
        if isinstance(reply := self._answer(request), messages.Ack):
            self._wants_finer, self._template_id = reply.wants_finer, reply.template_id
            self._is_behind = reply.is_behind
            return reply
        raise MessageError(reply.reason if isinstance(reply, messages.Refused) else "no answer")

    def _answer(self, request: messages.Message) -> messages.Reply:
        with self._turn:
            while isinstance(reply := self._ask(request), messages.Busy):
                self._note(f"the daemon has paused intake: {reply.reason}")
                self._stop.wait(BUSY_PAUSE_SECONDS)
                self._keep_waiting()
            self._note(None)
        return reply

    def _ask(self, request: messages.Message) -> messages.Reply:
        patience = time.monotonic() + COMPLAIN_AFTER_SECONDS

        def while_waiting() -> None:
            self._keep_waiting()
            if time.monotonic() > patience:
                self._note(
                    f"waiting for the daemon at {self._requester.address}; "
                    "check that it runs, and that it allows this ingester's key if it uses keys"
                )

        return self._requester.ask(request, while_waiting)

    def _keep_waiting(self) -> None:
        if self._stop.is_set():
            raise StoppedError
        self._heartbeat()

    def _note(self, obstacle: str | None) -> None:
        if obstacle and obstacle != self._obstacle:
            log.warning("%s", obstacle)
        elif self._obstacle and not obstacle:
            log.info("the daemon at %s is answering", self._requester.address)
        self._obstacle = obstacle


def _to_report(status: IngestStatus, ingester: str, store_id: str) -> messages.Report:
    oldest_waits = sorted(status.waits, key=lambda wait: wait.since_unix)[:MAX_LISTED]
    return messages.Report(
        ingester=ingester,
        store_id=store_id,
        caught_up=bool(status.caught_up),
        sources=[sendable(source) for source in status.sources[:MAX_LISTED]],
        waits=[
            messages.WaitEntry(
                path=sendable(wait.path),
                reason=sendable(wait.reason),
                since_unix=float(wait.since_unix),
            )
            for wait in oldest_waits
        ],
        rejections=[
            messages.RejectionEntry(
                path=sendable(rejection.path),
                reason=sendable(rejection.reason),
                particles=int(rejection.particles),
            )
            for rejection in status.rejections[:MAX_LISTED]
        ],
        files_waiting=len(status.waits),
        files_rejected=len({rejection.path for rejection in status.rejections}),
        particles_rejected=sum(int(rejection.particles) for rejection in status.rejections),
        scan_seconds=status.scan_seconds,
        micrograph_pixel_angstrom=status.micrograph_pixel_angstrom,
        warnings=[
            messages.WarningEntry(code=notice.code, message=sendable(notice.message))
            for notice in status.warnings[: messages.MAX_WARNINGS]
        ],
        own_work=_to_own_work(status.own_work) if status.own_work else None,
        micrographs=[_to_entry(one) for one in status.micrographs],
    )


def _to_entry(report: MicrographReport) -> messages.MicrographEntry:
    place = {
        name: sendable(value) if isinstance(value, str) else value
        for name, value in vars(report.place).items()
    }
    values = vars(report) | {"name": sendable(report.name), "place": place}
    return messages.MicrographEntry.model_validate(values)


def _to_own_work(work: OwnWork) -> messages.OwnWorkEntry:
    measurements = [vars(one) | {"name": sendable(one.name)} for one in work.measurements]
    preview = work.preview and vars(work.preview) | {"name": sendable(work.preview.name)}
    values = vars(work) | {"measurements": measurements, "preview": preview}
    return messages.OwnWorkEntry.model_validate(values)
