"""The ranking of squares, on its way to the summary, the metrics, `status` and the snapshot."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import starfile
from rich.console import Console

from streamrecon.cli.display import table
from streamrecon.daemon import arrivals
from streamrecon.daemon.events.news import Told
from streamrecon.particles import IngestStatus, MicrographReport, Notice
from streamrecon.web.content.summary import completed
from tests.daemon.support import CountingEngine, batch, outlet_to, running, wait_for, warning_codes
from tests.daemon.test_diagnostics import FORECAST
from tests.daemon.test_metrics import samples
from tests.daemon.test_steering import command, saved
from tests.screening.support import BROKEN, DIRTY, NO_PICKS, THICK, Session, by_name, verdicts

ODD = "<b> [1]*"


def engine_of(session):
    """One that describes the session once it has all the particles, ten to a micrograph."""

    class Judging(CountingEngine):
        has_map = True

        def progress(self):
            progress = replace(super().progress(), forecast=FORECAST)
            if self.count < 10 * len(session.records):
                return progress
            figures = session.figures(Judging.has_map)
            in_use = figures.in_use.copy()
            in_use[np.array(self.excluded, int) // 10] = 0
            pooled = [Notice("mostly_junk", "of all grids"), Notice("sample_worse", "than before")]
            return replace(progress, screening=replace(figures, in_use=in_use), warnings=pooled)

    return Judging


def deliver(daemon, session):
    """With flat names, as Warp leaves them: only the ingester's report knows the squares."""
    reports = [
        MicrographReport(f"mic{number}.mrc", one.place)
        for number, one in enumerate(session.records)
    ]
    with outlet_to(daemon) as outlet:
        outlet.deliver(batch(range(10 * len(reports))))
        outlet.report(IngestStatus(True, micrographs=reports))

    def is_published():
        summary = saved(daemon.layout.root)
        screening = summary["screening"] or {}
        is_ranked = (screening.get("ranked_by"), screening.get("grouped_by")) == ("map", "place")
        return is_ranked and summary["idle"] and summary["map_iteration"] == summary["iteration"]

    wait_for(is_published)


def test_the_ranking_reaches_the_summary_the_metrics_status_and_the_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(
        arrivals.Arrivals, "observe", lambda own, *_: vars(own).update(per_second=10)
    )
    session = Session().collect("GridSquare_7").collect(ODD, THICK)
    with running(tmp_path, engine_of(session)) as daemon:
        before = samples(daemon)
        deliver(daemon, session)
        metrics, console = samples(daemon), Console(width=200, record=True)
        console.print(table(daemon.summary.now()))
    summary = saved(tmp_path)
    right = {"GridSquare_7": ("good", None), ODD: ("poor", "thick_ice")}
    assert verdicts(summary["squares"]) == right and "square_poor" in warning_codes(summary)
    (event,) = (one for one in Told().news(summary, None) if one["event"] == "square_poor")
    assert (event["square"], event["grid"], event["cause"]) == (ODD, "unnamed", "thick_ice")
    thick = summary["squares"][1]["yield"]
    at_best = summary["forecast"]["hours_needed_at_best_square"]
    assert at_best == pytest.approx(summary["forecast"]["hours_needed"] * (1 + thick) / 2, abs=0.01)

    assert metrics.keys() - before.keys() <= {("backend_info", "counting")}
    expected = {
        ("squares", "poor"): 1,
        ("current_square_yield_ratio", "central"): thick,
        ("current_square_cause", "thick_ice"): 1,
        ("current_square_verdict", "good"): 0,
        ("ranked_by_map",): 1,
        ("forecast_best_square_seconds",): 3600 * at_best,
        ("warning", "square_poor"): 1,
    }
    assert {name: metrics[name] for name in expected} == expected
    shown = console.export_text()
    assert f"{ODD}: poor (thick ice), yield {thick:.2f}" in shown
    assert "at the best square's yield" in shown
    blocks = starfile.read(tmp_path / "latest/squares.star")
    assert list(blocks["squares"].streamreconYield) == [1, thick]
    assert list(blocks["squares"].streamreconCause) == ["none", "thick_ice"]
    assert (len(blocks["grids"]), len(blocks["holes"])) == (1, 40)


def test_a_squares_pattern_excludes_just_it_and_it_keeps_its_figures_through_a_restart(tmp_path):
    session = Session().collect(ODD, grid="A").collect(ODD, DIRTY, grid="../B")
    session.collect("GridSquare_7", grid="../B")
    with running(tmp_path, engine_of(session)) as daemon:
        deliver(daemon, session)
        dirty = saved(tmp_path)["squares"][-1]
        assert command(tmp_path, "exclude", dirty["pattern"]).micrographs_matched == 20
        assert saved(tmp_path)["particles_excluded"] == 200
    with running(tmp_path, engine_of(session)) as daemon:
        assert command(tmp_path, "exclude", "*GridSquare_7*").micrographs_matched == 20
        squares = daemon.summary.now()["squares"]
        assert [one["excluded"] for one in squares].count(True) == 2
        assert squares[-1] == dirty | {"excluded": True}
        command(tmp_path, "include", by_name(saved(tmp_path)["grids"])["../B"]["pattern"])
        assert daemon.summary.now()["particles_excluded"] == 0


def test_the_page_counts_empty_micrographs_as_its_squares_do():
    account = Session().collect("first").collect("second", NO_PICKS, 5).account()
    assert completed({"micrographs": 20} | account.summary)["micrographs"] == 25
    assert completed({"micrographs": 20})["micrographs"] == 20


def test_a_good_grid_is_not_described_by_the_bad_one_before_it(tmp_path):
    session = Session().collect("1", BROKEN, 80, grid="A").collect("1", grid="B")
    with running(tmp_path, engine := engine_of(session)) as daemon:
        deliver(daemon, session)
        summary = daemon.summary.now()
        assert verdicts(summary["grids"]) == {"B": ("good", None), "A": ("poor", "damaged")}
        assert not warning_codes(summary) and summary["recent_junk_fraction"] < 0.25

        engine.has_map = False  # As while the picks are aligned to a new map.
        command(tmp_path, "target", "5")
        assert daemon.summary.now()["grids"] == summary["grids"]


@pytest.mark.parametrize(("label", "is_skipped"), [("12-3", True), ("1-12", False), ("3-1", False)])
def test_the_manuals_script_skips_poor_squares_of_this_grid(
    tmp_path, monkeypatch, label, is_skipped
):
    session = Session().collect("3", BROKEN, 6, grid="A").collect("1", count=6, grid="B")
    session.collect("12", BROKEN, 6, grid="B")
    manual = (Path(__file__).parents[2] / "docs/screening.md").read_text()
    script, skipped = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], []
    serialem = SimpleNamespace(
        ReportNavItem=lambda: None,
        GetVariable={"navLabel": label}.get,
        SkipAcquiringNavItem=lambda: skipped.append(label),
    )
    monkeypatch.setitem(sys.modules, "serialem", serialem)
    monkeypatch.setenv("no_proxy", "*")
    with running(tmp_path, engine_of(session)) as daemon:
        deliver(daemon, session)
        assert "processing-host:7472" in script
        exec(script.replace("processing-host:7472", str(daemon.ports.http.address)), {})
    assert bool(skipped) == is_skipped
