"""The page in a real browser, served by a real daemon."""

import io
import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from streamrecon.client import Client
from streamrecon.daemon.alarms import Code
from streamrecon.engine.report import CtfProgress, EngineCode, Forecast
from streamrecon.particles import Grid, IngestStatus, Measurement, Notice, OwnWork, Preview
from tests.daemon.support import batch, outlet_to
from tests.finish.support import species
from tests.web.support import FORECAST, phantom_maps, surface_pixels

pytestmark = pytest.mark.xdist_group("page")

MARKUP = '<img src=x onerror="document.title=1"><b>&amp;'


def show(scene, tab, **changes):
    snapshot = scene.publish(**changes)
    if tab.url != scene.url:
        tab.goto(scene.url)
    expect(tab.locator("#surface")).to_have_attribute("data-snapshot", snapshot)


def answer(tab, question):
    return expect(tab.locator(f"#{question} .answer"))


def test_the_page_fills_in_as_a_run_begins(scene, tab):
    tab.goto(scene.url)
    answer(tab, "structure").to_have_text("Waiting")
    expect(tab.locator(".filled")).to_have_count(0)
    expect(tab.locator("#downloads")).to_be_hidden()
    show(scene, tab)
    answer(tab, "structure").to_have_text("Refining at 30.0 Å")
    expect(tab.locator(".figure:not(.filled):visible")).to_have_count(0)
    assert not re.search("NaN|undefined|null", tab.inner_text("body"))
    for link in tab.locator("#downloads a").all():
        assert tab.request.get(scene.url + link.get_attribute("href")).ok
    for width, height in ((1366, 768), (1920, 1080)):
        tab.set_viewport_size({"width": width, "height": height})
        tab.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        assert tab.evaluate("document.documentElement.scrollHeight") <= height


def test_the_page_shows_the_newest_micrograph_with_its_picks(scene, tab):
    tab.goto(scene.url)
    answer(tab, "structure").to_have_text("Waiting")
    expect(tab.locator("#picking")).to_be_hidden()
    Image.new("L", (40, 30)).save(picture := io.BytesIO(), "JPEG")
    preview = Preview(MARKUP, 400, 300, 30.0, picture.getvalue(), picture.getvalue())
    measured = Measurement(MARKUP, 15_000.0, 300.0, 4.5, 1.02, 0.0, picks=3)
    places = np.float32([[10, 20], [100, 50], [300, 200]])
    with outlet_to(scene.daemon) as outlet:
        outlet.deliver(replace(batch(range(3)), micrograph_names=[MARKUP] * 3, coordinates=places))
        outlet.report(IngestStatus(True, own_work=OwnWork([measured], preview)))
    expect(tab.locator("#newest-name")).to_have_text(MARKUP)
    expect(tab.locator("#newest-fit")).to_have_text("1.50 µm · to 4.5 Å · ice ring 1.02")
    expect(tab.locator("#picking circle").first).to_have_attribute("cy", "280")
    expect(tab.locator("#picking .figure.filled")).to_have_count(6)
    tab.wait_for_function("() => document.getElementById('newest-spectrum').naturalWidth === 40")


def test_the_page_shows_the_operators_commands_as_text(scene, tab):
    tab.goto(scene.url)
    answer(tab, "structure").to_have_text("Waiting")
    for part in ("#paused", "#excluded", "#commands"):
        expect(tab.locator(part)).to_be_hidden()
    operator = Client(scene.daemon.layout.root)
    for words in (["exclude", "mic0.mrc"], ["include", MARKUP], ["pause"]):
        operator.control(*words)
    answer(tab, "structure").to_have_text("Paused")
    with outlet_to(scene.daemon) as outlet:
        outlet.deliver(batch(range(20)))
    expect(tab.locator("#paused")).to_be_visible()
    expect(tab.locator("#excluded")).to_have_text("10")
    tab.click("#commands summary")
    expect(tab.locator("#commands li")).to_contain_text(["exclude mic0.mrc", MARKUP, "pause"])
    expect(tab.locator("#commands img")).to_have_count(0)


def test_the_camera_and_threshold_outlast_an_update(scene, tab):
    show(scene, tab)
    first = surface_pixels(tab)
    assert 0.02 < first.mean() < 0.6
    box = tab.locator("#surface").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + 90, y + 40)
    tab.mouse.up()
    turned = surface_pixels(tab)
    assert (turned != first).mean() > 0.02
    tab.locator("#threshold").fill("0.5")
    tighter = surface_pixels(tab)
    assert 0 < tighter.mean() < 0.7 * turned.mean()
    show(scene, tab)
    assert np.array_equal(surface_pixels(tab), tighter)
    tab.click("#reset")
    assert (surface_pixels(tab) != first).mean() < 0.002
    scene.maps = phantom_maps(Grid(32, 9.0))
    show(scene, tab)
    finer = surface_pixels(tab)
    assert not np.array_equal(finer, first) and (finer & first).sum() > 0.6 * first.sum()


