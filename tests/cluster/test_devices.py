"""Workers whose GPU fails, or cannot be used."""

import logging
from contextlib import closing

import numpy as np
import pytest

from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.cluster import start
from streamrecon.cluster.member import Member
from streamrecon.cluster.remote import Chosen
from streamrecon.cluster.team import Team
from streamrecon.engine.expectation.workers import NoWorkersError
from streamrecon.runfolder.store.writer import Store
from streamrecon.settings import Settings
from tests.cluster.support import phantom_batch
from tests.daemon.support import wait_for

# Runs in each worker process. Its host has a driver but no CuPy; the first process is spoilt.
FAULTY = """
import os, pathlib
from streamrecon.backends.base import DeviceFaultError
from streamrecon.backends.cuda import discovery
from streamrecon.cluster import remote

def no_cupy():
    raise ImportError(name="cupy")

def perform(backend, batches):
    if not mark.exists():
        mark.write_text(str(os.getpid()))
    if mark.read_text() == str(os.getpid()):
        raise DeviceFaultError("the GPU failed (cudaErrorIllegalAddress); start again to resume")
    return [[load()[:1, :1, :3] for _ in work] for load, work in batches]

mark = pathlib.Path({mark!r})
discovery.driver_version, discovery._import_cupy = lambda: (12, 4), no_cupy
remote.perform = perform
"""


def test_a_fault_restarts_the_worker_and_a_fallback_is_logged(tmp_path, monkeypatch, caplog):
    preload = start.DEAF_TO_CTRL_C + FAULTY.format(mark=str(tmp_path / "started"))
    monkeypatch.setattr(start, "DEAF_TO_CTRL_C", preload)
    settings, jobs = Settings(workers=1, threads=1), [(np.arange(2), None)]
    with closing(Store(tmp_path / "store")) as store:
        store.add(phantom_batch(2))
        with start.open_workers(settings, CpuBackend(1), store) as workers:
            (first,) = workers.team.members
            with pytest.raises(NoWorkersError, match=r"IllegalAddress\); the worker restarts"):
                workers.run(jobs)
            wait_for(lambda: workers.team.refresh() or workers.team.members.keys() - {first}, 120)
            for _ in range(2):
                np.testing.assert_equal(workers.run(jobs)[0], store.images(jobs[0][0])[:1, :1, :3])
    assert caplog.text.count("fell back to the CPU (no usable GPU: CuPy is not installed") == 1


@pytest.mark.parametrize(
    ("worker", "daemon", "level"),
    [("cpu", "cpu", logging.INFO), ("cuda", "cpu", logging.INFO), ("cpu", "cuda", logging.WARNING)],
)
def test_the_cpu_is_a_warning_only_where_a_gpu_was_expected(caplog, worker, daemon, level):
    caplog.set_level("INFO", "streamrecon")
    Team(None, 0).note_backend(Member(None, "w", 1, 0), Chosen(worker, "why", False), daemon)
    assert [(record.levelno, "(why)" in record.message) for record in caplog.records] == [
        (level, True)
    ]
