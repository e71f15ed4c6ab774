"""The files in deploy/ agree with their schemas, with each other and with the product."""

import json
import re
import subprocess
import sys

from streamrecon.settings import load_settings
from streamrecon.wire.addresses import DEFAULT_HTTP
from tests.deploy.support import DEPLOY, ROOT, read_yaml, succeed


def test_prometheus_accepts_its_configuration():
    succeed("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    assert read_yaml("prometheus/targets.yml")[0]["targets"] == [str(DEFAULT_HTTP)]


def test_the_compose_file_follows_the_specification():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([sys.executable, *check, DEPLOY / "compose.yaml"], check=True)


def test_compose_mounts_what_exists_and_has_no_default_password():
    services = read_yaml("compose.yaml")["services"]
    mounts = [
        volume.split(":")[0] for service in services.values() for volume in service["volumes"]
    ]
    assert [(DEPLOY / mount).is_dir() for mount in mounts if mount[0] == "."] == [True] * 3
    password = services["grafana"]["environment"]["GF_SECURITY_ADMIN_PASSWORD"]
    assert re.fullmatch(r"\$\{\w+:\?.*\}", password)


def test_the_dashboard_opens_with_the_questions_and_uses_the_provisioned_source():
    panels = json.loads((DEPLOY / "grafana/dashboards/streamrecon.json").read_text())["panels"]
    page = (ROOT / "streamrecon/web/static/index.html").read_text()
    questions = set(re.findall(r"<h2>(.*\?)</h2>", page))
    assert {panel["title"] for panel in panels if panel["gridPos"]["y"] == 0} == questions
    (source,) = read_yaml("grafana/provisioning/datasources/prometheus.yml")["datasources"]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}


def test_the_example_configuration_loads_with_every_line_switched_on(tmp_path):
    text = re.sub(r"^#(?=\w+ = )", "", (DEPLOY / "session.toml").read_text(), flags=re.MULTILINE)
    (tmp_path / "all.toml").write_text(text)
    assert load_settings({}, DEPLOY / "session.toml").symmetry == "auto"
    assert load_settings({}, tmp_path / "all.toml").symmetry == "D2"
