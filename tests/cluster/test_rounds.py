import asyncio
import subprocess
from contextlib import closing
from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.backends.base import BackendError
from streamrecon.backends.cpu.backend import CpuBackend
from streamrecon.cluster import member, remote, start
from streamrecon.cluster.packing import PackedBackProjection
from streamrecon.engine.engine import Engine
from streamrecon.engine.expectation.evaluate import Rebuild, Rivalry
from streamrecon.engine.expectation.workers import LocalWorkers, NoWorkersError
from streamrecon.engine.options import EngineOptions
from streamrecon.model.ctf import ADJUSTMENT_DTYPE
from streamrecon.runfolder.store.writer import Store
from streamrecon.settings import Settings
from tests import needs
from tests.cluster.support import Cluster, phantom_batch
from tests.daemon.support import wait_for

COUNT = 400


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "store")) as store:
        store.add(phantom_batch(COUNT))
        yield store


@pytest.fixture
def recorded(store):
    """Jobs of the engine's own making, a rebuild of one, and what they give in-process."""
    jobs = []

    class Recording(LocalWorkers):
        def run(self, some):
            jobs.extend(some)
            return super().run(some)

    workers = Recording(CpuBackend(1), store)
    engine = Engine(store, EngineOptions(), workers)
    engine.extend(COUNT)
    while len(jobs) < 7:
        assert engine.step(False)
    local, (indices, task) = LocalWorkers(workers.backend, store), jobs[0]
    # As a round of several classes makes it, with the optics adjusted and measured.
    adjustments = np.zeros(len(indices), ADJUSTMENT_DTYPE)
    adjustments["tilt_mrad"], adjustments["refinement_angstrom"] = 0.5, 100
    imaging, shares = (
        replace(task.imaging, adjustments=adjustments),
        np.linspace(0, 1, len(indices), dtype="f4"),
    )
    task = replace(task, imaging=imaging, on_grid=False, slopes=True, membership=shares)
    rivalry = Rivalry(task.radius, 0)
    jobs += [(indices, replace(task, seed=seed, rivalry=rivalry)) for seed in range(2)]
    fit = local.run(jobs[-2:])[0].fit
    assert len(fit.draws.owners) and fit.slopes["defocus_weight"].any()
    jobs.append((indices, Rebuild(fit, task.ctf, task.symmetry)))
    return jobs, local.run(jobs)


def assert_same(found, expected):
    for one, other in zip(found[:-1], expected[:-1], strict=True):
        np.testing.assert_equal(asdict(one), asdict(other))
    np.testing.assert_equal(found[-1], expected[-1])
    assert expected[-1].any()


def joined(workers, count):
    wait_for(
        lambda: workers.team.refresh() or workers.width() * bool(workers.team.members) == count, 120
    )


def certificate(folder, name):
    files = folder / f"{name}.pem", folder / f"{name}.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    command = [needs.program("openssl"), *request.split(), "-out", files[0], "-keyout", files[1]]
    subprocess.run(command, check=True, capture_output=True)
    return files


def test_a_share_is_packed_without_loss():
    share = np.random.default_rng(0).standard_normal((6, 6, 4, 3), np.float32)
    share[1:5] = 0
    share[2, 2, 2], share[3, 3, 3] = (0, 1, 0), (0, 0, np.nan)
    packed = PackedBackProjection.of(share)
    np.testing.assert_equal(packed.unpacked(), share)
    assert packed.values.size == 3 * (2 * 6 * 4 + 2)
    with pytest.raises(ValueError, match="do not match"):
        replace(packed, values=packed.values[3:]).unpacked()


