"""A session that is listed with a wrong pixel size or voltage, and then put right."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from streamrecon.engine.ctf_refinement import upkeep
from streamrecon.engine.report import CtfProgress
from streamrecon.particles import Grid
from tests.engine.optics.support import GRID, from_truth, mislist, session
from tests.engine.support import codes, restored


def surveyed(engine):
    """The progress once the rings have been read, which needs no map."""
    upkeep.prepare(engine.context)
    return engine.progress()


def test_a_wrong_pixel_size_is_not_blamed_on_the_ctf_fits():
    source = session(12, 100)
    source.grid = replace(GRID, pixel_angstrom=2.7)
    source.optics_groups = lambda: [SimpleNamespace(source_grid=Grid(80, 1.35))]
    mislist(source, {5: 2.5})
    engine = from_truth(source)
    progress = surveyed(engine)
    failed, suspect = progress.warnings
    assert (failed.code, suspect.code) == ("ctf_wrong", "pixel_size_suspect")
    assert [wrong.micrograph for wrong in progress.ctf.wrong] == ["number 5"]
    likely = re.search(r"not 1\.35 Å.*--pixel-size (\d\.\d+).*voltage", suspect.message)[1]
    assert float(likely) == pytest.approx(1.5, abs=0.02)
    assert restored(engine, source, classes=1).progress().warnings == progress.warnings


@pytest.mark.parametrize("at_once", [True, False])
def test_corrected_optics_undo_the_repairs_that_the_wrong_ones_caused(at_once):
    """The engine may or may not take a step between the particles' going and their coming."""
    source = session(12, 100)
    right, count = source.all_rows.copy(), len(source)
    source.all_rows["ctf"]["voltage_kv"] = 200
    engine = from_truth(source)
    (before,) = surveyed(engine).warnings
    assert len(engine.context.optics.findings) == 12
    engine.withdraw(np.arange(count))
    if not at_once:
        assert not codes(surveyed(engine))
    source.all_rows = np.concatenate([source.all_rows, right])
    source.all_images = np.concatenate([source.all_images] * 2)
    engine.extend(2 * count)
    after = surveyed(engine)
    assert not engine.context.optics.findings
    assert engine.context.optics.surveyed.tolist() == [200] * 12
    assert (after.warnings, after.ctf) == ([], CtfProgress())
    assert "--voltage 300 in place of 200 kV would fit" in before.message
