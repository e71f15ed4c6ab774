"""The report, from runs of every release and in every state."""

import json
import re
import shutil
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from streamrecon.client import Client, ClientError
from streamrecon.formats.mrc import write_map
from streamrecon.runfolder.durable import jsonable
from streamrecon.runfolder.errors import RunError
from streamrecon.runfolder.layout import Layout
from streamrecon.web import report
from streamrecon.web.report import make_report
from streamrecon.web.report.surface import three_sides
from tests.cli.test_cleaning import RELEASED, command, contents, copy_of
from tests.finish.support import species
from tests.web.summaries import BEAM_SHIFTS, LONG_NAME, MARKUP, TILTING, screening
from tests.web.support import VIEWS, watched_tab

pytestmark = pytest.mark.xdist_group("page")

A4_POINTS = 595, 842


def words(html):
    body = html.decode().partition("<body>")[2]
    return " ".join(unescape(re.sub("<[^>]*>", " ", body)).split())


def rewrite_summary(run, **changes):
    path = run / "latest/summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize("name", RELEASED)
def test_a_run_of_each_release_is_reported_and_left_as_it_is(name, tmp_path):
    run = copy_of(RELEASED[name], tmp_path)
    summary, before = json.loads((run / "latest/summary.json").read_text()), contents(run)
    command("report", run, "--to", tmp_path / "out.html")
    text = words((tmp_path / "out.html").read_bytes())
    assert f"a map at {summary['resolution_angstrom']:.1f} Å" in text
    assert f"streamrecon {summary['version']}" in text and "--seed 0" in text
    assert "300 kV, Cs 2.7 mm" in text and "mirror image" in text and "has stopped" in text
    assert text.count("(FSC) of the half maps") == len(summary.get("classes", [1]))
    assert not re.search(r"\bnan\b|None\b(?! is)", text)
    assert {name: contents(run)[name] for name in before} == before


def test_a_cleaned_run_has_the_same_report(tmp_path):
    run = copy_of(RELEASED["0.1.0"], tmp_path)
    command("clean", run, "--yes")
    kept, fresh = (
        words(html) for html in ((run / "report.html").read_bytes(), make_report(Layout(run)))
    )
    assert "300 kV" in fresh and not (run / "store").exists()
    assert fresh.partition("Report made")[0] == kept.partition("Report made")[0]


def test_a_report_does_without_the_files_that_are_lost_or_damaged(tmp_path):
    run = copy_of(RELEASED["0.2.0-410e136-classes"], tmp_path)
    shutil.rmtree(run / "store")
    for name in ("preview.png", "micrographs.star", "classes/2/map.mrc", "classes/2/half1.mrc"):
        (run / "latest" / name).unlink()
    for name in ("settings.json", "optics.json", "commands.json", "latest/classes/2/curves.json"):
        (run / name).write_text('{"format_version": 1, "settings": 3}')
    text = words(make_report(Layout(run)))
    assert "no longer in the run's folder" in text and "Settings Not recorded" in text
    assert "Class 1 has 50 %" in text and "none can be read here" in text


def test_a_running_run_is_reported_before_and_after_its_first_map(scene):
    text = words(make_report(scene.daemon.layout))
    assert "There is no map" in text and "Nothing is established" in text
    scene.publish_classes(species(2, 0.7), species(1, 0.3, None))
    scene.class_maps[1] = replace(
        scene.class_maps[1], views=replace(VIEWS, sampling_efficiency=0.5)
    )
    scene.publish()
    text = words(make_report(scene.daemon.layout))
    assert "Class 2 has 70 % of the particles, and gives a map at 30.0 Å" in text
    assert text.count("The directions from which it was seen") == 2
    assert "The shape of class 1 may be wrong" in text and "is still going on" in text
    assert re.search("efficiency 50 %.*Class 2.*efficiency 93 %", text)
    assert "About 2,200 more picks of the same quality (1,500 to 3,400)" in text


