"""Every alert, firing and quiet, under promtool. Samples are a minute apart."""

import re
from typing import get_args

import pytest
import yaml

from streamrecon.daemon.alarms import Code
from streamrecon.engine.report import EngineCode
from tests.deploy.support import DEPLOY, read_yaml, succeed

RULES = [rule for group in read_yaml("prometheus/alerts.yml")["groups"] for rule in group["rules"]]
ALERTS = {rule["alert"]: rule for rule in RULES if "alert" in rule}
CODES = {*get_args(Code), *get_args(EngineCode)}
NOW_MINUTES = 90


def steady(value):
    return late(value, value, 1)


def late(before, after, minutes):
    """`before`, then `after` for the last `minutes`."""
    return " ".join([str(before)] * (NOW_MINUTES + 1 - minutes) + [str(after)] * minutes)


def ingesters(up, down):
    return {'ingesters{status="up"}': up, 'ingesters{status="down"}': down}


def fit(rremse, limit=None):
    return {
        "rremse": rremse,
        "rremse_empty_map": steady(1.02),
        "frequency_limit_angstroms": limit or steady(10),
    }


def warning(code, values):
    return {f'warning{{code="{code}"}}': values}


def for_codes(minutes, *codes):
    firing = [warning(code, late(0, 1, minutes + 1)) for code in codes]
    return firing, [warning(codes[0], late(0, 1, minutes)), warning(codes[0], late(1, 0, 1))]


ON_TIME = f"0+60x{NOW_MINUTES}"
# Alert: (cases that fire it, cases that do not). A case is {series: values}.
CASES = {
    "StreamreconDaemonDown": ([{"up": late(1, 0, 3)}], [{"up": steady(1)}, {"up": late(1, 0, 1)}]),
    "StreamreconIngesterDown": (
        [ingesters(late(2, 1, 5), late(0, 1, 5)), ingesters(steady(0), steady(0))],
        [ingesters(steady(1), steady(0)), ingesters(late(1, 0, 1), steady(0))],
    ),
    "StreamreconNoNewParticles": (
        [
            {"last_particle_timestamp_seconds": steady(60 * (NOW_MINUTES - 17))},
            {
                "last_particle_timestamp_seconds": steady("NaN"),
                "particles_accepted_total": steady(0),
            },
        ],
        [
            {"last_particle_timestamp_seconds": ON_TIME, "particles_accepted_total": ON_TIME},
            {"last_particle_timestamp_seconds": steady(60 * (NOW_MINUTES - 12))},
            {"particles_accepted_total": late("_", 0, 12)},
        ],
    ),
    "StreamreconBacklogGrowing": (
        [{"backlog_particles": "0+200x90"}, {"backlog_particles": "0+200x90", "paused": steady(0)}],
        [
            {"backlog_particles": "900000-5000x90"},
            {"backlog_particles": "0+10x90"},
            {"backlog_particles": "0+200x90", "paused": steady(1)},
        ],
    ),
    "StreamreconSnapshotStale": (
        [{"last_snapshot_timestamp_seconds": steady(0), "idle": steady(0)}],
        [
            {"last_snapshot_timestamp_seconds": ON_TIME, "idle": steady(0)},
            {"last_snapshot_timestamp_seconds": steady(0), "idle": steady(1)},
            {"last_snapshot_timestamp_seconds": steady(0), "idle": late(1, 0, 2)},
            {"last_snapshot_timestamp_seconds": steady(0), "idle": steady(0), "paused": steady(1)},
        ],
    ),
    "StreamreconPaused": (
        [{"paused": late(0, 1, 62)}],
        [{"paused": steady(0)}, {"paused": late(0, 1, 50)}],
    ),
    "StreamreconFilesRejected": (
        [{"files_rejected": late(3, 4, 5)}, {"files_rejected": late("_", 1, 5)}],
        [{"files_rejected": steady(0)}, {"files_rejected": late(0, 4, 70)}],
    ),
    "StreamreconDiskLow": (
        [{"disk_free_bytes": steady(4e9)}, {"disk_free_bytes": "2e11-1e9x90"}],
        [{"disk_free_bytes": "2e11-1e7x90"}, {"disk_free_bytes": steady("NaN")}],
    ),
    "StreamreconRremseRising": (
        [fit(late(1.0, 1.01, 20))],
        [
            fit(steady(1.0)),
            fit(late(1.01, 1.0, 20)),
            fit(late("NaN", 1.01, 20)),
            fit(late(1.0, 1.01, 20), limit=late(14, 10, 20)),
        ],
    ),
    "StreamreconStalled": (
        [{'state{state="stalled"}': late(0, 1, 11), "paused": steady(0)}],
        [
            {'state{state="stalled"}': steady(0), 'state{state="refining"}': steady(1)},
            {'state{state="stalled"}': steady(1), "paused": steady(1)},
        ],
    ),
    "StreamreconFault": for_codes(
        2, "disk_full", "snapshot_failed", "checkpoint_failed", "no_workers"
    ),
    "StreamreconTrouble": for_codes(
        10,
        "files_waiting",
        "checkpoint_damaged",
        "step_rolled_back",
        "source_ambiguous",
        "resolution_limited",
        "ctf_wrong",
    ),
    "StreamreconSampleProblem": for_codes(
        10, "no_particles", "no_structure", "preferred_orientation", "sample_worse", "mostly_junk"
    ),
    "StreamreconMapInDoubt": for_codes(
        30, "unconfirmed_start", "symmetry_not_supported", "heterogeneous"
    ),
    "StreamreconSquarePoor": for_codes(1, "square_poor"),
    "StreamreconPixelSizeSuspect": for_codes(2, "pixel_size_suspect"),
    "StreamreconFrameChanged": for_codes(0, "frame_changed"),
}


