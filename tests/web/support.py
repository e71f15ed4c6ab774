"""A browser, and a real daemon whose engine shows whatever a test tells it to."""

import io
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from streamrecon.engine.report import QUALITY_DTYPE, Forecast, Maps, Progress, Views
from streamrecon.finish.finisher import TimeBudget
from streamrecon.particles import Grid
from streamrecon.runfolder.control.log import read_commands
from streamrecon.runfolder.page_secret import read_secret
from streamrecon.simulate.phantom import bead_volume, phantom_beads
from tests import needs
from tests.daemon.support import CountingEngine, feed, running, wait_for
from tests.finish.support import noisy_maps

GRID = Grid(24, 12.0)
# Software rendering on a busy machine is slow.
PATIENCE_MS = 90_000
CHROMIUM_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu-compositing",
    "--disable-quic",
    "--disable-sync",
]
WITHOUT_WEBGL = """
    const original = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind) {
      return kind === "2d" ? original.call(this, kind) : null;
    };"""
FORECAST = Forecast(
    status="ok",
    reason="",
    curve_particles=[500.0, 1000.0, 2000.0],
    curve_angstrom=[40.0, 34.0, 30.0],
    b_factor_angstrom2=5700.0,
    intercept=4.43,
    target_angstrom=27.0,
    particles_needed=2200,
    particles_needed_low=1500,
    particles_needed_high=3400,
)
VIEWS = Views(np.ones((18, 36)).tolist(), 0.93, 29.0, 31.0, [1.0, 1.0, 0.6], [1.0, 0.9, 0.4])
REFINING = Progress(
    state="refining",
    state_reason="the map is still improving",
    rremse=1.01,
    rremse_empty_map=1.03,
    resolution_angstrom=30.0,
    junk_fraction=0.2,
    recent_junk_fraction=0.25,
    recent_fit=0.97,
    views=VIEWS,
    forecast=FORECAST,
)


def phantom_maps(grid=GRID):
    volume = bead_volume(phantom_beads(), grid.box)
    examples = np.stack([[volume.sum(axis)] * 2 for axis in range(3)])
    fsc = np.linspace(1, 0, grid.box // 2, dtype=np.float32)
    micrographs = np.array([(0, 10, 0.2, 20, 1)], QUALITY_DTYPE)
    parts = volume, volume, volume, grid.pixel_angstrom, fsc, micrographs, examples
    return Maps(*parts, junk=examples[:, 0])


class Scene:
    def __init__(self, out):
        self.maps, self.progress = phantom_maps(), REFINING
        self.class_maps = {}
        self._out, self._fed, self._closer = out, 0, ExitStack()

    def start(self, **options):
        scene = self

        class Engine(CountingEngine):
            def maps(self, number=None):
                own = scene.class_maps.get(number or scene.progress.main_class, scene.maps)
                return own if self.used else None

            def progress(self):
                counted = super().progress()
                names = ("idle", "iteration", "particles_used", "backlog")
                shown = scene.progress if self.used else Progress()
                return replace(shown, **{name: getattr(counted, name) for name in names})

        self.daemon = self._closer.enter_context(running(self._out, Engine, **options))
        self.address = str(self.daemon.ports.http.address)
        self.url = f"http://{self.address}/"

    @property
    def owners_link(self):
        return f"{self.url}#secret={read_secret(self.daemon.layout)}"

    @property
    def commands(self):
        return [str(command) for command in read_commands(self.daemon.layout)]

    def pretend(self, **keys):
        """The live summary has these keys from now on, whatever the daemon makes of the run."""
        self.daemon.summary.facts.update(keys)

    def stop(self):
        self._closer.close()

    def publish(self, **changes):
        """A new snapshot, with these changes to the engine's progress. Returns its id."""
        self.progress = replace(self.progress, **changes)
        feed(self.daemon, range(self._fed, self._fed + 10))
        self._fed += 10
        return self.daemon.summary.now()["snapshot_id"]

    def publish_classes(self, *classes):
        """The first is the main one. Returns once the sharp maps are there too."""
        self.class_maps = {one.number: noisy_maps(one.number) for one in classes}
        self.publish(classes=list(classes), main_class=classes[0].number)

        def finished():
            summary = self.daemon.summary.now()
            claiming = [one for one in summary["classes"] if one["resolution_angstrom"]]
            return all(one["map_sharp"] for one in claiming) and summary["snapshot_id"]

        return wait_for(finished)


@pytest.fixture
def scene(tmp_path, monkeypatch):
    # Tests do not wait for the time that pays for post-processing.
    monkeypatch.setattr(TimeBudget, "allows", lambda _: True)
    scene = Scene(tmp_path / "run")
    scene.start()
    yield scene
    scene.stop()


@contextmanager
def chromium(*flags):
    path = needs.program("chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*CHROMIUM_FLAGS, *flags])


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def watched_tab(browser):
    """Fails on a script error, a breach of the content policy or a request to another host."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda asked: "//127.0.0.1:" in asked.url or faults.append(asked.url))
    try:
        yield page
    finally:
        page.close()
    assert faults == []


@pytest.fixture
def tab(browser):
    """Without WebGL, which is slow in software."""
    with watched_tab(browser) as page:
        page.add_init_script(WITHOUT_WEBGL)
        yield page


@pytest.fixture
def tab_with_webgl(browser):
    with watched_tab(browser) as page:
        yield page


def open_tab(page, name):
    page.click(f"#tabs a[href='#tab={name}']")


def answer(page, question):
    return expect(page.locator(f"#{question} .answer"))


def surface_pixels(page):
    """Which pixels of the 3D view differ from its background."""
    picture = Image.open(io.BytesIO(page.locator("#surface").screenshot())).convert("RGB")
    pixels = np.asarray(picture, int)
    return np.abs(pixels - pixels[0, 0]).sum(axis=2) > 30
