"""The engine's answers to the operator, on their way to the summary, the metrics and `status`."""

import json
from dataclasses import fields, replace
from types import SimpleNamespace

import gemmi
import numpy as np
import pytest
import starfile
from rich.console import Console

from streamrecon.cli.display import table
from streamrecon.daemon import arrivals, publisher
from streamrecon.engine.report import QUALITY_DTYPE, Forecast, Progress, Views
from tests.daemon.support import (
    CountingEngine,
    batch,
    feed,
    outlet_to,
    running,
    wait_for,
)
from tests.daemon.test_metrics import samples

VIEWS = Views([[1.0] * 36] * 18, 0.75, 8.0, 12.0, [1.0], [1.0], 0.2, 0.0, 40, [0, 40], [0.2, 0.7])
FORECAST = replace(
    Forecast("ok", "", target_angstrom=6.0),
    particles_needed=72_000,
    particles_needed_low=36_000,
    particles_needed_high=144_000,
)


class Diagnosing(CountingEngine):
    def progress(self):
        answers = {"junk_fraction": 0.2, "recent_junk_fraction": 0.5, "recent_fit": 0.6}
        return replace(super().progress(), views=VIEWS, forecast=FORECAST, **answers)

    def maps(self):
        rows = [(n, 10, 0.25, n, 1.0) for n in range(self.used // 10)]
        return super().maps() and replace(super().maps(), micrographs=np.array(rows, QUALITY_DTYPE))


def saved(out):
    return json.loads((out / "latest/summary.json").read_text())


def test_the_answers_reach_the_summary_the_metrics_and_status(tmp_path, monkeypatch):
    monkeypatch.setattr(
        arrivals.Arrivals, "observe", lambda self, *_: vars(self).update(per_second=10)
    )
    with running(tmp_path, Diagnosing, snapshot_seconds=1, checkpoint_seconds=60) as daemon:
        feed(daemon, range(2030))
        metrics, console = samples(daemon), Console(width=200, record=True)
        console.print(table(daemon.summary.now()))
    summary = saved(tmp_path)
    assert {field.name for field in fields(Progress)} <= summary.keys()
    assert [summary["forecast"][f"hours_needed{end}"] for end in ("_low", "", "_high")] == [1, 2, 4]
    names = [f"mic{n}.mrc" for n in range(203)]
    recent = [(each["name"], each["gain_nats"]) for each in summary["recent_micrographs"]]
    assert recent == list(zip(names[3:], range(3, 203), strict=True))
    assert list(starfile.read(tmp_path / "latest/micrographs.star").rlnMicrographName) == names
    expected = {
        ("sampling_efficiency_ratio",): 0.75,
        ("directional_resolution_angstroms", "worst"): 12,
        ("scf_star_ratio",): 0.2,
        ("tilt_advice_degrees",): 40,
        ("beam_shift_positions",): 0,
        ("forecast_status", "ok"): 1,
        ("forecast_needed_particles", "high"): 144_000,
        ("forecast_needed_seconds", "central"): 7200,
        ("recent_junk_ratio",): 0.5,
        ("warning", "preferred_orientation"): 0,
    }
    assert {name: metrics[name] for name in expected} == expected
    shown = console.export_text()
    assert "sampling efficiency 0.75; directional resolution 8.0 Å to 12.0 Å" in shown
    assert "6.0 Å needs 72,000 more particles (36,000 to 144,000), or 2.0 h (60 min to" in shown
    assert "SCF* is 0.20; the stage is at 0°; a tilt of 40° is advised, where SCF* is" in shown
    assert "20% junk overall; 50% in the newest micrographs" in shown


def test_the_rate_is_the_microscopes_and_a_stop_ends_the_forecast_of_hours(monkeypatch):
    clock, seen = SimpleNamespace(now=0), arrivals.Arrivals()
    monkeypatch.setattr(arrivals, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def rate_at(now, accepted, caught_up):
        clock.now = now
        seen.observe(accepted, caught_up)
        return seen.per_second

    assert rate_at(0, 200, False) is None
    assert rate_at(10, 50_000, True) is None
    assert rate_at(110, 52_000, False) == 20
    assert seen.timed(vars(FORECAST))["hours_needed"] == 1
    assert rate_at(700, 52_000, True) == 0
    assert seen.timed(vars(FORECAST))["hours_needed"] is None


@pytest.mark.parametrize(("period", "silence"), [(1, 11), (30, 61), (120, 241)])
def test_the_rate_outlasts_the_usual_pause_and_ends_soon_after_it(monkeypatch, period, silence):
    clock, seen = SimpleNamespace(now=0), arrivals.Arrivals()
    monkeypatch.setattr(arrivals, "time", SimpleNamespace(monotonic=lambda: clock.now))
    last, rates = 600, []
    for clock.now in range(last + silence + 1):
        seen.observe(100 * (1 + min(clock.now, last) // period), True)
        rates.append(seen.per_second)
    assert all(rates[period + 1 : -1]) and rates[-1] == 0
    assert not any(v for k, v in seen.timed(vars(FORECAST), 0.5).items() if k.startswith("hours"))


def test_the_first_resolution_is_published_without_waiting_for_the_interval(tmp_path):
    class Resolving(CountingEngine):
        def progress(self):
            return replace(super().progress(), resolution_angstrom=9.0 if self.used > 20 else None)

    with running(tmp_path, Resolving, snapshot_seconds=1e6) as daemon:
        with outlet_to(daemon) as outlet:
            outlet.deliver(batch(range(50)))
        wait_for(lambda: daemon.summary.now()["particles_used"] == 50)
        wait_for(lambda: (tmp_path / "latest").exists() and saved(tmp_path)["resolution_angstrom"])
        assert (saved(tmp_path)["particles_used"], saved(tmp_path)["snapshots"]) == (30, 2)


@pytest.mark.parametrize(
    ("name", "written"), [("it's a mic", "it's a mic"), ("a\n_b\" c' d", r"a\x0a_b\x22 c' d")]
)
def test_any_micrograph_name_is_one_cell(tmp_path, name, written):
    with running(tmp_path, Diagnosing) as daemon:
        with outlet_to(daemon) as outlet:
            outlet.deliver(replace(batch(range(10)), micrograph_names=[name] * 10))
        wait_for(lambda: daemon.summary.now()["snapshots"])
    block = gemmi.cif.read_string((tmp_path / "latest/micrographs.star").read_text())[0]
    assert list(map(gemmi.cif.as_string, block.find_values("_rlnMicrographName"))) == [written]
    assert saved(tmp_path)["recent_micrographs"][0]["name"] == name


def test_a_picture_that_fails_does_not_cost_the_map(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(publisher, "write_pictures", lambda folder, maps: 1 / 0)
    with running(tmp_path) as daemon:
        feed(daemon, range(5))
    assert (tmp_path / "latest/map.mrc").exists()
    assert "ZeroDivisionError" in caplog.text
