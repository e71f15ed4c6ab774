import re

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from streamrecon.backends import select
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.backends.cuda import discovery
from streamrecon.backends.cuda.backend import CudaBackend
from streamrecon.cli import trial, whole_trial
from streamrecon.cli.doctor import REPORT, doctor
from streamrecon.engine.search import ab_initio
from tests.backends.test_select import spoil


@pytest.fixture(autouse=True)
def short(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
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
    assert "Whole run" not in text and not REPORT.exists()


def test_a_sound_device_is_checked_and_timed(installed, monkeypatch):
    monkeypatch.setattr(whole_trial, "MOST_STEPS", 1)
    code, text = report()
    assert code == 0, text
    assert re.search(r"polish +\S+ +ok", text)
    assert re.search(r"cuda +[\d,]+ first visits/s", text)
    assert "Emulated GPU" in text
    assert "takes the GPU" in text
    assert re.search(r"cuda +ab initio +1 steps, .* forecast", REPORT.read_text())


@pytest.fixture
def stand_in(monkeypatch):
    """The CPU, as a card that has passed the check of each operation."""
    card = CpuBackend(1)
    card.name = "cuda"
    monkeypatch.setattr(select, "examine_gpu", lambda: (card, "A card", []))
    return card


def test_a_whole_run_is_compared_and_timed_in_one_file(stand_in, monkeypatch):
    monkeypatch.setattr(ab_initio, "MODELS", 2)
    code, text = report()
    assert code == 0, text
    assert text.startswith(REPORT.read_text()) and str(REPORT.resolve()) in text
    for stage in whole_trial.STAGES:
        assert re.search(rf"cpu +{stage} +\d+ steps", text)
        assert re.search(rf"cuda +{stage} .* heavy kernels .* on an RTX 4090", text)
    assert len(re.findall(r"Å; mean FSC with the truth (0.9[5-9]|1.0)", text)) == 2


@pytest.mark.parametrize(("factors", "words"), [([0, 1, 1], "passes: WRONG"), ([], "Traceback")])
def test_a_card_that_fails_only_in_a_whole_run_is_named(stand_in, monkeypatch, factors, words):
    """Nothing else that the doctor does looks at a back-projection."""
    monkeypatch.setattr(whole_trial, "MOST_STEPS", 2)
    insert = stand_in.insert
    stand_in.insert = lambda *given: insert(*given) * np.float32(factors) if factors else None
    code, text = report()
    assert code == 1
    assert words in REPORT.read_text(), text


def test_a_folder_that_cannot_take_the_report_is_named(installed):
    installed.fault = RuntimeError("no")
    REPORT.mkdir()
    assert f"cannot write {REPORT} (Is a directory)" in report()[1]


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
