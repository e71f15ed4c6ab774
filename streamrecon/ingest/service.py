"""The ingester's loop."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from streamrecon.ingest.choose.account import describe, doubts
from streamrecon.ingest.choose.catalogue import Catalogue
from streamrecon.ingest.choose.choice import Chooser
from streamrecon.ingest.choose.selection import Selection
from streamrecon.ingest.find.events import Events
from streamrecon.ingest.find.paths import Paths
from streamrecon.ingest.find.scanner import Scanner
from streamrecon.ingest.ledger import FILE_NAME, Ledger, discard
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.problems import Problems, Trouble
from streamrecon.ingest.send.finer import Finder, Resender
from streamrecon.ingest.send.micrographs import Micrographs
from streamrecon.ingest.send.optics import OpticsFinder
from streamrecon.ingest.send.sender import Sender
from streamrecon.ingest.send.stacks import Stacks
from streamrecon.particles import IngestStatus, Outlet, StoppedError, Wait
from streamrecon.wire.messages import MAX_LISTED

log = logging.getLogger(__name__)

REPORT_SECONDS = 2.0
# How long the loop works before it looks for news again.
TURN_SECONDS = 0.5
# A writer's events come in bursts; and a stop is noticed within the second of these.
GATHER_SECONDS, DOZE_SECONDS = 0.02, 0.2
LEDGER_RETRY_SECONDS = 2.0


class Ingester:
    """One watched folder. It has no thread and never sleeps: `scan`, then `work`."""

    def __init__(
        self,
        watch: Path,
        state_dir: Path,
        options: IngestOptions,
        outlet: Outlet,
        pulse: Callable[[], None] = lambda: None,
    ) -> None:
        """`pulse` is called often during long work, and may raise `StoppedError`."""
        self._outlet, self._pulse = outlet, pulse
        self._settings = ascii(replace(options, rescan_seconds=0, ignore_dirs=()))
        self._ledger = ledger = Ledger(state_dir)
        self.paths = paths = Paths(watch, options.allow_roots)
        chooser = Chooser(paths.watch, options)
        self._scanner = Scanner(paths.watch, chooser, [*options.ignore_dirs, state_dir])
        self._problems = problems = Problems(paths)
        self._catalogue = Catalogue(paths, chooser, ledger, problems, self._scanner.tables, pulse)
        self._selection = selection = Selection(paths, self._catalogue, ledger, pulse)
        optics, sender = OpticsFinder(paths, options), Sender(ledger, outlet, options, pulse)
        self._stacks = Stacks(paths, self._catalogue, selection, ledger, optics, sender, problems)
        tables, sending = (chooser, self._catalogue, selection), (optics, sender)
        self._micrographs = Micrographs(
            paths, tables, ledger, sending, problems, options, state_dir, pulse
        )
        finders: list[Finder] = [self._stacks.openers, self._micrographs.openers]
        self._resender = Resender(ledger, outlet, options, finders, self._micrographs.recuts, pulse)
        self.resending = False
        self._reported: tuple[float, bool] = (0.0, False)
        self._scan_seconds: float | None = None
        self._ever_caught_up = self._worked = False

    def close(self) -> None:
        self._ledger.close()

    @property
    def busy(self) -> bool:
        return self._selection.busy or self._stacks.busy or self._micrographs.busy

    @property
    def sees_folder(self) -> bool:
        return "" not in self._scanner.unreadable

    def scan(self) -> None:
        if self._ledger.adopt(self._outlet.store_id(), self._settings):
            self._stacks.queue_pending()
            self._micrographs.queue_all()
        self._follow_template()
        started = time.monotonic()
        self._catalogue.notice(self._scanner.scan())
        self._selection.rescan()
        self._stacks.rescan()
        self._micrographs.rescan()
        self._scan_seconds = time.monotonic() - started
        unreadable = {
            folder or self.paths.watch: Trouble(f"waiting for the folder to be readable: {cause}")
            for folder, cause in self._scanner.unreadable.items()
        }
        self._problems.replace_all("folder", unreadable)

    def _follow_template(self) -> None:
        if self._micrographs.worker.has_picked:
            self._micrographs.worker.use(self._outlet.template())
            self._micrographs.worker.is_daemon_behind = self._outlet.is_behind()

    def notice(self, files: set[str], complete: bool) -> None:
        """Look at these files only. `complete` says that nothing else has appeared."""
        names = [self.paths.relative(path) for path in files]
        for scanner in (self._scanner, self._micrographs.scanner):
            if complete:
                scanner.explain(names)
            else:
                scanner.distrust()
        self._micrographs.notice(names)
        self._catalogue.notice(self._scanner.check(names))
        self._stacks.notice(files)

    def work(self, seconds: float = float("inf")) -> None:
        """What has been decided is sent before the next table is read, to deliver early."""
        deadline = time.monotonic() + seconds
        while self.busy and time.monotonic() < deadline:
            self._pulse()
            self._worked = True
            if self._micrographs.urgent:
                self._micrographs.step()
            elif self._stacks.busy:
                self._stacks.step()
            elif self._selection.busy:
                self._selection.step()
            else:
                self._micrographs.step()
            self._follow_template()
        # After new particles, but never starved by them.
        self.resending = self._resender.step()

    def report(self) -> None:
        """At once if there is news, and otherwise as a heartbeat."""
        picks = self._micrographs
        if not self.busy:
            picks.update_problems()
            picks.recuts.explore()
        undecided = self._catalogue.reader.undecided or self._stacks.undecided or picks.undecided
        caught_up = self.sees_folder and not self.busy and not undecided
        when, was_caught_up = self._reported
        self._problems.log_waits(patient=self._ever_caught_up or not caught_up)
        self._ever_caught_up |= caught_up
        news = self._problems.changed or self._worked or caught_up != was_caught_up
        news |= picks.worker.has_news or picks.reporter.has_news
        if (news and not self.busy) or time.monotonic() - when >= REPORT_SECONDS:
            waits, rejections = self._problems.waits.values(), self._problems.rejections.values()
            notes, problems = self._selection.notes, (list(waits), list(rejections))
            sources = [*describe(notes, self._catalogue, picks.has_read), *picks.account.describe()]
            warnings = [*doubts(notes, picks.account.doubts()), *picks.worker.warnings()]
            finest, own_work = picks.recuts.pixel_angstrom, picks.worker.news()
            status = IngestStatus(
                caught_up, sources, *problems, self._scan_seconds, warnings, finest, own_work
            )
            self._send(status)
            self._reported = time.monotonic(), caught_up
            self._problems.changed = self._worked = False

    def _send(self, status: IngestStatus) -> None:
        """In as many reports as the news of micrographs takes. Only the last can be caught up."""
        reporter = self._micrographs.reporter
        while (found := reporter.news(MAX_LISTED)) and reporter.has_news:
            self._outlet.report(replace(status, caught_up=False, micrographs=found))
        self._outlet.report(replace(status, micrographs=found))


def run_ingester(
    watch: Path,
    state_dir: Path,
    options: IngestOptions,
    outlet: Outlet,
    stop: threading.Event,
    heartbeat: Callable[[], None] = lambda: None,
) -> None:
    """Send the particles under `watch`, and those that appear there, until `stop` is set."""

    def pulse() -> None:
        if stop.is_set():
            raise StoppedError
        heartbeat()

    wait = None
    with threadpool_limits(1), suppress(StoppedError):
        while True:
            try:
                with closing(Ingester(watch, state_dir, options, outlet, pulse)) as ingester:
                    _serve(ingester, options.rescan_seconds, stop, pulse)
            except sqlite3.OperationalError as error:
                reason = f"waiting to write the ledger: {error}"
                if wait is None or wait.reason != reason:
                    wait = Wait(str(state_dir / FILE_NAME), reason, time.time())
                    log.warning("%s: %s", wait.path, wait.reason)
                outlet.report(IngestStatus(caught_up=False, waits=[wait]))
                stop.wait(LEDGER_RETRY_SECONDS)
            except sqlite3.DatabaseError as error:
                if type(error) is not sqlite3.DatabaseError:
                    raise
                log.warning("the ledger in %s is damaged (%s); starting anew", state_dir, error)
                discard(state_dir)
            pulse()


def _serve(
    ingester: Ingester, rescan_seconds: float, stop: threading.Event, pulse: Callable[[], None]
) -> None:
    next_scan = 0.0
    with closing(Events(ingester.paths.watch)) as events:
        while True:
            pulse()
            files, complete = events.take()
            if files or not complete:
                ingester.notice(files, complete)
            if not complete or time.monotonic() >= next_scan:
                ingester.scan()
                next_scan = time.monotonic() + rescan_seconds
            ingester.work(TURN_SECONDS)
            ingester.report()
            if ingester.busy or ingester.resending:
                continue
            if ingester.sees_folder:
                events.start()
            if events.arrived.wait(min(DOZE_SECONDS, max(0, next_scan - time.monotonic()))):
                stop.wait(GATHER_SECONDS)
