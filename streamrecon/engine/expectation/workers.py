"""Where subsets are evaluated."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol

from streamrecon.backends.base import Backend
from streamrecon.engine.expectation.evaluate import Rebuild, Task, perform
from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource

Job = tuple[HostArray, Task | Rebuild]
"""Indices into the store, and what to do with those images."""


class NoWorkersError(Exception):
    """Nobody is there to compute. The iteration is dropped, and tried again at the next step."""


class Workers(Protocol):
    backend: Backend
    """The back end that holds the table; results come back as its arrays."""

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """`evaluate.perform` for each job, in order."""

    def width(self) -> int:
        """How many jobs run at once."""

    def close(self) -> None: ...


class LocalWorkers:
    """Evaluates subsets in this process, on as many threads as `select_backend` was given."""

    def __init__(self, backend: Backend, source: ParticleSource) -> None:
        self.backend, self._source = backend, source

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        subsets = [(partial(self._source.images, indices), task) for indices, task in jobs]
        return self.backend.map_subsets(partial(perform, self.backend), subsets)

    def width(self) -> int:
        return self.backend.threads

    def close(self) -> None:
        """There is nothing to release."""
