"""From settings to workers: a cluster of our own on loopback, or somebody else's."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import dask
from distributed import Client, Nanny, Scheduler, Security, SpecCluster

from streamrecon.backends.base import Backend, BackendError
from streamrecon.backends.cpu.backend import usable_cores
from streamrecon.backends.select import device_count
from streamrecon.cluster.rounds import DaskWorkers
from streamrecon.cluster.team import Team
from streamrecon.particles import ParticleSource
from streamrecon.settings import Settings
from streamrecon.wire.addresses import ANY_FREE_PORT, LOOPBACK

# Also how long an iteration can wait on a worker that has just died.
CONNECT_SECONDS = 5

LOCAL_CONFIG: dict[str, Any] = {
    # Dask's default has glibc return every large temporary array to the kernel.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # Nobody sees a dashboard, and its sampling would keep an idle cluster busy.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
}
# Ctrl-C reaches the whole process group, and the daemon needs its workers to finish the step.
DEAF_TO_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"


@contextmanager
def open_workers(
    settings: Settings, backend: Backend, source: ParticleSource
) -> Iterator[DaskWorkers]:
    # The team says who comes and goes in a line each, where Dask prints tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as closer:
        address = settings.scheduler or ""
        security = _security(settings, address.startswith("tls://"))
        if settings.workers:
            cluster = _local_cluster(settings, settings.workers, backend, security)
            address = closer.enter_context(cluster)

        def connect() -> Client:
            return Client(address, security=security, timeout=CONNECT_SECONDS, **options)

        options = {"set_as_default": False, "direct_to_workers": True, "name": "streamrecon"}
        team = closer.enter_context(closing(Team(connect, 1e6 * settings.worker_cache_mb)))
        team.refresh()
        yield DaskWorkers(backend, source, team, settings.backend)


def _security(settings: Settings, required: bool) -> Security:
    """What is not given comes from Dask's own configuration."""
    paths = {"tls_ca_file": settings.tls_ca}
    for role in ("client", "scheduler", "worker"):
        paths |= {f"tls_{role}_cert": settings.tls_cert, f"tls_{role}_key": settings.tls_key}
    given = {name: str(path) for name, path in paths.items() if path}
    # Its TLS attributes are made at run time, where the type checker cannot see them.
    security: Any = Security(require_encryption=True if required or given else None, **given)
    if security.require_encryption and not (security.tls_ca_file and security.tls_client_cert):
        raise BackendError("TLS needs --tls-ca and --tls-cert, or the same in Dask's configuration")
    try:
        security.get_connection_args("client")
    except OSError as error:
        files = security.tls_ca_file, security.tls_client_cert, security.tls_client_key
        names = ", ".join(filter(None, files))
        raise BackendError(f"cannot load the TLS files {names}: {error.strerror}") from None
    return security


@contextmanager
def _local_cluster(
    settings: Settings, count: int, backend: Backend, security: Security
) -> Iterator[str]:
    """Its address, once all the workers are up. One that dies is started again."""
    on_gpus = backend.name != "cpu"
    with dask.config.set(LOCAL_CONFIG), tempfile.TemporaryDirectory() as scratch:
        shared = {
            "host": LOOPBACK,
            "protocol": "tls" if security.require_encryption else "tcp",
            "security": security,
            "dashboard": False,
            # Dask serves HTTP even without a dashboard, and by default to every host.
            "dashboard_address": str(ANY_FREE_PORT),
            "local_directory": scratch,
        }
        worker = shared | {
            "nthreads": 1 if on_gpus else settings.threads or max(1, usable_cores() // count),
            "memory_limit": 0,
            "silence_logs": logging.CRITICAL,
            "preload": [DEAF_TO_CTRL_C, "streamrecon.cluster.remote"],
        }
        environments = device_environments(count) if on_gpus else [{}] * count
        workers: dict[int, Any] = {
            number: {"cls": Nanny, "options": worker | {"env": environment}}
            for number, environment in enumerate(environments)
        }
        scheduler = {"cls": Scheduler, "options": shared | {"port": 0}}
        with SpecCluster(workers, scheduler, security=security) as cluster:
            yield cluster.scheduler_address


def device_environments(count: int) -> list[dict[str, str]]:
    """Shows each worker one of the devices that this process sees, in turn."""
    devices = device_count()
    visible = os.environ.get("CUDA_VISIBLE_DEVICES") or ",".join(map(str, range(devices)))
    names = visible.split(",")
    return [{"CUDA_VISIBLE_DEVICES": names[number % devices].strip()} for number in range(count)]
