"""The main job, from a wheel, on real picks, judged by a scorer that shares no code with it."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import mrcfile

from tests import needs

ROOT = Path(__file__).parents[2]


def test_an_installed_wheel_finds_beta_galactosidase(processes, tmp_path):
    data, scorer = needs.shared("data/betagal"), needs.shared("tools/score_map.py")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    shipped = {path.relative_to(tmp_path / "site") for path in (tmp_path / "site").rglob("*")}
    needed = {path.relative_to(ROOT) for path in (ROOT / "streamrecon").rglob("*")}
    assert {path for path in needed - shipped if "__pycache__" not in path.parts} == set()

    command = "run", data / "project", "--out", "maps", "--until-idle"
    processes.expect_exit(processes.start(*command, PYTHONPATH=str(tmp_path / "site")))
    assert any((tmp_path / "site").rglob("*.nbi")), "the checkout ran, and not the wheel"
    latest = tmp_path / "maps/latest"
    summary = json.loads((latest / "summary.json").read_text())
    assert summary["particles_accepted"] == summary["particles_used"] == 2374
    assert (summary["state"], summary["warnings"]) == ("converged", [])
    assert mrcfile.validate(latest / "map.mrc")
    judge = [sys.executable, scorer, data / "reference.mrc", latest / "map.mrc"]
    score = json.loads(subprocess.run(judge, check=True, capture_output=True).stdout)
    assert score["resolution"] <= 15
    assert score["correlation"] >= 0.95
