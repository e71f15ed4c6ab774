"""What the page and the report make of a summary."""

import json
from typing import get_args

import pytest

from streamrecon.daemon.alarms import Code
from streamrecon.engine.report import EngineCode
from streamrecon.web.content import advice, answers, squares, views
from streamrecon.web.content.summary import completed
from streamrecon.web.names import download_name
from tests.promises.release import RUNS
from tests.web.summaries import TILTING, screening

STORED = json.loads((RUNS / "0.2.0-410e136-classes/latest/summary.json").read_text())
ARRIVING = {"running": True, "particles_per_second": 3.0}


def summary_with(*codes, **changes):
    warnings = [{"code": code, "message": "so"} for code in codes]
    return completed(STORED | {"warnings": warnings} | changes)


@pytest.mark.parametrize("resolution", [8.0, None])
def test_only_a_map_with_a_resolution_has_one_by_direction(resolution):
    facts = dict(views.view_facts(STORED["views"], resolution))
    assert ("Resolution by direction" in facts) == bool(resolution)


def test_every_warning_has_advice():
    assert {*get_args(EngineCode), *get_args(Code)} <= set(advice.ADVICE)


@pytest.mark.parametrize(
    ("codes", "changes", "step"),
    [
        ((), {}, "Collect more, or export"),
        ((), ARRIVING, "Keep collecting"),
        ((), {"particles_per_second": 3.0}, "Collect more, or export"),
        ((), {"idle": False}, "Wait for the map"),
        ((), {"resolution_angstrom": None}, "Collect more particles"),
        ((), {"particles_accepted": 0}, "Wait for particles"),
        ((), ARRIVING | {"paused": True}, "Resume the run"),
        (
            (),
            ARRIVING | {"forecast": STORED["forecast"] | {"status": "reached"}},
            "You can stop collecting",
        ),
        (("frame_changed", "unheard_of"), ARRIVING, "Keep collecting"),
        (("mostly_junk", "square_poor"), ARRIVING, "Move to another square"),
        (("square_poor", "disk_full"), ARRIVING, "Free some disk space"),
        (("preferred_orientation",), {}, "Collect the missing views"),
        (
            ("preferred_orientation",),
            {"views": TILTING},
            "Tilt the stage to 40°",
        ),
        ((), ARRIVING | {"views": TILTING | {"stage_tilt_degrees": -39}}, "Keep the stage at 40°"),
    ],
)
def test_the_next_step_is_the_most_pressing(codes, changes, step):
    assert advice.next_step(summary_with(*codes, **changes)).answer == step


@pytest.mark.parametrize(
    ("codes", "resolution", "verdict"),
    [
        ((), 8.0, "Yes"),
        ((), None, "Not yet"),
        (("unconfirmed_start",), 8.0, "Not confirmed"),
        (("unconfirmed_start", "no_structure"), None, "No"),
        (("preferred_orientation",), None, "Cannot tell"),
    ],
)
def test_only_a_confirmed_map_with_a_resolution_is_called_real(codes, resolution, verdict):
    summary = summary_with(*codes)
    main = summary["classes"][0] | {"resolution_angstrom": resolution}
    assert answers.structure(summary, main).answer == verdict


def test_periods_of_arrival_are_not_called_squares():
    made = screening()
    made["screening"] |= {"grouped_by": "time", "notes": ["Nothing says where they are from."]}
    table = squares.squares_table(summary := summary_with(**made))
    assert "Period" in table.columns and table.notes[-1] == "Nothing says where they are from."
    assert squares.in_words(summary).startswith("Of 7 periods, 2 were good, 2 were poor, 1 was")


def test_only_a_common_cause_gives_a_lesson():
    made = screening()
    assert squares.lessons(summary_with(**made)) == []
    made["squares"][4]["cause"] = "thick_ice"
    (lesson,) = squares.lessons(summary_with(**made))
    assert lesson.startswith("Many squares had thick ice. For the next grids, blot")


def test_a_download_has_a_name_that_is_safe_anywhere():
    assert download_name('-a "b"/Größe\r\n.', "map.mrc", 2) == "a_b_Größe_class2_map.mrc"
    assert download_name("", "snapshot.zip") == "streamrecon_snapshot.zip"
