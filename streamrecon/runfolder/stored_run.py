"""A run's folder, opened for reading. Its daemon may be at work meanwhile."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.engine import Engine
from streamrecon.engine.visit.workers import LocalWorkers
from streamrecon.runfolder.bound_settings import engine_options, stored_settings
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.store.catalogue import CATALOGUE
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.settings import Settings

# A daemon may replace a checkpoint while it is being read, but hardly this often in a row.
ATTEMPTS = 5


@dataclass(frozen=True)
class StoredRun:
    store: StoreReader
    engine: Engine
    """On the CPU, as of the newest good checkpoint, and told of every withdrawal since."""
    settings: Settings
    """Those that the run is bound to."""


@contextmanager
def open_stored_run(folder: Path) -> Iterator[StoredRun]:
    layout = Layout(folder)
    if not (layout.store / CATALOGUE).exists():
        raise RunError(f"{folder} holds no run; give the --out folder of one")
    for attempts_left in reversed(range(ATTEMPTS)):
        checkpoints = Checkpoints(layout.checkpoints)
        before = checkpoints.numbers()
        if not before:
            raise RunError(f"{folder} has no checkpoint yet; try again once there is a map")
        with ExitStack() as closer:
            store = closer.enter_context(closing(StoreReader(layout.store)))
            run = _restored(store, checkpoints, stored_settings(layout))
            if checkpoints.damaged and checkpoints.numbers() != before and attempts_left:
                continue
            if checkpoints.resumed_from is None:
                raise RunError(f"{layout.checkpoints} holds no usable checkpoint")
            yield run
            return


def _restored(store: StoreReader, checkpoints: Checkpoints, settings: Settings) -> StoredRun:
    options, workers = engine_options(settings), LocalWorkers(CpuBackend(), store)
    engine = checkpoints.resume(lambda: Engine(store, options, workers), store.contents)
    engine.extend(store.contents.stored)
    engine.withdraw(store.withdrawn_indices())
    return StoredRun(store, engine, settings)
