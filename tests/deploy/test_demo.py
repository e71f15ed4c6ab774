"""One demo, watched by Prometheus and a browser, then handed over to RELION."""

import json
import re
from contextlib import closing
from types import SimpleNamespace

import mrcfile
import pandas as pd
import pytest
import starfile
from matplotlib.image import imread
from playwright.sync_api import expect

from streamrecon.model.alignment import align_to
from tests.cli.processes import Processes, endpoint, status_when
from tests.daemon.support import FREE, wait_for
from tests.deploy.prometheus import scraping
from tests.deploy.support import DEPLOY, read_yaml
from tests.export.support import relion_map
from tests.maps import correlation
from tests.web.support import chromium, surface_pixels, watched_tab

pytestmark = pytest.mark.xdist_group("demo")

PARTICLES = 4400
# No GPU is in use, and there is no forecast when the working box limits the map. The demo has
# no micrographs, so it has no CTF fit or template; tests/daemon/test_picking.py reads those.
MAY_BE_UNKNOWN = re.compile(
    "device_memory|forecast_needed_particles|forecast_target|bfactor|_newest_|template_limit"
    "|tilt_advice|stage_tilt|best_square|needed_seconds.*central.}$"
)


def watch_the_page(browser, url):
    """The surface at two snapshots."""
    seen, snapshot = [], ""
    with watched_tab(browser) as tab:
        tab.goto(url)
        surface = tab.locator("#surface[data-snapshot]")
        for _ in range(2):
            expect(surface).not_to_have_attribute("data-snapshot", snapshot)
            seen.append(surface_pixels(tab))
            # Read after the screenshot, during which a newer map may have come.
            snapshot = surface.get_attribute("data-snapshot")
    return seen


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    out = folder / "streamrecon-demo"
    with closing(Processes(folder)) as processes:
        process = processes.start("demo", "--particles", PARTICLES, "--http", FREE)
        status_when(out / "run")
        address = endpoint(out / "run", "http")
        with scraping(address, folder / "prometheus") as prometheus:
            with chromium() as browser:
                status_when(out / "run", lambda summary: summary["snapshot_id"])
                surfaces = watch_the_page(browser, f"http://{address}/")
            processes.expect_exit(process)
            yield SimpleNamespace(
                out=out, processes=processes, prometheus=prometheus, surfaces=surfaces
            )


def test_the_demo_finds_its_phantom(demo):
    assert f"From {PARTICLES:,} particles" in demo.processes.log.read_text()
    assert imread(demo.out / "demo.png").std() > 0
    phantom = mrcfile.read(demo.out / "phantom.mrc")
    found = align_to(mrcfile.read(demo.out / "run/latest/map.mrc"), phantom)
    assert correlation(found, phantom) > 0.8


def test_the_browser_saw_a_surface_and_an_update(demo):
    first, second = demo.surfaces
    assert 0.01 < first.mean() < 0.9 and 0.01 < second.mean() < 0.9
    assert (first != second).any()


def test_every_dashboard_query_returns_data(demo):
    dashboard = json.loads((DEPLOY / "grafana/dashboards/streamrecon.json").read_text())
    (variable,) = dashboard["templating"]["list"]
    series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
    (session,) = demo.prometheus.ask(f"label/{label}/values", **{"match[]": series})
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    queries = [query.replace(f"${variable['name']}", session) for query in queries]
    assert len(queries) > 30
    assert [query for query in queries if not demo.prometheus.values(query)] == []
    known = [query for query in queries if not MAY_BE_UNKNOWN.search(query)]
    assert [query for query in known if not demo.prometheus.numbers(query)] == []


def test_the_alerts_read_metrics_that_exist_and_notice_the_end(demo):
    rules = [
        rule for group in read_yaml("prometheus/alerts.yml")["groups"] for rule in group["rules"]
    ]
    selectors = set(
        re.findall(r"streamrecon[_:][\w:]+(?:\{.*?\})?", " ".join(r["expr"] for r in rules))
    )
    assert len(selectors) > 15
    assert [selector for selector in selectors if not demo.prometheus.numbers(selector)] == []
    wait_for(lambda: demo.prometheus.values('ALERTS{alertname="StreamreconDaemonDown"}'))


def both_classes(export):
    """One table of their particles, which makes one map only if the two share a frame."""
    tables = [starfile.read(path) for path in export.glob("classes/*/particles.star")]
    rows = pd.concat([table["particles"] for table in tables])
    starfile.write(tables[0] | {"particles": rows}, export / "both.star")
    return export / "both.star"


def test_relion_rebuilds_the_molecule_in_either_hand_from_a_running_daemon(demo):
    project, run = demo.out / "microscope", demo.out / "run"
    daemon = demo.processes.start("daemon", "--out", run)
    status_when(run, lambda summary: summary["running"])
    said = demo.processes.run("export", run, "--to", project / "same")
    assert "--flip-hand" in said
    demo.processes.run("export", run, "--to", project / "other", "--flip-hand")
    assert daemon.poll() is None
    daemon.terminate()
    demo.processes.expect_exit(daemon)

    table = starfile.read(project / "same/particles.star")["particles"]
    classes = [starfile.read(p)["particles"] for p in project.glob("same/classes/*/particles.star")]
    names = [name for one in classes for name in one.rlnImageName]
    assert len(classes) == 2 and len(table) == max(map(len, classes))
    assert len(set(names)) == len(names) > 0.9 * PARTICLES
    assert 0.4 < (table.rlnRandomSubset == 1).mean() < 0.6
    phantom = mrcfile.read(demo.out / "phantom.mrc")
    rebuilt = {
        hand: relion_map(project, both_classes(project / hand)) for hand in ("same", "other")
    }
    for hand, volume in rebuilt.items():
        assert correlation(volume, mrcfile.read(project / hand / "reference.mrc")) > 0.8
    assert correlation(*rebuilt.values()) < 0.6
    assert correlation(align_to(rebuilt["same"], phantom), phantom) > 0.8
