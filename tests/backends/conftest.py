import pytest

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.backends.cuda import discovery
from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.backends.select import device_count
from tests.backends.emulator import standin
from tests.backends.emulator.device import Device


@pytest.fixture
def device():
    return Device()


@pytest.fixture
def emulated(device):
    return CudaBackend(standin.libraries(device))


@pytest.fixture
def installed(device, monkeypatch):
    """The emulated device, where `select_backend` finds it."""
    monkeypatch.setattr(discovery, "driver_version", lambda: (13, 0))
    monkeypatch.setattr(discovery, "_import_cupy", lambda: standin.libraries(device))
    return device


@pytest.fixture
def gpu(request):
    if not device_count():
        if request.config.option.markexpr == "gpu":
            discovery.load_cupy()  # Fails, and says why: the user asked for these tests.
        pytest.skip("needs an NVIDIA device")
    return CudaBackend(discovery.load_cupy())


@pytest.fixture(params=["cpu", "emulated", "backwards", pytest.param("gpu", marks=pytest.mark.gpu)])
def backend(request, device):
    """Every back end; the emulated one with its blocks, warps and lanes in either order."""
    if request.param == "cpu":
        return CpuBackend(2)
    device.backwards = request.param == "backwards"
    return request.getfixturevalue("gpu" if request.param == "gpu" else "emulated")
