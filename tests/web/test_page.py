"""The page's words, tables and layout in a real browser, served by a real daemon."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from streamrecon.daemon import arrivals
from streamrecon.engine.report import CtfProgress, Forecast
from streamrecon.particles import IngestStatus, Measurement, Notice, OwnWork, Preview, Wait
from tests.daemon.support import batch, outlet_to, wait_for
from tests.finish.support import species
from tests.web.summaries import BEAM_SHIFTS, LONG_NAME, MARKUP, TILTING, screening
from tests.web.support import FORECAST, Scene, answer, open_tab

pytestmark = pytest.mark.xdist_group("page")

TABS = ("overview", "squares", "micrographs", "classes", "views", "progress", "files", "commands")
# The text of every element that overflows, or that reaches beyond the window.
CUT_OFF = """() => [...document.querySelectorAll("h1, h2, p, td, dd, li, a, [data-table]")]
    .filter((one) => one.checkVisibility() && (one.getBoundingClientRect().right > innerWidth
        || (one.clientWidth && one.scrollWidth > one.clientWidth + 1)))
    .map((one) => one.textContent)"""
FSC_IS_READABLE = """() => {
    const plot = document.querySelector("#fsc .u-over")?.getBoundingClientRect();
    return plot?.width > 230 && plot.height > 150 && plot.right < innerWidth;
}"""


def show(scene, tab, **changes):
    scene.publish(**changes)
    tab.goto(scene.url)
    expect(tab.locator("#surface.filled")).to_be_visible()


def test_the_page_fills_in_as_a_run_begins(scene, tab):
    tab.goto(scene.url)
    answer(tab, "structure").to_have_text("Not yet")
    answer(tab, "next").to_have_text("Wait for particles")
    expect(tab.locator(".filled, a[download]")).to_have_count(0)
    scene.publish()
    answer(tab, "structure").to_have_text("Yes")
    answer(tab, "resolution").to_have_text("30.0 Å")
    for name in TABS:
        open_tab(tab, name)
        expect(tab.locator(".tab:visible")).to_have_id(f"tab-{name}")
        expect(tab.locator(".figure:not(.filled):visible")).to_have_count(0)
        assert not re.search(r"NaN|undefined|null|None\b(?! is)", tab.inner_text("body"))
    tab.go_back()
    expect(tab.locator("#tab-files")).to_be_visible()
    for link in [*tab.locator("#downloads a").all(), tab.locator("#report")]:
        assert tab.request.get(scene.url + link.get_attribute("href")).ok


def test_before_any_particle_it_names_the_folder_and_every_waiting_file(tmp_path, tab):
    scene, project = Scene(tmp_path / "run"), tmp_path / "my <b>project"
    scene.start(project=project)
    waits = [Wait(f"Extract/{n}/{LONG_NAME}", f"it lacks stack {n}", 1e9 + n) for n in range(7)]
    try:
        with outlet_to(scene.daemon) as outlet:
            outlet.report(IngestStatus(True, waits=waits))
        tab.goto(scene.url)
        expect(tab.locator("#beginning .watched")).to_have_text(f"Watching {project}")
        for wait in waits:
            expect(tab.locator("#beginning").get_by_text(wait.path)).to_be_visible()
            expect(tab.locator("#beginning").get_by_text(wait.reason)).to_be_visible()
    finally:
        scene.stop()


def test_the_first_screen_answers_and_no_width_cuts_a_name(scene, tab):
    scene.publish_classes(species(1, 0.5), species(2, 0.3), species(3, 0.2, None))
    poor = Notice("square_poor", "GridSquare_22681949 gives 31% of the best square's signal")
    scene.publish(warnings=[poor])
    scene.pretend(**screening())
    tab.goto(scene.owners_link)
    expect(tab.locator("#warnings button")).to_be_visible()
    for width, height in ((1280, 800), (1366, 768), (1920, 1080)):
        tab.set_viewport_size({"width": width, "height": height})
        tab.wait_for_function("() => document.documentElement.scrollHeight <= innerHeight")
    scene.publish(warnings=[poor, *(Notice(code, LONG_NAME) for code in ("ctf_wrong", "other"))])
    expect(tab.locator("#warnings li")).to_have_count(3)
    for width, height in ((1280, 800), (820, 1100), (360, 740)):
        tab.set_viewport_size({"width": width, "height": height})
        for name in reversed(TABS):
            open_tab(tab, name)
            tab.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
            assert tab.evaluate(CUT_OFF) == [], (width, name)
        tab.wait_for_function(FSC_IS_READABLE)
        for question in ("structure", "resolution", "next"):
            assert width < 800 or tab.locator(f"#{question} .answer").bounding_box()["y"] < height


def test_the_rate_and_the_time_to_go_end_with_the_arrivals(scene, tab, monkeypatch):
    monkeypatch.setattr(arrivals, "STOPPED_SECONDS", 600)
    show(scene, tab)
    wait_for(lambda: scene.daemon.summary.arrivals.per_second is not None)
    scene.publish()
    expect(tab.locator("#rate")).to_be_visible()
    answer(tab, "stop").to_have_text(re.compile(r"\d (min|h) to 27.0 Å"))
    answer(tab, "next").to_have_text("Keep collecting")
    monkeypatch.setattr(arrivals, "STOPPED_SECONDS", 0)
    monkeypatch.setattr(arrivals, "STOPPED_PAUSES", 0)
    answer(tab, "stop").to_have_text("2,200 more picks")
    answer(tab, "next").to_have_text("Collect more, or export")
    assert not re.search(r"an hour|\d min|this rate", tab.inner_text("body"))


def test_forecast_points_are_called_so(scene, tab):
    show(scene, tab)
    tab.click("#stop")
    expect(tab.locator("#forecast canvas")).to_be_visible()
    expect(tab.locator("#forecast .legend")).to_contain_text("forecast points")
    assert "measured" not in tab.inner_text("#tab-progress")


def test_the_answers_follow_the_engine(scene, tab, monkeypatch):
    show(scene, tab, ctf=CtfProgress(["particle_defocus"], beam_tilt_mrad=[[0.3, -0.4], [0, 0]]))
    answer(tab, "views").to_contain_text("No")
    answer(tab, "sample").to_contain_text("No")
    expect(tab.locator("#stop")).to_contain_text(re.compile("2,200 more picks.*1,500 to 3,400"))
    expect(tab.locator("#optics")).to_contain_text(re.compile("Refined by particle.*0.50 mrad"))
    forecast = replace(FORECAST, status="box_limited", reason="use a larger box")
    warnings = [Notice(code, "so") for code in ("sample_worse", "preferred_orientation")]
    warnings.append(Notice("frame_changed", "it turned"))
    scene.publish(state="stalled", resolution_angstrom=None, forecast=forecast, warnings=warnings)
    answer(tab, "structure").to_have_text("Cannot tell")
    expect(tab.locator("#structure")).to_contain_text("Stalled")
    answer(tab, "views").to_contain_text("Yes")
    answer(tab, "sample").to_contain_text("Yes")
    expect(tab.locator("#stop")).to_contain_text("Use a larger box")
    expect(tab.locator("#warnings small:not(:empty)")).to_have_count(3)
    scene.publish(views=None, recent_junk_fraction=None, forecast=Forecast(), warnings=[])
    answer(tab, "views").to_have_text("Not known yet")
    answer(tab, "stop").to_have_text("Too early to say")
    expect(tab.locator("#warnings li strong")).to_have_text(["Map orientation changed"])
    monkeypatch.setattr("streamrecon.daemon.summary.FRAME_NEWS_SECONDS", 0)
    expect(tab.locator("#warnings li")).to_have_count(0)


def test_squares_are_ranked_and_drawn_where_they_lie(scene, tab):
    scene.pretend(**screening())
    tab.goto(scene.url)
    expect(tab.locator("#yields rect")).to_have_count(7)
    tab.click("#yield")
    rows = tab.locator("[data-table=squares] tbody tr")
    expect(rows.first).to_contain_text(re.compile("GridSquare_19534618.*100 %.*Good"))
    expect(rows.nth(3)).to_contain_text(re.compile(r"newest.*31 % \(27–35\).*Poor thick ice"))
    expect(tab.locator("[data-table=grids] tbody tr")).to_contain_text(["grid B", "grid A"])
    expect(tab.locator("[data-table=holes] tbody tr")).to_have_count(4)
    expect(tab.locator("#stage g text")).to_have_text(["1", "2", "4", "5", "6"])
    first, second, *_, last = (one.bounding_box() for one in tab.locator("#stage rect").all())
    # The second lies 125 µm to the right of the first, and the last 250 µm below it.
    assert last["y"] - first["y"] == pytest.approx(2 * (second["x"] - first["x"]), abs=1)
    assert second["x"] > first["x"] + first["width"]
    open_tab(tab, "micrographs")
    expect(tab.locator("[data-table=worst]").get_by_text(LONG_NAME)).to_be_visible()


def test_a_tilt_is_advised_with_its_forecast_and_beam_shifts_are_listed(scene, tab):
    show(scene, tab)
    expect(tab.locator("#tilt")).to_have_attribute("hidden", "")
    scene.pretend(views=scene.daemon.summary.now()["views"] | TILTING, ctf=BEAM_SHIFTS)
    answer(tab, "next").to_have_text("Tilt the stage to 40°")
    tab.click("#views")
    expect(tab.locator("#tilts canvas")).to_be_visible()
    expect(tab.locator("#tilt")).to_contain_text("SCF* of 0.68, against 0.13 so far")
    expect(tab.locator("#optics")).to_contain_text("Up to 0.50 mrad, refined for each of 2")
    cells = ["20531846_3", "1,200", "0.30", "−0.40", MARKUP, "900", "0.00", "0.10"]
    expect(tab.locator("[data-table=beam-shifts] td")).to_have_text(cells)


def test_the_page_shows_the_newest_micrograph_with_its_picks(scene, tab):
    tab.goto(scene.url + "#tab=micrographs")
    expect(tab.locator("#link")).to_have_text("Live")
    expect(tab.locator("#picking")).to_be_hidden()
    Image.new("L", (40, 30)).save(picture := io.BytesIO(), "JPEG")
    preview = Preview(MARKUP, 400, 300, 30.0, picture.getvalue(), picture.getvalue())
    measured = Measurement(MARKUP, 15_000.0, 300.0, 4.5, 1.02, 0.0, picks=3)
    places = np.float32([[10, 20], [100, 50], [300, 200]])
    with outlet_to(scene.daemon) as outlet:
        outlet.deliver(replace(batch(range(3)), micrograph_names=[MARKUP] * 3, coordinates=places))
        outlet.report(IngestStatus(True, own_work=OwnWork([measured], preview)))
    expect(tab.locator("#newest-name")).to_have_text(MARKUP)
    fit = "defocus 1.50 µm · rings to 4.5 Å · ice ring 1.02"
    expect(tab.locator("#newest-fit")).to_have_text(fit)
    expect(tab.locator("#picking circle").first).to_have_attribute("cy", "280")
    expect(tab.locator("#picking .figure.filled")).to_have_count(6)
    tab.wait_for_function("() => document.getElementById('newest-spectrum').naturalWidth === 40")


def test_users_text_stays_text(scene, tab):
    warnings = [Notice("files_rejected", MARKUP)]
    scene.pretend(**screening(MARKUP, MARKUP, MARKUP))
    show(scene, tab, state_reason=MARKUP, symmetry_evidence=MARKUP, warnings=warnings)
    with outlet_to(scene.daemon) as outlet:
        outlet.report(IngestStatus(True, [MARKUP], [Wait(MARKUP, MARKUP, 4e9)]))
    expect(tab.locator("#warnings span")).to_have_text(MARKUP)
    tables = (f"#tab-{where}" for where in ("squares", "micrographs", "files"))
    for holder in ("#structure", "#class-facts", "#yield", "#stage", "#sources", *tables):
        expect(tab.locator(holder)).to_contain_text(MARKUP)
    expect(tab.locator("b, img[src=x]")).to_have_count(0)


def test_the_page_says_when_the_daemon_is_gone_and_recovers(scene, tab):
    scene.publish()
    tab.goto(scene.owners_link)
    expect(tab.locator("#pause")).to_be_visible()
    expect(tab.locator("#gone")).to_be_hidden()
    scene.stop()
    expect(tab.locator("#gone")).to_contain_text("has not answered")
    expect(tab).to_have_title(re.compile("No daemon"))
    scene.start(http=scene.address)
    expect(tab.locator("#gone")).to_be_hidden()
    tab.click("#pause")
    expect(tab.locator("#paused")).to_be_visible()


def test_the_page_says_what_is_read_and_why(scene, tab):
    lines = ["Extract/job007: 4 micrographs", "Extract/job003: gives way to Extract/job007"]
    with outlet_to(scene.daemon, "gpu1:/data/session") as outlet:
        outlet.report(IngestStatus(True, lines, warnings=[Notice("source_ambiguous", "a or b")]))
        tab.goto(scene.url + "#tab=files")
        expect(tab.locator("#sources li")).to_have_text(lines)
        expect(tab.locator("#sources .watched")).to_have_text("Watching gpu1:/data/session")
        expect(tab.locator("#warnings")).to_contain_text("Two sources of picks")
        outlet.report(IngestStatus(True))
    expect(tab.locator("#sources li")).to_have_count(0)
