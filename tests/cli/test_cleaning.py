import os
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from streamrecon.cli import build_app
from streamrecon.client import Client, ClientError, CommandRefusedError
from streamrecon.export import folder as export_folder
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.lock import LOCK_NAME
from tests.daemon.support import feed, running
from tests.daemon.test_stored_runs import KEPT

RELEASED = {path.name: path for path in KEPT}


def command(*words, answer=None):
    app, words = build_app(words[0]), [*map(str, words)]
    return CliRunner().invoke(app, words, input=answer, catch_exceptions=False).output


def contents(folder):
    return {
        str(path.relative_to(folder)): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in folder.rglob("*")
        if path.name != LOCK_NAME and (path.is_file() or path.is_symlink())
    }


def copy_of(run, tmp_path):
    return Path(shutil.copytree(run, tmp_path / "run", symlinks=True))


@pytest.fixture
def run(tmp_path):
    return copy_of(RELEASED["0.1.0"], tmp_path)


def assert_is_clean(run, last, export="export"):
    assert contents(run / "latest") == last
    assert list((run / "snapshots").iterdir()) == [(run / "latest").resolve()]
    assert not {"store", "checkpoints", "ingest"} & {path.name for path in run.iterdir()}
    assert "rlnAngleRot" in (run / export / "particles.star").read_text()


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)
def test_a_run_of_a_release_keeps_its_last_results(kept, tmp_path):
    run = copy_of(kept, tmp_path)
    said = command("clean", run, answer="y\n")
    assert said.index("checkpoints: ") < said.index("cannot be resumed") < said.index("Delete them")
    assert_is_clean(run, contents(kept / "latest"))
    assert Client(run).snapshot().map.any()
    assert "clean already" in command("clean", run)


@pytest.mark.xdist_group("finished_run")
def test_every_file_that_this_version_writes_is_known(finished_run, tmp_path):
    run = copy_of(finished_run.out, tmp_path)
    assert "not written by streamrecon" not in command("clean", run, "--yes")
    assert_is_clean(run, contents(finished_run.out / "latest"))


@pytest.mark.parametrize("answer", ["n\n", "\n", ""])
def test_nothing_changes_without_a_yes(run, answer):
    with pytest.raises(RunError, match="nothing was deleted"):
        command("clean", run, answer=answer)
    assert contents(run) == contents(RELEASED["0.1.0"])


def test_the_users_files_and_links_stay(run, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    (elsewhere / "map.mrc").write_text("mine")
    names = ["notes.txt", "store/notes.txt", "checkpoints/best.npz", "snapshots/000001/fit.mrc"]
    for name in (*names, "snapshots/good/map.mrc", "export/particles.star"):
        (run / name).parent.mkdir(exist_ok=True)
        (run / name).write_text("mine")
    (run / "snapshots/000000").symlink_to(elsewhere)
    (run / "snapshots/000002/mask.mrc").symlink_to(elsewhere / "map.mrc")
    (run / "ingest").symlink_to(elsewhere)
    own = contents(run).items() - contents(RELEASED["0.1.0"]).items()
    said = command("clean", run, "--yes")
    assert own <= contents(run).items()
    assert contents(elsewhere) == {"map.mrc": b"mine"}
    assert f"{run}/store/notes.txt" in said
    assert (run / "export2/particles.star").exists()
    assert [path.name for path in (run / "store").iterdir()] == ["notes.txt"]


def test_a_folder_that_is_no_run_or_has_lost_its_maps_is_refused(run, tmp_path):
    other = tmp_path / "other"
    for name in ("checkpoints/000001.npz", "snapshots/000001/map.mrc", "latest/summary.json"):
        (other / name).parent.mkdir(parents=True)
        (other / name).write_text("{}")
    (run / "latest").unlink()
    before = sorted(tmp_path.rglob("*"))
    for folder in (other, tmp_path, tmp_path / "absent"):
        with pytest.raises(RunError, match="holds no run"):
            command("clean", folder, "--yes")
    with pytest.raises(RunError, match="missing or damaged"):
        command("clean", run, "--yes")
    assert sorted(tmp_path.rglob("*")) == before


def test_a_running_run_is_refused_and_one_without_poses_is_cleaned(tmp_path):
    with running(tmp_path) as daemon:
        feed(daemon, range(10))
        with pytest.raises(RunError, match="stop the run"):
            command("clean", tmp_path, "--yes")
    assert "No poses were exported" in command("clean", tmp_path, "--yes")
    assert not (tmp_path / "store").exists()


def test_a_failed_export_keeps_the_particles(run, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    before = contents(run / "store"), contents(run / "checkpoints")
    with monkeypatch.context() as patch:
        patch.setattr(export_folder, "write_star", full)
        with pytest.raises(RunError, match=r"No space.*Only older snapshots"):
            command("clean", run, "--yes")
    assert (contents(run / "store"), contents(run / "checkpoints")) == before
    command("clean", run, "--yes")
    assert_is_clean(run, contents(RELEASED["0.1.0"] / "latest"))


@pytest.mark.parametrize("name", ["half2.mrc", "000001.pack", "images.f16"])
def test_an_interrupted_clean_can_be_repeated(run, monkeypatch, name):
    def unlink(path, missing_ok=False):
        if path.name == name:
            raise InterruptedError
        real(path, missing_ok)

    real = Path.unlink
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", unlink)
        with pytest.raises(InterruptedError):
            command("clean", run, "--yes")
    command("clean", run, "--yes")
    assert_is_clean(run, contents(RELEASED["0.1.0"] / "latest"))


@pytest.mark.parametrize("is_current", [True, False])
def test_the_users_export_is_kept_and_serves_if_it_is_current(run, is_current):
    command("export", run, "--to", run / "export", "--flip-hand")
    before = contents(run / "export")
    if not is_current:
        os.utime(run / "checkpoints/000001.npz")
    command("clean", run, "--yes")
    assert contents(run / "export") == before
    assert (run / "export2").exists() != is_current


def test_a_cleaned_run_says_why_it_cannot_be_resumed_steered_or_exported(run, tmp_path):
    command("clean", run, "--yes")
    before = contents(run)
    with pytest.raises(RunError, match=r"has been cleaned.*another --out"), running(run):
        pass
    with pytest.raises(RunError, match=f"has been cleaned.*its export is in {run}/export"):
        command("export", run, "--to", tmp_path / "again")
    with pytest.raises(CommandRefusedError, match="has been cleaned"):
        command("control", run, "pause")
    assert "cannot be resumed" in command("status", run)
    maps = Client(run).follow()
    assert next(maps).map.any()
    with pytest.raises(ClientError, match="no new map will come"):
        next(maps)
    assert contents(run) == before
