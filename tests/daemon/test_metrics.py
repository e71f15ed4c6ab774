import math
import subprocess
import urllib.error
import urllib.request

import pytest
from prometheus_client.parser import text_string_to_metric_families

from streamrecon.particles import IngestStatus, Rejection, Wait
from tests import needs
from tests.daemon.support import feed, outlet_to, running


def get(daemon, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{daemon.ports.http.address}{path}", timeout=30) as response:
        return response.read().decode()


def samples(daemon):
    return {
        (sample.name.removeprefix("streamrecon_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(get(daemon, "/metrics"))
        for sample in family.samples
    }


def test_metrics_follow_the_run_and_no_series_appears_with_it(tmp_path):
    with running(tmp_path) as daemon:
        before = samples(daemon)
        feed(daemon, range(25))
        with outlet_to(daemon) as outlet:
            waits, rejections = [Wait("w.star", "no stack", 1.0)], [Rejection("r.star", "bad", 7)]
            outlet.report(IngestStatus(True, [], waits, rejections))
        after = samples(daemon)
    assert math.isnan(before["rremse",])
    assert after.keys() - before.keys() <= {("backend_info", "counting")}
    expected = {
        ("particles_accepted_total",): 25,
        ("particles_rejected",): 7,
        ("rremse",): 1.25,
        ("files_waiting",): 1,
        ("state", "refining"): 1,
        ("state", "waiting"): 0,
        ("warning", "files_waiting"): 1,
        ("warning", "disk_full"): 0,
        ("ingesters", "up"): 1,
    }
    assert {name: after[name] for name in expected} == expected


def test_promtool_finds_no_fault(tmp_path):
    command = [needs.program("promtool"), "check", "metrics"]
    with running(tmp_path) as daemon:
        feed(daemon, range(5))
        text = get(daemon, "/metrics")
    result = subprocess.run(command, input=text, text=True, capture_output=True)
    assert result.returncode == 0, result.stderr


def test_other_paths_are_not_found(tmp_path):
    with running(tmp_path) as daemon, pytest.raises(urllib.error.HTTPError, match="404"):
        get(daemon, "/latest/summary.json")