def test_the_answers_follow_the_engine(scene, tab, monkeypatch):
    show(scene, tab)
    answer(tab, "views").to_contain_text("No")
    answer(tab, "sample").to_contain_text("No")
    expect(tab.locator("#stop")).to_contain_text(re.compile("2,200 more picks.*1,500 to 3,400"))
    codes = [*get_args(EngineCode), *get_args(Code)]
    forecast = replace(FORECAST, status="box_limited", reason="use a larger box")
    warnings = [Notice(code, "so") for code in codes]
    scene.publish(state="stalled", resolution_angstrom=None, forecast=forecast, warnings=warnings)
    answer(tab, "structure").to_have_text("Stalled")
    answer(tab, "views").to_contain_text("Yes")
    answer(tab, "sample").to_contain_text("Yes")
    expect(tab.locator("#stop")).to_contain_text("Use a larger box")
    expect(tab.locator("#warnings small:not(:empty)")).to_have_count(len(codes))
    scene.publish(views=None, recent_junk_fraction=None, forecast=Forecast(), warnings=[])
    answer(tab, "views").to_have_text("Not known yet")
    answer(tab, "stop").to_have_text("Too early to say")
    expect(tab.locator("#warnings li strong")).to_have_text(["⚠ Map orientation changed"])
    monkeypatch.setattr("streamrecon.daemon.summary.FRAME_NEWS_SECONDS", 0)
    expect(tab.locator("#warnings li")).to_have_count(0)


def test_the_page_says_which_optics_are_refined(scene, tab):
    show(scene, tab, ctf=CtfProgress(["particle_defocus"], beam_tilt_mrad=[[0.3, -0.4], [0, 0]]))
    expect(tab.locator("#map-facts")).to_contain_text("defocus refined · beam tilt 0.50 mrad")


def test_users_text_stays_text(scene, tab):
    show(scene, tab, state_reason=MARKUP, warnings=[Notice("files_rejected", MARKUP)])
    expect(tab.locator("#warnings span")).to_have_text(MARKUP)
    expect(tab.locator("#structure .detail")).to_have_text(MARKUP)
    expect(tab.locator("b, img[src=x]")).to_have_count(0)


def test_the_page_says_when_the_daemon_is_gone_and_recovers(scene, tab):
    show(scene, tab)
    expect(tab.locator("#gone")).to_be_hidden()
    scene.stop()
    expect(tab.locator("#gone")).to_contain_text("has not answered")
    expect(tab).to_have_title(re.compile("No daemon"))
    scene.start(http=scene.address)
    show(scene, tab)
    expect(tab.locator("#gone")).to_be_hidden()


def test_a_browser_without_webgl_gets_the_preview(scene, tab):
    tab.add_init_script("""
        const original = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind) {
          return kind === "2d" ? original.call(this, kind) : null;
        };""")
    scene.publish()
    tab.goto(scene.url)
    tab.wait_for_function("() => document.querySelector('#surface img')?.naturalWidth > 0")
    expect(tab.locator("#map")).to_contain_text("no WebGL")


def test_the_page_says_what_is_read_and_why(scene, tab):
    lines = ["Extract/job007: 4 micrographs", f"{MARKUP}: gives way to Extract/job007"]
    with outlet_to(scene.daemon) as outlet:
        outlet.report(IngestStatus(True, lines, warnings=[Notice("source_ambiguous", "a or b")]))
        tab.goto(scene.url)
        tab.locator("#sources summary").click()
        expect(tab.locator("#sources li")).to_have_text(lines)
        expect(tab.locator("#warnings")).to_contain_text("Two sources of picks")
        outlet.report(IngestStatus(True))
    expect(tab.locator("#sources li")).to_have_text(["Nothing yet"])


def test_each_class_can_be_chosen_plain_or_sharp(scene, tab):
    surface, buttons = tab.locator("#surface"), tab.locator("#classes button")
    show(scene, tab)
    for hidden in ("#classes", "#mixture", "#finish"):
        expect(tab.locator(hidden)).to_be_hidden()
    scene.publish_classes(species(2, 0.7), species(1, 0.3, None, symmetry="C2", one_motion=True))
    scene.publish(symmetry_evidence=MARKUP)
    expect(buttons).to_have_text(
        ["Class 1 · 30 %– · C2 · a step of one motion", "Class 2 · 70 %30.0 Å · C1"]
    )
    expect(surface).to_have_attribute("data-path", "classes/2/sharp.bin")
    expect(tab.locator("#symmetry")).to_have_text(f"Symmetry C1: {MARKUP}")
    expect(tab.locator("#local")).to_contain_text("Å")
    expect(tab.locator("#shares canvas")).to_be_visible()
    assert not re.search("NaN|undefined|null", tab.inner_text("body"))
    assert tab.evaluate("document.documentElement.scrollHeight") <= 768
    tab.uncheck("#sharp")
    expect(surface).to_have_attribute("data-path", "classes/2/volume.bin")
    expect(tab.locator("#local")).to_be_hidden()
    main = surface_pixels(tab).mean()
    buttons.first.click()
    expect(surface).to_have_attribute("data-path", "classes/1/volume.bin")
    expect(tab.locator("#download-map")).to_have_attribute("href", "classes/1/map.mrc")
    assert surface_pixels(tab).mean() != main
    scene.publish_classes(species(2))
    expect(surface).to_have_attribute("data-path", "volume.bin")
