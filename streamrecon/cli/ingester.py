"""An ingester process: settings turned into a watcher, an outlet and a heartbeat."""

import hashlib
import os
import socket
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from streamrecon.backends.cpu.heap import keep_freed_memory
from streamrecon.ingest.ledger import FILE_NAME
from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import run_ingester
from streamrecon.notify import Notifier
from streamrecon.particles import StoppedError
from streamrecon.runfolder.durable import read_json, write_json
from streamrecon.runfolder.lock import locked
from streamrecon.settings import OWN_STEPS, Settings, resolved_steps
from streamrecon.wire import addresses
from streamrecon.wire.addresses import Address
from streamrecon.wire.keys import read_credentials
from streamrecon.wire.outlet import SocketOutlet
from streamrecon.wire.requester import Requester

STEPS_FILE = "own_steps.json"


def serve_ingester(
    settings: Settings,
    watch: Path,
    stop: threading.Event,
    on_beat: Callable[[], None] = lambda: None,
) -> None:
    """`on_beat` is called often while the ingester advances, or is rightly waiting."""
    address = Address.parse(settings.connect) if settings.connect else addresses.DEFAULT_INTAKE
    credentials = read_credentials(settings.secret_key, settings.daemon_key)
    name = settings.name or f"{socket.gethostname()}:{watch.resolve()}"
    state_dir = settings.state_dir or _default_state_dir(f"{watch.resolve()}\0{name}\0{address}")
    notifier = Notifier()
    keep_freed_memory()

    def heartbeat() -> None:
        on_beat()
        notifier.beat()
        notifier.status(outlet.situation)

    with (
        locked(state_dir, "stop that ingester, or use another --state-dir"),
        closing(Requester(address, credentials)) as requester,
    ):
        outlet = SocketOutlet(requester, name, stop, heartbeat)
        notifier.ready()
        with suppress(StoppedError):
            options = _options(_with_remembered_steps(settings, state_dir))
            run_ingester(watch, state_dir, options, outlet, stop, heartbeat=heartbeat)
        notifier.stopping()


def _with_remembered_steps(settings: Settings, state_dir: Path) -> Settings:
    """An ingester goes on fitting and picking as it did. Earlier releases did neither."""
    saved = read_json(path := state_dir / STEPS_FILE)
    before = "never" if (state_dir / FILE_NAME).exists() else "auto"
    steps = resolved_steps(settings, {name: saved.get(name, before) for name in OWN_STEPS})
    if steps != saved:
        with suppress(OSError):  # The ledger beside it cannot be written either, and says so.
            write_json(path, steps)
    return settings.model_copy(update=steps)


def _default_state_dir(identity: str) -> Path:
    """Never in the watched folder, which belongs to another program and may be read-only."""
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        root = Path(from_systemd.split(":")[0])
    else:
        root = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "streamrecon")
    return root / f"ingest-{hashlib.sha256(os.fsencode(identity)).hexdigest()[:16]}"


def _options(settings: Settings) -> IngestOptions:
    return IngestOptions(
        resolution_angstrom=settings.resolution,
        include=settings.include,
        exclude=settings.exclude,
        allow_roots=settings.allow_root,
        ignore_dirs=(settings.out,) if settings.out else (),
        voltage_kv=settings.voltage,
        cs_mm=settings.cs,
        amplitude_contrast=settings.amplitude_contrast,
        pixel_angstrom=settings.pixel_size,
        phase_flipped=settings.phase_flipped,
        extract_box_angstrom=settings.extract_box,
        pick_y=settings.pick_y,
        pick_anchor=settings.pick_anchor,
        pick_scale=settings.pick_scale,
        min_pick_score=settings.min_pick_score,
        fit_ctf=settings.fit_ctf or "auto",
        pick=settings.pick or "auto",
        diameter_angstrom=settings.diameter,
        rescan_seconds=settings.rescan_seconds or IngestOptions().rescan_seconds,
    )
