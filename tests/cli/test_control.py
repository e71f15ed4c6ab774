"""`streamrecon control`, with real processes and the real engine."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
import starfile

from streamrecon.client import Client, CommandRefusedError
from streamrecon.wire.keys import create_keys, read_credentials
from tests.cli.processes import endpoint, status_when
from tests.daemon.support import batch, outlet_to, running

STORED_RUN = Path(__file__).parents[1] / "daemon/runs/0.2.0-410e136"
NOBODY = 65534


def exported(processes, folder):
    """What `export` printed, its description, and the micrograph of every exported pick."""
    said = processes.run("export", "out", "--to", folder)
    tables = [path for path in folder.glob("*.star") if path.stem not in ("fsc", "particles")]
    tables += folder.glob("classes/*/particles.star")
    names = [name for path in tables for name in starfile.read(path)["particles"].rlnMicrographName]
    return said, json.loads((folder / "streamrecon-export.json").read_text()), names


def test_a_pause_and_an_exclusion_survive_a_kill_and_reach_the_export(processes, tmp_path):
    out = shutil.copytree(STORED_RUN, tmp_path / "out", symlinks=True)
    before = Client(out).status()
    bad = before["recent_micrographs"][0]
    left = before["particles_used"] - bad["particles"]
    assert "No daemon is running" in processes.run("control", "out", "pause")
    daemon = processes.start("daemon", "--out", "out", "--checkpoint-seconds", 3600)
    status_when(out, lambda summary: summary["running"] and "particles_excluded" in summary)
    assert "matches 1 of" in processes.run("control", "out", "exclude", bad["name"])
    daemon.kill()
    daemon.wait()

    said, description, names = exported(processes, tmp_path / "early")
    assert bad["name"] not in names and len(names) == left
    assert description["excluded"] == description["excluded_in_maps"] == bad["particles"]
    assert "the maps still hold" in said

    daemon = processes.start("daemon", "--out", "out")
    paused = status_when(out, lambda s: s["running"] and s["particles_used"] == left)
    assert paused["paused"] and paused["iteration"] == before["iteration"]
    Client(out).control("resume")
    after = status_when(out, lambda s: s["idle"] and s["iteration"] > before["iteration"])
    assert (after["particles_excluded"], after["particles_used"]) == (bad["particles"], left)
    daemon.terminate()
    processes.expect_exit(daemon)

    said, description, names = exported(processes, tmp_path / "late")
    assert bad["name"] not in names and len(names) == left
    assert description["excluded_in_maps"] == 0 and "the maps still hold" not in said


def test_control_says_what_it_did_or_why_not(processes, tmp_path):
    own, reader = (create_keys(tmp_path, name) for name in ("own", "reader"))
    out, pattern = tmp_path / "out", "[/red]\x1b[2J"
    with running(out, secret_key=own[1], subscriber_key=[reader[0]]) as daemon:
        with outlet_to(daemon, credentials=read_credentials(own[1], own[0])) as outlet:
            outlet.deliver(batch(range(20)))
        remote = ["control", endpoint(out, "publish"), "--daemon-key", own[0], "--secret-key"]
        assert "not command it" in processes.run(*remote, reader[1], "pause", code=1)
        assert "Stored: pause" in processes.run(*remote, own[1], "pause")
        assert "Already in force" in processes.run("control", out, "pause")
        assert "no class 7" in processes.run("control", out, "drop-class", 7, code=1)
        said = processes.run("control", out, "exclude", pattern)
        assert "matches 0 of 2" in said and "mic1.mrc" in said
    shown = processes.run("status", out)
    assert "the operator has paused the run" in shown
    assert all(r"exclude [/red]\x1b[2J" in text for text in (said, shown))
    assert "holds no run" in processes.run("control", tmp_path, "pause", code=1)


def test_someone_who_may_only_read_the_folder_cannot_command():
    # Other users cannot enter pytest's own temporary folders.
    with tempfile.TemporaryDirectory() as place:
        out, user = Path(place), os.getuid()
        with running(out):
            pass
        out.chmod(0o555)
        os.setresuid(user or NOBODY, user or NOBODY, user)  # Root may write anywhere.
        try:
            with pytest.raises(CommandRefusedError, match="you may not write to"):
                Client(out).control("pause")
        finally:
            os.setresuid(user, user, user)
            out.chmod(0o755)
        assert not (out / "commands.json").exists()
