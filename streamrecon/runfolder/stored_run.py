"""A run's folder, opened for reading. Its daemon may be at work meanwhile."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.workers import LocalWorkers
from streamrecon.runfolder.bound_settings import engine_options, stored_settings
from streamrecon.runfolder.checkpoints import Checkpoints
from streamrecon.runfolder.cleaned import require_not_cleaned
from streamrecon.runfolder.control.exclusion import Exclusion
from streamrecon.runfolder.control.log import for_engine, read_commands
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
    """On the CPU, as of the newest good checkpoint, and told of every withdrawal and command."""
    settings: Settings
    """Those that the run is bound to."""
    excluded: NDArray[np.int64]
    """The positions in the store that the operator excludes."""
    excluded_in_maps: int
    """How many of those the checkpoint's maps were still made with."""


@contextmanager
def open_stored_run(folder: Path) -> Iterator[StoredRun]:
    layout = Layout(folder)
    require_not_cleaned(layout, "its particles and poses are no longer stored")
    if not (layout.store / CATALOGUE).exists():
        raise RunError(f"{folder} holds no run; give the --out folder of one")
    for attempts_left in reversed(range(ATTEMPTS)):
        checkpoints = Checkpoints(layout.checkpoints)
        before = checkpoints.numbers()
        if not before:
            raise RunError(f"{folder} has no checkpoint yet; try again once there is a map")
        with ExitStack() as closer:
            store = closer.enter_context(closing(StoreReader(layout.store)))
            run = _restored(store, checkpoints, layout)
            if checkpoints.damaged and checkpoints.numbers() != before and attempts_left:
                continue
            if checkpoints.resumed_from is None:
                raise RunError(f"{layout.checkpoints} holds no usable checkpoint")
            yield run
            return


def _restored(store: StoreReader, checkpoints: Checkpoints, layout: Layout) -> StoredRun:
    settings = stored_settings(layout)
    options, workers = engine_options(settings), LocalWorkers(CpuBackend(), store)
    engine = checkpoints.resume(lambda: Engine(store, options, workers), store.contents)
    engine.extend(store.contents.stored)
    engine.withdraw(store.withdrawn_indices())
    # Commands are read after the checkpoint, so that they hold all that it has applied.
    commands, exclusion, in_maps = read_commands(layout), Exclusion(store), 0
    if exclusion.update(commands, store.contents):
        for one in engine.progress().classes:
            in_maps += int(np.isin(engine.assignments(one.number).indices, exclusion.indices).sum())
        engine.exclude(exclusion.indices)
    if orders := for_engine(commands):
        engine.obey(orders)
    return StoredRun(store, engine, settings, exclusion.indices, in_maps)
