import json

import msgpack
import pytest

from tests.promises.release import RECORDED, unpack


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The variables with which a process runs the release's code."""
    return unpack(tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def recorded():
    return json.loads((RECORDED / "surface.json").read_text())


@pytest.fixture(scope="session")
def frames():
    return msgpack.unpackb((RECORDED / "frames.msgpack").read_bytes())
