"""One worker as the daemon sees it: what it holds, and how a job is sent to it."""

import asyncio
from collections import OrderedDict
from collections.abc import Coroutine
from concurrent.futures import Future
from itertools import count
from typing import Any

from distributed import Client

from streamrecon.backends.base import Backend
from streamrecon.cluster.remote import RELEASE, BackendChoice, Chosen, Desk, Slip, order_for
from streamrecon.engine.expectation.batch import Work
from streamrecon.engine.expectation.evaluate import Task
from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource


class Member:
    """A job is one call to the worker's `Desk`, a Dask actor that is freed when this is dropped.

    As a task, with its inputs scattered and its result gathered, a job would go through the
    scheduler four times, which costs half as much as the alignment itself.
    """

    def __init__(self, client: Client, address: str, slots: int, cache_bytes: float) -> None:
        self.address = address
        self.slots = slots
        self.chosen: Chosen | None = None
        """Its back end, known from its first answer."""
        self._client = client
        self._room_bytes = cache_bytes
        self._desk: Future[Any] | None = None
        self._calls, self._keys = count(), count()
        self._images: OrderedDict[bytes, tuple[int, int, object]] = OrderedDict()
        """Each subset's key on the desk, its size, and what tells whether finer ones exist."""
        self._references: dict[int, int] = {}
        """By the identity of a `Spectrum`, which its job keeps alive for the iteration."""
        self._dropped: list[int] = []
        """Keys that the desk is told to forget with the next job."""

    def holds(self, indices: HostArray) -> bool:
        return indices.tobytes() in self._images

    def start(
        self,
        batch: tuple[HostArray, Work],
        source: ParticleSource,
        backend: Backend,
        choice: BackendChoice,
    ) -> Future[Any]:
        indices, work = batch
        inputs = [self._images_for(indices, source)]
        for reference in (task.reference for task in work if isinstance(task, Task)):
            values = None
            if id(reference) not in self._references:
                values = backend.to_host(reference.values)
                self._references[id(reference)] = next(self._keys)
            inputs.append((self._references[id(reference)], values))
        keys, arrays = zip(*inputs, strict=True)
        slip, self._dropped = Slip(RELEASE, next(self._calls), keys, self._dropped), []
        return self._call(slip, order_for(work, choice, backend), *arrays)

    def end_round(self) -> None:
        self._dropped += self._references.values()
        self._references.clear()

    def _images_for(
        self, indices: HostArray, source: ParticleSource
    ) -> tuple[int, HostArray | None]:
        """Their key, and the images themselves unless the worker has them."""
        name, images = indices.tobytes(), None
        detail = source.grid, source.rows(indices)["last_shell"].tobytes()
        if name in self._images and self._images[name][2] != detail:
            self._drop(name)
        if name not in self._images:
            images = source.images(indices)
            self._images[name] = next(self._keys), images.nbytes, detail
            self._room_bytes -= images.nbytes
        self._images.move_to_end(name)
        while self._room_bytes < 0 and len(self._images) > 1:
            self._drop(next(iter(self._images)))
        return self._images[name][0], images

    def _drop(self, name: bytes) -> None:
        key, size, _ = self._images.pop(name)
        self._dropped.append(key)
        self._room_bytes += size

    def _call(self, *arguments: Any) -> Future[Any]:
        async def opened() -> Any:
            made = self._client.submit(Desk, actor=True, workers=self.address, pure=False)
            return await made, made

        async def answer(opening: Future[Any]) -> Any:
            desk, _keeps_it_alive = await asyncio.wrap_future(opening)
            # An actor finds its client only in the context.
            with self._client.as_current():
                called = desk.work(*arguments)
            return await called

        self._desk = self._desk or self._on_the_loop(opened())
        return self._on_the_loop(answer(self._desk))

    def _on_the_loop(self, work: Coroutine[Any, Any, Any]) -> Future[Any]:
        loop: Any = self._client.loop
        return asyncio.run_coroutine_threadsafe(work, loop.asyncio_loop)
