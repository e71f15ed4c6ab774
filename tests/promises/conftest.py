import json

import msgpack
import pytest

from tests.promises.release import RELEASES, unpack


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture(scope="session")
def variables(release, tmp_path_factory):
    """With which a process runs the release's code."""
    return unpack(tmp_path_factory.mktemp("release"), release)


@pytest.fixture(scope="session")
def recorded(release):
    return json.loads((release.recorded / "surface.json").read_text())


@pytest.fixture(scope="session")
def frames(release):
    return msgpack.unpackb((release.recorded / "frames.msgpack").read_bytes())
