"""The operator's commands, in a daemon with a quick engine. A micrograph has ten particles."""

import json
import threading
from contextlib import closing

import pytest

from streamrecon.client import Client, ClientError, CommandRefusedError
from streamrecon.daemon.service import open_daemon
from streamrecon.engine.commands import Command
from streamrecon.particles import IngestStatus
from streamrecon.runfolder.durable import write_json
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.lock import locked
from streamrecon.wire import messages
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
)
from tests.daemon.test_metrics import samples


class Engines(list):
    """Makes engines, and keeps them for the test to look into."""

    def __call__(self, source):
        self.append(CountingEngine(source))
        return self[-1]

    def __bool__(self):
        return True


def saved(out):
    return json.loads((out / "latest/summary.json").read_text())


def command(out, *words):
    """Give a command, and wait until summary.json says that it is applied."""
    count = len(saved(out)["commands"]) + 1
    receipt = Client(out).control(*words)
    wait_for(lambda: sum(bool(c["applied_unix"]) for c in saved(out)["commands"]) == count)
    return receipt


def test_a_paused_run_stores_particles_takes_no_step_and_is_not_finished(tmp_path):
    with running(tmp_path) as daemon:
        feed(daemon, range(10))
        command(tmp_path, "pause")
        assert saved(tmp_path)["paused"] and samples(daemon)["paused",] == 1
    with open_daemon(settings(tmp_path, until_idle=True), opener()) as daemon:
        stop = threading.Event()
        serving = threading.Thread(target=daemon.serve, args=[stop])
        serving.start()
        try:
            with outlet_to(daemon) as outlet:
                outlet.deliver(batch(range(10, 30)))
                outlet.report(IngestStatus(caught_up=True))
            # Each of these takes a turn of the engine's loop, in which it could have stepped.
            for target in (5, 6):
                command(tmp_path, "target", target)
            now = daemon.summary.now()
            assert (now["particles_accepted"], now["backlog"], now["iteration"]) == (30, 20, 1)
            assert serving.is_alive()
            Client(tmp_path).control("resume")
            wait_for(lambda: not serving.is_alive())
        finally:
            stop.set()
            serving.join()
    assert (saved(tmp_path)["paused"], saved(tmp_path)["particles_used"]) == (False, 30)


def test_until_idle_waits_through_a_pause_with_nothing_to_do(tmp_path):
    with running(tmp_path):
        command(tmp_path, "pause")
    with running(tmp_path, until_idle=True) as daemon, outlet_to(daemon) as outlet:
        outlet.report(IngestStatus(caught_up=True))
        for target in (5, 6):  # A daemon that had stopped would not read the second.
            command(tmp_path, "target", target)
        assert saved(tmp_path)["paused"]


def test_exclusion_covers_later_micrographs_and_can_be_undone_in_part(tmp_path):
    engines = Engines()
    with running(tmp_path, engines) as daemon:
        feed(daemon, range(30))
        receipt = command(tmp_path, "exclude", "mic[1-3].mrc")
        assert (receipt.micrographs_matched, receipt.micrographs) == (2, 3)
        assert engines[-1].excluded == [*range(10, 30)]
        feed(daemon, range(30, 50))
        assert engines[-1].excluded == [*range(10, 40)]
        command(tmp_path, "include", "mic2*")
        assert engines[-1].excluded == [*range(10, 20), *range(30, 40)]
        with outlet_to(daemon) as outlet:
            outlet.withdraw([key(0), key(10)])
        wait_for(lambda: samples(daemon)["particles_excluded",] == 19)
        assert samples(daemon)["commands_total", "exclude"] == 1
    with running(tmp_path, engines):
        wait_for(lambda: len(engines) == 2 and engines[-1].excluded == engines[0].excluded)
        command(tmp_path, "include", "*")
        assert (engines[-1].excluded, saved(tmp_path)["particles_excluded"]) == ([], 0)


def test_a_command_is_followed_by_a_snapshot_and_a_checkpoint_at_once(tmp_path):
    with running(tmp_path, snapshot_seconds=3600, checkpoint_seconds=3600) as daemon:
        feed(daemon, range(10))
        before = daemon.summary.now()
        assert before["last_checkpoint_unix"] is None
        command(tmp_path, "target", 4)
        wait_for(lambda: saved(tmp_path)["snapshots"] > before["snapshots"])
        wait_for(lambda: daemon.summary.now()["last_checkpoint_unix"])


