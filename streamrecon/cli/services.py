"""The commands that run until they are stopped: `run`, `daemon` and `ingest`."""

import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from streamrecon.cli.logs import start_logging
from streamrecon.cli.options import READING, RECONSTRUCTION, SERVING, with_settings
from streamrecon.cli.page_link import page_line
from streamrecon.cli.process import stop_on_signals
from streamrecon.runfolder.layout import Layout
from streamrecon.settings import Settings, SettingsError
from streamrecon.wire.addresses import ANY_FREE_PORT


@with_settings({"Options": ("watch", "out", "add_project"), **RECONSTRUCTION, **READING, **SERVING})
def run(settings: Settings) -> None:
    """Watch a project folder and build the map: an ingester and a daemon together."""
    stop = stop_on_signals()
    start_logging()
    from streamrecon.cli.display import progress_display

    with progress_display() as show:
        run_together(settings, stop, show)


@with_settings({"Options": ("out",), **RECONSTRUCTION, **SERVING})
def daemon(settings: Settings) -> None:
    """Take particles from ingesters and build the map."""
    stop = stop_on_signals()
    start_logging()
    from streamrecon.cli.display import progress_display
    from streamrecon.daemon.service import open_daemon

    with progress_display() as show:
        with open_daemon(settings) as service:
            _announce_page(service.layout)
            service.serve(stop, show)
        show(service.summary.now())


@with_settings(
    {
        "Options": ("watch", "resolution", "diameter", "state_dir", "name"),
        **READING,
        "Network": ("connect", "secret_key", "daemon_key"),
    }
)
def ingest(settings: Settings) -> None:
    """Watch a project folder and send its particles to a daemon."""
    stop = stop_on_signals()
    start_logging()
    from streamrecon.cli.ingester import serve_ingester

    serve_ingester(settings, _watched(settings), stop)


def run_together(
    settings: Settings,
    stop: threading.Event,
    show: Callable[[dict[str, Any]], None],
    promised_particles: int = 0,
) -> None:
    """A daemon in this process, fed by an ingester in a child."""
    from streamrecon.cli.child import ChildIngester

    watch = _watched(settings)
    if settings.out and watch.resolve().is_relative_to(settings.out.resolve()):
        raise SettingsError(f"--out {settings.out} must not hold the watched folder {watch}")
    if settings.until_idle and not watch.exists():
        raise SettingsError(f"{watch}: no such folder")
    # The default port is left for `daemon`, since `ingest` would take this run for that one.
    settings = settings.model_copy(update={"listen": settings.listen or str(ANY_FREE_PORT)})
    with closing(ChildIngester()) as child:
        from streamrecon.daemon.service import open_daemon

        def on_tick(summary: dict[str, Any]) -> None:
            child.keep_alive()
            show(summary)

        # The child ends before the daemon does.
        with open_daemon(settings, project=watch) as service, closing(child):
            child.feed(service)
            _announce_page(service.layout)
            service.serve(stop, on_tick, promised_particles)
    show(service.summary.now())


def _announce_page(layout: Layout) -> None:
    """A service's pipe leads to a log, such as Docker's or a scheduler's."""
    with suppress(OSError):
        print(page_line(layout, sys.stderr, pipe_is_private=False), file=sys.stderr, flush=True)


def _watched(settings: Settings) -> Path:
    if settings.watch is None:
        raise SettingsError("give WATCH, the project folder that particles appear in")
    if settings.watch.exists() and not settings.watch.is_dir():
        raise SettingsError(f"{settings.watch} is a file; give the project folder that holds it")
    return settings.watch
