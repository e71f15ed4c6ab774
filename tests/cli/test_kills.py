"""Kill either process at random. STREAMRECON_TEST_KILLS=50 is the long form."""

import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from streamrecon.formats.mrc import read_map, write_map
from streamrecon.ingest.project import read_project
from streamrecon.runfolder.store.reader import StoreReader
from streamrecon.simulate.phantom import write_session
from streamrecon.simulate.replay import replay
from tests.cli.processes import endpoint, status_when
from tests.daemon.support import running, wait_for, warning_codes
from tests.engine.support import score

KILLS = int(os.environ.get("STREAMRECON_TEST_KILLS", "6"))
SEED = int(os.environ.get("STREAMRECON_TEST_SEED", "1"))
PARTICLES = 300 * KILLS
# Long enough for a process that has just been started to get to work, about half the time.
MEAN_SECONDS_BETWEEN_KILLS = 1.5


def stored(out):
    with closing(StoreReader(out / "store")) as store:
        assert store.contents.withdrawals == 0
        names, _ = store.origins(0, store.contents.stored)
        order = np.argsort(names)
        return sorted(names), store.images(order), store.rows(order)["ctf"]


@pytest.mark.timeout(400 + 10 * KILLS)
def test_each_particle_counts_once_whatever_is_killed(processes, tmp_path):
    source, watch, out = tmp_path / "source", tmp_path / "watch", tmp_path / "out"
    truth, voxel_angstrom = write_session(source, particles=PARTICLES, box=24)
    write_map(tmp_path / "start.mrc", truth, voxel_angstrom)
    watch.mkdir()
    daemon = ("daemon", "--out", out, "--snapshot-seconds", 0.2, "--checkpoint-seconds", 0.2)
    # One start is checkpointed as four are, at a quarter of the cost.
    daemon += ("--initial-map", tmp_path / "start.mrc")
    alive = {"daemon": processes.start(*daemon)}
    address = endpoint(out, "listen")
    commands = {
        "daemon": (*daemon, "--listen", address),
        "ingest": ("ingest", watch, "--connect", address, "--rescan-seconds", 0.2),
    }
    alive["ingest"] = processes.start(*commands["ingest"])

    chance, stop, accepted = random.Random(SEED), threading.Event(), 0
    rate = PARTICLES / (KILLS * MEAN_SECONDS_BETWEEN_KILLS)
    with ThreadPoolExecutor(1) as microscope:
        written = microscope.submit(replay, read_project(source), watch, rate)
        for _ in range(KILLS):
            # The pause is the random moment of the kill; nothing depends on what it achieves.
            stop.wait(chance.uniform(0, 2 * MEAN_SECONDS_BETWEEN_KILLS))
            victim = chance.choice(sorted(alive))
            acknowledged = status_when(out)["particles_accepted"]
            assert alive[victim].poll() is None, processes.log.read_text()
            alive[victim].kill()
            alive[victim].wait()
            with closing(StoreReader(out / "store")) as store:
                assert store.contents.accepted >= max(accepted, acknowledged)
                accepted = store.contents.accepted
            alive[victim] = processes.start(*commands[victim])
    assert written.result() == PARTICLES

    final = status_when(out, lambda now: now["running"] and now["particles_used"] >= PARTICLES)
    assert (final["particles_accepted"], final["particles_used"]) == (PARTICLES, PARTICLES)
    assert final["particles_rejected"] == 0
    assert "checkpoint_damaged" not in warning_codes(final)
    assert "cannot be used" not in processes.log.read_text()
    # The start is low-passed to its outline, so the finer shells must come from the particles.
    wait_for(lambda: score(read_map(out / "latest/map.mrc")[0], truth)[0] > 0.95, 120)
    processes.close()

    with running(tmp_path / "calm") as calm:
        processes.start("ingest", watch, "--connect", calm.ports.intake.address)
        wait_for(lambda: calm.summary.now()["particles_accepted"] == PARTICLES, 120)
    np.testing.assert_equal(stored(out), stored(tmp_path / "calm"))
