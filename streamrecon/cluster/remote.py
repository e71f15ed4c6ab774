"""What runs on a worker, and the form in which a job and its result travel."""

import asyncio
import os
import pickle
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import version
from itertools import repeat
from typing import Any, Literal

from distributed import get_worker

from streamrecon.backends.base import Backend, BackendError, DeviceFaultError
from streamrecon.backends.select import device_faults, has_driver, select_backend
from streamrecon.cluster.packing import PackedBackProjection
from streamrecon.engine.expectation.batch import Work, perform
from streamrecon.engine.expectation.evaluate import Expectation, Task
from streamrecon.model.arrays import Array, HostArray

BackendChoice = Literal["auto", "cpu", "cuda"]

RELEASE = version("streamrecon")
# A worker whose device has failed lives this much longer, so that the daemon hears the cause.
LAST_WORDS_SECONDS = 2.0
# How long a call waits for an earlier one: room for the images of a large box on a slow link.
OVERTAKEN_SECONDS = 120.0
_starting = threading.Lock()


@dataclass(frozen=True)
class Slip:
    """What a call means for the arrays that a `Desk` holds."""

    release: str
    number: int
    """Calls are counted from 0."""
    keys: tuple[int, ...]
    """Of the job's images, and of the reference of each of its tasks."""
    dropped: list[int]


@dataclass(frozen=True)
class Chosen:
    """A worker's back end, and why it took that one."""

    name: str
    reason: str
    has_driver: bool


Answer = tuple[list[Expectation | PackedBackProjection], Chosen]


def order_for(work: Work, choice: BackendChoice, backend: Backend) -> bytes:
    """`work` without its references. As bytes, since Dask is slow at taking dataclasses apart."""
    work = [
        replace(task, leads=backend.to_host(task.leads))
        if isinstance(task, Task) and task.leads is not None
        else task
        for task in work
    ]
    return pickle.dumps((_with_references(work, repeat(None)), choice))


def _with_references(work: Work, values: Iterator[Array]) -> Work:
    return [
        replace(task, reference=replace(task.reference, values=next(values)))
        if isinstance(task, Task)
        else task
        for task in work
    ]


class Desk:
    """Lives on a worker, and holds what one daemon has sent it."""

    def __init__(self) -> None:
        self._held: dict[int, Array] = {}
        self._admitted, self._turn = 0, asyncio.Condition()

    async def work(self, slip: Slip, order: bytes, *arrays: HostArray | None) -> Answer:
        """`arrays` go with the slip's keys. Those that came with an earlier call are None."""
        if slip.release != RELEASE:
            raise RuntimeError(f"it has streamrecon {RELEASE} and the daemon has {slip.release}")
        # Calls come over several connections, so one can overtake the one that brings its arrays.
        async with asyncio.timeout(OVERTAKEN_SECONDS), self._turn:
            await self._turn.wait_for(lambda: self._admitted == slip.number)
            self._admitted += 1
            self._turn.notify_all()
            for key in slip.dropped:
                del self._held[key]
            self._held |= {k: a for k, a in zip(slip.keys, arrays, strict=True) if a is not None}
            inputs = [self._held[key] for key in slip.keys]
        worker, loop = get_worker(), asyncio.get_running_loop()
        job = partial(_work, worker.state.nthreads, order, *inputs)
        return await loop.run_in_executor(worker.executor, job)


def _work(threads: int, order: bytes, images: HostArray, *references: HostArray) -> Answer:
    work, choice = pickle.loads(order)
    try:
        with _starting:
            backend, chosen = _backend(choice, threads)
        with device_faults():
            work = _with_references(work, map(backend.xp.asarray, references))
            (results,) = perform(backend, [(lambda: images, work)])
        return backend.map(partial(_packed, backend), results), chosen
    except DeviceFaultError as error:
        _end_process_soon()
        cause = f"{str(error).partition('; start again')[0]}; the worker restarts"
    except BackendError as error:
        cause = str(error)
    # Outside the handlers, or CuPy's own error would travel with it to a daemon without CuPy.
    raise BackendError(cause)


def _end_process_soon() -> None:
    """Dask's nanny, or the service manager of a worker that has none, then starts a new one."""
    threading.Timer(LAST_WORDS_SECONDS, os._exit, [1]).start()


def result_of(answer: Expectation | PackedBackProjection, backend: Backend) -> Any:
    """What `perform` returned on the worker, in the arrays of the daemon's `backend`."""
    if isinstance(answer, PackedBackProjection):
        return backend.xp.asarray(answer.unpacked())
    return replace(
        answer,
        back_projection=answer.back_projection and result_of(answer.back_projection, backend),
    )


@cache
def _backend(choice: BackendChoice, threads: int) -> tuple[Backend, Chosen]:
    backend, reason = select_backend(choice, threads)
    return backend, Chosen(backend.name, reason, choice != "cpu" and has_driver())


def _packed(backend: Backend, result: Expectation | Array) -> Expectation | PackedBackProjection:
    if not isinstance(result, Expectation):
        return PackedBackProjection.of(backend.to_host(result))
    if result.back_projection is None:
        return result
    return replace(
        result, back_projection=PackedBackProjection.of(backend.to_host(result.back_projection))
    )
