import re

import pytest
import typer
from typer.testing import CliRunner

from streamrecon.backends.cuda import discovery
from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.cli import trial
from streamrecon.cli.doctor import doctor
from tests.backends.test_select import spoil


@pytest.fixture(autouse=True)
def short(monkeypatch):
    monkeypatch.setattr(trial, "ROUNDS", 1)


def report(*arguments):
    app = typer.Typer()
    app.command()(doctor)
    arguments = arguments or ("--box", "32", "--particles", "20")
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return result.exit_code, result.output


def test_a_machine_without_a_driver_is_healthy(monkeypatch):
    monkeypatch.setattr(discovery, "driver_version", lambda: None)
    code, text = report()
    assert code == 0, text
    assert re.search(r"cpu +[\d,]+ first visits/s, [\d,]+ later visits/s, \d+% of poses", text)
    for words in ("no NVIDIA driver", "numba", "all is well; --backend auto takes the CPU"):
        assert words in text


def test_a_sound_device_is_checked_and_timed(installed):
    code, text = report()
    assert code == 0, text
    assert re.search(r"polish +\S+ +ok", text)
    assert re.search(r"cuda +[\d,]+ first visits/s", text)
    assert "Emulated GPU" in text
    assert "takes the GPU" in text


def test_a_wrong_result_is_named(installed, monkeypatch):
    spoil(monkeypatch, CudaBackend, "score", 2.0)
    code, text = report()
    assert code == 1
    assert re.search(r"score +1.0e\+00 +WRONG", text)
    assert "SOMETHING IS WRONG; --backend auto takes the CPU" in text


def test_a_device_that_cannot_be_used_shows_the_whole_error(installed):
    installed.fault = RuntimeError("x" * 300 + "\nthe last line of the compiler's log")
    code, text = report()
    assert code == 1
    assert "the last line of the compiler's log" in text


def test_poses_that_are_not_found_fail_the_benchmark(monkeypatch):
    monkeypatch.setattr(discovery, "driver_version", lambda: None)
    monkeypatch.setattr(trial, "SIGNAL_ENERGY", 1.0)
    code, text = report()
    assert code == 1
    assert "of poses found: WRONG" in text


def test_an_odd_box_is_refused():
    code, text = report("--box", "33")
    assert code == 2
    assert "even" in text
