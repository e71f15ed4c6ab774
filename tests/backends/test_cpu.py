"""What is particular to the CPU's kernels: bands, vector widths and half precision."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.backends.cpu.images import widened
from streamrecon.backends.cpu.sections import BAND
from tests.backends import test_contract as contract

SEVERAL_BANDS = (2, 3, 2 * BAND + 37)


@pytest.mark.parametrize("kernel", ["ctf", "project", "score", "insert"])
def test_coefficients_in_several_bands(kernel):
    getattr(contract, f"test_{kernel}")(CpuBackend(1), SEVERAL_BANDS)


def test_polish_in_several_bands():
    assert contract.Scene(CpuBackend(1), *SEVERAL_BANDS).frequencies.shape[1] > 2 * BAND
    contract.test_polish(CpuBackend(1), SEVERAL_BANDS, 3)


def test_every_half_precision_number_is_widened_exactly():
    halves = np.arange(2**16 + 5).astype(np.uint16).view(np.float16)
    found, expected = widened(halves), halves.astype(np.float32)
    np.testing.assert_array_equal(found, expected, strict=True)
    np.testing.assert_array_equal(np.signbit(found), np.signbit(expected))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
@pytest.mark.parametrize("processor", ["haswell", "x86-64"])
def test_the_contract_holds_without_avx_512(processor, tmp_path):
    """With AVX2, and with nothing beyond SSE2."""
    narrow = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": tmp_path}
    command = [sys.executable, "-m", "pytest", "-q", contract.__file__, "-k", "cpu"]
    result = subprocess.run(command, env=os.environ | narrow, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
