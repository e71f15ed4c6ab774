"""Whole runs, with and without workers."""

import os
import signal
import subprocess
import sys
from contextlib import closing

import mrcfile
import psutil
import pytest

from streamrecon.daemon.compute import check_cluster_options
from streamrecon.model.alignment import align_to
from streamrecon.particles import IngestStatus
from streamrecon.runfolder.errors import RunError
from streamrecon.settings import Settings
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests.cli.processes import is_gone, status_when
from tests.cluster.support import Cluster, phantom_batch
from tests.daemon.support import outlet_to, running, wait_for, warning_codes
from tests.maps import correlation


@pytest.mark.xdist_group("finished_run")
def test_workers_give_as_good_a_map_though_one_is_killed(
    processes, project, finished_run, tmp_path
):
    run = processes.start("run", project, "--out", "shared", "--workers", 2, "--threads", 1)
    status_when(tmp_path / "shared", lambda now: now["iteration"] > 3 and now["workers"] == 2)
    daemon = psutil.Process(run.pid)
    workers = [child for child in daemon.children() if "--multiprocessing-fork" in child.cmdline()]
    sockets = [each for process in (daemon, *workers) for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    workers[0].kill()
    status_when(tmp_path / "shared", lambda now: now["idle"] and now["particles_used"] == 1000)
    assert "has left" in processes.log.read_text()

    family = daemon.children()
    os.kill(workers[1].pid, signal.SIGINT)
    run.send_signal(signal.SIGINT)
    processes.expect_exit(run)
    wait_for(lambda: all(is_gone(child.pid) for child in family))

    def quality(out):
        found = mrcfile.read(out / "latest/map.mrc")
        phantom = bead_volume(phantom_beads(), len(found))
        return correlation(align_to(found, phantom), phantom)

    assert quality(tmp_path / "shared") > max(quality(finished_run.out) - 0.02, 0.85)


def test_with_no_worker_particles_are_stored_until_one_joins(tmp_path):
    with (
        closing(Cluster(tmp_path / "cluster")) as cluster,
        running(tmp_path / "out", None, scheduler=cluster.address) as daemon,
    ):
        now = daemon.summary.now
        with outlet_to(daemon) as outlet:
            outlet.deliver(phantom_batch(300))
            outlet.report(IngestStatus(caught_up=True))
        wait_for(lambda: "no_workers" in warning_codes(now()), 120)
        assert (now()["particles_accepted"], now()["workers"], now()["idle"]) == (300, 0, False)
        cluster.add_worker()
        wait_for(lambda: now()["particles_used"] and not warning_codes(now()), 120)


def test_the_default_never_imports_dask():
    code = (
        "import sys, streamrecon.cli as cli; cli.build_app();"
        "from streamrecon.daemon.compute import Settings, open_compute;"
        "open_compute(Settings(backend='cpu'), None).__enter__();"
        "print(*{'dask', 'distributed', 'numba'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"numba"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"workers": 1, "scheduler": "127.0.0.1:1"}, "not both"),
        ({"scheduler": "cluster.invalid:8786"}, "tls:// scheduler, or give --insecure"),
        ({"scheduler": "127.0.0.1:1", "tls_ca": "ca.pem"}, "does not use TLS"),
    ],
)
def test_unsafe_or_contradictory_options_are_refused(options, cause):
    with pytest.raises(RunError, match=cause):
        check_cluster_options(Settings(**options))