def selector(series):
    name, _, labels = series.removesuffix("}").partition("{")
    name = name if name == "up" else f"streamrecon_{name}"
    return f'{name}{{job="streamrecon", session="s1", {labels}}}'


def promtool_test(alert, case, fires):
    query = f'count by (session) (ALERTS{{alertname="{alert}", alertstate="firing"}})'
    expected = [{"labels": '{session="s1"}', "value": 1}] if fires else []
    return {
        "name": f"{list(case)} {'fires' if fires else 'is quiet'}",
        "interval": "1m",
        "input_series": [{"series": selector(s), "values": values} for s, values in case.items()],
        "promql_expr_test": [
            {"expr": query, "eval_time": f"{NOW_MINUTES}m", "exp_samples": expected}
        ],
    }


@pytest.mark.parametrize("alert", ALERTS)
def test_an_alert_fires_when_it_should_and_only_then(alert, tmp_path):
    firing, quiet = CASES[alert]
    assert firing and quiet
    tests = [promtool_test(alert, case, case in firing) for case in firing + quiet]
    plan = {"rule_files": [str(DEPLOY / "prometheus/alerts.yml")], "tests": tests}
    (tmp_path / "plan.yml").write_text(yaml.safe_dump(plan))
    succeed("promtool", "test", "rules", tmp_path / "plan.yml")


def test_every_warning_has_an_alert():
    patterns = re.findall(r'code=~?"(.*?)"', " ".join(rule["expr"] for rule in RULES))
    # These two have alerts on the figures behind them.
    assert set("|".join(patterns).split("|")) == CODES - {"files_rejected", "ingester_down"}


def test_the_guides_cover_every_alert_and_warning():
    docs = DEPLOY.parent / "docs"
    assert [code for code in CODES if f"`{code}`" not in (docs / "operating.md").read_text()] == []
    guide = (docs / "administration.md").read_text()
    assert [name for name in ALERTS if f"`{name.removeprefix('Streamrecon')}`" not in guide] == []
