import shutil
from contextlib import ExitStack, closing

import pytest

from streamrecon.ingest.options import IngestOptions
from streamrecon.ingest.service import Ingester
from tests.ingest.support import FakeDaemon, ingest, turn


@pytest.fixture
def project(tmp_path):
    (tmp_path / "project").mkdir()
    return tmp_path / "project"


@pytest.fixture
def look(project, tmp_path):
    """Lets one running ingester catch up with the project, and returns its daemon."""
    daemon = FakeDaemon()
    with ExitStack() as closer:
        ingester = Ingester(project, tmp_path / "running", IngestOptions(), daemon)
        closer.enter_context(closing(ingester))

        def catch_up():
            turn(ingester)
            return daemon

        yield catch_up


@pytest.fixture
def agreed(project, look, tmp_path):
    """The running ingester's daemon, once one that starts afterwards has agreed with it."""

    def check():
        shutil.rmtree(tmp_path / "afresh", ignore_errors=True)
        assert ingest(project, tmp_path / "afresh").held.keys() == look().held.keys()
        return look()

    return check