def test_a_snapshot_that_is_deleted_meanwhile_gives_way_to_the_next(scene, monkeypatch):
    scene.publish()
    document, first = report.document, scene.daemon.layout.latest.resolve()

    def overtaken(run):
        if run.snapshot == first:
            scene.publish(resolution_angstrom=25.0)
            shutil.rmtree(first)
        return document(run)

    monkeypatch.setattr(report, "document", overtaken)
    assert "a map at 25.0 Å" in words(make_report(scene.daemon.layout))


def test_it_needs_no_network_keeps_names_as_text_and_fits_a4(tmp_path, browser):
    run = copy_of(RELEASED["0.2.0-410e136-classes"], tmp_path).rename(tmp_path / "<i>run\udcff")
    warnings = [{"code": "files_rejected", "message": f"a {MARKUP}"}]
    rewrite_summary(run, **screening(MARKUP, 3 * LONG_NAME, f"$_^{MARKUP}$"), warnings=warnings)
    rewrite_summary(run, views=jsonable(VIEWS) | TILTING, ctf=BEAM_SHIFTS)
    Client(run).control("exclude", MARKUP)
    with watched_tab(browser) as tab:
        # A4 within its margins.
        tab.set_viewport_size({"width": 672, "height": 1000})
        tab.emulate_media(media="print")
        tab.set_content(make_report(Layout(run)).decode())
        text = tab.inner_text("body")
        assert tab.locator("script, link, b, img:not([src^='data:']), h1 i").count() == 0
        assert tab.evaluate("[...document.images].every((image) => image.naturalWidth)")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 672
        pdf = tab.pdf(prefer_css_page_size=True)
    for expected in (
        "<i>run",
        f"exclude {MARKUP}",
        f"rejected: a {MARKUP}",
        f"{MARKUP} newest",
        3 * LONG_NAME,
    ):
        assert expected in text
    assert "A stage tilt of 40°" in text and "20531846_3" in text and "2 were poor" in text
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert 3 <= len(sizes) <= 8 and np.allclose(np.array(sizes, float), A4_POINTS, atol=1)


def test_no_view_of_the_surface_is_a_mirror_image(tmp_path):
    z, y, x = np.indices((32,) * 3) - 16
    # A large ball, and a small one that is off the centre along all three axes.
    balls = (x**2 + y**2 + z**2 < 30) | ((x - 6) ** 2 + (y - 6) ** 2 + (z - 6) ** 2 < 12)
    write_map(tmp_path / "map.mrc", balls, 4.0)
    brightness = []
    for view in three_sides(tmp_path).views:
        rows, columns = np.nonzero(view[..., 0] < 250)
        assert rows.mean() < len(view) / 2 - 5 and columns.mean() > len(view) / 2 + 5
        small = view[: len(view) // 3, -len(view) // 3 :, 0]
        brightness.append(small[small < 250].max())
    # With z up and x to the right, y points away from the viewer, where the shade is darker.
    assert brightness[1] < 0.7 * min(brightness[0], brightness[2])


def test_bad_input_gets_a_clear_error_and_overwrites_nothing(tmp_path):
    run, to = copy_of(RELEASED["0.1.0"], tmp_path), tmp_path / "old.html"
    to.write_text("old")
    for place in (tmp_path / "absent", to, run / "store"):
        with pytest.raises(RunError, match="holds no run"):
            command("report", place, "--to", to)
    for place, cause in (
        (run / "latest/map.mrc", r"ends in \.html"),
        (to / "a.html", "no such folder"),
    ):
        with pytest.raises(ClientError, match=cause):
            command("report", run, "--to", place)
    rewrite_summary(run, format_version=99)
    with pytest.raises(RunError, match="upgrade streamrecon"):
        command("report", run, "--to", to)
    (run / "latest/summary.json").write_text("{")
    with pytest.raises(RunError, match=r"summary\.json is missing or damaged"):
        command("report", run, "--to", to)
    assert to.read_text() == "old"
