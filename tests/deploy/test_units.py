"""The systemd units: as systemd reads them, and as processes started the way they say."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from streamrecon.runfolder.survey import find_sessions
from tests.daemon.support import FREE_PORTS, Systemd, wait_for
from tests.deploy.prometheus import scraping
from tests.deploy.support import DEPLOY, ROOT, call, succeed

KINDS = ["run", "daemon", "ingest"]
COMMON = "streamrecon-.service.d/common.conf"


@pytest.fixture
def units(tmp_path):
    """A copy that names this installation."""
    folder = shutil.copytree(ROOT / "systemd", tmp_path / "units")
    for unit in folder.glob("*.service"):
        unit.write_text(
            unit.read_text().replace("/opt/streamrecon/bin", str(Path(sys.executable).parent))
        )
    return folder


def verify(units, kind):
    unit = units / f"streamrecon-{kind}@s1.service"
    return call("systemd-analyze", "verify", "--recursive-errors=no", unit)


@pytest.mark.parametrize("kind", KINDS)
def test_systemd_accepts_the_unit_and_reads_the_common_part(units, kind):
    done = verify(units, kind)
    assert (done.returncode, done.stderr) == (0, "")
    (units / COMMON).write_text((units / COMMON).read_text().replace("WatchdogSec", "WatchdogSecs"))
    assert verify(units, kind).returncode != 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_unit_is_hardened_and_only_the_ingester_loses_the_gpu(units, kind):
    unit = units / f"streamrecon-{kind}@s1.service"
    report = succeed("systemd-analyze", "security", "--offline=true", "--threshold=30", unit)
    assert "static non-root user" in report
    assert ("Service has no device ACL" in report) == (kind != "ingest")
    assert "may create writable executable memory" in report


def start(units, kind, host, monkeypatch, name="s1"):
    """Run the unit's command in the unit's environment, with its folders under `host`."""
    text = (units / COMMON).read_text() + (units / f"streamrecon-{kind}@.service").read_text()
    text = re.sub("%([ESC])", lambda found: str(host / found[1]), text.replace("%i", name))

    def words(key):
        return shlex.split(" ".join(re.findall(f"^{key}=(.*)", text, re.MULTILINE)))

    for assignment in words("Environment"):
        monkeypatch.setenv(*assignment.split("=", 1))
    monkeypatch.setenv("STATE_DIRECTORY", str(host / "S" / words("StateDirectory")[0]))
    return subprocess.Popen(words("ExecStart"))


@pytest.mark.parametrize("kind", KINDS)
def test_the_service_speaks_the_notify_protocol(units, kind, tmp_path, monkeypatch, scene):
    host = tmp_path / "host"
    for folder in ("E/streamrecon", "share"):
        (host / folder).mkdir(parents=True)
    options = {"watch": host / "share", "connect": scene.daemon.ports.intake.address, **FREE_PORTS}
    lines = [f'{name} = "{value}"\n' for name, value in options.items()]
    (host / "E/streamrecon/s1.toml").write_text("".join(lines))
    with closing(Systemd(monkeypatch)) as systemd, start(units, kind, host, monkeypatch) as service:
        try:
            wait_for(lambda: systemd.heard().count("WATCHDOG=1") >= 2, 120)
        finally:
            service.terminate()
        wait_for(lambda: "STOPPING=1" in systemd.heard())
        assert service.wait(60) == 0
        assert systemd.heard().count("READY=1") == 1
    written = {path.parts[len(host.parts) + 1] for path in host.glob("S/*/s1/*")}
    assert written == {"streamrecon-ingest" if kind == "ingest" else "streamrecon"}


def test_two_copies_of_the_example_run_side_by_side_and_prometheus_finds_both(
    units, tmp_path, monkeypatch
):
    host, names = tmp_path / "host", ["s1", "s2"]
    for folder in ("E/streamrecon", "share", "S/streamrecon", "S/streamrecon-targets"):
        (host / folder).mkdir(parents=True)
    example = (DEPLOY / "session.toml").read_text().replace("/data/session42", str(host / "share"))

    def up():
        found = prometheus.ask("query", query='up{job="streamrecon"}')["result"]
        return {one["metric"]["session"]: one["value"][1] for one in found}

    def statuses():
        return [one.status for one in find_sessions(host / "S/streamrecon")]

    with ExitStack() as closer:
        prometheus = closer.enter_context(scraping(None, tmp_path / "prometheus", host / "S"))
        services = []
        for name in names:
            (host / f"E/streamrecon/{name}.toml").write_text(example)
            services.append(closer.enter_context(start(units, "run", host, monkeypatch, name)))
            closer.callback(services[-1].kill)
        wait_for(lambda: up() == {"s1": "1", "s2": "1"}, 120)
        assert statuses() == ["running", "running"]
        services[0].terminate()
        services[1].kill()
        assert services[0].wait(60) == 0
        wait_for(lambda: up() == {"s2": "0"}, 120)
        assert statuses() == ["stopped", "killed"]
