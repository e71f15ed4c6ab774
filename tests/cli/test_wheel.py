import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(processes, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    shipped = {path.relative_to(tmp_path / "site") for path in (tmp_path / "site").rglob("*")}
    needed = {path.relative_to(ROOT) for path in (ROOT / "streamrecon").rglob("*")}
    assert {path for path in needed - shipped if "__pycache__" not in path.parts} == set()

    variables = {"PYTHONPATH": str(tmp_path / "site"), "PYTHONDONTWRITEBYTECODE": ""}
    processes.expect_exit(processes.start("keys", **variables))
    assert any((tmp_path / "site").rglob("*.pyc")), "the checkout ran, and not the wheel"
    assert (tmp_path / "keys/daemon.key").exists()
