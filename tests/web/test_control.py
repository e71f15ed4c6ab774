"""Who may post a command, and where the secret may appear."""

import json
import os
import pty
from http.client import HTTPConnection

import pytest

from streamrecon.cli.page_link import page_line
from streamrecon.runfolder.layout import Layout
from streamrecon.runfolder.page_secret import ensure_secret, read_secret
from streamrecon.web.control import SECRET_HEADER
from tests.cli.processes import Processes

PAUSE = b'{"verb": "pause"}'


def ask(scene, method, path, body=None, **headers):
    connection = HTTPConnection(scene.address, timeout=60)
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def post(scene, body=PAUSE, **headers):
    secret = {SECRET_HEADER: read_secret(scene.daemon.layout)}
    return ask(scene, "POST", "/control", body, **secret | headers)[0]


def test_a_command_needs_the_secret_and_the_pages_own_origin(scene):
    secret = read_secret(scene.daemon.layout)
    for headers in (
        {SECRET_HEADER: ""},
        {SECRET_HEADER: secret[:-1]},
        {SECRET_HEADER: "é" * 32},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert post(scene, **headers) == 403, headers
    assert ask(scene, "GET", "/control?verb=pause", **{SECRET_HEADER: secret})[0] == 404
    assert ask(scene, "POST", "/map.mrc", PAUSE)[0] == 404
    assert scene.commands == []
    assert post(scene, Origin=scene.url.rstrip("/")) == 200
    assert scene.commands == ["pause"]
    scene.daemon.layout.page_secret.unlink()
    for given in (secret, ""):
        assert post(scene, b'{"verb": "resume"}', **{SECRET_HEADER: given}) == 403


def test_what_is_no_command_is_refused(scene):
    for body in (
        b"",
        b"[]",
        b"\xff",
        b'{"verb": 3}',
        b'{"verb": "target", "argument": 3}',
        b"[" * 9999,
    ):
        assert post(scene, body) == 400, body
    for length in ("-1", "many", "999999"):
        assert post(scene, None, **{"Content-Length": length}) == 400
    for verb, argument in (
        ("fly", ""),
        ("target", "0"),
        ("exclude", "x" * 5000),
        ("drop-class", "7"),
    ):
        assert post(scene, json.dumps({"verb": verb, "argument": argument})) == 422
    assert scene.commands == []


def test_the_secret_is_in_no_other_file_route_or_log(scene, caplog):
    scene.stop()
    with caplog.at_level("DEBUG", "streamrecon"):
        scene.start()
        scene.publish()
        assert post(scene) == 200
    layout, server = scene.daemon.layout, scene.daemon.ports.http
    secret = read_secret(layout).encode()
    assert layout.page_secret.stat().st_mode & 0o777 == 0o600
    assert {"/metrics", "/summary.json", "/report.html"} < set(server.routes)
    for path in (*server.routes, "/page_secret", "/classes/1/../../../page_secret"):
        assert secret not in ask(scene, "GET", path)[1], path
    scene.stop()
    files = [path for path in layout.root.rglob("*") if path.is_file()]
    assert [path for path in files if secret in path.read_bytes()] == [layout.page_secret]
    assert "http://" in caplog.text and secret.decode() not in caplog.text


@pytest.mark.parametrize("fate", ["kept", "exposed", "emptied", "linked"])
def test_the_secret_outlasts_a_restart_unless_it_is_spoilt(tmp_path, fate):
    ensure_secret(layout := Layout(tmp_path))
    first, path = read_secret(layout), layout.page_secret
    if fate == "exposed":
        path.chmod(0o640)
    if fate == "emptied":
        path.write_text("")
    if fate == "linked":
        path.symlink_to(path.rename(tmp_path / "elsewhere"))
    assert read_secret(layout) == (first if fate == "kept" else None)
    ensure_secret(layout)
    assert read_secret(layout) and (read_secret(layout) == first) == (fate == "kept")


def test_the_link_holds_the_secret_only_where_others_cannot_read_it(scene, tmp_path):
    def line(descriptor, pipe_is_private=False):
        with os.fdopen(descriptor, "w", closefd=False) as stream:
            return page_line(scene.daemon.layout, stream, pipe_is_private=pipe_is_private)

    log = os.open(tmp_path / "log", os.O_WRONLY | os.O_CREAT, 0o600)
    terminal, pipe = pty.openpty(), os.pipe()
    for private in (line(log), line(terminal[1]), line(pipe[1], True)):
        assert private.endswith(scene.owners_link)
    os.fchmod(log, 0o644)
    for public in (line(log, True), line(pipe[1])):
        assert scene.url in public and "secret" not in public
    for descriptor in (log, *terminal, *pipe):
        os.close(descriptor)


def test_status_gives_the_owner_the_link_but_not_in_json(scene, tmp_path):
    processes = Processes(tmp_path)
    processes.log.touch(0o600)
    assert scene.owners_link in processes.run("status", scene.daemon.layout.root)
    shown = processes.run("status", scene.daemon.layout.root, "--json")
    assert read_secret(scene.daemon.layout) not in shown and json.loads(shown)["running"]
