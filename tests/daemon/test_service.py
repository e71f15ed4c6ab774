import json
import shutil
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import mrcfile
import numpy as np
import pytest
import zmq

from streamrecon.client import Client, ClientError
from streamrecon.daemon import ingesters, service
from streamrecon.daemon.service import open_daemon
from streamrecon.formats.mrc import write_map
from streamrecon.particles import IngestStatus, Notice, Rejection, Wait
from streamrecon.runfolder.errors import RunError
from streamrecon.wire import addresses, messages
from streamrecon.wire.addresses import Address
from streamrecon.wire.batches import to_messages
from streamrecon.wire.keys import create_keys, read_credentials
from streamrecon.wire.requester import Requester
from tests.daemon.support import (
    CountingEngine,
    batch,
    feed,
    key,
    opener,
    outlet_to,
    running,
    settings,
    wait_for,
    warning_codes,
)

# An interval that never comes round within a test.
NEVER = 1e6


def saved(out):
    return json.loads((out / "latest/summary.json").read_text())


def test_stopping_writes_a_last_snapshot_and_checkpoint(tmp_path):
    with running(tmp_path, snapshot_seconds=NEVER, checkpoint_seconds=NEVER) as daemon:
        with outlet_to(daemon) as outlet:
            outlet.deliver(batch(range(35)))
        wait_for(lambda: daemon.summary.now()["particles_used"] == 35)
        assert wait_for(lambda: saved(tmp_path)["particles_used"]) == 10
    summary = saved(tmp_path)
    assert (summary["particles_used"], summary["iteration"], summary["running"]) == (35, 4, False)
    assert summary["heldout_gain_nats"] is None
    assert summary["fsc"]["frequency_per_angstrom"] == [0, 1 / 32, 2 / 32, 3 / 32]
    assert mrcfile.validate(tmp_path / "latest/map.mrc")
    assert mrcfile.read(tmp_path / "latest/map.mrc").mean() == 35
    assert len(list(tmp_path.glob("checkpoints/*.npz"))) == 1


def test_a_restart_serves_the_last_map_while_the_engine_loads(tmp_path):
    with running(tmp_path) as daemon:
        feed(daemon, range(30))
        with outlet_to(daemon) as outlet:
            outlet.withdraw([key(7)])
    loaded, engines = threading.Event(), []

    def slow_engine(source):
        loaded.wait(30)
        engines.append(CountingEngine(source))
        return engines[-1]

    with running(tmp_path, slow_engine) as daemon:
        with Client(str(daemon.ports.publish.address)) as client:
            assert client.snapshot().map.mean() == 30
            assert client.status()["iteration"] == 3
        with outlet_to(daemon) as outlet:
            outlet.deliver(batch(range(30, 35)))
        assert not engines
        loaded.set()
        wait_for(lambda: daemon.summary.now()["particles_used"] == 34)
    assert (engines[0].withdrawn, engines[0].dumped) == ({7}, [3])


def test_with_every_checkpoint_damaged_the_map_is_rebuilt(tmp_path):
    with running(tmp_path) as daemon:
        feed(daemon, range(30))
    before = saved(tmp_path)["snapshots"]
    for path in tmp_path.glob("checkpoints/*.npz"):
        path.write_bytes(b"damaged")
    with running(tmp_path):
        wait_for(lambda: (s := saved(tmp_path))["snapshots"] > before and s["particles_used"] == 30)
    assert warning_codes(saved(tmp_path)) == {"checkpoint_damaged"}


def test_an_idle_daemon_rewrites_the_summary_alone(tmp_path):
    def stamps():
        paths = [*tmp_path.glob("snapshots/*/*.mrc"), *tmp_path.glob("checkpoints/*")]
        return {path: path.stat().st_mtime_ns for path in paths}

    with running(tmp_path) as daemon:
        feed(daemon, range(5))
    before = stamps()
    with running(tmp_path):
        start = saved(tmp_path)["elapsed_seconds"]
        wait_for(lambda: saved(tmp_path)["elapsed_seconds"] > start + 1)
    assert stamps() == before


def test_until_idle_waits_for_every_ingester_but_not_for_their_files(tmp_path):
    stop, ticks = threading.Event(), []
    with (
        open_daemon(settings(tmp_path, until_idle=True), opener()) as daemon,
        outlet_to(daemon, "a") as first,
        outlet_to(daemon, "b") as second,
        ThreadPoolExecutor(1) as pool,
    ):
        serving = pool.submit(daemon.serve, stop, ticks.append)
        try:
            first.report(IngestStatus(True, waits=[Wait("w.star", "no stack", 2e9)]))
            seen = len(ticks)
            wait_for(lambda: len(ticks) > seen + 3)
            second.deliver(batch(range(25)))
            second.report(IngestStatus(True))
            serving.result(30)
        finally:
            stop.set()
    summary = saved(tmp_path)
    assert summary["particles_used"] == 25
    assert "w.star: no stack" in summary["warnings"][0]["message"]