def test_the_engine_gets_its_whole_list_with_those_stored_while_it_was_stopped(tmp_path, caplog):
    engines = Engines()
    with running(tmp_path, engines, target_resolution=9) as daemon:
        command(tmp_path, "symmetry", "d2")
        feed(daemon, range(10))
        assert engines[-1].commands == [Command("symmetry", "D2")]
    first = saved(tmp_path)["commands"][0]
    assert not Client(tmp_path).control("target", 3.5).running
    assert Client(tmp_path).control("pause").paused
    status = Client(tmp_path).status()
    assert status["paused"] and [c["applied_unix"] for c in status["commands"][1:]] == [None] * 2
    with running(tmp_path, engines, target_resolution=9):
        wait_for(lambda: all(c["applied_unix"] for c in saved(tmp_path)["commands"]))
        assert engines[-1].commands == [Command("symmetry", "D2"), Command("target", "3.5")]
    assert saved(tmp_path)["commands"][0] == first
    assert "'target 3.5' overrules --target-resolution" in caplog.text


def test_a_damaged_file_stops_a_start_but_not_a_running_daemon(tmp_path, caplog):
    with running(tmp_path) as daemon:
        command(tmp_path, "exclude", "mic0.mrc")
        (tmp_path / "commands.json").write_text("{")
        wait_for(lambda: "cannot read new commands" in caplog.text)
        feed(daemon, range(20))
        with pytest.raises(ClientError, match=r"not stored.*commands\.json is damaged"):
            Client(tmp_path).control("pause")
    with pytest.raises(RunError, match=r"commands\.json is damaged"):
        running(tmp_path).__enter__()
    (tmp_path / "commands.json").unlink()
    with running(tmp_path):
        command(tmp_path, "pause")
        assert saved(tmp_path)["particles_excluded"] == 10


def test_reaching_a_port_is_not_enough_to_command(tmp_path):
    with running(tmp_path, insecure=True) as daemon:
        causes = {"publish": "without --secret-key", "intake": "takes no commands"}
        for port, cause in causes.items():
            with (
                Client(str(getattr(daemon.ports, port).address)) as client,
                pytest.raises(CommandRefusedError, match=cause),
            ):
                client.control("pause")
    assert not (tmp_path / "commands.json").exists()


def test_only_an_admitted_key_commands_and_only_while_it_is_admitted(tmp_path):
    own, reader, anna = (create_keys(tmp_path, name) for name in ("own", "reader", "anna"))
    out = tmp_path / "out"
    with running(out, secret_key=own[1], subscriber_key=[reader[0]]) as daemon:
        address = daemon.ports.publish.address
        (out / "operator_keys").mkdir()
        (out / "operator_keys/broken.key").write_text("not a key")
        admitted = anna[0].rename(out / "operator_keys/anna.key")
        with (
            Client(str(address), secret_key=anna[1], daemon_key=own[0]) as operator,
            Client(str(address), secret_key=reader[1], daemon_key=own[0]) as subscriber,
        ):
            assert operator.control("exclude", "\U0001f9ca" * 900).micrographs_matched == 0
            with pytest.raises(CommandRefusedError, match="may read this run but not command"):
                subscriber.control("pause")
            with closing(Requester(address, read_credentials(anna[1], own[0]))) as unchecked:
                request = messages.Control(id="a", verb="target", argument="soon")
                assert "resolution in Å" in unchecked.ask(request, lambda: None).reason
            admitted.unlink()
            with pytest.raises(CommandRefusedError, match="may read this run but not command"):
                operator.control("pause")
    assert [c["verb"] for c in Client(out).status()["commands"]] == ["exclude"]


def test_a_daemon_of_an_earlier_release_is_given_no_command(tmp_path):
    (tmp_path / "latest").mkdir()
    write_json(tmp_path / "latest/summary.json", {"store_id": "old"})
    with locked(tmp_path, ""), pytest.raises(CommandRefusedError, match="earlier release"):
        Client(tmp_path).control("pause")
