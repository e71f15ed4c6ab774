import json
import os
import shutil
import signal

import mrcfile
import pytest

from streamrecon.wire.keys import create_keys
from tests.cli.processes import children, endpoint, is_gone, status_when
from tests.daemon.support import running, wait_for


def caught_up(summary):
    return any(ingester["caught_up"] for ingester in summary["ingesters"])


@pytest.mark.xdist_group("finished_run")
def test_run_until_idle_then_status_pull_and_a_second_run(
    processes, project, finished_run, tmp_path
):
    shutil.copytree(finished_run.out, tmp_path / "out", symlinks=True)
    first = json.loads(processes.run("status", "out", "--json"))
    assert (first["particles_accepted"], first["particles_used"]) == (1000, 1000)
    assert finished_run.project_untouched
    assert "1,000 accepted" in processes.run("status", "out")
    processes.run("pull", "out", "--halves")
    assert (tmp_path / "map.mrc").read_bytes() == (tmp_path / "out/latest/map.mrc").read_bytes()
    assert mrcfile.validate(tmp_path / "map_half2.mrc")

    assert "resumed at iteration" in processes.run("run", project, "--out", "out", "--until-idle")
    second = status_when(tmp_path / "out")
    assert (second["particles_accepted"], second["iteration"]) == (1000, first["iteration"])
    assert "--seed 0, not 1" in processes.run("run", project, "--out", "out", "--seed", 1, code=1)


def test_until_idle_ends_on_an_empty_folder_even_with_keys(processes, tmp_path):
    (tmp_path / "empty").mkdir()
    _, secret = create_keys(tmp_path, "daemon")
    processes.run("run", "empty", "--out", "empty/out", "--until-idle", "--secret-key", secret)
    assert [path.name for path in (tmp_path / "empty/out/latest").iterdir()] == ["summary.json"]
    assert "no map yet" in processes.run("pull", "empty/out", code=1)


def test_until_idle_ends_on_a_wait_and_says_what_for(processes, project, tmp_path):
    shutil.copytree(project, tmp_path / "watch", ignore=shutil.ignore_patterns("*.mrcs"))
    assert "[files_waiting]" in processes.run("run", "watch", "--out", "out", "--until-idle")
    assert ".mrcs" in processes.run("status", "out")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_the_ingester_is_restarted_and_never_outlives_run(processes, tmp_path, number):
    (tmp_path / "empty").mkdir()
    run = processes.start("run", "empty", "--out", "out")
    (first,) = wait_for(lambda: children(run))
    os.kill(first, signal.SIGKILL)
    (second,) = wait_for(lambda: set(children(run)) - {first})
    status_when(tmp_path / "out", caught_up)
    run.send_signal(number)
    processes.expect_exit(run, -number if number == signal.SIGKILL else 0)
    wait_for(lambda: is_gone(second))
    assert not status_when(tmp_path / "out")["running"]


def test_max_seconds_ends_a_daemon(processes, tmp_path):
    processes.run("daemon", "--out", "out", "--max-seconds", 0.5)
    assert status_when(tmp_path / "out")["particles_accepted"] == 0


def test_two_ingesters_feed_one_daemon_over_curve(processes, project, tmp_path):
    processes.run("keys")
    keys = tmp_path / "keys"
    admission = {"secret_key": keys / "daemon.key_secret", "ingester_key": [keys / "ingester.key"]}
    with running(tmp_path / "out", **admission) as daemon:
        ingesters = [
            processes.start(
                *(
                    "ingest",
                    project,
                    "--name",
                    name,
                    "--connect",
                    endpoint(tmp_path / "out", "listen"),
                ),
                *("--secret-key", "keys/ingester.key_secret", "--daemon-key", "keys/daemon.key"),
            )
            for name in "ab"
        ]
        wait_for(lambda: sum(i["caught_up"] for i in daemon.summary.now()["ingesters"]) == 2, 120)
        assert daemon.summary.now()["particles_accepted"] == 1000
    for ingester in ingesters:
        ingester.terminate()
        processes.expect_exit(ingester)


def test_an_ingester_keeps_systemd_informed(processes, tmp_path, request):
    (tmp_path / "empty").mkdir()
    with running(tmp_path / "out") as daemon:
        systemd = request.getfixturevalue("systemd")
        ingester = processes.start("ingest", "empty", "--connect", daemon.ports.intake.address)
        wait_for(lambda: any(line.startswith("STATUS=caught up") for line in systemd.heard()))
        ingester.terminate()
        wait_for(lambda: "STOPPING=1" in systemd.heard())
        processes.expect_exit(ingester)
    assert systemd.heard()[0] == "READY=1"
    assert "WATCHDOG=1" in systemd.heard()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run . --out .", "must not hold the watched folder"),
        ("run absent --out out --until-idle", "absent: no such folder"),
        ("run .", "give --out"),
        ("daemon --out log.txt/out", "log.txt"),
        ("daemon --out out --initial-map log.txt", "log.txt"),
        ("daemon --config absent.toml", "absent.toml"),
    ],
)
def test_a_mistake_gets_one_line(processes, arguments, cause):
    (line,) = processes.run(*arguments.split(), code=1).splitlines()
    assert cause in line
