import subprocess
import sys
import zipfile
from pathlib import Path

from tests import needs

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


def test_a_first_command_installs_none_of_the_tools_of_development():
    root = Path(__file__).parents[2]
    command = [needs.program("uv"), "export", "--frozen", "--no-hashes", "--project", root]
    plain, testing = (
        subprocess.check_output([*command, *more], text=True) for more in ([], ["--group", "dev"])
    )
    assert "\nnumba==" in plain
    for name in ("cupy-cuda13x", "nvidia-cuda-nvrtc", "playwright", "pytest"):
        assert f"\n{name}==" in testing and f"\n{name}==" not in plain
