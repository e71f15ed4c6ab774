"""The daemon: its parts put together, started and stopped in order."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from streamrecon.daemon import summary as summaries
from streamrecon.daemon.alarms import Alarms
from streamrecon.daemon.autosave import Autosave
from streamrecon.daemon.compute import ComputeOpener, check_cluster_options, open_compute
from streamrecon.daemon.discovery import listed_for_prometheus
from streamrecon.daemon.events.messenger import Messenger
from streamrecon.daemon.events.program import require_runnable
from streamrecon.daemon.grid.working_grid import WorkingGrid
from streamrecon.daemon.headline import headline
from streamrecon.daemon.ingesters import Ingesters
from streamrecon.daemon.intake import Intake
from streamrecon.daemon.metrics import Metrics
from streamrecon.daemon.operators import OperatorKeys, Operators
from streamrecon.daemon.picking.desk import Picking
from streamrecon.daemon.ports import bind_ports
from streamrecon.daemon.publisher import Publisher
from streamrecon.daemon.reconstructor import Reconstructor
from streamrecon.daemon.steering import Steering
from streamrecon.daemon.subscribers import Subscribers
from streamrecon.daemon.threads import Threads
from streamrecon.notify import Notifier
from streamrecon.runfolder.bound_settings import reconcile
from streamrecon.runfolder.budget import DiskBudget
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.cleaned import require_not_cleaned
from streamrecon.runfolder.custody import Custody
from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.errors import RunError, require_version
from streamrecon.runfolder.filesystem import require_features
from streamrecon.runfolder.history import History
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.lock import locked
from streamrecon.runfolder.micrograph_table import MicrographTable
from streamrecon.runfolder.page_secret import ensure_secret
from streamrecon.runfolder.projects import bind_project
from streamrecon.runfolder.snapshots import Snapshots
from streamrecon.settings import Settings
from streamrecon.web.control import control_actions
from streamrecon.web.routes import class_routes, page_routes

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
# summary.json is rewritten at least this often, even when the maps are not.
REFRESH_SECONDS = 10.0
# A step takes seconds. One that outlasts this at a stop is given up, and the last checkpoint
# stands; the limit is well inside the 90 s after which systemd kills a service.
STOP_GRACE_SECONDS = 20.0


@contextmanager
def open_daemon(
    settings: Settings, opener: ComputeOpener = open_compute, project: Path | None = None
) -> Iterator["Daemon"]:
    """A daemon at work. Leaving the block writes a last snapshot and checkpoint.

    `project` is the folder that `run` watches, which must be this run's.
    """
    if settings.out is None:
        raise RunError("give --out DIR, the folder for the maps and the run's state")
    check_cluster_options(settings)
    if settings.on_event:
        require_runnable(settings.on_event)
    layout = Layout(settings.out)
    with ExitStack() as closer:
        closer.enter_context(locked(settings.out, "stop that one, or use another --out"))
        require_not_cleaned(layout, "it cannot be resumed, and a new run needs another --out")
        require_features(settings.out)
        daemon = Daemon(settings, layout, closer, project)
        if settings.prometheus_file:
            address = daemon.ports.http.address
            closer.enter_context(listed_for_prometheus(settings.prometheus_file, address))
        closer.callback(daemon.finish)
        daemon.start(opener)
        yield daemon


class Daemon:
    def __init__(
        self, settings: Settings, layout: Layout, closer: ExitStack, project: Path | None
    ) -> None:
        self.layout = layout
        layout.endpoints.unlink(missing_ok=True)
        self.ports = bind_ports(settings, closer, OperatorKeys(layout.operator_keys))
        snapshots = Snapshots(layout, settings.keep_snapshots)
        if "keep_snapshots" not in settings.model_fields_set:  # An earlier start may have had it.
            snapshots.keep = max(snapshots.keep, snapshots.count)
        previous = read_json(snapshots.summary_path)
        require_version(previous.get("format_version"), summaries.FORMAT_VERSION, layout.latest)
        self._custody = Custody(layout, previous, closer)
        self._store = self._custody.store
        if project:
            bind_project(layout, self._store, project, settings.add_project)
        self.settings = reconcile(settings, layout, self._store.contents.stored > 0)
        """With those that the run was started with filled in."""
        if settings.place_pattern is not None:
            self._store.use_place_pattern(settings.place_pattern or None)

        alarms = Alarms()
        self._wake = threading.Event()
        self._ingesters = Ingesters(layout.rejections)
        self._steering = steering = Steering(layout, self._store, previous)
        steering.log_what_is_in_force(settings)
        self._commands_shown = 0
        self.summary = summaries.Summary(self._store, self._ingesters, steering, alarms, previous)
        picking = Picking(layout, self._store, self._ingesters)
        self.summary.own_work = picking.describe
        history, quality = History(layout.history), MicrographTable(self._store)
        self._publisher = Publisher(snapshots, history, quality, self.summary, alarms)
        checkpoints = Checkpoints(layout.checkpoints)
        self._budget = DiskBudget(layout, snapshots, checkpoints, self.settings.keep_budget_mb)
        self._autosave = Autosave(settings, checkpoints, self._publisher, self.summary, alarms)
        self._intake = Intake(
            self._store,
            self._ingesters,
            alarms,
            self._wake,
            1e6 * settings.min_free_mb,
            self._custody.check,
            picking,
        )
        grid = WorkingGrid(self.settings, self._store, self._intake.wishes, self._ingesters, alarms)
        self._reconstructor = Reconstructor(
            self._store,
            self._ingesters,
            self._autosave,
            self.summary,
            self._wake,
            grid,
            steering,
            picking,
        )
        self.ports.http.routes |= page_routes(layout, self.summary.now, project) | picking.routes()
        self.ports.http.branches |= class_routes(layout) | picking.branches()
        self.ports.http.routes["/metrics"] = Metrics(self.summary.now).respond
        self._threads = Threads()
        self._notifier = Notifier()
        self._started = self._last_beat = self._last_refresh = time.monotonic()
        self._warned: set[str] = set()
        self._messenger: Messenger | None = None
        if settings.on_event:
            self._messenger = Messenger(settings.on_event, layout, previous, self._custody.check)
            closer.callback(self._messenger.close)

    def start(self, opener: ComputeOpener) -> None:
        def reconstruct(stop: threading.Event) -> None:
            with opener(self.settings, self._store) as compute:
                self._reconstructor.run(compute, stop)

        operators = Operators(self.layout, self._store, self.summary.now, self._custody.check)
        subscribers = Subscribers(self.layout, self.summary.now, operators)
        ensure_secret(self.layout)
        self.ports.http.actions |= control_actions(self.layout, operators.store)
        self._publisher.refresh()
        self._announce()
        self._threads.start("subscribers", lambda stop: subscribers.serve(self.ports.publish, stop))
        self._threads.start("http", self.ports.http.serve)
        self._threads.start("intake", lambda stop: self._intake.serve(self.ports.intake, stop))
        self._threads.start("engine", reconstruct)
        self._notifier.ready()

    def _announce(self) -> None:
        endpoints = self.ports.describe()
        log.info("listen %(listen)s, publish %(publish)s, http://%(http)s/", endpoints)
        try:
            write_json(self.layout.endpoints, endpoints)
        except OSError as error:
            log.warning("cannot write %s: %s", self.layout.endpoints, error.strerror)

    def serve(
        self,
        stop: threading.Event,
        on_tick: Callable[[dict[str, Any]], None] = lambda _: None,
        promised_particles: int = 0,
    ) -> None:
        """Return when `stop` is set or the settings say so. Raises what ended a thread.

        The daemon is not idle before `promised_particles` have come.
        """
        while not stop.is_set():
            self._custody.check()
            self._threads.raise_failure()
            self._follow_commands()
            if reason := self._reason_to_stop(promised_particles):
                log.info("stopping: %s", reason)
                return
            on_tick(self._tick())
            stop.wait(TICK_SECONDS)

    def _follow_commands(self) -> None:
        """Have summary.json show each command as soon as it is stored, and again once applied."""
        if are_new := self._steering.poll():
            self._wake.set()
        applied = len(self._steering.applied)
        if are_new or applied > self._commands_shown:
            self._commands_shown = applied
            self._publisher.refresh()

    def _reason_to_stop(self, promised_particles: int) -> str | None:
        limit = self.settings.max_seconds
        if limit is not None and time.monotonic() - self._started >= limit:
            return "--max-seconds has passed"
        if not self.settings.until_idle or self._store.contents.accepted < promised_particles:
            return None
        # In this order: once the ingesters are caught up, the store holds all that they have.
        # And then again, since the engine's last step may have given them a new template.
        is_caught_up = self._ingesters.all_caught_up
        if is_caught_up() and self._reconstructor.settled and is_caught_up():
            return "nothing is left to do"
        return None

    def _tick(self) -> dict[str, Any]:
        now = time.monotonic()
        self.summary.facts["messages_refused"] = self._intake.messages_refused
        self.summary.arrivals.observe(
            self._store.contents.accepted, self._ingesters.all_caught_up()
        )
        if now - self._last_refresh >= min(REFRESH_SECONDS, self.settings.snapshot_seconds):
            self._last_refresh = now
            self._publisher.refresh()
        if min(self._intake.last_beat, self._reconstructor.last_beat) > self._last_beat:
            self._last_beat = now
            self._notifier.beat()
        summary = self.summary.now()
        self._notifier.status(headline(summary))
        self._tell_news(summary)
        return summary

    def _tell_news(self, summary: dict[str, Any]) -> None:
        if self._messenger:
            self._messenger.observe(summary, self.settings.target_resolution)
        standing = {warning["code"]: warning["message"] for warning in summary["warnings"]}
        for code in sorted(standing.keys() - self._warned):
            log.warning("%s [%s]", standing[code], code)
        for code in sorted(self._warned - standing.keys()):
            log.info("no longer a concern: %s", code)
        self._warned = set(standing)

    def finish(self) -> None:
        self._notifier.stopping()
        self._threads.stop("intake")
        lost = self._loss()
        if lost:
            self._autosave.close()
        if not self._threads.stop("engine", STOP_GRACE_SECONDS, self._wake.set):
            log.warning("gave up on a step that would not end; the last checkpoint stands")
        self._autosave.close()
        self.summary.facts["running"] = False
        if not lost:
            self._publisher.refresh()
            self._tell_news(self.summary.now())
            with suppress(OSError):
                self._budget.settle()
        self._threads.stop("subscribers")
        self._threads.stop("http")
        if lost:
            raise lost
        self._threads.raise_failure()

    def _loss(self) -> RunError | None:
        try:
            self._custody.check()
        except RunError as error:
            return error
        return None
