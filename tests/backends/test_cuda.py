"""What is particular to the CUDA back end: overlap, memory and faults."""

import threading
from functools import partial

import cupy
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from streamrecon.backends.base import BackendError, DeviceFaultError
from streamrecon.backends.cuda import memory
from streamrecon.backends.select import device_faults
from tests.backends.test_contract import Scene, check_search, search_problem

ONES = partial(np.ones, (2, 4, 4), np.float16)
# 13 particles, each with 100 kB of products.
PROBLEM = search_problem(13, 25, 500, 1, 4, 1.0)


def batches(device, work):
    since = device.clock
    work()
    return device.counts(since)["kernel"] // 2


def search_as_a_subset(backend):
    backend.map_subsets(lambda *_: check_search(backend, PROBLEM), [(ONES, None)])


def test_no_operation_waits_for_the_device_or_copies_to_or_from_it(emulated, device):
    scene = Scene(emulated, 3, 2, 50)
    spectrum, seen, grid = scene.spectrum, scene.seen, list(map(scene.put, PROBLEM))
    poses, active, ctf = map(scene.put, (scene.poses, scene.active, np.ones((3, 8), np.float32)))
    emulated.search(*grid)  # Sends its constant.
    shares, since = active.astype(np.float32), device.clock
    emulated.ctf(ctf, seen.frequencies)
    emulated.project(spectrum, poses.reshape(-1, 6), seen.frequencies)
    emulated.search(*grid)
    emulated.score(spectrum, seen, poses, active)
    emulated.polish(spectrum, seen, poses, active, 40, (1.0, 1.0), 3)
    emulated.insert(seen, poses, shares, scene.size, 1.25)
    # One operation adds the search's half turn, one is its product, and one clears the sums.
    assert device.counts(since) == {"kernel": 7, "operation": 3}


def test_strided_and_double_precision_arguments_are_converted(emulated):
    scene = Scene(emulated, 4, 2, 50)
    spectrum, frequencies = scene.spectrum, scene.seen.frequencies
    plain = emulated.project(spectrum, scene.put(scene.poses[:, 0].copy()), frequencies)
    awkward = emulated.project(spectrum, scene.put(scene.poses.astype(float))[:, 0], frequencies)
    assert_array_equal(awkward.get(), plain.get())


def test_no_poses_need_no_launch(emulated):
    scene = Scene(emulated, 1, 1, 50)
    none = scene.put(np.zeros((0, 6), np.float32))
    assert emulated.project(scene.spectrum, none, scene.seen.frequencies).shape == (0, 50)


def test_the_next_subset_is_copied_while_this_one_computes(emulated, device):
    copied, queue = threading.Semaphore(0), device.queue

    def watch(kind):
        queue(kind)
        if kind == "pinned upload":
            copied.release()

    def compute(images, uploads):
        return all(copied.acquire(timeout=30) for _ in range(uploads))

    device.queue = watch
    assert emulated.map_subsets(compute, [(ONES, 2), (ONES, 1), (ONES, 0)]) == [True] * 3
    assert device.counts()["synchronisation"] == device.counts()["upload"] == 0


def test_batches_size_themselves_to_the_free_memory(emulated, device):
    assert batches(device, lambda: check_search(emulated, PROBLEM)) == 1
    device.capacity = 1_000_000
    assert batches(device, lambda: check_search(emulated, PROBLEM)) == 4
    device.capacity = 220_000
    assert batches(device, lambda: check_search(emulated, PROBLEM)) == 13


def test_batches_shrink_after_running_out_of_memory_and_later_recover(
    emulated, device, monkeypatch, caplog
):
    monkeypatch.setattr(memory, "RECOVERY_CALLS", 6)
    device.hidden = device.capacity - 500_000
    search_as_a_subset(emulated)
    assert device.counts()["pool emptied"] == device.counts()["plans cleared"] == 2
    assert "batches shrink" in caplog.text
    assert batches(device, lambda: search_as_a_subset(emulated)) == 5
    assert device.counts()["pool emptied"] == 2

    device.hidden = 0
    for _ in range(9):
        search_as_a_subset(emulated)
    assert batches(device, lambda: search_as_a_subset(emulated)) == 1


def test_memory_that_cannot_be_found_is_an_error_with_a_cure(emulated, device):
    device.hidden = device.capacity - 100_000
    with pytest.raises(BackendError, match=r"out of memory.*--table-budget-mb"):
        search_as_a_subset(emulated)


def test_device_memory_is_reported(emulated):
    before = emulated.device_memory_bytes()
    array = emulated.xp.zeros(1000, np.float32)
    assert emulated.device_memory_bytes() == before + array.nbytes


def test_a_fault_is_not_retried(emulated, device):
    attempts = []

    def compute(images, _):
        attempts.append(images)
        device.fault = cupy.cuda.runtime.CUDARuntimeError(700)
        return images + 1

    with pytest.raises(BackendError, match=r"GPU failed.*IllegalAddress.*last checkpoint"):
        emulated.map_subsets(compute, [(ONES, None)] * 3)
    assert len(attempts) == 1


def raise_in_thrust(error):
    """Cython gives a compiled function a frame with its module's name; see the next test."""
    exec("raise error", {"__name__": "cupy.cuda.thrust", "error": error})


def test_cupy_s_compiled_code_names_its_module_in_a_traceback():
    with pytest.raises(TypeError) as caught:
        cupy.cuda.thrust.argsort()
    assert caught.traceback[-1].frame.f_globals["__name__"] == "cupy.cuda.thrust"


@pytest.mark.parametrize(
    "error",
    [
        MemoryError("std::bad_alloc"),
        RuntimeError("radix_sort: failed on 2nd step: cudaErrorMemoryAllocation: out of memory"),
    ],
)
def test_thrust_running_out_of_memory_is_retried(emulated, device, error):
    errors = [error]

    def compute(images, _):
        return raise_in_thrust(errors.pop()) if errors else "done"

    assert emulated.map_subsets(compute, [(ONES, None)]) == ["done"]
    assert device.counts()["pool emptied"] == 1
    with pytest.raises(BackendError, match="GPU is out of memory"), device_faults():
        raise_in_thrust(error)


def test_a_fault_that_thrust_meets_is_the_device_s():
    with pytest.raises(DeviceFaultError, match="GPU failed"), device_faults():
        raise_in_thrust(RuntimeError("parallel_for failed: cudaErrorIllegalAddress"))


@pytest.mark.parametrize(
    "error", [MemoryError("std::bad_alloc"), RuntimeError(), ValueError("OUT_OF_MEMORY"), OSError()]
)
def test_the_host_s_errors_are_not_blamed_on_the_device(error):
    with pytest.raises(type(error)), device_faults():
        raise error