def test_rejections_survive_a_restart_and_count_once(tmp_path):
    status = IngestStatus(True, rejections=[Rejection("bad.mrcs", "not finite", 3)])
    for expected_at_start in (0, 6):
        with running(tmp_path) as daemon:
            assert daemon.summary.now()["particles_rejected"] == expected_at_start
            for name in "aab":
                with outlet_to(daemon, name) as outlet:
                    outlet.report(status)
        assert saved(tmp_path)["particles_rejected"] == 6
    with running(tmp_path) as daemon, outlet_to(daemon, "a") as outlet:
        outlet.report(IngestStatus(True))
    assert saved(tmp_path)["particles_rejected"] == 3


def test_an_ingesters_warning_stands_while_it_reports_it(tmp_path):
    doubt = IngestStatus(
        True, ["a: 2 micrographs"], warnings=[Notice("source_ambiguous", "a or b")]
    )
    for _ in range(2):
        with running(tmp_path) as daemon, outlet_to(daemon) as outlet:
            outlet.report(IngestStatus(True))
            assert not daemon.summary.now()["warnings"]
            outlet.report(doubt)
        assert saved(tmp_path)["warnings"] == [{"code": "source_ambiguous", "message": "a or b"}]
        assert saved(tmp_path)["ingesters"][0]["sources"] == doubt.sources


def test_a_silent_ingester_is_reported(tmp_path, monkeypatch, caplog):
    with running(tmp_path) as daemon, outlet_to(daemon, "scope2"):
        assert not daemon.summary.now()["warnings"]
        monkeypatch.setattr(ingesters, "SILENT_AFTER_SECONDS", 0)
        wait_for(lambda: "scope2 [ingester_down]" in caplog.text)


def test_a_full_disk_pauses_intake_until_there_is_room(tmp_path, monkeypatch):
    disk = SimpleNamespace(free=1e6)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: disk)
    with (
        running(tmp_path, min_free_mb=2) as daemon,
        outlet_to(daemon) as outlet,
        ThreadPoolExecutor(1) as pool,
    ):
        delivery = pool.submit(outlet.deliver, batch(range(5)))
        try:
            wait_for(lambda: warning_codes(daemon.summary.now()) == {"disk_full"})
            assert (delivery.done(), daemon.summary.now()["particles_accepted"]) == (False, 0)
        finally:
            disk.free = 1e9
        delivery.result(30)
    assert (saved(tmp_path)["particles_accepted"], saved(tmp_path)["warnings"]) == (5, [])


def test_failed_saves_warn_and_are_tried_again(tmp_path):
    both = {"snapshot_failed", "checkpoint_failed"}
    with running(tmp_path) as daemon:
        (tmp_path / "checkpoints").touch()
        (tmp_path / "snapshots/.draft").touch()
        with outlet_to(daemon) as outlet:
            outlet.deliver(batch(range(5)))
        wait_for(lambda: warning_codes(daemon.summary.now()) == both)
        (tmp_path / "checkpoints").unlink()
        (tmp_path / "snapshots/.draft").unlink()
        wait_for(lambda: not daemon.summary.now()["warnings"])
    assert mrcfile.read(tmp_path / "latest/map.mrc").mean() == 5


def test_a_failing_engine_ends_the_run_and_spares_the_checkpoint(tmp_path):
    class Failing(CountingEngine):
        def step(self, more_expected):
            self.used = -1
            raise RuntimeError("device lost")

    with running(tmp_path) as daemon:
        feed(daemon, range(20))
    before = {path: path.read_bytes() for path in tmp_path.glob("checkpoints/*")}
    with (
        pytest.raises(RuntimeError, match="device lost"),
        open_daemon(settings(tmp_path), opener(Failing)) as daemon,
    ):
        daemon.serve(threading.Event())
    assert {path: path.read_bytes() for path in tmp_path.glob("checkpoints/*")} == before


def test_a_second_daemon_on_the_folder_is_refused(tmp_path):
    with running(tmp_path), pytest.raises(RunError, match=r"in use .*process \d+"):
        running(tmp_path).__enter__()


