"""The operator's commands in a real browser, with the secret and without."""

import re
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from streamrecon.client import Client
from streamrecon.particles import Notice
from streamrecon.web.control import SECRET_HEADER
from streamrecon.web.server import HttpServer, Response
from streamrecon.wire.addresses import ANY_FREE_PORT
from tests.finish.support import species
from tests.web.summaries import LONG_NAME, MARKUP, screening
from tests.web.support import answer, open_tab

pytestmark = pytest.mark.xdist_group("page")

POOR = "GridSquare_22681949"
# The tab, the part of it, what to type there, the button, and the command that it gives.
CONTROLS = [
    ("overview", "#bar", None, "Pause", "pause"),
    ("overview", "#warnings", None, "Exclude this square", f"exclude {POOR}"),
    ("squares", "tr:has-text('19534702')", None, "Exclude", "exclude GridSquare_19534702"),
    ("squares", "tr:has-text('19535110')", None, "Include", "include GridSquare_19535110"),
    ("micrographs", "[data-table=worst]", None, "Exclude", f"exclude {LONG_NAME}"),
    ("classes", "tr:has-text('Class 2')", None, "Make main", "main-class 2"),
    ("commands", "#forms", None, "Make the largest the main one", "main-class auto"),
    ("commands", "form:has(#pattern)", "mic0.mrc", "Exclude", "exclude mic0.mrc"),
    ("commands", "form:has(#pattern)", MARKUP, "Include", f"include {MARKUP}"),
    ("commands", "form:has(#group)", "d2", "Impose", "symmetry D2"),
    ("commands", "#forms", None, "Let the run find it", "symmetry auto"),
    ("commands", "form:has(#target)", "3.5", "Set the target", "target 3.5"),
]
FOR_GOOD = [
    ("classes", "tr:has-text('Class 2')", None, "Drop", "drop-class 2"),
    ("commands", "#forms", None, "Start again", "restart"),
]


@pytest.fixture
def run(scene):
    scene.publish_classes(species(1, 0.6, None), species(2, 0.4, None))
    scene.publish(warnings=[Notice("square_poor", "it is poor")])
    scene.pretend(**screening())
    return scene


def button_of(tab, control):
    name, part, typed, label, _ = control
    open_tab(tab, name)
    if typed:
        tab.locator(f"{part} input").evaluate("(input, text) => input.value = text", typed)
    return tab.locator(part).get_by_role("button", name=label, exact=True, include_hidden=True)


def test_the_owner_can_give_each_command(run, tab):
    tab.goto(run.owners_link)
    expect(tab.locator("#pause")).to_be_visible()
    assert tab.url == run.url
    tab.reload()
    for control in CONTROLS:
        button_of(tab, control).click()
        expect(tab.locator("#receipt")).to_contain_text(f"Stored: {control[-1]}")
    given = [control[-1] for control in CONTROLS]
    assert run.commands == given
    rows = tab.locator("#commands tbody tr")
    expect(rows).to_contain_text(given[::-1])
    expect(rows.first.locator("time")).to_have_text([re.compile(r"\d+ \w+, \d\d:\d\d:\d\d")] * 2)
    expect(tab.locator("b, img[src=x]")).to_have_count(0)
    expect(tab.locator("#excluded")).to_have_text("10")
    rows.filter(has_text="mic0.mrc").get_by_text("Include again").click()
    expect(tab.locator("#excluded")).to_be_hidden()
    expect(tab.locator("#paused")).to_be_visible()
    tab.get_by_role("button", name="Resume").click()
    expect(tab.locator("#paused")).to_be_hidden()
    tab.fill("#group", "Q9")
    tab.keyboard.press("Enter")
    expect(tab.locator("#receipt[data-tone=bad]")).to_contain_text(re.compile("Refused.*Q9"))
    assert run.commands == [*given, "include mic0.mrc", "resume"]


def test_it_asks_before_a_command_that_cannot_be_undone(run, tab):
    tab.goto(run.owners_link)
    dialog = tab.locator("dialog")
    for done, control in enumerate(FOR_GOOD):
        # Enter is for Cancel, which has the focus.
        for key in ("Escape", "Enter"):
            button_of(tab, control).click()
            expect(dialog).to_contain_text("cannot be undone")
            tab.keyboard.press(key)
            expect(dialog).to_be_hidden()
        button_of(tab, control).click()
        assert len(run.commands) == done
        dialog.locator(".grave").click()
        expect(tab.locator("#receipt")).to_contain_text(f"Stored: {control[-1]}")
    assert run.commands == ["drop-class 2", "restart"]


def test_a_link_with_a_wrong_secret_says_so(scene, tab):
    tab.goto(scene.url + "#secret=" + "x" * 32)
    expect(tab.locator("#receipt")).to_contain_text("cannot command the run")
    expect(tab.locator("#pause")).to_be_hidden()
    tab.goto(scene.owners_link)
    expect(tab.locator("#pause")).to_be_visible()


def test_without_the_secret_no_command_is_offered_or_taken(run, tab):
    Client(run.daemon.layout.root).control("target", 9)
    tab.goto(run.url)
    answer(tab, "next").to_have_text("Move to another square")
    expect(tab.locator("#read-only")).to_be_visible()
    for control in (*CONTROLS, *FOR_GOOD):
        button = button_of(tab, control)
        expect(button).to_be_hidden()
        with tab.expect_response("**/control") as sent:
            button.evaluate("(hidden) => hidden.click()")
            if control in FOR_GOOD:
                tab.click("dialog .grave")
        assert sent.value.status == 403
    expect(tab.locator("#receipt")).to_contain_text("cannot command the run")
    expect(tab.locator("#commands tbody tr")).to_contain_text(["target 9"])
    assert run.commands == ["target 9"]


@contextmanager
def another_site():
    stop = threading.Event()
    with HttpServer(ANY_FREE_PORT) as server:
        server.routes["/"] = lambda: Response(b"<body>", "text/html")
        (thread := threading.Thread(target=server.serve, args=[stop])).start()
        try:
            yield f"http://{server.address}/"
        finally:
            stop.set()
            thread.join()


def test_another_site_in_the_owners_browser_cannot_command(run, tab):
    tab.goto(run.owners_link)
    expect(tab.locator("#pause")).to_be_visible()
    with another_site() as elsewhere:
        tab.goto(elsewhere)
        outcomes = tab.evaluate(
            """async ([url, headers]) => {
                const post = (mode) => fetch(url + "control", {
                    method: "POST", mode, headers, credentials: "include",
                    body: '{"verb": "pause"}',
                }).then((answer) => answer.type, () => "blocked");
                document.body.append(Object.assign(document.createElement("iframe"), { src: url }));
                return [await post("cors"), await post("no-cors")];
            }""",
            [run.url, {SECRET_HEADER: run.owners_link.partition("=")[2]}],
        )
        assert outcomes == ["blocked", "opaque"]
        framed = tab.frame_locator("iframe")
        expect(framed.locator("#link")).to_have_text("Live")
        with tab.expect_response("**/page.json"):
            pass
        expect(framed.locator("#pause")).to_be_hidden()
    assert run.commands == []
