"""The main job, on real picks, judged by a scorer that shares no code with it."""

import json
import subprocess
import sys

import mrcfile

from tests import needs


def test_beta_galactosidase_is_found(processes, tmp_path):
    data, scorer = needs.shared("data/betagal"), needs.shared("tools/score_map.py")
    command = "run", data / "project", "--out", "maps", "--until-idle"
    processes.expect_exit(processes.start(*command))
    latest = tmp_path / "maps/latest"
    summary = json.loads((latest / "summary.json").read_text())
    assert summary["particles_accepted"] == summary["particles_used"] == 2374
    assert (summary["state"], summary["warnings"]) == ("converged", [])
    assert mrcfile.validate(latest / "map.mrc")
    judge = [sys.executable, scorer, data / "reference.mrc", latest / "map.mrc"]
    score = json.loads(subprocess.run(judge, check=True, capture_output=True).stdout)
    assert score["resolution"] <= 15
    assert score["correlation"] >= 0.95
