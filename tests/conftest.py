from contextlib import closing
from types import SimpleNamespace

import pytest

from streamrecon.simulate.phantom import write_session
from tests.cli.processes import Processes
from tests.daemon.support import systemd

__all__ = ["systemd"]


@pytest.fixture
def processes(tmp_path):
    with closing(Processes(tmp_path)) as processes:
        yield processes


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A finished project of 1,000 small particles. Tests must not change it."""
    folder = tmp_path_factory.mktemp("project")
    write_session(folder, particles=1000, box=24)
    return folder


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]}


@pytest.fixture(scope="session")
def finished_run(project, tmp_path_factory):
    """`project`, run in-process until idle. Its tests share the xdist group of this name."""
    folder, before = tmp_path_factory.mktemp("finished"), listing(project)
    with closing(Processes(folder)) as processes:
        processes.run("run", project, "--out", "out", "--until-idle")
    return SimpleNamespace(out=folder / "out", project_untouched=listing(project) == before)
