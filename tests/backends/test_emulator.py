"""The emulator must refuse what a device would refuse, or the other tests prove nothing."""

import numpy as np
import pytest

from streamrecon.backends.cuda.launch import OPTIONS
from streamrecon.backends.cuda.staging import Staging
from tests.backends.emulator import standin
from tests.backends.emulator.arrays import DeviceArray
from tests.backends.emulator.device import Event, OrderError, Stream
from tests.backends.emulator.modules import LaunchError

FAULTY = """
#define KERNEL extern "C" __global__ void
KERNEL copy(const float* x, float* y, int from, int to) { y[to] = x[from]; }
KERNEL no_barrier(float* x) {
    __shared__ float value;
    if (threadIdx.x == 0) value = 7.0f;
    x[threadIdx.x] = value;
}
KERNEL half_barrier(float* x) { if (threadIdx.x < 32) __syncthreads(); }
KERNEL half_shuffle(float* x) { if (threadIdx.x % 2) __shfl_xor_sync(0xffffffffu, x[0], 1); }
"""


@pytest.fixture
def xp(device):
    return standin.libraries(device).cupy


@pytest.fixture
def launch(xp):
    module = xp.RawModule(code=FAULTY, options=OPTIONS)
    return lambda name, *arguments: module.get_function(name)((1,), (64,), arguments)


@pytest.mark.parametrize(
    "mistake",
    [
        "a + h",
        "h * a",
        "h @ a",
        "h[a > 0]",
        "a[:] = h",
        "h[:] = a",
        "h += a",
        "a + [1, 2, 3]",
        "np.asarray(a)",
        "np.exp(a)",
        "np.concatenate([a, a])",
        "xp.exp(h)",
        "xp.stack([a, h])",
        "xp.asarray(np.zeros(3, 'f4,f4'))",
        "a.sum(where=a > 0)",
    ],
)
def test_host_and_device_do_not_mix(xp, mistake):
    with pytest.raises(TypeError):
        exec(mistake, {"np": np, "xp": xp, "a": xp.ones(3), "h": np.ones(3)})


def test_scalars_stay_on_the_device_until_they_are_waited_for(xp, device):
    total = np.float32(2) * xp.ones(3, np.float32).sum()
    assert isinstance(total, DeviceArray)
    assert device.counts()["synchronisation"] == 0
    assert float(total) == 6
    assert total > 0
    assert len(xp.ones(3)[xp.ones(3) > 0]) == 3
    assert device.counts()["synchronisation"] == 3


def test_a_launch_must_match_the_kernel_s_parameters(xp, launch):
    x, y, zero = xp.ones(4, np.float32), xp.zeros(4, np.float32), np.int32(0)
    for wrong in [
        (x, y, zero),
        (x, y, 0, zero),
        (x, y, np.float32(0), zero),
        (xp.ones(4), y, zero, zero),
        (x.get(), y, zero, zero),
        (x[::2], y, zero, zero),
    ]:
        with pytest.raises(LaunchError):
            launch("copy", *wrong)
    launch("copy", x, y, zero, np.int32(3))
    assert y.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("outside", [np.int32(-1), np.int32(4)])
def test_stray_reads_and_writes_show(xp, launch, outside):
    x, y, zero = xp.ones(4, np.float32), xp.zeros(4, np.float32), np.int32(0)
    with pytest.raises(LaunchError, match="out of bounds"):
        launch("copy", x, y, zero, outside)
    launch("copy", x, y, outside, zero)
    assert np.isnan(y.get()[0])


@pytest.mark.parametrize("name", ["half_barrier", "half_shuffle"])
def test_a_barrier_or_shuffle_that_some_threads_miss_is_an_error(xp, launch, name):
    with pytest.raises(LaunchError, match=r"missed|diverged"):
        launch(name, xp.zeros(64, np.float32))


def test_a_missing_barrier_shows_in_one_of_the_two_orders(xp, launch, device):
    x = xp.zeros(64, np.float32)
    launch("no_barrier", x)
    assert (x.get() == 7).all()
    device.backwards = True
    launch("no_barrier", x)
    assert np.isnan(x.get()[1:]).all()


def stage_twice(device):
    staging = Staging(standin.libraries(device))
    for value in (1, 2):
        staging.send(np.full((2, 2), value, np.float16))
        received = staging.receive().get()
    return received


def test_a_copy_that_nobody_waits_for_never_arrives(device):
    device.work.wait_event = lambda event: None
    assert np.isnan(stage_twice(device)).all()


@pytest.mark.parametrize(("owner", "method"), [(Event, "synchronize"), (Stream, "wait_event")])
def test_a_copy_that_races_other_work_is_an_error(device, monkeypatch, owner, method):
    assert (stage_twice(device) == 2).all()
    monkeypatch.setattr(owner, method, lambda *_: None)
    with pytest.raises(OrderError):
        stage_twice(device)
