"""What runs on a worker, and the form in which a job and its result travel."""

import os
import pickle
import threading
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import version
from typing import Any, Literal

import numpy as np
from distributed import get_worker

from streamrecon.backends.base import Backend, BackendError, DeviceFaultError, Spectrum
from streamrecon.backends.select import has_driver, select_backend
from streamrecon.engine.visit.evaluate import Rebuild, Task, Visit, perform
from streamrecon.model.arrays import Array, HostArray

BackendChoice = Literal["auto", "cpu", "cuda"]

RELEASE = version("streamrecon")
# A worker whose device has failed lives this much longer, so that the daemon hears the cause.
LAST_WORDS_SECONDS = 2.0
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


@dataclass(frozen=True)
class Chosen:
    """A worker's back end, and why it took that one."""

    name: str
    reason: str
    has_driver: bool


def order_for(task: Task | Rebuild, choice: BackendChoice) -> bytes:
    """`task` without its reference. As bytes, since Dask is slow at taking dataclasses apart."""
    if isinstance(task, Task):
        task = replace(task, reference=replace(task.reference, values=None))
    return pickle.dumps((task, choice))


def work(
    release: str, order: bytes, images: HostArray, reference: HostArray | None = None
) -> tuple[Visit | PackedShare, Chosen]:
    if release != RELEASE:
        raise RuntimeError(f"it has streamrecon {RELEASE} and the daemon has {release}")
    task, choice = pickle.loads(order)
    try:
        with _starting:
            backend, chosen = _backend(choice)
        jobs = [(lambda: images, task)]
        return backend.map_subsets(partial(_perform, backend, reference), jobs)[0], chosen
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


def result_of(answer: Visit | PackedShare, backend: Backend) -> Any:
    """What `perform` returned on the worker, in the arrays of the daemon's `backend`."""
    if isinstance(answer, PackedShare):
        return backend.xp.asarray(answer.unpacked())
    return replace(answer, share=answer.share and result_of(answer.share, backend))


@cache
def _backend(choice: BackendChoice) -> tuple[Backend, Chosen]:
    backend, reason = select_backend(choice, get_worker().state.nthreads)
    return backend, Chosen(backend.name, reason, choice != "cpu" and has_driver())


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
