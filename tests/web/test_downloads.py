"""Large files to slow clients. The connection is a stand-in, so that no test waits."""

import io
import shutil
import tracemalloc
import zipfile

import pytest

from streamrecon.runfolder.layout import Layout
from streamrecon.web.routes import page_routes
from streamrecon.web.server import HttpServer, Response
from streamrecon.wire.addresses import ANY_FREE_PORT

MAP_BYTES = 8 * 2**20


class SlowLink:
    """A socket's `sendall` fails if the whole of it takes longer than the timeout."""

    def __init__(self, path, bytes_per_second, on_send):
        self._request = f"GET {path} HTTP/1.0\r\n\r\n".encode()
        self._rate, self._on_send = bytes_per_second, on_send

    def makefile(self, *_):
        return io.BytesIO(self._request)

    def settimeout(self, seconds):
        self._timeout = seconds

    def setsockopt(self, *_):
        """It has no buffer to set."""

    def sendall(self, data):
        if len(data) > self._rate * self._timeout:
            raise TimeoutError
        self._on_send(data)


@pytest.fixture
def server(tmp_path):
    (snapshot := tmp_path / "snapshots/000001").mkdir(parents=True)
    (tmp_path / "latest").symlink_to(snapshot)
    for name in ("map", "half1"):
        (snapshot / f"{name}.mrc").write_bytes(name[0].encode() * MAP_BYTES)
    with HttpServer(ANY_FREE_PORT) as server:
        server.routes |= page_routes(Layout(tmp_path), dict)
        yield server


def download(server, path, bytes_per_second=10_000, meanwhile=lambda: None):
    received = io.BytesIO()

    def take(data):
        received.write(data)
        meanwhile()

    server.finish_request(SlowLink(path, bytes_per_second, take), ("127.0.0.1", 0))
    head, _, body = received.getvalue().partition(b"\r\n\r\n")
    assert f"Content-Length: {len(body)}\r\n".encode() in head
    return body


def test_a_download_that_keeps_advancing_is_not_cut_off(server):
    server.routes["/made"] = lambda: Response(bytes(MAP_BYTES))
    assert download(server, "/map.mrc") == b"m" * MAP_BYTES
    assert download(server, "/made") == bytes(MAP_BYTES)


def test_an_archive_is_whole_though_its_snapshot_is_thinned_out_meanwhile(server, tmp_path):
    def thin_out():
        shutil.rmtree(tmp_path / "snapshots", ignore_errors=True)

    archive = zipfile.ZipFile(io.BytesIO(download(server, "/snapshot.zip", meanwhile=thin_out)))
    assert archive.read("snapshot-000001/half1.mrc") == b"h" * MAP_BYTES
    assert archive.testzip() is None


@pytest.mark.parametrize("path", ["/map.mrc", "/snapshot.zip"])
def test_a_client_holds_no_map_in_memory(server, path):
    sizes = []
    tracemalloc.start()
    try:
        link = SlowLink(path, 10**9, lambda data: sizes.append(len(data)))
        server.finish_request(link, ("127.0.0.1", 0))
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(sizes) > MAP_BYTES > 8 * peak_bytes
