"""NVRTC compiles the kernels for real devices, with the options that CuPy will give it."""

import ctypes
import re
from importlib.metadata import files

import pytest
from cupy.cuda import nvrtc

from streamrecon.backends.cuda.launch import OPTIONS, kernel_source
from tests.backends.emulator.modules import kernel_names

KERNELS = {"ctf", "project", "score", "polish", "insert", "sum_runs", "draw_poses", "symmetrise"}
KERNELS |= {"whiten", "shell_power", "orthonormal", "best_first", "grid_poses", "strongest"}
KERNELS |= {"shell_products", "handicapped", "joined", "laplace"}
KERNELS |= {"log_chances", "thin", "draw_near", "place_far", "weigh"}
KERNELS |= {"junk_evidence", "summarise", "class_weights", "inserted_poses"}
KERNELS |= {"values_at", "spline_mean"}


def compiled(source, architecture):
    """The PTX, and for each kernel its registers and its bytes of stack and spills."""
    program = nvrtc.createProgram(source, "kernels.cu", [], [])
    options = [*OPTIONS, "-ftz=true", f"-arch={architecture}", "--ptxas-options=-v"]
    try:
        nvrtc.compileProgram(program, options)
        log, ptx = nvrtc.getProgramLog(program), nvrtc.getPTX(program)
        assert nvrtc.getCUBIN(program).startswith(b"\x7fELF")
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    finally:
        nvrtc.destroyProgram(program)
    assert "warning" not in log
    report = (
        r"properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
        r"(\d+) bytes spill loads\n.*?Used (\d+) registers"
    )
    usage = {n: (int(r), sum(map(int, local))) for n, *local, r in re.findall(report, log)}
    return ptx.decode() if isinstance(ptx, bytes) else ptx, usage


@pytest.mark.parametrize("architecture", ["sm_75", "sm_80", "sm_90", "sm_120"])
def test_kernels_stay_in_registers_and_single_precision(architecture):
    ptx, usage = compiled(kernel_source(), architecture)
    assert set(usage) == set(kernel_names(kernel_source())) == KERNELS
    assert {name: local for name, (_, local) in usage.items() if local} == {}
    assert ".f32" in ptx
    assert ".f64" not in ptx


@pytest.mark.parametrize("architecture", ["sm_75", "sm_89"])
def test_kernels_compile_with_cuda_12(architecture):
    """Without CuPy, whose builds for CUDA 12 and 13 cannot be installed together."""
    (path,) = (file for file in files("nvidia-cuda-nvrtc-cu12") if file.name == "libnvrtc.so.12")
    library, program, size = ctypes.CDLL(path.locate()), ctypes.c_void_p(), ctypes.c_size_t()
    options = [option.encode() for option in (*OPTIONS, "-ftz=true", f"-arch={architecture}")]
    source = kernel_source().encode()
    assert not library.nvrtcCreateProgram(ctypes.byref(program), source, b"k.cu", 0, None, None)
    listed = (ctypes.c_char_p * len(options))(*options)
    status = library.nvrtcCompileProgram(program, len(options), listed)
    library.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    library.nvrtcGetProgramLog(program, log := ctypes.create_string_buffer(size.value))
    library.nvrtcGetCUBINSize(program, ctypes.byref(size))
    library.nvrtcDestroyProgram(ctypes.byref(program))
    assert (status, log.value.decode()) == (0, "")
    assert size.value > 0


def test_double_precision_and_local_memory_would_be_noticed():
    source = """extern "C" __global__ void careless(float* x, int i) {
        float table[300];
        for (int j = 0; j < 300; ++j) table[j] = x[j];
        table[i] = 0;
        x[0] = 0.1 * table[i / 2];
    }"""
    ptx, usage = compiled(source, "sm_80")
    assert ".f64" in ptx
    assert usage["careless"][1] > 0
