"""The operator's commands on real maps. `decide` has the tests of when each applies."""

import pytest

from streamrecon.engine.commands import Command
from tests.engine.support import (
    codes,
    from_truth,
    has_resolution,
    phantom_source,
    restored,
    run_until,
    score,
)


def test_a_commanded_group_is_imposed_at_once_and_can_be_lifted():
    source = phantom_source(1200, 32, signal=400, symmetry="C3")
    engine, commands = from_truth(source, symmetry="C1", classes=1), [Command("symmetry", "C3")]
    run_until(engine, has_resolution)
    engine.obey(commands)
    now = engine.progress()
    assert (now.symmetry, now.resolution_angstrom, "frame_changed" in codes(now)) == (
        "C3",
        None,
        True,
    )
    assert score(engine.maps().full, source.truth)[0] > 0.9

    engine = restored(engine, source, symmetry="C1", classes=1)
    engine.obey([*commands, Command("target", "20")])
    progress = run_until(engine, lambda now: now.forecast.target_angstrom)
    assert (progress.symmetry, progress.frame, codes(progress)) == ("C3", now.frame, set())
    assert progress.forecast.target_angstrom == pytest.approx(20)

    engine.obey([*commands, Command("target", "20"), Command("restart")])
    assert (engine.progress().classes, engine.maps().full.any()) == ([], False)


def test_a_commanded_group_that_the_molecule_lacks_gets_no_resolution_and_is_given_up():
    source = phantom_source(1200, 32)
    engine = from_truth(source, symmetry="C1", classes=1)
    engine.obey([Command("symmetry", "C4")])
    progress = run_until(engine, has_resolution)
    assert progress.symmetry == "C1"
    assert "symmetry_not_supported" in codes(progress)
    assert score(engine.maps().full, source.truth)[0] > 0.95