def test_rounds_over_tls_outlive_workers_and_the_scheduler(store, recorded, tmp_path, monkeypatch):
    jobs, expected = recorded
    tls, sent, doomed = certificate(tmp_path, "ours"), [], []
    call = member.Member._call

    def counting_then_killing(worker, slip, order, *arrays):
        sent.extend((worker.address, a.dtype.kind, a.tobytes()) for a in arrays if a is not None)
        future = call(worker, slip, order, *arrays)
        while doomed:
            doomed.pop().kill()
        return future

    monkeypatch.setattr(member.Member, "_call", counting_then_killing)
    monkeypatch.setattr(start, "CONNECT_SECONDS", 2)
    with closing(Cluster(tmp_path / "cluster", tls)) as cluster:
        first, second = cluster.add_worker(), cluster.add_worker()
        settings = Settings(
            scheduler=cluster.address, tls_ca=tls[0], tls_cert=tls[0], tls_key=tls[1]
        )
        with start.open_workers(settings, CpuBackend(1), store) as workers:
            joined(workers, 2)
            assert_same(workers.run(jobs), expected)
            assert len({address for address, *_ in sent}) == 2
            assert len(set(sent)) == len(sent), "an array went twice to one worker in a round"
            assert_same(workers.run(jobs), expected)
            images = [entry for entry in sent if entry[1] == "f"]
            assert len(set(images)) == len(images), "cached images were sent again"

            doomed.append(first)
            assert_same(workers.run(jobs), expected)
            doomed.append(second)
            with pytest.raises(NoWorkersError):
                workers.run(jobs)

            cluster.scheduler.kill()
            cluster.scheduler.wait()
            with pytest.raises(NoWorkersError, match="scheduler cannot be reached"):
                workers.run(jobs)
            cluster.start_scheduler()
            cluster.add_worker()
            joined(workers, 1)
            assert_same(workers.run(jobs), expected)

            monkeypatch.setattr(member, "RELEASE", "0.0.0")
            with pytest.raises(NoWorkersError, match=r"the daemon has 0\.0\.0"):
                workers.run(jobs)

        stranger = certificate(tmp_path, "stranger")
        settings = settings.model_copy(update={"tls_cert": stranger[0], "tls_key": stranger[1]})
        with start.open_workers(settings, CpuBackend(1), store) as workers:
            assert "scheduler cannot be reached" in workers.team.absence


def test_a_full_cache_drops_the_oldest_images_even_if_calls_overtake(store, monkeypatch):
    subsets, turns, calls = np.arange(30).reshape(3, 10), (0, 1, 0, 2), []
    worker = member.Member(None, "worker", 1, 2 * store.images(subsets[0]).nbytes)
    worker._call = lambda *arguments: calls.append(arguments)
    for number in turns:
        worker.start((subsets[number], []), store, None, "cpu")
    assert [worker.holds(subset) for subset in subsets] == [True, False, True]
    assert [images is None for *_, images in calls] == [False, False, True, False]

    async def backwards():
        return await asyncio.gather(*(desk.work(*call) for call in calls[::-1]))

    desk, host = remote.Desk(), SimpleNamespace(executor=None, state=SimpleNamespace(nthreads=1))
    monkeypatch.setattr(remote, "get_worker", lambda: host)
    monkeypatch.setattr(remote, "_work", lambda threads, order, images: images)
    np.testing.assert_equal(
        asyncio.run(backwards())[::-1], [store.images(subsets[n]) for n in turns]
    )
    assert len(desk._held) == 2


@pytest.mark.parametrize(("visible", "shown"), [("", "010"), ("4,7", "474")])
def test_each_worker_is_shown_one_device(monkeypatch, visible, shown):
    monkeypatch.setattr(start, "device_count", lambda: 2)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    assert start.device_environments(3) == [{"CUDA_VISIBLE_DEVICES": name} for name in shown]


def test_unusable_tls_files_are_named(tmp_path):
    (bad := tmp_path / "bad.pem").write_text("not a certificate")
    for files, cause in [({}, "needs --tls-ca"), ({"tls_ca": bad, "tls_cert": bad}, "bad.pem")]:
        with pytest.raises(BackendError, match=cause):
            start.open_workers(Settings(workers=1, tls_key=bad, **files), None, None).__enter__()
