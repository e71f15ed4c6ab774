"""Where subsets are evaluated."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any, Protocol

from streamrecon.backends.base import Backend
from streamrecon.engine.expectation.batch import Work, perform
from streamrecon.engine.expectation.evaluate import Rebuild, Task
from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource

Job = tuple[HostArray, Task | Rebuild]
"""Indices into the store, and what to do with those images."""


class NoWorkersError(Exception):
    """Nobody is there to compute. The iteration is dropped, and tried again at the next step."""


class Workers(Protocol):
    backend: Backend
    """The back end that holds the table; results come back as its arrays."""
    accumulates: bool
    """Its tasks may share an `Accumulator`."""

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        """What `batch.perform` gives for each job, in order. Jobs on one batch go together."""

    def width(self) -> int:
        """How many jobs run at once."""

    def close(self) -> None: ...


def in_batches(
    jobs: Sequence[Job],
    run: Callable[[list[tuple[HostArray, Work]]], list[list[Any]]],
    width: int = 1,
) -> list[Any]:
    """The jobs' results, from `run` on each batch with all its jobs.

    Where that would leave some of `width` workers idle, a batch's jobs are dealt to several.
    Rivals stay together.
    """
    batches: dict[bytes, list[int]] = {}
    for number, (indices, _) in enumerate(jobs):
        batches.setdefault(indices.tobytes(), []).append(number)
    hands, dealt = width // math.gcd(width, len(batches)), list[list[int]]()
    for numbers in batches.values():
        rivals = any(getattr(jobs[number][1], "rivalry", None) for number in numbers)
        count = 1 if rivals else min(hands, len(numbers))
        dealt += [numbers[first::count] for first in range(count)]
    done = run([(jobs[numbers[0]][0], [jobs[n][1] for n in numbers]) for numbers in dealt])
    results = dict(zip(chain(*dealt), chain(*done), strict=True))
    return [results[number] for number in range(len(jobs))]


class LocalWorkers:
    """Evaluates subsets in this process, on as many threads as `select_backend` was given."""

    def __init__(self, backend: Backend, source: ParticleSource) -> None:
        self.backend, self._source = backend, source
        # A device repeats a batch that ran out of memory, which would add it twice.
        self.accumulates = backend.name == "cpu"

    def run(self, jobs: Sequence[Job]) -> list[Any]:
        return in_batches(jobs, self._perform)

    def _perform(self, batches: list[tuple[HostArray, Work]]) -> list[list[Any]]:
        loaded = [(partial(self._source.images, indices), work) for indices, work in batches]
        return perform(self.backend, loaded)

    def width(self) -> int:
        return self.backend.threads

    def close(self) -> None:
        """There is nothing to release."""
