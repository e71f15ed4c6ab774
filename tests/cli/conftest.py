from contextlib import closing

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
