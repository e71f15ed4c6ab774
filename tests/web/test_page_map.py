"""The page's view of the maps, in a real browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from streamrecon.particles import Grid
from streamrecon.runfolder.durable import jsonable
from tests.finish.support import noisy_maps, species
from tests.web.support import Scene, answer, open_tab, phantom_maps, surface_pixels

pytestmark = pytest.mark.xdist_group("page")

TWO = species(2, 0.7), species(1, 0.3, None, symmetry="C2")
# The brightness of the slice across z, in 8 × 8 parts.
SLICE = """() => {
    const small = new OffscreenCanvas(8, 8).getContext("2d");
    small.imageSmoothingQuality = "high";
    small.drawImage(document.querySelector("#slices canvas"), 0, 0, 8, 8);
    return [...small.getImageData(0, 0, 8, 8).data.filter((_, place) => place % 4 === 0)];
}"""


def show(scene, tab):
    snapshot = scene.publish()
    if tab.url != scene.url:
        tab.goto(scene.url)
    expect(tab.locator("#surface")).to_have_attribute("data-snapshot", snapshot)


def expect_class(tab, number):
    expect(tab.locator("#classes [aria-pressed=true]")).to_contain_text(f"Class {number}")
    picture = tab.locator("#surface.filled img")
    expect(picture).to_have_attribute("src", re.compile(f"^classes/{number}/"))


def test_the_camera_and_threshold_outlast_an_update(scene, tab_with_webgl):
    show(scene, tab := tab_with_webgl)
    first = surface_pixels(tab)
    assert 0.02 < first.mean() < 0.6
    box = tab.locator("#surface").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + 90, y + 40)
    tab.mouse.up()
    tab.evaluate("document.activeElement.blur()")
    turned = surface_pixels(tab)
    assert (turned != first).mean() > 0.02
    tab.locator("#threshold").fill("0.6")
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


def test_the_keyboard_alone_turns_the_map(scene, tab_with_webgl):
    show(scene, tab := tab_with_webgl)
    for _ in range(20):
        if tab.evaluate("document.activeElement.matches('#surface canvas')"):
            break
        tab.keyboard.press("Tab")

    def after(*keys):
        for key in keys:
            tab.keyboard.press(key)
        # Without the ring that shows the focus.
        return surface_pixels(tab)[8:-8, 8:-8]

    first = after()
    for there, back in (("ArrowLeft", "ArrowRight"), ("ArrowUp", "ArrowDown"), ("+", "-")):
        assert (after(there, there) != first).mean() > 0.02
        assert (after(back, back) != first).mean() < 0.002


def test_the_threshold_and_the_slices_stay_when_the_map_is_sharpened(scene, tab_with_webgl):
    scene.maps = noisy_maps()
    show(scene, tab := tab_with_webgl)
    surface = tab.locator("#surface")
    tab.locator("#threshold").fill("0.45")
    tab.locator("#depth").fill("-27")
    outline, label, first_slice = surface_pixels(tab), tab.inner_text("#level"), tab.evaluate(SLICE)

    def assert_they_stand(name):
        expect(surface).to_have_attribute("data-path", f"classes/1/{name}.bin")
        assert (tab.input_value("#threshold"), tab.inner_text("#level")) == ("0.45", label)
        assert (tab.input_value("#depth"), tab.inner_text("#offset")) == ("-27", "−27 Å")
        now = surface_pixels(tab)
        assert (now & outline).sum() > 0.65 * (now | outline).sum()
        assert np.corrcoef(tab.evaluate(SLICE), first_slice)[0, 1] > 0.9

    scene.publish_classes(species(1))
    assert_they_stand("sharp")
    expect(tab.locator("#local")).to_contain_text("Å")
    tab.uncheck("#sharp")
    assert_they_stand("volume")
    expect(tab.locator("#local")).to_be_hidden()
    tab.locator("#depth").fill("27")
    assert np.corrcoef(tab.evaluate(SLICE), first_slice)[0, 1] < 0.9


def test_a_class_that_has_no_map_yet_says_that_it_is_coming(scene, tab):
    scene.publish_classes(species(1))
    tab.goto(scene.url)
    expect(tab.locator("#surface.filled")).to_be_visible()
    expect(tab.locator("#classes")).to_be_hidden()
    # The engine is ahead of the snapshots.
    scene.pretend(classes=jsonable([species(1, 0.6), species(2, 0.4, None)]))
    tab.locator("#classes button").last.click()
    surface = tab.locator("#surface:not(.filled)")
    expect(surface).to_have_attribute("data-empty", "The first map of class 2 is on its way")
    expect(tab.locator("#map-downloads a, #fsc.filled, a[href*='classes/2']")).to_have_count(0)
    assert not any(tab.evaluate(SLICE))
    del scene.daemon.summary.facts["classes"]
    scene.publish_classes(species(1, 0.6), species(2, 0.4, None))
    expect_class(tab, 2)
    expect(tab.locator("#fsc.filled")).to_be_visible()


def test_a_slow_download_never_shows_one_class_as_another(scene, tab):
    scene.publish_classes(*TWO)
    tab.goto(scene.url)
    expect_class(tab, 2)
    held = []
    tab.route("**/classes/1/volume.bin", lambda route: held.append(route))
    with tab.expect_request("**/classes/1/volume.bin"):
        tab.locator("#classes button").first.click()
    surface = tab.locator("#surface:not(.filled)")
    expect(surface).to_have_attribute("data-empty", "Loading the map of class 1")
    tab.locator("#classes button").last.click()
    expect_class(tab, 2)
    with tab.expect_request_finished(lambda request: "1/volume.bin" in request.url):
        held.pop().continue_()
    with tab.expect_response("**/page.json"):
        pass
    expect_class(tab, 2)


def test_the_chosen_class_outlasts_a_reload_and_names_its_downloads(scene, tab):
    scene.publish_classes(*TWO)
    tab.goto(scene.url)
    buttons, names = tab.locator("#classes button"), []
    expect(buttons).to_have_text(["Class 130 %, C2–", "Class 270 %, C130.0 Å"])
    for number, resolution in ((2, "30.0 Å"), (1, "None yet")):
        buttons.nth(number - 1).click()
        tab.reload()
        expect_class(tab, number)
        answer(tab, "resolution").to_have_text(resolution)
        for label in ("Map", "Half map 2"):
            with tab.expect_download() as download:
                tab.locator("#map-downloads").get_by_text(label, exact=True).click()
            names.append(download.value.suggested_filename)
    run = f"{scene.daemon.layout.root.parent.name}_run"
    assert names == [f"{run}_class{n}_{kind}.mrc" for n in (2, 1) for kind in ("map", "half2")]
    stored = scene.daemon.layout.latest / "classes/1/half2.mrc"
    assert download.value.path().read_bytes() == stored.read_bytes()
    expect(tab.locator("#map")).to_contain_text("no WebGL")
    open_tab(tab, "classes")
    expect(tab.locator("#shares canvas")).to_be_visible()
    scene.publish_classes(species(2))
    expect(tab.locator("#surface img")).to_have_attribute("src", re.compile("^classes/2/"))


def test_another_run_on_the_same_port_leaves_nothing_of_the_old(scene, tab, tmp_path):
    scene.publish_classes(*TWO)
    tab.goto(scene.owners_link + "&class=1")
    expect_class(tab, 1)
    expect(tab.locator("#pause")).to_be_visible()
    assert any(tab.evaluate(SLICE))
    scene.stop()
    other = Scene(tmp_path / "other")
    other.start(http=scene.address)
    try:
        expect(tab.locator("#run")).to_contain_text("other")
        expect(tab.locator(".filled, .classes button, a[download]")).to_have_count(0)
        expect(tab.locator("#read-only")).to_be_visible()
        assert not any(tab.evaluate(SLICE)) and tab.url == scene.url
    finally:
        other.stop()
