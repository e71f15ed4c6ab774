"""What runs on a worker, and the form in which a job and its result travel."""

import pickle
import threading
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import version
from typing import Any, Literal

import numpy as np
from distributed import get_worker

from streamrecon.backends.base import Backend, Spectrum
from streamrecon.backends.select import select_backend
from streamrecon.engine.visit.evaluate import Rebuild, Task, Visit, perform
from streamrecon.model.arrays import Array, HostArray

BackendChoice = Literal["auto", "cpu", "cuda"]

RELEASE = version("streamrecon")
_VOXEL = np.dtype((np.void, 3 * np.float32().itemsize))
_starting = threading.Lock()


@dataclass(frozen=True)
class PackedShare:
    """A share without its empty voxels, which are over half: it is a ball in a box."""

    shape: tuple[int, ...]
    filled: HostArray
    """A bit for each voxel."""
    values: HostArray

    @classmethod
    def of(cls, share: HostArray) -> "PackedShare":
        used = share.reshape(-1, 3) != 0
        filled = used[:, 0] | used[:, 1] | used[:, 2]
        values = share.reshape(-1).view(_VOXEL)[filled].view(np.float32)
        return cls(share.shape, np.packbits(filled), values)

    def unpacked(self) -> HostArray:
        share = np.zeros(self.shape, np.float32)
        voxels = share.reshape(-1).view(_VOXEL)
        voxels[np.unpackbits(self.filled, count=len(voxels)).view(bool)] = self.values.view(_VOXEL)
        return share


def order_for(task: Task | Rebuild, choice: BackendChoice) -> bytes:
    """`task` without its reference. As bytes, since Dask is slow at taking dataclasses apart."""
    if isinstance(task, Task):
        task = replace(task, reference=replace(task.reference, values=None))
    return pickle.dumps((task, choice))


def work(
    release: str, order: bytes, images: HostArray, reference: HostArray | None = None
) -> Visit | PackedShare:
    if release != RELEASE:
        raise RuntimeError(f"it has streamrecon {RELEASE} and the daemon has {release}")
    task, choice = pickle.loads(order)
    with _starting:
        backend = _backend(choice)
    return backend.map_subsets(partial(_perform, backend, reference), [(lambda: images, task)])[0]


def result_of(answer: Visit | PackedShare, backend: Backend) -> Any:
    """What `perform` returned on the worker, in the arrays of the daemon's `backend`."""
    if isinstance(answer, PackedShare):
        return backend.xp.asarray(answer.unpacked())
    return replace(answer, share=answer.share and result_of(answer.share, backend))


@cache
def _backend(choice: BackendChoice) -> Backend:
    return select_backend(choice, get_worker().state.nthreads)[0]


def _perform(
    backend: Backend, reference: HostArray | None, images: Array, task: Task | Rebuild
) -> Visit | PackedShare:
    if isinstance(task, Task):
        values = backend.xp.asarray(reference)
        task = replace(task, reference=Spectrum(values, task.reference.oversampling))
    result = perform(backend, images, task)
    if not isinstance(result, Visit):
        return PackedShare.of(backend.to_host(result))
    if result.share is None:
        return result
    return replace(result, share=PackedShare.of(backend.to_host(result.share)))
