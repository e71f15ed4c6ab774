"""The independent tool's projects of real particles, read when finished and while written."""

import runpy

import pytest

from tests import needs
from tests.ingest.support import ingest

NAMES = """
    warp_then_relion live_then_job select2d_excluded live_new_picker live_manual_picks
    live_larger_box warp_imported_to_cryosparc warp_relion_subfolder warptools_two_exports
    relion_same_names relion1_autopick warp_imported_to_relion
"""


@pytest.fixture(scope="module")
def tool():
    return runpy.run_path(str(needs.shared("tools/make_history.py")))


@pytest.mark.parametrize("name", NAMES.split())
def test_a_history_gives_its_answer(tool, name, project, tmp_path, look, no_grace, monkeypatch):
    write = tool["Folder"].write
    monkeypatch.setattr(tool["Folder"], "write", lambda *given: (write(*given), look()))
    answer = tool[name](tool["Folder"](project))
    watched, afterwards = look(), ingest(project, tmp_path / "afterwards")
    assert len(watched.held) == afterwards.delivered == answer["particles_accepted"]
    assert watched.held.keys() == afterwards.held.keys()
    for daemon in (watched, afterwards):
        assert (daemon.problems, daemon.status.warnings, daemon.status.caught_up) == ("", [], True)
    if width := answer.get("box_angstrom"):
        assert {round(held.grid.width_angstrom, 2) for held in watched.particles} == {width}
