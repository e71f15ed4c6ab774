"""From settings to an engine. Numba and SciPy load here, after the sockets are already serving."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from streamrecon.engine.commands import Command
from streamrecon.engine.report import Assignments, Maps, Progress
from streamrecon.formats.mrc import read_map
from streamrecon.particles import ParticleSource
from streamrecon.runfolder.bound_settings import engine_options
from streamrecon.runfolder.checkpoints import Checkpointable
from streamrecon.runfolder.errors import RunError
from streamrecon.settings import Settings
from streamrecon.wire.addresses import Address

log = logging.getLogger(__name__)


class Steppable(Checkpointable, Protocol):
    """The engine, as the daemon uses it."""

    def extend(self, count: int, /) -> None: ...

    def withdraw(self, indices: NDArray[np.int64], /) -> None: ...

    def exclude(self, indices: NDArray[np.int64], /) -> None: ...

    def obey(self, commands: Sequence[Command], /) -> None: ...

    def note_template(self, limit_angstrom: float, /) -> None: ...

    def follow_source(self, finer: NDArray[np.int64], /) -> None: ...

    def assignments(self, number: int | None = None, /) -> Assignments: ...

    def step(self, more_expected: bool, /) -> bool: ...

    def progress(self) -> Progress: ...

    def maps(self, number: int | None = None, /) -> Maps | None: ...


@dataclass(frozen=True)
class Compute:
    backend_name: str
    device_memory_bytes: Callable[[], int]
    fresh_engine: Callable[[], Steppable]
    worker_count: Callable[[], int | None] = lambda: None
    """None for computing in this process."""


ComputeOpener = Callable[[Settings, ParticleSource], AbstractContextManager[Compute]]


@contextmanager
def open_compute(settings: Settings, source: ParticleSource) -> Iterator[Compute]:
    """A back end that fails, at the start or later, becomes a `RunError`."""
    from scipy import fft

    from streamrecon.backends.base import BackendError
    from streamrecon.backends.select import device_faults, select_backend
    from streamrecon.engine.engine import Engine
    from streamrecon.engine.expectation.workers import LocalWorkers, Workers

    options = engine_options(settings)
    initial_map = read_map(settings.initial_map) if settings.initial_map else None
    # A daemon needs no GPU for its cluster to have them.
    choice = "auto" if settings.scheduler and settings.backend == "cuda" else settings.backend
    try:
        backend, reason = select_backend(choice, None if settings.workers else settings.threads)
        log.info("back end: %s (%s)", backend.name, reason)

        def compute(workers: Workers, count: Callable[[], int | None]) -> Compute:
            fresh = partial(Engine, source, options, workers, initial_map)
            return Compute(backend.name, backend.device_memory_bytes, fresh, count)

        if settings.workers or settings.scheduler:
            from streamrecon.cluster.start import open_workers

            with device_faults(), open_workers(settings, backend, source) as remote:
                yield compute(remote, lambda: len(remote.team.members))
        else:
            # Between batches this thread works alone, so its transforms may use every core.
            transforms = fft.set_workers(backend.threads)
            with device_faults(), transforms, closing(LocalWorkers(backend, source)) as local:
                yield compute(local, lambda: None)
    except BackendError as error:
        raise RunError(str(error)) from error


def check_cluster_options(settings: Settings) -> None:
    scheduler = settings.scheduler
    if settings.workers and scheduler:
        raise RunError("give --workers to start a cluster or --scheduler to join one, not both")
    if (settings.workers or scheduler) and not find_spec("distributed"):
        raise RunError("--workers and --scheduler need Dask: pip install 'streamrecon[dask]'")
    if scheduler and scheduler.startswith("tcp://"):
        if settings.tls_ca or settings.tls_cert or settings.tls_key:
            raise RunError(f"--scheduler {scheduler} does not use TLS; write tls://")
        if not Address.parse(scheduler).is_loopback and not settings.insecure:
            raise RunError(
                f"whoever reaches {scheduler} can run code in this daemon; "
                "use a tls:// scheduler, or give --insecure"
            )
