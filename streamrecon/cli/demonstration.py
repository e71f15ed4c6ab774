"""`streamrecon demo`: a simulated session through the real ingester and daemon."""

import logging
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

import typer

from streamrecon.cli.logs import start_logging
from streamrecon.cli.process import stop_on_signals
from streamrecon.cli.services import run_together
from streamrecon.cli.text import printable
from streamrecon.runfolder.durable import writing_to
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.lock import LOCK_NAME, locked
from streamrecon.settings import Settings, checked_flags

log = logging.getLogger(__name__)

# Long enough to watch the map form while particles arrive.
STREAM_SECONDS = 20.0
SNAPSHOT_SECONDS = 2.0
# Fine enough that the particles limit the map, and so there is a forecast to see.
BOX = 72
# The share of the particles that have the partner.
BOUND = 0.6
# Shows that a folder is an earlier demo's, and so may be emptied.
MARKER = ".streamrecon-demo"


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to work.")] = Path(
        "streamrecon-demo"
    ),
    http: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Serve HTTP here.")] = None,
    particles: Annotated[int, typer.Option(metavar="N", min=500, help="How many.")] = 4000,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Random seed.")] = 0,
) -> None:
    """Simulate a session and reconstruct it, with no data or options."""
    settings = checked_flags(
        watch=out / "microscope",
        out=out / "run",
        http=http,
        seed=seed,
        until_idle=True,
        snapshot_seconds=SNAPSHOT_SECONDS,
    )
    stop = stop_on_signals()
    start_logging()
    _claim(out)
    with locked(out, "wait for that demo, or use another --out"), writing_to(out):
        _perform(out, settings, particles, stop)


def _claim(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    if not (out / MARKER).exists() and any(path.name != LOCK_NAME for path in out.iterdir()):
        raise RunError(f"{out} holds files that are not a demo's; use another --out")
    (out / MARKER).touch()


def _perform(out: Path, settings: Settings, particles: int, stop: threading.Event) -> None:
    from streamrecon.cli.picture import Truth, compare_with_phantom
    from streamrecon.client import Client
    from streamrecon.formats.mrc import write_map
    from streamrecon.simulate.phantom import bead_volume, partner_beads, write_session

    for name in ("session", "microscope", "run"):
        shutil.rmtree(out / name, ignore_errors=True)
    (out / "demo.png").unlink(missing_ok=True)
    log.info("simulating %s noisy images of a phantom, some with a partner", f"{particles:,}")
    phantom, voxel_angstrom = write_session(
        out / "session", particles=particles, box=BOX, seed=settings.seed, bound=BOUND
    )
    whole = phantom + bead_volume(partner_beads(), BOX)
    write_map(out / "phantom.mrc", whole, voxel_angstrom)
    write_map(out / "phantom_alone.mrc", phantom, voxel_angstrom)
    _stream(out, settings, particles, stop)
    with Client(out / "run") as client:
        main = client.snapshot()
        if main is None:
            print("The demo was stopped before there was a map.")
            return
        numbers = [one["number"] for one in main.summary["classes"]]
        others = [client.snapshot(class_number=n) for n in numbers if n != main.class_number]
    truths = [Truth("with its partner", whole, BOUND), Truth("alone", phantom, 1 - BOUND)]
    print(compare_with_phantom([main, *filter(None, others)], truths, out / "demo.png"))
    print(printable(f"Picture: {out / 'demo.png'}"))
    print(printable(f"Map:     {out / 'run/latest/map.mrc'}"))


def _stream(out: Path, settings: Settings, particles: int, stop: threading.Event) -> None:
    from streamrecon.cli.display import progress_display
    from streamrecon.ingest.project import read_project
    from streamrecon.simulate.replay import replay

    (out / "microscope").mkdir()
    rate = particles / STREAM_SECONDS
    with ThreadPoolExecutor(1) as microscope, progress_display() as show:
        exposures = read_project(out / "session")
        written = microscope.submit(replay, exposures, out / "microscope", rate, stop=stop)
        written.add_done_callback(lambda done: stop.set() if done.exception() else None)
        try:
            run_together(settings, stop, show, promised_particles=particles)
        finally:
            stop.set()
    written.result()
