"""From settings to an engine. Numba and SciPy load here, after the sockets are already serving."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from streamrecon.daemon.checkpoints import Checkpointable
from streamrecon.daemon.errors import DaemonError
from streamrecon.engine.options import EngineOptions
from streamrecon.engine.report import Maps, Progress
from streamrecon.formats.mrc import read_map
from streamrecon.particles import ParticleSource
from streamrecon.settings import Settings

if TYPE_CHECKING:
    from streamrecon.backends.base import Backend
    from streamrecon.engine.workers import Workers

log = logging.getLogger(__name__)


class Steppable(Checkpointable, Protocol):
    """The engine, as the daemon uses it."""

    def extend(self, count: int, /) -> None: ...

    def withdraw(self, indices: NDArray[np.int64], /) -> None: ...

    def step(self, more_expected: bool, /) -> bool: ...

    def progress(self) -> Progress: ...

    def maps(self) -> Maps | None: ...


@dataclass(frozen=True)
class Compute:
    backend_name: str
    device_memory_bytes: Callable[[], int]
    fresh_engine: Callable[[], Steppable]


ComputeOpener = Callable[[Settings, ParticleSource], AbstractContextManager[Compute]]


@contextmanager
def open_compute(settings: Settings, source: ParticleSource) -> Iterator[Compute]:
    """A back end that fails, at the start or later, becomes a `DaemonError`."""
    from streamrecon.backends.base import BackendError
    from streamrecon.backends.select import select_backend
    from streamrecon.engine.engine import Engine

    options = engine_options(settings)
    initial_map = read_map(settings.initial_map) if settings.initial_map else None
    try:
        backend, reason = select_backend(settings.backend, settings.threads)
        log.info("back end: %s (%s)", backend.name, reason)
        with closing(_start_workers(backend, source)) as workers:
            yield Compute(
                backend.name,
                backend.device_memory_bytes,
                lambda: Engine(source, options, workers, initial_map),
            )
    except BackendError as error:
        raise DaemonError(str(error)) from error


def _start_workers(backend: "Backend", source: ParticleSource) -> "Workers":
    from streamrecon.engine.workers import LocalWorkers

    return LocalWorkers(backend, source)


def engine_options(settings: Settings) -> EngineOptions:
    return EngineOptions(
        diameter_angstrom=settings.diameter,
        symmetry=settings.symmetry,
        resolution_angstrom=settings.resolution,
        seed=settings.seed,
        prior=settings.prior,
        optimiser=settings.optimiser,
        contrast=settings.contrast,
        table_budget_mb=settings.table_budget_mb,
        target_angstrom=settings.target_resolution,
    )
