import subprocess
import sys
from types import SimpleNamespace

import cupy
import numpy as np
import pytest

from streamrecon.backends import selfcheck
from streamrecon.backends.base import BackendError
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.backends.cuda import discovery
from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.backends.select import device_count, select_backend
from streamrecon.backends.selfcheck import TOLERANCE, compare
from tests import needs

OPERATIONS = ["ctf", "project", "search", "score", "polish", "insert", "symmetrise"]
OPERATIONS += ["whiten", "shell_power", "orthonormal", "best_first"]
OPERATIONS += ["shell_products", "grid_poses", "handicapped", "strongest", "joined", "laplace"]
OPERATIONS += ["log_chances", "thin", "propose", "weigh"]
OPERATIONS += ["junk_evidence", "summarise", "class_weights", "inserted_poses"]
OPERATIONS += ["values_at", "spline_mean"]


def refusal():
    """Why `cuda` is refused. `auto` must then take the CPU, and give the same cause."""
    with pytest.raises(BackendError) as caught:
        select_backend("cuda")
    backend, reason = select_backend("auto", 3)
    assert (backend.name, backend.threads) == ("cpu", 3)
    assert reason.removeprefix("no usable GPU: ") in str(caught.value)
    assert "\n" not in reason
    return reason


def test_without_a_driver_cupy_is_never_imported():
    script = """
import sys
from streamrecon.backends import select
select.discovery.DRIVER_LIBRARY = "/nonexistent/libcuda.so.1"
print(select.select_backend("auto")[0].name, select.device_count(), "cupy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "cpu 0 False\n"


def test_no_driver(monkeypatch, tmp_path):
    monkeypatch.setattr(discovery, "DRIVER_LIBRARY", str(tmp_path / "libcuda.so.1"))
    assert "no NVIDIA driver" in refusal()


@pytest.mark.parametrize(
    ("version", "words"),
    [
        (11080, "supports CUDA 11.8; upgrade"),
        (12040, "CuPy is not installed; install streamrecon[cuda12]"),
        (13010, "CuPy is not installed; install streamrecon[cuda13]"),
    ],
)
def test_the_driver_s_version_decides_the_cure(monkeypatch, tmp_path, version, words):
    source, library = f"int cuDriverGetVersion(int* v) {{ return !(*v = {version}); }}", "cuda.so"
    command = [needs.program("g++"), "-shared", "-fPIC", "-o", library, "-xc", "-"]
    subprocess.run(command, input=source, text=True, check=True, cwd=tmp_path)
    monkeypatch.setattr(discovery, "DRIVER_LIBRARY", str(tmp_path / library))
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert words in refusal()
    assert device_count() == 0


@pytest.mark.parametrize(
    ("status", "words"),
    [(35, "too old for this CuPy"), (100, "check CUDA_VISIBLE_DEVICES, which is '7'")],
)
def test_cupy_finds_no_device(monkeypatch, status, words):
    def fail():
        raise cupy.cuda.runtime.CUDARuntimeError(status)

    monkeypatch.setattr(discovery, "driver_version", lambda: (12, 4))
    monkeypatch.setattr(cupy.cuda.runtime, "getDeviceCount", fail)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "7")
    assert words in refusal()
    assert device_count() == 0


def test_an_old_cupy(installed, monkeypatch):
    old = discovery.Libraries(SimpleNamespace(__version__="13.6.0"), None)
    monkeypatch.setattr(discovery, "_import_cupy", lambda: old)
    assert "CuPy 13.6.0 is older" in refusal()


def test_a_sound_device_is_taken_and_named(installed):
    backend, reason = select_backend("auto")
    assert backend.name == "cuda"
    assert "Emulated GPU, 8 GiB, compute capability 8.0" in reason
    assert device_count() == 1


def test_asking_for_the_cpu_leaves_the_device_alone(installed):
    assert select_backend("cpu")[0].name == "cpu"
    assert installed.log == []


def test_a_device_that_cannot_run_the_check_is_not_taken(installed):
    installed.fault = ImportError("libcusolver.so.12: cannot open\nshared object file")
    assert "could not run the start-up check (ImportError: libcusolver" in refusal()


def spoil(monkeypatch, owner, operation, factor):
    sound = getattr(owner, operation)

    def spoilt(*arguments):
        result = sound(*arguments)
        for part in result[:1] if isinstance(result, tuple | list) else [result]:
            part *= factor
        return result

    monkeypatch.setattr(owner, operation, spoilt)


def test_a_device_that_computes_wrongly_is_not_taken(installed, monkeypatch):
    spoil(monkeypatch, CudaBackend, "insert", 1.01)
    assert "disagrees with the CPU in insert;" in refusal()


@pytest.mark.parametrize("factor", [1.01, float("nan")])
@pytest.mark.parametrize("operation", OPERATIONS)
def test_the_check_names_the_operation_that_is_wrong(monkeypatch, operation, factor):
    suspect = CpuBackend(1)
    spoil(monkeypatch, suspect, operation, factor)
    wrong = [finding.operation for finding in compare(suspect, CpuBackend(1)) if not finding.passed]
    assert wrong == [operation]


@pytest.mark.parametrize(("which", "offset"), [(np.s_[:], 200), (np.s_[3, 2], 1)])
def test_the_check_fails_when_the_search_s_draws_are_off(monkeypatch, which, offset):
    suspect = CpuBackend(1)
    sound = suspect.search

    def spoilt(*arguments):
        evidence, draws = sound(*arguments)
        draws[which] += offset
        return evidence, draws

    monkeypatch.setattr(suspect, "search", spoilt)
    wrong = [finding.operation for finding in compare(suspect, CpuBackend(1)) if not finding.passed]
    assert wrong == ["search"]


def test_no_draw_of_the_check_lies_within_rounding_of_the_next_pose():
    cpu = CpuBackend(1)
    given = selfcheck._problem(cpu)
    grid = [given[name] for name in ("images", "slices", "rotation_bias", "shift_bias")]
    below, above = (cpu.search(*grid, given["quantiles"] + nudge)[1] for nudge in (-3e-4, 3e-4))
    np.testing.assert_array_equal(below, above)


def test_a_sound_back_end_passes_the_check_with_room_to_spare(backend):
    errors = {finding.operation: finding.error for finding in compare(backend, CpuBackend(1))}
    assert set(errors) > set(OPERATIONS)
    assert all(error < TOLERANCE / 10 for error in errors.values()), errors
