"""A run that is started again on another folder."""

import shutil
from contextlib import closing

import pytest

from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.projects import bind_project
from streamrecon.runfolder.store.writer import Store
from streamrecon.simulate.phantom import write_session
from tests.ingest.cut import grids
from tests.ingest.support import ingest


def stacks(folder, seed):
    """Two customers' files have the same names."""
    write_session(folder, particles=30, box=48, seed=seed)


def picks(folder, seed):
    grids.picked(folder, [grids.shot(10 * seed + n, f"mic_{n}") for n in range(3)])


def fill(layout, project, **options):
    with closing(Store(layout.store)) as store:
        bind_project(layout, store, project, add=False)
        for batch in ingest(project, layout.ingester_state, **options).batches:
            store.add(batch)
        assert store.contents.stored


def start(layout, project, add=False):
    with closing(Store(layout.store)) as store:
        bind_project(layout, store, project, add)


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "out").mkdir()
    return Layout(tmp_path / "out")


@pytest.mark.parametrize("write", [stacks, picks])
@pytest.mark.parametrize("recorded", [True, False], ids=["today", "release 0.2.0"])
def test_another_project_is_refused_and_a_moved_one_goes_on(layout, tmp_path, write, recorded):
    write(tmp_path / "anna", 0)
    write(tmp_path / "boris", 1)
    fill(layout, tmp_path / "anna", resolution_angstrom=40)
    if not recorded:
        layout.projects.unlink()
    own = r"\S+/anna" if recorded else r"that holds \S+\.mrcs?"
    with pytest.raises(RunError, match=rf"project {own}, and \S+/boris has none.*--add-project"):
        start(layout, tmp_path / "boris")
    start(layout, (tmp_path / "anna").rename(tmp_path / "moved"))
    with pytest.raises(RunError, match=r"project \S+/moved, and"):
        start(layout, (tmp_path / "boris").rename(tmp_path / "anna"))


def test_a_project_that_was_added_is_remembered_beside_the_first(layout, tmp_path):
    stacks(tmp_path / "anna", 0)
    stacks(tmp_path / "boris", 1)
    fill(layout, tmp_path / "anna")
    start(layout, tmp_path / "boris", add=True)
    shutil.rmtree(tmp_path / "anna/Extract")
    for name in ("boris", "anna"):
        start(layout, tmp_path / name)
    with pytest.raises(RunError, match=r"\S+/anna and \S+/boris, and"):
        start(layout, tmp_path)


def test_a_job_of_a_project_is_known_under_a_second_mount(layout, tmp_path):
    stacks(tmp_path / "anna", 0)
    fill(layout, tmp_path / "anna/Extract/job001")
    start(layout, shutil.copytree(tmp_path / "anna", tmp_path / "mnt") / "Extract/job001")
    assert "mnt/Extract/job001" in layout.projects.read_text()


def test_run_refuses_before_it_changes_anything(layout, processes, tmp_path):
    stacks(tmp_path / "anna", 0)
    stacks(tmp_path / "boris", 1)
    fill(layout, tmp_path / "anna")
    layout.settings.write_text('{"settings": {}}')
    other = ["run", "boris", "--out", "out", "--max-seconds", 0.01, "--voltage", 200]
    assert f"{tmp_path}/anna, and {tmp_path}/boris" in processes.run(*other, code=1)
    assert layout.settings.read_text() == '{"settings": {}}'
    processes.run(*other, "--add-project")
    assert f"{tmp_path}/boris" in layout.projects.read_text()
