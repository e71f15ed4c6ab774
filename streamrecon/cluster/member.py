"""One worker as the daemon sees it: what it holds, and how a job is sent to it."""

from collections import OrderedDict
from typing import Any

from distributed import Client, Future

from streamrecon.backends.base import Backend
from streamrecon.cluster.remote import RELEASE, BackendChoice, Chosen, order_for, work
from streamrecon.engine.visit.evaluate import Task
from streamrecon.engine.visit.workers import Job
from streamrecon.model.arrays import HostArray
from streamrecon.particles import ParticleSource


class Member:
    """Dask frees an array on the worker when its future here is dropped."""

    def __init__(self, client: Client, address: str, slots: int, cache_bytes: float) -> None:
        self.address = address
        self.slots = slots
        self.chosen: Chosen | None = None
        """Its back end, known from its first answer."""
        self._client = client
        self._room_bytes = cache_bytes
        self._images: OrderedDict[bytes, tuple[Future[Any], int, object]] = OrderedDict()
        """With their size, and what tells whether the source has finer ones by now."""
        self._references: dict[int, Future[Any]] = {}
        """By the identity of a `Spectrum`, which its job keeps alive for the round."""

    def holds(self, indices: HostArray) -> bool:
        return indices.tobytes() in self._images

    def start(
        self, job: Job, source: ParticleSource, backend: Backend, choice: BackendChoice
    ) -> "Future[Any]":
        indices, task = job
        inputs = [self._images_for(indices, source)]
        if isinstance(task, Task):
            if id(task.reference) not in self._references:
                values = backend.to_host(task.reference.values)
                self._references[id(task.reference)] = self._send(values)
            inputs.append(self._references[id(task.reference)])
        order = order_for(task, choice)
        return self._client.submit(work, RELEASE, order, *inputs, workers=self.address, pure=False)

    def end_round(self) -> None:
        self._references.clear()

    def _images_for(self, indices: HostArray, source: ParticleSource) -> "Future[Any]":
        key = indices.tobytes()
        detail = source.grid, source.rows(indices)["last_shell"].tobytes()
        if key in self._images and self._images[key][2] != detail:
            self._room_bytes += self._images.pop(key)[1]
        if key not in self._images:
            images = source.images(indices)
            self._images[key] = self._send(images), images.nbytes, detail
            self._room_bytes -= images.nbytes
        self._images.move_to_end(key)
        while self._room_bytes < 0 and len(self._images) > 1:
            self._room_bytes += self._images.popitem(last=False)[1][1]
        return self._images[key][0]

    def _send(self, array: HostArray) -> "Future[Any]":
        return self._client.scatter(array, workers=self.address, direct=True, hash=False)