def test_settings_are_binding_once_there_are_particles(tmp_path):
    out, start, other = tmp_path / "out", tmp_path / "start.mrc", tmp_path / "other.mrc"
    write_map(start, np.ones((8, 8, 8), np.float32), 4.0)
    write_map(other, np.zeros((8, 8, 8), np.float32), 4.0)
    with running(out, symmetry="C3"):
        pass
    with running(out, symmetry="D2", initial_map=start) as daemon:
        feed(daemon, range(5))
    start.unlink()
    with running(out, voltage=200) as daemon:
        assert daemon.settings.symmetry == "D2"
        assert mrcfile.read(daemon.settings.initial_map).mean() == 1
    for change, cause in [
        ({"symmetry": "C1"}, "with --symmetry D2, not C1"),
        ({"resolution": 5}, "without --resolution"),
        ({"voltage": 300}, "with --voltage 200"),
        ({"initial_map": other}, "another --initial-map"),
    ]:
        with pytest.raises(RunError, match=cause):
            running(out, **change).__enter__()


def test_a_busy_default_port_moves_but_a_chosen_one_is_an_error(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = Address(*taken.getsockname())
        for name in ("DEFAULT_INTAKE", "DEFAULT_PUBLISH", "DEFAULT_HTTP"):
            monkeypatch.setattr(addresses, name, busy)
        with running(tmp_path, publish=None, http=None) as daemon:
            endpoints = json.loads((tmp_path / "endpoints.json").read_text())
            assert endpoints["http"] == str(daemon.ports.http.address) != str(busy)
        for option, value in [("http", str(busy)), ("publish", str(busy)), ("listen", None)]:
            with pytest.raises(RunError, match=f"--{option} with another port"):
                running(tmp_path, **{option: value}).__enter__()


def test_subscribers_can_only_read(tmp_path):
    own, sender, reader = (create_keys(tmp_path, name) for name in ("own", "sender", "reader"))
    keys = {"secret_key": own[1], "ingester_key": [sender[0]], "subscriber_key": [reader[0]]}
    with running(tmp_path / "out", **keys) as daemon:
        with outlet_to(daemon, credentials=read_credentials(sender[1], own[0])) as outlet:
            outlet.deliver(batch(range(5)))
        as_reader = read_credentials(reader[1], own[0])
        with closing(Requester(daemon.ports.publish.address, as_reader)) as requester:
            reply = requester.ask(next(to_messages(batch([9]), "a")), lambda: None)
        assert isinstance(reply, messages.Refused)
        intake = str(daemon.ports.intake.address)
        with (
            Client(intake, secret_key=reader[1], daemon_key=own[0], timeout_seconds=1) as client,
            pytest.raises(ClientError, match="no answer"),
        ):
            client.status()
        address = str(daemon.ports.publish.address)
        with Client(address, secret_key=reader[1], daemon_key=own[0]) as client:
            assert client.status()["particles_accepted"] == 5
    assert saved(tmp_path / "out")["messages_refused"] == 0


def test_a_subscriber_that_never_reads_holds_nothing_up(tmp_path):
    with running(tmp_path) as daemon, zmq.Context() as context, context.socket(zmq.DEALER) as slow:
        feed(daemon, range(5))
        slow.linger, slow.rcvhwm, slow.rcvbuf = 0, 1, 4096
        slow.connect(f"tcp://{daemon.ports.publish.address}")
        for _ in range(900):
            slow.send(messages.encode(messages.GetSnapshot()))
        feed(daemon, range(20))
        with Client(str(daemon.ports.publish.address)) as client:
            assert client.snapshot().map.mean() == 20


def test_the_watchdog_is_fed_only_while_the_engine_advances(tmp_path, systemd, monkeypatch):
    monkeypatch.setattr(service, "STOP_GRACE_SECONDS", 0.1)
    entered, release, ticks = threading.Event(), threading.Event(), []

    class Hanging(CountingEngine):
        def step(self, more_expected):
            entered.set()
            return release.wait(60)

    def serve_ticks(count):
        stop = threading.Event()
        ticks.clear()
        daemon.serve(stop, lambda summary: ticks.append(1) or (len(ticks) >= count and stop.set()))

    with open_daemon(settings(tmp_path), opener(Hanging)) as daemon:
        wait_for(lambda: serve_ticks(1) or "WATCHDOG=1" in systemd.heard())
        assert systemd.heard()[0] == "READY=1"
        assert "STATUS=waiting: 0 particles, 0 used" in systemd.heard()
        with outlet_to(daemon) as outlet:
            outlet.deliver(batch([0]))
        assert entered.wait(30)
        serve_ticks(1)
        beats = systemd.heard().count("WATCHDOG=1")
        serve_ticks(4)
        assert systemd.heard().count("WATCHDOG=1") == beats
    release.set()
    assert systemd.heard()[-1] == "STOPPING=1"
    assert not list(tmp_path.glob("checkpoints/*"))
